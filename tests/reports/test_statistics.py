import itertools
import json

import numpy as np
import pytest
from scipy import stats

from tsp_bench.library.suites import suite_members
from tsp_bench.reports.statistics.inference import Sample, confidence_interval, holm, paired_test, welch_p

RUN = ("run", "--suite", "builtin", "--runs", 3)


def test_the_interval_matches_students_table():
    assert confidence_interval([Sample(5, 2, 10)]) == pytest.approx(
        (5 - 1.4307, 5 + 1.4307), abs=1e-4
    )  # t = 2.2622
    assert confidence_interval([Sample(4, 2, 10), Sample(6, 2, 10)])[1] == pytest.approx(
        5.9396, abs=1e-4
    )  # t = 2.1009
    assert confidence_interval([Sample(5, 0, 10)]) == (5, 5)


def test_welchs_test_matches_students_table():
    assert welch_p(Sample(0, 5**0.5, 10), Sample(2.8784, 5**0.5, 10)) == pytest.approx(0.01, abs=1e-5)


def test_wilcoxons_test_matches_a_count_of_sign_patterns():
    # Of the 64 patterns on six ranks, three have a positive sum of at most 2.
    test = paired_test([-1, 2, -3, -4, -5, -6, 0], [0] * 7)
    assert test == (pytest.approx(-17 / 7), 5, 1, 1, pytest.approx(2 * 3 / 64), -17)


def test_holms_correction_steps_down_and_stays_ordered():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_an_algorithm_compared_with_itself_shows_no_difference(cli, write):
    write("same.py", "def f(instance, tour, rng):\n    return tour")
    cli(*RUN, "--algorithms", "fi,fi+same.py:f,greedy+clk:50", "--out", "a")
    same, better, _ = json.loads(cli("report", "a", "--stats", "--format", "json").stdout)["comparisons"]
    assert (same["difference"], same["ties"], same["p_holm"], same["better"]) == (0, 10, 1, None)
    assert (better["losses"], better["p_holm"], better["better"]) == (
        10,
        pytest.approx(3 * 2 / 1024),
        "greedy+clk:50",
    )
    assert cli("compare", "a", "a", "--fail-if-worse").stdout.count("0/10/0") == 3


@pytest.mark.parametrize("seed", range(5))
def test_tied_ranks_get_the_p_value_of_all_sign_patterns(seed):
    differences = np.random.default_rng(seed).choice([-2, -1, 1, 1, 2, 3], 11)
    ranks = stats.rankdata(abs(differences))
    sums = np.array(list(itertools.product((-1, 1), repeat=11))) @ ranks
    assert paired_test(differences, [0] * 11).p == pytest.approx(
        np.mean(abs(sums) >= abs(ranks @ np.sign(differences)))
    )


def test_too_few_instances_are_named_as_the_cause_and_against_needs_fewer(cli):
    specs = "greedy+clk:50,nn,greedy,random-insertion,nn+dopt:5"
    cli(
        "run",
        "--algorithms",
        specs,
        "--instances",
        ",".join(suite_members("builtin")[:8]),
        "--runs",
        1,
        "--out",
        "a",
    )
    text = cli("report", "a", "--stats").stdout
    assert text.count("too few instances: 9 needed") == 10
    assert "for which 8 are enough" in " ".join(text.split())
    assert cli("report", "a", "--against", "greedy+clk:50").stdout.count("A is better") == 4


@pytest.mark.parametrize("decimals", [1, 9])
def test_past_300_pairs_wilcoxons_p_is_that_of_the_normal_curve(decimals):
    a, b = np.random.default_rng(0).normal((0, 0.1), 1, (500, 2)).T.round(decimals)
    expected = stats.wilcoxon((a - b).round(9), method="approx", correction=False).pvalue
    assert paired_test(a, b).p == pytest.approx(expected)
