# `make paper` runs the experiments, makes the tables, the figure and the paragraph on method, and then the PDF.
TSPBENCH ?= tspbench
REPORT = $(TSPBENCH) report runs --style style.toml
MARKED = --instances builtin --against nn+2opt --per-instance

paper: paper.pdf

paper.pdf: paper.tex by-method.tex by-instance.tex setup.tex errors.pdf
	pdflatex -interaction=nonstopmode -halt-on-error paper.tex
	pdflatex -interaction=nonstopmode -halt-on-error paper.tex

# A run that is already stored is not repeated.
runs/runs.csv: experiment.toml mine.py
	$(TSPBENCH) run --config experiment.toml --out runs

by-method.tex: runs/runs.csv style.toml quoted.csv
	$(REPORT) --instances kool20,kool50 --quote quoted.csv --fragment 'table*' --output $@

by-instance.tex: runs/runs.csv style.toml quoted.csv
	$(REPORT) --quote quoted.csv $(MARKED) --figures avg --fragment --output $@ \
		--caption 'Mean errors on single instances' --label tab:instances

setup.tex: runs/runs.csv style.toml quoted.csv
	$(REPORT) --quote quoted.csv --against nn+2opt --per-instance --setup --fragment --output $@

errors.pdf: runs/runs.csv style.toml
	$(TSPBENCH) plot runs --style style.toml --only errors --format pdf --size 3.3x2.8 --font-size 8 --no-title --output .

# What a referee runs: it checks every stored tour, and repeats three runs of each algorithm.
verify: | runs
	$(TSPBENCH) verify runs --rerun 3

runs:
	$(MAKE) runs/runs.csv

clean:
	rm -rf runs by-method.tex by-instance.tex setup.tex errors.pdf paper.pdf paper.aux paper.log

.PHONY: paper verify clean
