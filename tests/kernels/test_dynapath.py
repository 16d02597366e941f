import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from examples import dfi_and_dopt
from instances.highs import optimal_tour
from tests.support import SHAPES, planar, tour_of
from tsp_bench import InputError, dynapath, solve
from tsp_bench.algorithms.builtin import shortest_path as module
from tsp_bench.algorithms.builtin.shortest_path import shortest_path
from tsp_bench.kernels.dynapath import branch_and_bound, window

shapes = st.sampled_from((*SHAPES[:-1], "no geometry"))
cases = {"shape": shapes, "metric": st.sampled_from(("EUC_2D", "EUCLIDEAN")), "seed": st.integers(0, 10**6)}


def matrix_of(shape, p, seed, metric="EUC_2D"):
    if shape != "no geometry":
        return planar(shape, p, seed, metric).matrix()
    half = np.random.default_rng(seed).integers(0, 50, (p, p))
    return half + half.T


def length(matrix, order):
    order = list(order)
    assert (order[0], order[-1], sorted(order)) == (0, len(matrix) - 1, list(range(len(matrix))))
    return matrix[order[:-1], order[1:]].sum()


def same(value):
    return value if isinstance(value, np.integer) else pytest.approx(value, rel=1e-12)


def shortest_by_brute_force(matrix):
    last = len(matrix) - 1
    return min(length(matrix, (0, *inner, last)) for inner in itertools.permutations(range(1, last)))


@given(p=st.integers(2, 8), **cases)
def test_both_kernels_match_brute_force(shape, metric, seed, p):
    matrix = matrix_of(shape, p, seed, metric)
    for plain in (True, False):
        assert length(matrix, shortest_path(matrix, plain)) == same(shortest_by_brute_force(matrix))


@given(p=st.integers(4, window.WIDEST_VECTOR_WINDOW), **cases)
def test_vectors_give_the_very_path_of_the_plain_table(shape, metric, seed, p):
    matrix = matrix_of(shape, p, seed, metric)
    assert np.array_equal(dynapath(matrix), shortest_path(matrix, plain=True))


@given(p=st.integers(4, window.WIDEST_VECTOR_WINDOW), shape=shapes, seed=st.integers(0, 10**6))
def test_vectors_give_the_plain_path_where_the_second_city_can_stay(shape, seed, p):
    matrix = matrix_of(shape, p, seed)
    order = shortest_path(matrix, plain=True)
    np.random.default_rng(seed).shuffle(order[2:-1])
    matrix = matrix[np.ix_(order, order)]
    assert np.array_equal(dynapath(matrix), shortest_path(matrix, plain=True))


@given(p=st.integers(4, 10), longest=st.sampled_from((3, 50)), seed=st.integers(0, 10**6))
def test_vectors_give_the_plain_path_on_an_asymmetric_matrix(p, longest, seed):
    matrix = np.random.default_rng(seed).integers(0, longest, (p, p))
    assert np.array_equal(dynapath(matrix), shortest_path(matrix, plain=True))


@pytest.mark.parametrize("p", range(4, 17))
@given(**cases)
def test_branch_and_bound_agrees_with_the_dynamic_programme(monkeypatch, p, shape, metric, seed):
    monkeypatch.setattr(window, "WIDEST_VECTOR_WINDOW", 0)
    monkeypatch.setattr(branch_and_bound, "MAX_TABLE_WINDOW", 0)  # no falling back on the table
    matrix = matrix_of(shape, p, seed, metric)
    assert length(matrix, dynapath(matrix)) == same(length(matrix, shortest_path(matrix, plain=True)))


@pytest.mark.parametrize("p", [25, 40])
@pytest.mark.parametrize("shape", ["uniform", "grid", "duplicates", "collinear", "no geometry"])
@pytest.mark.parametrize("seed", range(2))
def test_wide_windows_agree_with_highs(p, shape, seed):
    matrix = matrix_of(shape, p, seed)
    closed = matrix.copy()
    closed[0, -1] = closed[-1, 0] = -matrix.sum()  # the best tour now runs through this edge
    tour = optimal_tour(closed)
    assert length(matrix, dynapath(matrix)) == closed[tour, np.roll(tour, 1)].sum() + matrix.sum()


@pytest.mark.parametrize("p", [9, 18, 63])
@pytest.mark.parametrize("unit", [1, 2**20, 2**26, 2**31, 10**11])
def test_no_scale_overflows_or_hides_a_gain_of_one(p, unit):
    places = np.r_[0, np.random.default_rng(p).permutation(p - 2) + 1, p - 1]
    matrix = unit + np.abs(places[:, None] - places)
    assert places[dynapath(matrix)].tolist() == list(range(p))


@pytest.mark.parametrize("p", [6, 12, 30])
def test_a_window_changes_only_if_it_gets_strictly_shorter(p):
    assert dynapath(np.ones((p, p))).tolist() == list(range(p))


def test_asymmetric_and_negative_distances_are_taken():
    matrix = np.random.default_rng(0).integers(-50, 50, (8, 8))
    assert length(matrix, dynapath(matrix)) == shortest_by_brute_force(matrix)


def test_a_search_that_gives_up_keeps_its_best_path_and_says_so(monkeypatch, caplog):
    monkeypatch.setattr(module, "_MOST_TREES", 1)
    matrix = matrix_of("uniform", 50, 0)
    assert length(matrix, dynapath(matrix)) <= length(matrix, range(50))
    assert "not a proven one" in caplog.text


def test_a_window_within_the_tables_reach_stays_exact_when_the_search_gives_up(monkeypatch, caplog):
    monkeypatch.setattr(module, "_MOST_TREES", 0)
    matrix = matrix_of("uniform", 17, 0)
    assert np.array_equal(dynapath(matrix), shortest_path(matrix, plain=True))
    assert not caplog.text


def test_a_run_counts_its_unproven_windows(monkeypatch):
    monkeypatch.setattr(window, "new_search", lambda width: branch_and_bound.new_search(width, 1))
    assert 0 < solve("uniform200", "dfi:31").unproven_windows < 200


@pytest.mark.parametrize(
    "matrix", [np.zeros((64, 64)), np.zeros((3, 4)), [[0, np.nan], [1, 0]], "x", np.tri(30)]
)
def test_bad_matrices_are_refused(matrix):
    with pytest.raises(InputError, match="dynapath"):
        dynapath(matrix)


@given(n=st.integers(1, 200), p=st.integers(4, 11), shape=st.sampled_from(SHAPES), seed=st.integers(0, 999))
def test_tuned_d_opt_gives_the_very_tour_of_its_twin(n, p, shape, seed):
    instance, spec = planar(shape, n, seed), f"random-insertion+dopt:{p}"
    assert np.array_equal(tour_of(instance, spec, seed=seed), tour_of(instance, spec, 0, "plain", seed))


@pytest.mark.parametrize("seed", range(5))
def test_d_opt_walks_as_the_paper_says(seed):
    instance = planar("uniform", 40, seed)
    expected = dfi_and_dopt.dopt(instance.matrix(), tour_of(instance, "nn").tolist(), p=7)
    assert instance.length(tour_of(instance, "nn+dopt:7")) == instance.length(expected)


@pytest.mark.parametrize("present", [2**15 - 2, 2**15 - 1, 2**15, 2**16, 2**26 - 1, 2**26])
@pytest.mark.parametrize("p", [5, 14])
def test_each_width_of_lane_is_exact_up_to_its_limit(present, p):
    for seed in range(20):
        random = np.random.default_rng(seed)
        matrix = np.where(random.random((p, p)) < 0.5, present, random.integers(0, 2 * present // p, (p, p)))
        matrix[np.arange(p - 1), np.arange(1, p)] = random.multinomial(present, [1 / (p - 1)] * (p - 1))
        assert np.array_equal(dynapath(matrix), shortest_path(matrix, plain=True))
