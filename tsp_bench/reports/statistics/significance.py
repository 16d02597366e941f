"""Is A really better than B? Intervals for each algorithm, and paired tests between them."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsp_bench.experiment.plan.experiment import TablePlan
from tsp_bench.metrics import Floats
from tsp_bench.reports import wording
from tsp_bench.reports.grid import (
    Cell,
    Grid,
    Group,
    Number,
    Row,
    decimals_for,
    flat,
    margin,
    percent,
    probability,
    signed,
)
from tsp_bench.reports.statistics.inference import (
    ALPHA,
    Sample,
    holm,
    instances_needed,
    margin_of,
    paired_test,
)
from tsp_bench.reports.summary import Summary
from tsp_bench.text import counted


class Comparison(NamedTuple):
    a: str
    b: str
    difference: float
    wins: int
    ties: int
    losses: int
    p: float
    p_holm: float
    rank_sum: float
    instances_needed: int
    batch: str | None = None  # whose instances were paired; None for those that stand alone
    left_out: int = 0  # the instances that only one of the two, or neither, finished

    @property
    def pairs(self) -> int:
        return self.wins + self.ties + self.losses

    @property
    def better(self) -> str | None:
        if self.p_holm >= ALPHA:
            return None
        return self.a if self.rank_sum < 0 else self.b

    @property
    def has_too_few_instances(self) -> bool:
        return not self.better and self.pairs < self.instances_needed

    @property
    def verdict(self) -> str:
        if self.better:
            return f"{'A' if self.better == self.a else 'B'} is better"
        if self.has_too_few_instances:
            return f"too few instances: {self.instances_needed} needed"
        return "no difference shown"


def _samples(summary: Summary, rows: Sequence[str], specs: Sequence[str]) -> Sample:
    """Return arrays of the cells' samples. An instance's is of its runs, and a batch's of its instances."""
    mean, deviation, size = (summary.final(key, rows, specs) for key in ("rho_avg", "rho_dev", "ok"))
    for at, row in enumerate(rows):
        if len(members := summary.members(row)) > 1:
            means = summary.final(summary.score_key([row]), members, specs)
            mean[at], deviation[at], size[at] = means.mean(axis=0), means.std(axis=0, ddof=1), len(members)
    return Sample(mean, deviation, size)


def samples_of(summary: Summary, spec: str, rows: Sequence[str]) -> list[Sample]:
    """Return an algorithm's samples, or nothing unless each row has a mean error and a deviation."""
    table = np.hstack(_samples(summary, rows, [spec]))
    return [] if np.isnan(table).any() else [Sample(*each) for each in table.tolist()]


def margins(summary: Summary, rows: Sequence[str], specs: Sequence[str], is_total: bool) -> Floats:
    """Return half the 95% interval of each row's mean error, or of their joint mean.

    For a batch that has no reference, it is of the mean length.
    """
    if not is_total:
        return np.asarray(margin_of([_samples(summary, rows, specs)]))
    samples = [*map(Sample, *_samples(summary, summary.with_reference(rows), specs))]
    return margin_of(samples)[None] if samples else np.full((1, len(specs)), np.nan)


def compare_pairs(
    summary: Summary, pairs: Sequence[tuple[str, str]], batch: str | None = None
) -> list[Comparison]:
    """Test which of each pair of algorithms is better.

    Each pair is tested on the instances that both finished, and the pairs form one family.
    """
    names = summary.members(batch) if batch else summary.with_reference(summary.single_instances)
    specs = [spec for spec in summary.results.labels if any(spec in pair for pair in pairs)]
    key = summary.score_key([batch] if batch else names)
    means = dict(zip(specs, summary.final(key, names, specs).T, strict=True))
    tests = {}
    for a, b in pairs:
        if a in means and b in means and (in_both := ~np.isnan(means[a] + means[b])).any():
            tests[a, b] = paired_test(means[a][in_both], means[b][in_both])
    adjusted = holm([test.p for test in tests.values()])
    return [
        Comparison(
            a,
            b,
            **test._asdict(),
            p_holm=p,
            instances_needed=instances_needed(len(tests)),
            batch=batch,
            left_out=len(names) - test.wins - test.ties - test.losses,
        )
        for ((a, b), test), p in zip(tests.items(), adjusted, strict=True)
    ]


def compare_table(summary: Summary, table: TablePlan, against: str | None = None) -> list[Comparison]:
    pairs = list(itertools.combinations(table.algorithms, 2))
    if against:
        pairs = [(against, other) for other in table.algorithms if other != against]
    return [test for batch in (None, *summary.batches) for test in compare_pairs(summary, pairs, batch)]


def interval_grid(summary: Summary, table: TablePlan) -> Grid:
    specs = table.algorithms
    scored = summary.with_reference(summary.rows)
    keys = ("rho_avg", "rho_best", "rho_worst")
    # The row "all" goes below the others.
    means, bests, worsts = (
        np.vstack([each, each.mean(axis=0) if scored else np.full(len(specs), np.nan)])
        for each in (summary.final(key, scored, specs) for key in keys)
    )
    halves = np.vstack([margins(summary, scored, specs, is_total) for is_total in (False, True)])
    labels = [wording.marked(summary.name(row), wording.reference_kind(summary, row)) for row in scored]
    labels.append(wording.marked("all", wording.reference_kind(summary, *scored) if scored else ""))
    rows: list[Row] = []
    for label, values in zip(labels, np.dstack([means, halves, bests, worsts]).tolist(), strict=True):
        cells: list[Cell] = []
        for mean, half, best, worst in values:
            cells += [percent(mean), margin(half), percent(best), percent(worst)]
        rows.append(Row(label, cells, rule_above=len(rows) == len(scored) > 0))
    groups = [Group(summary.label(spec), ("mean", "95%", "best", "worst")) for spec in specs]
    note = (
        "Errors in percent, with Student's 95% interval for the mean. It covers the noise of the runs, not "
        'the choice of instances. "all" has the means of the best and of the worst runs.'
    )
    if summary.batches:
        note += " A batch's interval is over its instances."
    notes = [note, *wording.mark_notes(summary, wording.reference_kinds(summary) - {"none"})]
    return Grid(
        wording.titled(summary, f"{table.title}, spread of the runs"), "instance", groups, rows, notes
    )


def comparison_grids(summary: Summary, table: TablePlan, against: str | None = None) -> list[Grid]:
    """Return the table of paired tests, unless no pair could be tested."""
    rows = []
    tests = compare_table(summary, table, against)
    for test in tests:
        is_of_lengths = test.batch and not summary.facts[test.batch].reference
        difference = signed(test.difference, decimals_for(test.difference, 4) if is_of_lengths else 2)
        left_out = f" ({counted(test.left_out, 'instance')} left out)" if test.left_out else ""
        cells: list[Cell] = (
            [summary.label(test.b), test.batch or "the others"]
            if summary.batches
            else [summary.label(test.b)]
        )
        cells += [difference, *map(Number, (test.wins, test.ties, test.losses)), probability(test.p_holm)]
        rows.append(Row(summary.label(test.a), [*cells, test.verdict + left_out]))
    columns = flat(
        *(("B", "on") if summary.batches else ("B",)), "A − B", "wins", "ties", "losses", "p", "verdict"
    )
    note = (
        "Wilcoxon's signed-rank test on the mean errors of the instances that both finished; p is "
        "Holm-corrected over this table. A win is an instance where A's error is lower."
    )
    if summary.batches:
        note += (
            " Each batch is a family of its own, paired by its instances: on lengths, if it has no reference."
        )
    if not against and len(tests) > 1 and any(test.has_too_few_instances for test in tests):
        note += (
            " No pair can pass that correction on so few instances. --against SPEC tests one algorithm "
            f"against each other one, for which {instances_needed(len(table.algorithms) - 1)} are enough."
        )
    title = wording.titled(summary, f"{table.title}, paired comparisons")
    return [Grid(title, "A", columns, rows, [note], ("B", "on", "verdict"))] if rows else []
