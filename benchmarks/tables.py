"""Total t_sum on the paper's suite"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.timing import RATIO_HEADERS, Row, ratio_row
from tsp_bench.experiment.config import paper_config
from tsp_bench.experiment.plan import plan_experiment
from tsp_bench.experiment.results import load_results
from tsp_bench.experiment.runner import run_experiment

HEADERS = RATIO_HEADERS


def _runs(kernels: str, specs: tuple[str, ...] = ()) -> pd.DataFrame:
    experiment = plan_experiment([paper_config(1), paper_config(2)], specs, kernels=kernels)
    with tempfile.TemporaryDirectory() as folder:
        return load_results(run_experiment(experiment, Path(folder)).folder).runs


def measure() -> Iterator[Row]:
    runs = _runs("tuned", ("dfi:21", "dfi:31", "greedy+lk"))
    plain, tuned = (each.groupby("algorithm", sort=False).seconds.sum() for each in (_runs("plain"), runs))
    for spec, seconds in plain.items():
        yield ratio_row(f"`{spec}`: plain / tuned", seconds, tuned[spec])
    yield ratio_row(
        "**both tables: plain / tuned**", plain.sum(), tuned[plain.index].sum(), "≥ 40×, toward 100×"
    )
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
