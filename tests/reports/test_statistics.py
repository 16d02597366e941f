import itertools
import json

import numpy as np
import pytest
from scipy import stats

import tsp_bench
from tsp_bench.instances.suites import suite_members
from tsp_bench.reports.statistics.inference import (
    Sample,
    detectable_difference,
    holm,
    margin_of,
    paired_test,
    welch_p,
)

RUN = ("run", "--suite", "builtin", "--runs", 3)


def test_the_interval_matches_students_table():
    assert margin_of([Sample(5, 2, 10)]) == pytest.approx(1.4307, abs=1e-4)  # t = 2.2622
    assert margin_of([Sample(4, 2, 10), Sample(6, 2, 10)]) == pytest.approx(0.9396, abs=1e-4)  # t = 2.1009
    assert margin_of([Sample(5, 0.0, 10)]) == 0


def test_welchs_test_matches_students_table():
    assert welch_p([Sample(0, 5**0.5, 10)], [Sample(2.8784, 5**0.5, 10)]) == pytest.approx(0.01, abs=1e-5)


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


def test_samples_without_spread_differ_only_if_their_means_do():
    assert [welch_p([Sample(1, 0, 10)], [Sample(mean, 0, 10)]) for mean in (1, 2)] == [1, 0]


def test_the_detectable_difference_is_found_about_four_times_in_five():
    size = detectable_difference(Sample(0, 2, 10), Sample(0, 2, 10), 0.01)
    power = stats.nct.sf(stats.t.ppf(0.995, 18), 18, size / (2 * 0.2**0.5))
    assert power == pytest.approx(0.8, abs=0.015)


def test_small_differences_count_as_wins_and_losses():
    assert paired_test([0.1, -0.2, 0.3], [0, 0, 0])[1:4] == (1, 0, 2)


def test_no_p_value_passes_1():
    assert paired_test([1, -1], [0, 0]).p == 1
    assert holm([0.6, 0.9]) == [1, 1]


@pytest.fixture(scope="module")
def three_instances():
    return tsp_bench.run(
        ["fi", "nn", "greedy+lk"], ["uniform50", "clustered80", "uniform120"], runs=3, jobs=1
    )


def test_pairs_are_compared_by_their_errors_on_all_instances(three_instances):
    errors = three_instances.groupby("algorithm").error.mean()
    for pair in tsp_bench.report(three_instances, stats=True).tables["comparisons"].itertuples():
        assert (pair.difference, pair.left_out) == (pytest.approx(errors[pair.a] - errors[pair.b]), 0)


def test_a_cells_interval_is_students(three_instances):
    cell = tsp_bench.report(three_instances, stats=True).tables["cells"].iloc[0]
    errors = three_instances.query("instance == @cell.instance and algorithm == @cell.algorithm").error
    expected = stats.t.interval(0.95, 2, errors.mean(), stats.sem(errors))
    assert (cell.rho_low, cell.rho_high) == pytest.approx(expected)


def test_without_a_budget_the_integral_runs_to_the_end_of_the_longest_run(three_instances):
    runs = three_instances.query("instance == 'uniform50'")
    own = runs.query("algorithm == 'nn'")
    expected = own.seconds + (runs.seconds.max() - own.seconds) * (1 - own.reference / own.length)
    cells = tsp_bench.report(three_instances, figures=["integral"]).tables["cells"]
    assert cells.query("instance == 'uniform50' and algorithm == 'nn'").integral.item() == pytest.approx(
        expected.mean()
    )
