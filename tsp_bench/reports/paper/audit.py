"""The paper's cells beside ours."""

from typing import NamedTuple

from tsp_bench.reports.grid import ABSENT, Best, Grid, Group, Row, percent
from tsp_bench.reports.paper.published import PAPER_RUNS, catalog_names, published
from tsp_bench.reports.statistics.inference import ALPHA, Sample, holm, welch_p
from tsp_bench.reports.statistics.significance import samples_of
from tsp_bench.reports.summary import Summary
from tsp_bench.text import first_few


class AuditedCell(NamedTuple):
    instance: str
    algorithm: str
    paper: float
    ours: float
    difference: float
    p: float
    p_holm: float
    verdict: str


def audit(summary: Summary) -> list[AuditedCell]:
    """Compare each cell that both we and the paper have, by Welch's test, corrected for their number."""
    pairs = {}
    for name, catalog_name in catalog_names(summary).items():
        for spec in summary.algorithms:
            paper = published().get((catalog_name, spec))
            ours = samples_of(summary, spec, [name])
            if paper and ours:
                pairs[name, spec] = Sample(paper.rho_avg, paper.rho_dev, PAPER_RUNS), ours[0]
    p_values = [welch_p(*pair) for pair in pairs.values()]
    return [
        AuditedCell(*key, paper.mean, ours.mean, ours.mean - paper.mean, p, adjusted, _verdict(adjusted))
        for (key, (paper, ours)), p, adjusted in zip(pairs.items(), p_values, holm(p_values), strict=True)
    ]


def _verdict(p_holm: float) -> str:
    return "differs" if p_holm < ALPHA else "agrees"


def audit_note(summary: Summary, cells: list[AuditedCell]) -> str:
    if not cells:
        return "No cell can be audited: that takes two or more runs of the paper's algorithms and instances."
    differing = [
        f"{summary.label(cell.algorithm)} on {cell.instance}" for cell in cells if cell.verdict == "differs"
    ]
    those = f" These differ: {first_few(differing, 20)}." if differing else ""
    return f"{len(cells) - len(differing)} of {len(cells)} cells agree with the paper.{those}"


def audit_grid(summary: Summary, cells: list[AuditedCell]) -> Grid:
    by_key = {(cell.instance, cell.algorithm): cell for cell in cells}
    specs = [spec for spec in summary.algorithms if any(cell.algorithm == spec for cell in cells)]

    def texts(cell: AuditedCell | None) -> list[str]:
        if cell is None:
            return [ABSENT] * 4
        verdict = Best("DIFFERS") if cell.verdict == "differs" else cell.verdict
        return [percent(cell.paper), percent(cell.ours), percent(cell.difference, "+"), verdict]

    rows = [
        Row(name, [text for spec in specs for text in texts(by_key.get((name, spec)))])
        for name in dict.fromkeys(cell.instance for cell in cells)
    ]
    groups = [Group(summary.label(spec), ("paper", "ours", "diff", "verdict")) for spec in specs]
    method = (
        "Mean errors in percent. A cell differs if Welch's t-test, on the runs of both sides, gives p < 0.05 "
        f"after Holm's correction for {len(cells)} comparisons."
    )
    return Grid(
        f"The paper beside ours{summary.mode}", "instance", groups, rows, [audit_note(summary, cells), method]
    )
