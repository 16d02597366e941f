"""Is A really better than B? Intervals for each algorithm, and paired tests between them."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsp_bench.experiment.plan.experiment import TablePlan
from tsp_bench.reports.grid import ABSENT, Grid, Group, Row, flat, percent, probability
from tsp_bench.reports.statistics.inference import (
    ALPHA,
    Sample,
    confidence_interval,
    holm,
    instances_needed,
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


def samples_of(summary: Summary, spec: str, instances: Sequence[str]) -> list[Sample] | None:
    """Return an algorithm's samples, or None unless each instance has a mean error and a deviation."""
    samples = []
    for name in instances:
        figures = summary.cell(name, spec).figures
        if figures and len(summary.members(name)) > 1:
            means = summary.means_within(name, spec)
            samples.append(Sample(float(np.mean(means)), float(np.std(means, ddof=1)), len(means)))
            continue
        if not figures or figures.rho_avg is None or figures.rho_dev is None:
            return None
        samples.append(Sample(figures.rho_avg, figures.rho_dev, summary.cell(name, spec).ok))
    return samples or None


def interval_of(
    summary: Summary, spec: str, instances: Sequence[str], of_lengths: bool = False
) -> tuple[float, float] | None:
    """Return the interval of the mean error; or of the mean length, for a batch that has no reference."""
    samples = samples_of(
        summary, spec, [name for name in instances if of_lengths or summary.facts[name].reference]
    )
    return confidence_interval(samples) if samples else None


def compare_pairs(
    summary: Summary, pairs: Sequence[tuple[str, str]], batch: str | None = None
) -> list[Comparison]:
    """Test which of each pair of algorithms is better.

    Each pair is tested on the instances that both finished, and the pairs form one family.
    """
    names = (
        summary.members(batch)
        if batch
        else [name for name in summary.single_instances if summary.facts[name].reference]
    )
    key = "length_avg" if batch and not summary.facts[batch].reference else "rho_avg"
    means = {
        spec: np.array([getattr(summary.cell(name, spec).figures, key, None) for name in names], float)
        for spec in {spec for pair in pairs for spec in pair}
    }
    tests = {}
    for a, b in pairs:
        if (in_both := ~np.isnan(means[a] + means[b])).any():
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
    def row(label: str, instances: list[str], rule_above: bool = False) -> Row:
        cells = []
        for spec in table.algorithms:
            figures = summary.overall(spec, instances)
            interval = interval_of(summary, spec, instances)
            margin = f"±{percent((interval[1] - interval[0]) / 2)}" if interval else ABSENT
            mean, best, worst = (
                (figures.rho_avg, figures.rho_best, figures.rho_worst) if figures else [None] * 3
            )
            cells += [percent(mean), margin, percent(best), percent(worst)]
        return Row(label, cells, rule_above)

    rows = [*(row(name, [name]) for name in summary.instances), row("all", summary.instances, True)]
    groups = [Group(summary.label(spec), ("mean", "95%", "best", "worst")) for spec in table.algorithms]
    note = (
        "Errors in percent, with Student's 95% interval for the mean. It covers the noise of the runs, not "
        'the choice of instances. "all" has the means of the best and of the worst runs.'
    ) + " A batch's interval is over its instances." * bool(summary.batches)
    return Grid(f"{table.title}, spread of the runs{summary.mode}", "instance", groups, rows, [note])


def comparison_grid(summary: Summary, table: TablePlan, against: str | None = None) -> Grid | None:
    rows = []
    tests = compare_table(summary, table, against)
    for test in tests:
        counts = map(str, (test.wins, test.ties, test.losses))
        cells = [
            summary.label(test.b),
            *[test.batch or "the others"] * bool(summary.batches),
            f"{test.difference:+.4g}"
            if test.batch and not summary.facts[test.batch].reference
            else percent(test.difference, "+"),
            *counts,
            probability(test.p_holm),
            test.verdict + f" ({counted(test.left_out, 'instance')} left out)" * bool(test.left_out),
        ]
        rows.append(Row(summary.label(test.a), cells))
    columns = flat("B", *["on"] * bool(summary.batches), "A − B", "wins", "ties", "losses", "p", "verdict")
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
    title = f"{table.title}, paired comparisons{summary.mode}"
    return Grid(title, "A", columns, rows, [note], ("B", "on", "verdict")) if rows else None
