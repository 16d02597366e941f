"""Orders algorithms by their mean error, and lists them with a row for each."""

import dataclasses
import math

from tsp_bench.reports.columns import row_texts
from tsp_bench.reports.figures import BY_NAME
from tsp_bench.reports.grid import Grid, Row, flat
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.tables import algorithm_notes, reference_notes, scope_of

_ALL = "all instances"
MOST_SIDE_BY_SIDE = 12  # algorithms; past this, `run` prints the leaderboard


def _as_one_group(summary: Summary) -> Summary:
    """Return a summary whose one row has all instances; or those with a reference, if any has one."""
    facts = summary.results.instances
    return dataclasses.replace(
        summary, groups={_ALL: [name for name in facts if facts[name].reference] or [*facts]}
    )


def _place(summary: Summary, spec: str) -> tuple[int, float]:
    cell = summary.cell(_ALL, spec)
    shown = cell.shown
    mean = math.inf if shown is None else shown.length_avg if shown.rho_avg is None else shown.rho_avg
    return cell.failed + cell.missing, mean


def sorted_by_error(summary: Summary) -> Summary:
    """Order each table's algorithms by their mean error over all instances.

    Those with failed runs go last.
    """
    whole = _as_one_group(summary)

    def key(spec: str) -> tuple[int, int, float]:
        failed = sum(summary.cell(row, spec).failed for row in summary.instances)
        return failed, *_place(whole, spec)

    tables = [table._replace(algorithms=sorted(table.algorithms, key=key)) for table in summary.tables]
    return dataclasses.replace(summary, tables=tables)


def leaderboard(summary: Summary, figures: list[str]) -> Grid:
    everyone = sorted_by_error(summary.only(summary.algorithms))
    specs = everyone.algorithms
    whole = _as_one_group(everyone)
    names = figures or ["avg", "length", "total"][not whole.facts[_ALL].reference :]
    texts = row_texts(whole, names, specs, [_ALL], is_total=False)
    rows = [
        Row(summary.label(spec), [str(at + 1), *texts[at * len(names) : (at + 1) * len(names)]])
        for at, spec in enumerate(specs)
    ]
    notes = [
        "Errors are in percent. The means are over all instances, each of a batch counting by itself.",
        *(BY_NAME[name].note for name in names),
        *reference_notes(summary),
        *algorithm_notes(summary, specs),
    ]
    columns = flat("place", *(BY_NAME[name].title.format("ρ") for name in names))
    return Grid(f"Leaderboard ({scope_of(summary)})", "algorithm", columns, rows, [*filter(None, notes)])
