"""The paper's cells beside ours."""

from statistics import fmean, median
from typing import NamedTuple

from tsp_bench.instances.suites import suite_members
from tsp_bench.reports.grid import ABSENT, Bold, Cell, Grid, Group, Row, percent, probability, signed
from tsp_bench.reports.paper.published import PAPER_RUNS, published
from tsp_bench.reports.statistics.inference import (
    ALPHA,
    Sample,
    detectable_difference,
    holm,
    paired_test,
    welch_p,
)
from tsp_bench.reports.statistics.significance import samples_of
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.wording import catalog_names, titled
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


class AuditedColumn(NamedTuple):
    algorithm: str
    paper: float
    ours: float
    p_holm: float
    detectable: float  # the difference in a typical cell that its test would find four times in five
    paper_deviation: float
    our_deviation: float
    deviation_p_holm: float


def _samples(summary: Summary) -> dict[tuple[str, str], tuple[Sample, Sample]]:
    """Return the paper's sample and ours, by instance and spec."""
    pairs = {}
    for name, catalog_name in catalog_names(summary).items():
        for spec in summary.algorithms:
            paper = published().get((catalog_name, spec))
            if paper and summary.results.is_builtin(spec) and (ours := samples_of(summary, spec, [name])):
                pairs[name, spec] = Sample(paper.rho_avg, paper.rho_dev, PAPER_RUNS), ours[0]
    return pairs


def audit(summary: Summary) -> list[AuditedCell]:
    """Compare each cell that both we and the paper have, by Welch's test, corrected for their number."""
    pairs = _samples(summary)
    p_values = [welch_p([paper], [ours]) for paper, ours in pairs.values()]
    return [
        AuditedCell(*key, paper.mean, ours.mean, ours.mean - paper.mean, p, adjusted, _verdict(adjusted))
        for (key, (paper, ours)), p, adjusted in zip(pairs.items(), p_values, holm(p_values), strict=True)
    ]


def audit_columns(summary: Summary) -> list[AuditedColumn]:
    """Compare each algorithm's mean over all its cells, which can show a far smaller difference."""
    pairs = _samples(summary)
    columns = []
    for spec in dict.fromkeys(spec for _, spec in pairs):
        cells = [pair for key, pair in pairs.items() if key[1] == spec]
        paper, ours = zip(*cells, strict=True)
        deviations = [[sample.deviation for sample in side] for side in (paper, ours)]
        # The mean of the paper's rounded cells may differ from the one that it prints.
        is_whole = len(cells) == len(suite_members("paper"))
        printed = published()["all", spec]
        columns.append(
            AuditedColumn(
                spec,
                printed.rho_avg if is_whole else fmean(sample.mean for sample in paper),
                fmean(sample.mean for sample in ours),
                welch_p(paper, ours),
                median(detectable_difference(*cell, ALPHA / len(pairs)) for cell in cells),
                printed.rho_dev if is_whole else fmean(deviations[0]),
                fmean(deviations[1]),
                paired_test(*deviations).p,
            )
        )
    of_means, of_deviations = (
        holm([each.p_holm for each in columns]),
        holm([each.deviation_p_holm for each in columns]),
    )
    return [
        column._replace(p_holm=p, deviation_p_holm=deviation_p)
        for column, p, deviation_p in zip(columns, of_means, of_deviations, strict=True)
    ]


def columns_grid(summary: Summary) -> Grid:
    rows = [
        Row(
            summary.label(each.algorithm),
            [
                percent(each.paper),
                percent(each.ours),
                probability(each.p_holm),
                _shown(_verdict(each.p_holm)),
                percent(each.paper_deviation),
                percent(each.our_deviation),
                probability(each.deviation_p_holm),
                percent(each.detectable),
            ],
        )
        for each in audit_columns(summary)
    ]
    groups = [
        Group("mean error", ("paper", "ours", "p", "verdict")),
        Group("deviation", ("paper", "ours", "p")),
        Group("one cell", ("can show",)),
    ]
    note = (
        "The means get Welch's test over the runs of all cells, and the deviations Wilcoxon's over the "
        "instances; both are Holm-corrected. The last column is the difference, in points, that the test of "
        "a typical cell would find four times in five."
    )
    return Grid(titled(summary, "The paper's columns beside ours"), "algorithm", groups, rows, [note])


def _shown(verdict: str) -> str:
    return Bold("DIFFERS") if verdict == "differs" else verdict


def _verdict(p_holm: float) -> str:
    return "differs" if p_holm < ALPHA else "agrees"


def _agreement(summary: Summary, cells: list[AuditedCell]) -> str:
    differing = [
        f"{summary.label(cell.algorithm)} on {cell.instance}" for cell in cells if cell.verdict == "differs"
    ]
    those = f" These differ: {first_few(differing, 20)}." if differing else ""
    return f"{len(cells) - len(differing)} of {len(cells)} cells agree with the paper.{those}"


def audit_grid(summary: Summary, cells: list[AuditedCell]) -> Grid:
    by_key = {(cell.instance, cell.algorithm): cell for cell in cells}
    specs = [spec for spec in summary.algorithms if any(cell.algorithm == spec for cell in cells)]

    def texts(cell: AuditedCell | None) -> list[Cell]:
        if cell is None:
            return [ABSENT] * 4
        return [percent(cell.paper), percent(cell.ours), signed(cell.difference), _shown(cell.verdict)]

    rows = [
        Row(name, [text for spec in specs for text in texts(by_key.get((name, spec)))])
        for name in dict.fromkeys(cell.instance for cell in cells)
    ]
    groups = [Group(summary.label(spec), ("paper", "ours", "diff", "verdict")) for spec in specs]
    method = (
        "Mean errors in percent. A cell differs if Welch's t-test, on the runs of both sides, gives p < 0.05 "
        f"after Holm's correction for {len(cells)} comparisons. To agree means only that no "
        "difference was shown."
    )
    return Grid(
        titled(summary, "The paper beside ours"),
        "instance",
        groups,
        rows,
        [_agreement(summary, cells), method],
    )
