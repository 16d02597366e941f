"""The arithmetic of the verdict, against scipy and against counts by hand."""

import numpy as np
import pytest
from scipy import stats

from tsp_bench.checks.noise import Change, Noise, change_between, mean_change, spread_of
from tsp_bench.checks.record import InstanceRow, Record, Runs
from tsp_bench.checks.times import compare_times
from tsp_bench.checks.verdict import Criteria, changes_between, judge

BEFORE, NOW = np.random.default_rng(0).normal([[[5.0]], [[5.5]]], 1, (2, 4, 6))


def p_of(change):
    return change.noise.p(change.now - change.before)


def one_cell(lengths, seconds=None, starts=None, budget=None, reference=200):
    row = InstanceRow("", [reference], starts or list(range(len(lengths))))
    runs = Runs(list(lengths), [1] * len(lengths) if seconds is None else seconds)
    return Record({"a": row}, {"x": {"a": runs}}, budget=budget)


@pytest.mark.parametrize("runs", [2, 6])
def test_paired_runs_get_students_test(runs):
    before, now = BEFORE[:1, :runs], NOW[:1, :runs]
    assert p_of(change_between(before, now, True)) == pytest.approx(
        stats.ttest_rel(now[0], before[0]).pvalue / 2
    )


def test_unpaired_runs_get_welchs_test():
    expected = stats.ttest_ind(NOW[0], BEFORE[0], equal_var=False).pvalue / 2
    assert p_of(change_between(BEFORE[:1], NOW[:1], False)) == pytest.approx(expected)


@pytest.mark.parametrize("instances", [2, 4])
def test_the_instances_of_a_batch_pair_its_unpaired_runs(instances):
    before, now = BEFORE[:instances], NOW[:instances]
    expected = stats.ttest_rel(now.mean(axis=1), before.mean(axis=1)).pvalue / 2
    assert p_of(change_between(before, now, False)) == pytest.approx(expected)


def test_one_run_shows_no_noise():
    assert change_between(BEFORE[:1, :1], NOW[:1, :1], True).p(0) is None


def test_what_differs_between_a_batchs_instances_is_no_noise():
    offsets = np.array([[0], [50]])
    plain, shifted = (
        change_between(BEFORE[:2, :2] + each, NOW[:2, :2] + each, True) for each in (0, offsets)
    )
    assert shifted.reseeded.error == pytest.approx(plain.reseeded.error)


def test_the_old_noise_stands_for_both_sides():
    change = change_between(BEFORE[:1], NOW[:1], True)
    assert change.old_noise.error == pytest.approx(2**0.5 * stats.sem(BEFORE[0]))


def test_the_mean_of_four_like_cells_has_half_their_noise():
    cell = change_between(BEFORE[:1], NOW[:1], True)
    assert mean_change([cell] * 4).noise.error == pytest.approx(cell.noise.error / 2)


def test_the_detectable_size_is_the_threshold_and_a_margin_for_power():
    expected = stats.sem(NOW[0]) * stats.t.ppf([0.99, 0.9], 5).sum()
    assert spread_of(NOW[0]).detectable(0.01, 0) == pytest.approx(expected)


@pytest.mark.parametrize(("error", "is_ruined"), [(37, False), (39, True)])
def test_one_run_past_four_times_the_worst_error_plus_thirty_points_fails(error, is_ruined):
    before, now = one_cell([200, 204, 204, 200]), one_cell([200, 204, 200, 200 + 2 * error])
    judgement = judge(changes_between(before, now, Criteria()), {}, Criteria(), 4)["x"]
    assert (judgement.ruined_runs, judgement.fails) == (is_ruined, is_ruined)


def test_only_runs_with_a_length_of_their_own_count_as_repeated():
    change = change_between(np.array([[0.0, 2, 2, 3, 4, 5]]), np.array([[0.0, 2, 2, 3, 4, 6]]), True)
    assert (change.repeated, change.changed) == (2, 1)


def test_one_far_worse_run_does_not_excuse_an_even_rise():
    before = np.random.default_rng(1).normal(5, 0.1, (1, 10))
    change = change_between(before, before + np.r_[20, np.ones(9)], True)
    assert p_of(change) > 0.05
    assert change.p(0.1) < 1e-6


def test_a_change_within_the_tolerance_gets_students_test_alone():
    change = Change(5, 5.05, spread_of(NOW[0]), differences=(np.full(20, 0.05),), old_noise=Noise())
    assert change.p(0.1) == p_of(change)


def test_errors_are_in_percent_of_the_old_reference():
    change = changes_between(one_cell([210, 230]), one_cell([220, 260], reference=100), Criteria())["x"]["a"]
    assert (change.before, change.now) == (10, 20)


@pytest.mark.parametrize(
    ("other", "is_paired"), [({}, True), ({"starts": [5, 4, 3, 2, 1, 0]}, False), ({"seconds": []}, False)]
)
def test_runs_are_paired_only_if_both_are_ours_and_share_their_starts(other, is_paired):
    change = changes_between(one_cell(200 + BEFORE[0]), one_cell(200 + NOW[0], **other), Criteria())["x"]["a"]
    assert len(change.noise.parts) == (1 if is_paired else 2)


def test_the_detectable_size_allows_for_the_number_of_tests():
    changes = changes_between(one_cell(200 + BEFORE[0]), one_cell(200 + BEFORE[0]), Criteria())
    expected = changes["x"]["a"].reseeded.detectable(0.01 / 4, 0.02)
    assert judge(changes, {}, Criteria(), 6)["x"].detectable.overall == pytest.approx(expected)


def table(rows, seconds=1, budget=None):
    """Two algorithms with the same lengths, which are given by row."""
    cells = {str(at): Runs(list(200 + row), [seconds * (at + 1)] * len(row)) for at, row in enumerate(rows)}
    facts = {name: InstanceRow("", [200], list(range(6))) for name in cells}
    return Record(facts, {"x": cells, "y": cells}, budget=budget)


def judged(before, now, rule):
    return judge(changes_between(table(before), table(now), rule), {}, rule, 6)["x"]


def test_p_is_corrected_for_all_algorithms_and_for_all_cells():
    better = BEFORE - 3 - 0.2 * NOW
    judgement = judged(BEFORE, better, Criteria())
    cells = [change_between(old[None], new[None], True) for old, new in zip(BEFORE, better, strict=True)]
    assert judgement.cells[0].p == pytest.approx(4 * 8 * p_of(cells[0]), rel=1e-6, abs=0)
    assert judgement.overall.p == pytest.approx(4 * 2 * p_of(mean_change(cells)), rel=1e-6, abs=0)


@pytest.mark.parametrize(("shift", "verdict"), [(-1, "better"), (0.01, "within tolerance"), (1, "WORSE")])
def test_an_exact_check_goes_by_the_tolerance_however_noisy_the_runs(shift, verdict):
    judgement = judged(BEFORE, BEFORE[:, ::-1] + shift, Criteria(exact=True))
    assert {(each.verdict, each.p) for each in (judgement.overall, *judgement.cells)} == {(verdict, None)}


def test_a_new_cell_hides_no_later_one():
    before, now = table(BEFORE), table(NOW)
    before.cells["x"] = {"3": before.cells["x"]["3"]}
    changes = changes_between(before, now, Criteria(takes_new_cells=True))
    assert {spec: list(row) for spec, row in changes.items()} == {"x": ["3"], "y": ["0", "1", "2", "3"]}


def test_the_ratio_of_times_is_over_all_cells_that_the_budget_leaves_room_for():
    before, now = table(BEFORE, budget=7), table(BEFORE, budget=7)
    now.cells["x"]["0"] = Runs([200] * 6, [7] * 6)
    times = compare_times(before, now, dict.fromkeys("0123", 50), slower=2)["x"]
    assert (times.ratio, times.unjudged) == ((7 + 2 + 3) / (1 + 2 + 3), ("3",))
