"""Ranks many algorithms at once, and finds those that the tests cannot tell apart.

The method is Demšar's (2006): mean ranks, and Friedman's test. As Benavoli, Corani and Mangili (2016)
advise, pairs are then compared by Wilcoxon's test, whose verdict does not depend on the other algorithms.
"""

import itertools
from typing import NamedTuple

import numpy as np
import scipy

from tsp_bench.metrics import Floats
from tsp_bench.reports.grid import Grid, Number, Row, flat, p_equals
from tsp_bench.reports.statistics.inference import ALPHA, TIE_DECIMALS, holm, instances_needed, paired_test
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.wording import titled
from tsp_bench.text import counted


class Ranking(NamedTuple):
    mean_rank: dict[str, float]  # by spec, the best first
    friedman_p: float | None
    alike: list[list[str]]  # the longest stretches of that order in which no pair differs significantly
    instances: int
    opposed: list[list[str]]  # pairs whose first has the better rank, and whose second wins their own test


def rank_algorithms(summary: Summary) -> Ranking | None:
    """Rank the algorithms on the instances that all of them ran; None unless there are two to rank.

    Each instance of a batch counts by itself. A failure ranks last on its instance.
    """
    names = list(summary.results.instances)
    lengths, failed = (
        summary.final("length_avg", names, summary.algorithms),
        summary.values("failed", names, summary.algorithms),
    )
    has_ended = ~np.isnan(lengths) | (failed > 0)
    has_run = np.asarray(has_ended.any(axis=0))
    specs = list(itertools.compress(summary.algorithms, has_run))
    is_ranked = np.asarray(has_ended[:, has_run].all(axis=1) & ~np.isnan(lengths).all(axis=1))
    names = list(itertools.compress(names, is_ranked))
    if len(specs) < 2 or not names:
        return None
    # Errors and lengths cannot be mixed in one test, so lengths serve only if there are no references at all.
    scores = summary.final(summary.score_key(names), summary.with_reference(names) or names, specs)
    # A failure is further behind than any two results are apart, so it has the top rank in Wilcoxon's test.
    worst, best = np.nanmax(scores), np.nanmin(scores)
    return ranking_of(specs, np.nan_to_num(scores, nan=2 * worst - best + 1))


def ranking_of(specs: list[str], scores: Floats) -> Ranking:
    """Rank the columns of a table that has a row for each instance. Lower scores are better."""
    ranks = scipy.stats.rankdata(np.round(scores, TIE_DECIMALS), axis=1)
    means = ranks.mean(axis=0)
    p = _friedman_p(ranks)
    order = np.argsort(means, kind="stable").tolist()
    pairs = list(itertools.combinations(order, 2))
    tests = {(a, b): paired_test(scores[:, a], scores[:, b]) for a, b in pairs}
    corrected = holm([test.p for test in tests.values()])
    differing = {pair for pair, pair_p in zip(pairs, corrected, strict=True) if max(p, pair_p) < ALPHA}
    alike = []
    covered = 0
    for first in range(len(order)):
        stop = first + 1
        while stop < len(order) and not any((each, order[stop]) in differing for each in order[first:stop]):
            stop += 1
        if stop > max(covered, first + 1):
            alike.append([specs[at] for at in order[first:stop]])
            covered = stop
    opposed = [[specs[a], specs[b]] for a, b in pairs if (a, b) in differing and tests[a, b].rank_sum > 0]
    return Ranking({specs[at]: float(means[at]) for at in order}, p, alike, len(scores), opposed)


def _friedman_p(ranks: Floats) -> float:
    """Return the p-value of Friedman's test, with the correction for ties. scipy's refuses two algorithms."""
    count = ranks.shape[1]
    centred = ranks - (count + 1) / 2
    spread = (centred**2).sum()
    if not spread:
        return 1.0
    return float(scipy.special.chdtrc(count - 1, (count - 1) * (centred.sum(axis=0) ** 2).sum() / spread))


def rank_grid(summary: Summary, ranking: Ranking) -> Grid:
    rows = []
    lowest = min(ranking.mean_rank.values())
    for spec, rank in ranking.mean_rank.items():
        groups = [str(number) for number, group in enumerate(ranking.alike, start=1) if spec in group]
        rows.append(Row(summary.label(spec), [Number(rank, 2, is_best=rank == lowest), ", ".join(groups)]))
    p = ranking.friedman_p or 0
    notes = [
        "Rank 1 is the shortest mean tour on an instance, and a failure ranks last. Friedman's test: "
        f"{p_equals(p)}.",
        "Algorithms that share a group cannot be told apart by Wilcoxon's test, "
        "Holm-corrected over all pairs."
        if p < ALPHA
        else "That test shows no difference, so all are one group, and no pair is tested.",
        *(
            f"{summary.label(a)} has the better mean rank, but {summary.label(b)} wins their own test."
            for a, b in ranking.opposed
        ),
    ]
    needed = instances_needed(len(rows) * (len(rows) - 1) // 2)
    if ranking.instances < needed:
        notes.append(f"There are too few instances to tell any pair apart: {needed} are needed.")
    if left_out := len(summary.results.instances) - ranking.instances:
        notes.append(f"Left out, for a missing run, reference or tour: {counted(left_out, 'instance')}.")
    if unranked := [summary.label(spec) for spec in summary.algorithms if spec not in ranking.mean_rank]:
        notes.append(f"Left out, having run on no instance: {', '.join(unranked)}.")
    title = f"Mean ranks ({titled(summary, counted(ranking.instances, 'instance'))})"
    return Grid(title, "algorithm", flat("mean rank", "groups"), rows, notes)
