"""The figures of a cell: what each takes from a run, how that is summed up, and how it is shown."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tsp_bench.experiment.store.results import Results
from tsp_bench.limits import PROOF_TOLERANCE
from tsp_bench.reports.grid import Number, duration, length, margin, percent, seconds
from tsp_bench.reports.progress import primal_integrals

OPTIMUM = "optimum"  # in --figures: one column for the whole table


class Figure(NamedTuple):
    name: str  # in --figures; empty if it is only in JSON and CSV
    key: str  # there; it must never change
    title: str  # with {} for ρ, gap or length
    of_runs: str | Callable[[Results], Any]  # a column of the runs, or a function that gives one
    over_runs: str = "mean"  # how pandas sums up a cell's runs
    over_rows: str = "mean"  # and the cells of a batch, or of a whole column
    show: Callable[[float], Number] = percent
    best: Callable[[list[float]], float] | None = None  # which value of a row is bold
    note: str = ""

    @property
    def needs_reference(self) -> bool:
        return self.of_runs in ("error", _is_hit, primal_integrals)


def _is_hit(results: Results) -> Any:
    runs = results.runs
    limits = runs.reference * np.where(runs.reference % 1 == 0, 1, 1 + PROOF_TOLERANCE)
    return np.where(runs.reference_kind.isin(("optimum", "best", "given")), runs.length <= limits, np.nan)


def _improving(results: Results) -> Any:
    return results.runs.seconds - results.runs.construction_seconds


# These count runs, and so have a value even where some have failed.
COUNTS = (
    Figure("", "ok", "", lambda results: results.runs.status == "ok", "sum", "sum"),
    Figure("", "failed", "", lambda results: results.runs.status != "ok", "sum", "sum"),
    Figure("", "late_runs", "", lambda results: results.runs.late > 0, "sum", "sum"),
    Figure("", "unfinished_runs", "", lambda results: results.runs.unfinished != "", "sum", "sum"),
    Figure("", "asked_for", "", Results.is_asked_for, "sum", "sum"),
)
# In the order of the JSON report, so a new one goes last.
FIGURES = (
    Figure("avg", "rho_avg", "{}_avg", "error", best=min),
    Figure("dev", "rho_dev", "{}_dev", "error", "std"),
    Figure("sum", "t_sum", "t_sum", "seconds", "sum", "sum", seconds),
    Figure("", "t_improving", "", _improving, "sum", "sum"),
    Figure("best", "rho_best", "{}_best", "error", "min", best=min),
    Figure("worst", "rho_worst", "{}_worst", "error", "max", best=min),
    Figure("length", "length_avg", "length_avg", "length", show=length, best=min),
    *COUNTS[:2],
    Figure("", "missing", "", "", "sum", "sum"),
    Figure("best-length", "length_best", "length_best", "length", "min", show=length, best=min),
    Figure("worst-length", "length_worst", "length_worst", "length", "max", show=length, best=min),
    Figure(
        "hits",
        "hits",
        "hits",
        _is_hit,
        "sum",
        "sum",
        Number,
        max,
        "Hits are the runs that reach the optimum, or the best known length.",
    ),
    Figure(
        "time",
        "t_run",
        "t_run",
        "seconds",
        show=seconds,
        note="t_run is the mean time of one run, in seconds.",
    ),
    Figure(
        "memory",
        "memory",
        "MB",
        "memory",
        "max",
        "max",
        lambda size: Number(size / 2**20),
        note="MB is the highest peak of a run's worker and its children.",
    ),
    Figure(
        "cpu",
        "cpu_sum",
        "cpu_sum",
        "cpu_seconds",
        "sum",
        "sum",
        seconds,
        note="cpu_sum is the CPU time of all threads and children, in seconds.",
    ),
    *COUNTS[2:4],
    Figure("median", "rho_median", "{}_median", "error", "median", best=min),
    Figure("length-dev", "length_dev", "length_dev", "length", "std", show=length),
    Figure(
        "time-to-best",
        "t_best",
        "t_best",
        Results.seconds_to_best,
        show=seconds,
        note="t_best is the mean time at which a run found its tour, in seconds.",
    ),
    Figure(
        "windows-visited",
        "windows_visited",
        "k",
        "windows_visited",
        show=Number,
        note="k is the mean number of windows that D-opt visited in a run.",
    ),
)
# The JSON report has these only if they are asked for.
OTHER_FIGURES = (
    Figure(
        "integral",
        "integral",
        "integral",
        primal_integrals,
        show=seconds,
        best=min,
        note="The primal integral is the area under (length − reference) / length, in seconds; "
        "it is 1 before the first tour.",
    ),
    Figure(
        "total",
        "total",
        "time",
        "seconds",
        "mean",
        "sum",
        duration,
        note="The time is the total of one run on each instance.",
    ),
    Figure(
        "interval",
        "interval",
        "95%",
        "error",
        show=margin,
        note="A batch's 95% interval is over its instances, and an instance's over its runs.",
    ),
    Figure(
        "cpu-time",
        "cpu_run",
        "cpu_run",
        "cpu_seconds",
        show=seconds,
        note="cpu_run is the CPU time of one run, in seconds.",
    ),
)
BY_KEY = {figure.key: figure for figure in (*COUNTS, *FIGURES, *OTHER_FIGURES)}
BY_NAME = {figure.name: figure for figure in BY_KEY.values() if figure.name}
COUNT_KEYS = {"missing", *(figure.key for figure in COUNTS)}
