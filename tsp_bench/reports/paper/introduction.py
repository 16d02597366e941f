"""What opens the page of the paper's tables, for a reader who may know only the paper."""

from typing import NamedTuple

from tsp_bench.instances.suites import suite_members
from tsp_bench.reports.grid import Grid, Row, flat, percent
from tsp_bench.reports.paper.audit import audit
from tsp_bench.reports.paper.published import published
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.wording import catalog_names

_FEWEST_ALGORITHMS = 4  # those of one table
_MOST_LISTED = 12
_THE_QUIRK = (
    "The paper's FI is worse than a correct one where cities lie on a grid. Rounding can make the best "
    "insertion cost −1 there, and a program that also uses −1 for “none yet” would pass over it. With that "
    "slip (`tspbench run --table 1,2 --as-published`), no cell differs. We do not have the author's code, so "
    "this is an explanation that fits, and no more."
)


class Introduction(NamedTuple):
    has_papers_instances: bool
    differing_cells: list[Grid]  # one table, if any cell differs


def introduction_to(summary: Summary) -> Introduction | None:
    """Return the introduction, or None if these are not the paper's algorithms."""
    if (
        sum(("all", spec) in published() for spec in filter(summary.results.is_builtin, summary.algorithms))
        < _FEWEST_ALGORITHMS
    ):
        return None
    shared = set(catalog_names(summary).values()) & set(suite_members("paper"))
    return Introduction(bool(shared), _differing_cells(summary))


def _differing_cells(summary: Summary) -> list[Grid]:
    cells = audit(summary)
    differing = [cell for cell in cells if cell.verdict == "differs"]
    if not differing:
        return []
    rows = [
        Row(f"{summary.label(cell.algorithm)} on {cell.instance}", [percent(cell.paper), percent(cell.ours)])
        for cell in differing[:_MOST_LISTED]
    ]
    notes = ["Mean errors, in percent above the optimum. The audit below has every cell."]
    if summary.results.kernels != "as-published" and any(cell.algorithm == "fi" for cell in differing):
        notes.append(_THE_QUIRK)
    title = f"{len(differing)} of {len(cells)} cells differ from the paper's"
    return [Grid(title, "cell", flat("paper", "ours"), rows, notes)]
