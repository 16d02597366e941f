"""Total t_sum on the paper's suite"""

from collections.abc import Iterator

import pandas as pd

from benchmarks.timing import RATIO_HEADERS, Row, ratio_row
from tsp_bench import run

HEADERS = RATIO_HEADERS


def _runs(kernels: str, specs: tuple[str, ...] = ()) -> pd.DataFrame:
    return run(specs, table=(1, 2), kernels=kernels)


def measure() -> Iterator[Row]:
    runs = _runs("tuned", ("dfi:21", "dfi:31", "greedy+lk"))
    plain, tuned = (each.groupby("algorithm", sort=False).seconds.sum() for each in (_runs("plain"), runs))
    for spec, seconds in plain.items():
        yield ratio_row(f"`{spec}`: plain / tuned", seconds, tuned[spec])
    yield ratio_row("**both tables: plain / tuned**", plain.sum(), tuned[plain.index].sum(), "≥ 125×")
    yield ratio_row("tuned `dfi:21` / plain `dfi:11`", tuned["dfi:21"], plain["dfi:11"], "≤ 1×")
    yield ratio_row("tuned `dfi:31` / plain `dfi:11`", tuned["dfi:31"], plain["dfi:11"], "≤ 5×")
    yield ratio_row("`greedy+lk` / tuned `dfi:11`", tuned["greedy+lk"], tuned["dfi:11"], "≤ 3×")
    unproven, windows = runs[runs.algorithm == "dfi:31"][["unproven", "windows"]].sum()
    yield (
        "`dfi:31`: unproven / all windows",
        f"{unproven:,}",
        f"{windows:,}",
        f"{unproven / windows:.4%}",
        "< 0.1%",
    )
