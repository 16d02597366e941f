"""The figures that a table can show for each algorithm."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from tsp_bench.errors import InputError, unknown_name
from tsp_bench.reports.grid import ABSENT, Best, duration, percent, seconds
from tsp_bench.reports.statistics.progress import mean_integral
from tsp_bench.reports.summary import Summary
from tsp_bench.text import megabytes


def length(value: float) -> str:
    """Format a length with the decimals that suit its size: 7.7646, 426.50 or 21282."""
    if value >= 1e4 or value % 1 == 0:
        return f"{value:.0f}"
    return f"{value:.4f}" if value < 100 else f"{value:.2f}"


class Column(NamedTuple):
    heading: str  # with {} for ρ, gap or length
    field: str  # of Figures, unless the figure is worked out here
    show: Callable[[float], str] = percent
    best: Callable[[list[float]], float] | None = None
    note: str = ""


COLUMNS = {
    "avg": Column("{}_avg", "rho_avg", best=min),
    "dev": Column("{}_dev", "rho_dev"),
    "sum": Column("t_sum", "t_sum", seconds),
    "best": Column("{}_best", "rho_best", best=min),
    "worst": Column("{}_worst", "rho_worst", best=min),
    "length": Column("length_avg", "length_avg", length, min),
    "best-length": Column("length_best", "length_best", length, min),
    "worst-length": Column("length_worst", "length_worst", length, min),
    "hits": Column(
        "hits",
        "hits",
        "{:.0f}".format,
        max,
        "Hits are the runs that reach the optimum, or the best known length.",
    ),
    "time": Column("t_run", "t_run", seconds, note="t_run is the mean time of one run, in seconds."),
    "total": Column("time", "", duration, note="The time is the total of one run on each instance."),
    "cpu": Column(
        "cpu_sum", "cpu_sum", seconds, note="cpu_sum is the CPU time of all threads and children, in seconds."
    ),
    "memory": Column(
        "MB", "memory", megabytes, note="MB is the highest peak of a run's worker and its children."
    ),
    "integral": Column(
        "integral",
        "",
        seconds,
        min,
        "The primal integral is the area under (length − reference) / length, in seconds; "
        "it is 1 before the first tour.",
    ),
    "interval": Column(
        "95%",
        "",
        lambda margin: f"±{margin:.4f}" if margin < 0.005 else f"±{margin:.2f}",
        note="A batch's 95% interval is over its instances, and an instance's over its runs.",
    ),
}
OPTIMUM = "optimum"  # one column for the whole table
_PAPERS, _FOR_BATCHES = ("avg", "dev", "sum"), ("length", "avg", "interval", "sum")


def chosen_figures(summary: Summary, given: Sequence[str], default: Sequence[str] = ()) -> list[str]:
    for name in given:
        if name not in (*COLUMNS, OPTIMUM):
            raise InputError(unknown_name("figure", name, [OPTIMUM, *COLUMNS]))
    if not default and summary.batches and not any(summary.facts[row].reference for row in summary.instances):
        default = ("length", "interval", "sum")
    default = default or (_FOR_BATCHES if summary.batches else _PAPERS)
    return list(dict.fromkeys([*given, *([] if set(given) - {OPTIMUM} else default)]))


def figure_value(summary: Summary, key: str, spec: str, rows: Sequence[str], is_total: bool) -> float | None:
    figures = summary.overall(spec, rows) if is_total else summary.cell(rows[0], spec).figures
    if figures and key == "integral":
        values = [mean_integral(summary, row, spec) for row in rows if summary.facts[row].reference]
        return sum(value or 0 for value in values) / len(values) if values and None not in values else None
    if figures and key == "total":
        return None if figures.t_sum is None else summary.seconds(spec, rows)
    if figures and key == "interval":
        from tsp_bench.reports.statistics.significance import interval_of

        interval = interval_of(summary, spec, rows, of_lengths=not is_total and figures.rho_avg is None)
        return interval and (interval[1] - interval[0]) / 2
    return getattr(figures, COLUMNS[key].field) if figures else None


def _late_runs(summary: Summary, spec: str, rows: Sequence[str]) -> int:
    return sum(int(summary.figures(row, spec).late_runs or 0) for row in rows)


def row_texts(
    summary: Summary,
    keys: Sequence[str],
    specs: Sequence[str],
    rows: Sequence[str],
    is_total: bool,
    length_for_gap: bool = True,
) -> list[str]:
    """Format a row's figures, algorithm by algorithm, with the best of each figure marked.

    With `length_for_gap`, a row that has no reference shows its mean length in place of its error.
    """
    columns = []
    for place, key in enumerate(keys):
        lacks_gap = key == "avg" and not is_total and not summary.facts[rows[0]].reference
        if lacks_gap and length_for_gap and "length" not in keys:
            key = "length"
        column, texts = COLUMNS[key], []
        values = [figure_value(summary, key, spec, rows, is_total) for spec in specs]
        known = [value for value in values if value is not None]
        is_marked = column.best and len(known) > 1 and (key != "hits" or any(known))
        for spec, value in zip(specs, values, strict=True):
            text = ABSENT if value is None else column.show(value)
            is_best = is_marked and column.best and text == column.show(column.best(known))
            if key == "hits" and value is not None:
                text += f"/{sum(summary.cell(row, spec).ok for row in rows if summary.facts[row].reference)}"
            elif key in ("sum", "time", "total") and value is not None and spec in summary.results.imported:
                text = f"({text})"
            if place == 0 and value is not None and (late := _late_runs(summary, spec, rows)):
                text += f" ({late} late)"
            texts.append(Best(text) if is_best else text)
        columns.append(texts)
    return [text for texts in zip(*columns, strict=True) for text in texts]
