import itertools

import numpy as np
import pytest
from scipy import stats

from tsp_bench.reports.statistics.inference import holm
from tsp_bench.reports.statistics.ranks import ranking_of

SPECS = list("abcde")


def scores_of(seed, decimals):
    return (np.random.default_rng(seed).normal(size=(20, 5)) + np.arange(5) * 0.6).round(decimals)


@pytest.mark.parametrize("seed", range(5))
def test_ranks_and_friedmans_test_agree_with_scipy_despite_ties(seed):
    scores = scores_of(seed, 0)
    ranking = ranking_of(SPECS, scores)
    assert ranking.friedman_p == pytest.approx(stats.friedmanchisquare(*scores.T).pvalue)
    assert [ranking.mean_rank[spec] for spec in SPECS] == pytest.approx(
        stats.rankdata(scores, axis=1).mean(axis=0)
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_groups_are_the_longest_stretches_that_scipys_tests_cannot_tell_apart(seed):
    scores = scores_of(seed, 8)
    ranking, pairs = ranking_of(SPECS, scores), list(itertools.combinations(range(5), 2))
    corrected = holm([stats.wilcoxon(scores[:, a], scores[:, b]).pvalue for a, b in pairs])
    differing = [{SPECS[a], SPECS[b]} for (a, b), p in zip(pairs, corrected, strict=True) if p < 0.05]
    order = list(ranking.mean_rank)
    stretches = [set(order[a : b + 1]) for a, b in pairs]
    alike = [each for each in stretches if not any(pair <= each for pair in differing)]
    assert list(map(set, ranking.alike)) == [
        each for each in alike if not any(each < other for other in alike)
    ]


def test_equal_algorithms_are_one_group():
    ranking = ranking_of(SPECS, np.ones((9, 5)))
    assert ranking.friedman_p == 1
    assert ranking.alike == [SPECS]


@pytest.mark.parametrize(("specs", "leads"), [("nn,fi,greedy", False), ("nn,fi,greedy,savings", True)])
def test_the_page_leads_with_the_diagram_from_four_algorithms_on(cli, specs, leads):
    cli("run", "--algorithms", specs, "--suite", "builtin", "--max-cities", 100, "--runs", 1, "--out", "out")
    top = cli("report", "out", "--format", "html").stdout.partition("<nav>")[0]
    assert ("Mean ranks" in top) == leads
