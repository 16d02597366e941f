"""The figures of a cell: how each is computed from its runs, combined over rows, and shown."""

import statistics
from collections.abc import Callable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from tsp_bench.limits import PROOF_TOLERANCE
from tsp_bench.metrics import Floats, Ints
from tsp_bench.reports.grid import duration, length, percent, seconds
from tsp_bench.text import megabytes


class Cells:
    """The runs of many cells, to be summed up all at once, as a batch has tens of thousands.

    Each cell's runs stand together, from its entry in `firsts` on. A value that a run lacks is NaN.
    """

    def __init__(self, columns: Mapping[str, Sequence[Any]], firsts: Ints) -> None:
        self.columns = columns
        self._firsts = firsts
        self._counts = np.diff(firsts, append=len(columns["run"]))

    def __getitem__(self, field: str) -> Floats:
        return np.array(self.columns[field], float)

    def sum(self, values: Any) -> Floats:
        return np.add.reduceat(np.asarray(values, float), self._firsts)

    def mean(self, values: Floats) -> Floats:
        return self.sum(values) / self._counts

    def least(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self._firsts)

    def most(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self._firsts)

    def median(self, values: Floats) -> Floats:
        ordered = values[np.lexsort((values, np.repeat(self._firsts, self._counts)))]
        return (
            ordered[self._firsts + (self._counts - 1) // 2] + ordered[self._firsts + self._counts // 2]
        ) / 2

    def deviation(self, values: Floats) -> Floats:
        offsets = values - np.repeat(values[self._firsts], self._counts)  # exactly 0 for equal runs
        squares = (offsets - np.repeat(self.mean(offsets), self._counts)) ** 2
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.sqrt(self.sum(squares) / (self._counts - 1))


def _hits(cells: Cells) -> Floats:
    references = cells["reference"]
    limits = references * np.where(references == np.floor(references), 1, 1 + PROOF_TOLERANCE)
    can_be_hit = [kind in ("optimum", "best", "given") for kind in cells.columns["reference_kind"]]
    return cells.sum(np.where(can_be_hit, cells["length"] <= limits, np.nan))


def _margin(margin: float) -> str:
    return f"±{margin:.4f}" if margin < 0.005 else f"±{margin:.2f}"


class Figure(NamedTuple):
    name: str  # in --figures; empty if it is only in JSON and CSV
    key: str  # there, and in `Figures`; it must never change
    title: str  # with {} for ρ, gap or length
    per_cell: Callable[[Cells], Floats] | None  # None if `columns.py` works it out from several cells
    combine: Callable[[list[float]], float] = statistics.fmean
    show: Callable[[float], str] = percent
    best: Callable[[list[float]], float] | None = None  # which value of a row is bold
    note: str = ""

    @property
    def needs_reference(self) -> bool:
        return self.key.startswith(("rho", "hits"))

    @property
    def is_length(self) -> bool:
        """Lengths mean nothing over instances of different scales, so the row "all" has none."""
        return self.key.startswith("length")


# In the order of the JSON report, so a new one goes last.
FIGURES = (
    Figure("avg", "rho_avg", "{}_avg", lambda c: c.mean(c["error"]), best=min),
    Figure("dev", "rho_dev", "{}_dev", lambda c: c.deviation(c["error"])),
    Figure("sum", "t_sum", "t_sum", lambda c: c.sum(c["seconds"]), sum, seconds),
    Figure("", "t_improving", "", lambda c: c.sum(c["seconds"] - c["construction_seconds"]), sum),
    Figure("best", "rho_best", "{}_best", lambda c: c.least(c["error"]), best=min),
    Figure("worst", "rho_worst", "{}_worst", lambda c: c.most(c["error"]), best=min),
    Figure("length", "length_avg", "length_avg", lambda c: c.mean(c["length"]), show=length, best=min),
    Figure(
        "best-length", "length_best", "length_best", lambda c: c.least(c["length"]), show=length, best=min
    ),
    Figure(
        "worst-length", "length_worst", "length_worst", lambda c: c.most(c["length"]), show=length, best=min
    ),
    Figure(
        "hits",
        "hits",
        "hits",
        _hits,
        sum,
        "{:.0f}".format,
        max,
        note="Hits are the runs that reach the optimum, or the best known length.",
    ),
    Figure(
        "time",
        "t_run",
        "t_run",
        lambda c: c.mean(c["seconds"]),
        show=seconds,
        note="t_run is the mean time of one run, in seconds.",
    ),
    Figure(
        "memory",
        "memory",
        "MB",
        lambda c: c.most(c["memory"]),
        max,
        megabytes,
        note="MB is the highest peak of a run's worker and its children.",
    ),
    Figure(
        "cpu",
        "cpu_sum",
        "cpu_sum",
        lambda c: c.sum(c["cpu_seconds"]),
        sum,
        seconds,
        note="cpu_sum is the CPU time of all threads and children, in seconds.",
    ),
    Figure("", "late_runs", "", lambda c: c.sum(c["late"] > 0), sum),
    Figure("", "unfinished_runs", "", lambda c: c.sum([*map(bool, c.columns["unfinished"])]), sum),
    Figure(
        "total",
        "total",
        "time",
        lambda c: c.mean(c["seconds"]),
        sum,
        duration,
        note="The time is the total of one run on each instance.",
    ),
    Figure(
        "integral",
        "integral",
        "integral",
        None,
        show=seconds,
        best=min,
        note="The primal integral is the area under (length − reference) / length, in seconds; "
        "it is 1 before the first tour.",
    ),
    Figure(
        "interval",
        "interval",
        "95%",
        None,
        show=_margin,
        note="A batch's 95% interval is over its instances, and an instance's over its runs.",
    ),
    Figure("median", "rho_median", "{}_median", lambda c: c.median(c["error"]), best=min),
    Figure("length-dev", "length_dev", "length_dev", lambda c: c.deviation(c["length"]), show=length),
    Figure(
        "time-to-best",
        "t_best",
        "t_best",
        lambda c: c.mean(c["seconds_to_best"]),
        show=seconds,
        note="t_best is the mean time at which a run found its tour, in seconds.",
    ),
    Figure(
        "windows-visited",
        "windows_visited",
        "k",
        lambda c: c.mean(c["windows_visited"]),
        show="{:.0f}".format,
        note="k is the mean number of windows that D-opt visited in a run.",
    ),
)
BY_NAME = {figure.name: figure for figure in FIGURES if figure.name}
OF_CELLS = [figure for figure in FIGURES if figure.per_cell]


class Figures(SimpleNamespace):
    """The figures of one cell or row, as attributes named by their keys.

    Errors are None without a reference, the deviation for one run, and times that were not reported.
    """


def figures_of(cells: Cells) -> list[Figures]:
    table = np.column_stack([figure.per_cell(cells) for figure in FIGURES if figure.per_cell])
    keys = [figure.key for figure in OF_CELLS]
    rows = np.where(np.isnan(table), np.array(None), table).tolist()
    return [Figures(**dict(zip(keys, row, strict=True))) for row in rows]


def combined(rows: Sequence[Figures], scored: Sequence[Figures]) -> Figures:
    """Combine several rows' figures into one. Those that need a reference come from `scored` alone."""
    joint = Figures()
    for figure in OF_CELLS:
        values = [getattr(each, figure.key) for each in (scored if figure.needs_reference else rows)]
        setattr(joint, figure.key, None if not values or None in values else figure.combine(values))
    return joint
