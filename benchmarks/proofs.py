"""`exact`, beside HiGHS with subtour cuts, which is given the optimum to rule out edges"""

import os
import statistics
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import RATIO_HEADERS, Row, best_time, duration, ratio_row
from instances.highs import optimal_tour
from tsp_bench import solve

HEADERS = RATIO_HEADERS
_FOR_HIGHS = 10


def measure() -> Iterator[Row]:
    for n, count, target in ((100, 100, "99 proven, in 0.2 s"), (200, 5, "")):
        found = [solve(f"uniform:{n}:{seed}", "exact") for seed in range(count)]
        proven, mean = sum(each.proven for each in found), statistics.fmean(each.seconds for each in found)
        yield f"{n} uniform cities: proven, and mean time", f"{proven} of {count}", duration(mean), "", target
        if n == 100:
            first = found[:_FOR_HIGHS]
            highs = sum(
                best_time(lambda each=each: optimal_tour(each.instance.matrix(), each.length), 1)
                for each in first
            )
            yield ratio_row(
                f"the first {_FOR_HIGHS}: HiGHS / `exact`",
                highs,
                sum(each.seconds for each in first),
                "≥ 10×",
            )
    for folder in os.environ.get("TSPBENCH_MIRROR", "").split(","):
        for path in Path(folder).glob("Tnm100.tsp*"):
            hard = solve(path, "exact")
            yield "Tnm100: proven, and time", str(hard.proven), duration(hard.seconds), "", "about 60 s"
