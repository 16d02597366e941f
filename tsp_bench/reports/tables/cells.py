"""The cells that a table shows for each algorithm, with the best of each row marked."""

import math
from collections.abc import Sequence

from tsp_bench.errors import InputError, unknown_name
from tsp_bench.metrics import Floats
from tsp_bench.reports.figures import BY_NAME, OPTIMUM, Figure
from tsp_bench.reports.grid import Cell, Number
from tsp_bench.reports.statistics.significance import margins
from tsp_bench.reports.summary import Summary

_OF_ONE_RUN = {"sum": "time", "cpu": "cpu-time"}


def chosen_figures(names: Sequence[str], default: Sequence[str]) -> list[Figure]:
    for name in names:
        if name not in (*BY_NAME, OPTIMUM):
            raise InputError(unknown_name("figure", name, [OPTIMUM, *BY_NAME]))
    return [BY_NAME[name] for name in dict.fromkeys([name for name in names if name != OPTIMUM] or default)]


def comparable(summary: Summary, figures: list[Figure], specs: Sequence[str]) -> tuple[list[Figure], str]:
    """Put the time of one run in place of a sum over unequal numbers of runs, with words for the title."""
    instances = list(summary.results.instances)
    counts = summary.values("ok", instances, specs)[summary.values("failed", instances, specs) == 0]
    if len(set(counts.tolist()) - {0}) < 2 or not any(figure.name in _OF_ONE_RUN for figure in figures):
        return figures, ""
    names = dict.fromkeys(_OF_ONE_RUN.get(figure.name, figure.name) for figure in figures)
    return [BY_NAME[name] for name in names], "; times are for one run, as the numbers of runs differ"


def has_times(figures: Sequence[Figure]) -> bool:
    return any(figure.of_runs == "seconds" for figure in figures)


def values_of(
    summary: Summary, key: str, rows: Sequence[str], specs: Sequence[str], is_total: bool
) -> Floats:
    """Return a figure with a row for each of these rows; or with one row for them all, if `is_total`."""
    if key == "interval":
        return margins(summary, rows, specs, is_total)
    return summary.total(key, rows, specs)[None] if is_total else summary.values(key, rows, specs)


def cells_of(
    summary: Summary,
    figures: Sequence[Figure],
    rows: Sequence[str],
    specs: Sequence[str],
    is_total: bool = False,
) -> list[list[list[Cell]]]:
    """Return the cells of some rows, by row, spec and figure."""

    def listed(key: str) -> list[list[float]]:
        return values_of(summary, key, rows, specs, is_total).tolist()

    failed, missing, cut_short = map(listed, ("failed", "missing", "unfinished_runs"))
    runs = values_of(summary, "ok", summary.with_reference(rows) if is_total else rows, specs, is_total)
    by_figure = [listed(figure.key) for figure in figures]
    table = []
    for row in range(len(runs)):
        rivals = [
            not count and spec not in summary.never_bold
            for spec, count in zip(specs, missing[row], strict=True)
        ]
        columns = [
            _with_best(figure, values[row], rivals) for figure, values in zip(figures, by_figure, strict=True)
        ]
        cells = []
        for at, spec in enumerate(specs):
            first, *others = (
                _annotated(column[at], figure, runs[row, at], spec in summary.results.imported)
                for figure, column in zip(figures, columns, strict=True)
            )
            cell: Cell = first.followed_by(_remarks(cut_short[row][at], missing[row][at]))
            if not is_total and failed[row][at]:
                cell = f"{failed[row][at]:.0f} failed"
            elif not is_total and missing[row][at] and not runs[row, at]:
                cell = f"{missing[row][at]:.0f} missing"
            cells.append([cell, *others])
        table.append(cells)
    return table


def _with_best(figure: Figure, values: list[float], may_win: list[bool]) -> list[Number]:
    """Mark the values that are the best as they are shown. One that has no rival wins nothing."""
    numbers = [*map(figure.show, values)]
    rivals = [at for at, value in enumerate(values) if may_win[at] and not math.isnan(value)]
    if figure.best and len(rivals) > 1:
        best = figure.best([values[at] for at in rivals])
        for at in rivals if best or figure.best is min else ():  # no hits at all are no win
            numbers[at] = numbers[at]._replace(is_best=str(numbers[at]) == str(figure.show(best)))
    return numbers


def _annotated(number: Number, figure: Figure, runs: float, is_imported: bool) -> Number:
    if figure.name == "hits":
        return number.followed_by(f"/{runs:.0f}")
    if is_imported and figure.of_runs == "seconds":
        return number._replace(before="(").followed_by(")")
    return number


def _remarks(cut_short: float, missing: float) -> str:
    """Return what must stand beside a cell's first figure, such as ` (2 cut short)`."""
    remarks = [f"{cut_short:.0f} cut short"] if cut_short else []
    if missing:
        remarks.append(f"partial: {missing:,.0f} missing")
    return f" ({', '.join(remarks)})" if remarks else ""
