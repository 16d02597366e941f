"""The leaderboard: a row for each algorithm, with the figures of its row "all", the best first."""

from collections.abc import Sequence

from tsp_bench.reports import wording
from tsp_bench.reports.grid import Grid, Number, Row, flat
from tsp_bench.reports.selection import by_error
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.tables.cells import cells_of, chosen_figures, comparable, has_times


def leaderboard(summary: Summary, names: Sequence[str]) -> Grid:
    specs = by_error(summary, summary.algorithms)
    kind = wording.reference_kind(summary, *summary.rows)
    default = ("length", "total") if kind == "none" else ("avg", "length", "total")
    figures, remark = comparable(summary, chosen_figures(names, default), specs)
    (cells,) = cells_of(summary, figures, summary.rows, specs, is_total=True)
    failed, missing = (summary.total(key, summary.rows, specs) for key in ("failed", "missing"))
    rows = []
    for at, (spec, (first, *others)) in enumerate(zip(specs, cells, strict=True)):
        if isinstance(first, Number) and first.is_absent and failed[at] + missing[at]:
            first = f"{failed[at]:.0f} failed" if failed[at] else f"{missing[at]:.0f} missing"
        rows.append(Row(summary.label(spec), [Number(at + 1), first, *others]))
    titles = [
        wording.marked(each.title.format("ρ"), kind if each.needs_reference else "") for each in figures
    ]
    notes = [
        "Errors are in percent. The means are over the instances, and a batch weighs as one.",
        *(figure.note for figure in figures if figure.note),
        *wording.reference_notes(summary, {kind} if any(each.needs_reference for each in figures) else ()),
        *wording.algorithm_notes(summary, specs, has_times(figures)),
    ]
    return Grid(
        f"Leaderboard ({wording.scope_of(summary)}{remark})", "algorithm", flat("place", *titles), rows, notes
    )
