#!/bin/sh
# Rewrites the committed tables and pictures: `make results`. It needs TSPLIB, and about half an hour.
# Finished folders in results/runs/committed are reused; remove that folder to measure afresh.
set -eu
runs=results/runs/committed

tspbench run --table 1 --table 2 --out $runs/paper
tspbench run --table 1 --table 2 --kernels plain --out $runs/plain
tspbench run --table 1 --table 2 --as-published --out $runs/as-published
tspbench run --table 1 --table 2 --suite euc2d --out $runs/euc2d
for suite in national vlsi dimacs; do
    tspbench run --table 1 --table 2 --suite $suite --runs 3 --out $runs/$suite-suite
done
for name in overview starts window-sweep dimacs plain-times time-to-optimum; do
    tspbench run --config configs/$name.toml --out $runs/$name
done
e1k=$(seq -s , -f 'E1k.%g' 0 9)
tspbench run --config configs/overview.toml --instances "$e1k" --out $runs/overview-e1k
# These are quick enough for ten runs.
quick=space-filling,double-tree,nn,nearest-insertion,cheapest-insertion,greedy,random-insertion,savings
quick=$quick,fi,2xfi,dfi:7,dfi:11,fi+2opt,fi+dopt:11,fi+dopt:13,fi+2opt+dopt:11,greedy+2opt,greedy+oropt,greedy+3opt,greedy+lk
quick=$quick,dfi:21,dfi:31,greedy+clk
tspbench run --algorithms $quick --out $runs/overview
tspbench run --config configs/after-searches.toml --out $runs/overview
tspbench run --algorithms $quick --instances "$e1k" --out $runs/overview-e1k

tspbench report $runs/paper --stats --paper --beside $runs/plain --output results/paper.md
tspbench report $runs/paper --output results/paper.csv
tspbench report $runs/as-published --paper --output results/as-published.md
tspbench report $runs/euc2d --paper --output results/euc2d.md
tspbench report $runs/overview --by method --paper --beside $runs/plain-times --output results/further-claims.md

picture() {
    name=$1
    shift
    tspbench plot $runs/$name --output docs/pictures "$@"
}
mkdir -p docs/pictures
picture overview --only pareto --algorithms "$(python -c "
import tomllib
print(*tomllib.load(open('configs/overview.toml', 'rb'))['algorithms'], sep=',')")"
picture window-sweep --only sweep
python examples/animate.py docs/pictures/window.png

# The figures of docs/beyond.md.
tspbench report $runs/overview-e1k --by method
tspbench report $runs/time-to-optimum --figures hits,ert
for improver in 2opt oropt lk clk; do
    tspbench report $runs/starts --stats \
        --algorithms greedy+$improver,nn+$improver,fi+$improver,dfi:11+$improver,dfi:31+$improver
done
