"""The figures of a cell: what each takes from a run, how that is summed up, and how it is shown."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tsp_bench.errors import InputError
from tsp_bench.experiment.plan.settings import budget_seconds
from tsp_bench.experiment.store.results import Results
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
        return self.of_runs in ("error", _is_hit, _penalised_seconds, primal_integrals) or self.key == "ert"


def _is_hit(results: Results) -> Any:
    """Tell for each run whether it reached the target; or without one, the optimum or best known length."""
    limits = {
        name: reference.longest_within(results.target or 0)
        for name, facts in results.instances.items()
        if (reference := facts.reference)
        and (results.target is not None or reference.kind in ("optimum", "best", "given"))
    }
    longest = results.runs.instance.map(limits).astype(float)
    return np.where(longest.isna(), np.nan, results.runs.length <= longest)


def _penalised_seconds(results: Results) -> Any:
    if not results.seconds:
        raise InputError("par10 counts a miss as ten times the budget, and these runs had none. Choose ert.")
    end = results.moment or results.seconds
    budgets = {name: budget_seconds(end, facts.n) for name, facts in results.instances.items()}
    hits, runs = _is_hit(results), results.runs
    return np.where(hits == 1, runs.seconds, 10 * runs.instance.map(budgets) * (1 - hits))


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
        "Hits are the runs that reach the target; without one, the optimum or the best known length.",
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
    Figure(
        "ert",
        "ert",
        "ert",
        "seconds",
        show=seconds,
        best=min,
        note="ert is the expected running time: the seconds of all runs, over the hits, if there are any.",
    ),
    Figure(
        "par10",
        "par10",
        "par10",
        _penalised_seconds,
        show=seconds,
        best=min,
        note="par10 is the mean time in seconds, where a miss counts as ten times the budget.",
    ),
)
TO_A_TARGET = ("hits", "time", "ert")  # the default figures of such a folder
BY_KEY = {figure.key: figure for figure in (*COUNTS, *FIGURES, *OTHER_FIGURES)}
BY_NAME = {figure.name: figure for figure in BY_KEY.values() if figure.name}
COUNT_KEYS = {"missing", *(figure.key for figure in COUNTS)}
