"""Every exact search keeps one guarantee: exact for whole distances, else within 1e-9 of the result."""

import itertools

import numpy as np
import pytest

from tests.support import CASES, optimum_by_brute_force
from tsp_bench import dynapath, load, solve
from tsp_bench.references.bound import lower_bound

PROOFS = CASES / "proofs"
KINDS = ("forbidden", "forbidden and whole", "spread", "zeros", "ties", "tiny", "tiny and forbidden", "huge")


def awkward_matrix(kind, n, seed):
    rng = np.random.default_rng([seed, n])
    usual, is_marked = rng.uniform(1, 100, (n, n)).round(2), rng.random((n, n)) < rng.uniform(0.4, 0.85)
    forbidden = 10.0 ** rng.integers(6, 14)
    upper = {
        "forbidden": np.where(is_marked, forbidden, usual),
        "forbidden and whole": np.where(is_marked, forbidden, usual.round()),
        "spread": 10 ** rng.uniform(-12, 12, (n, n)),
        "zeros": np.where(is_marked, usual * 1e9, 0) + np.where(rng.random((n, n)) < 0.5, usual * 1e-9, 0),
        "ties": np.where(is_marked, forbidden, 0.1 * rng.integers(1, 4, (n, n))),
        "tiny": usual * 10.0 ** -rng.integers(100, 300),
        "tiny and forbidden": np.where(is_marked, forbidden, usual * 1e-121),
        "huge": usual * 1e11 - 0.5,
    }[kind]
    return np.triu(upper, 1) + np.triu(upper, 1).T


def shortest_path_length(matrix):
    """By Bellman's recursion, which adds positive doubles only and so needs no scale."""
    inner = len(matrix) - 2
    table, subsets = np.full((2**inner, inner), np.inf), np.arange(2**inner)
    table[1 << np.arange(inner), np.arange(inner)] = matrix[0, 1:-1]
    sizes = sum(subsets >> city & 1 for city in range(inner))
    for size, last in itertools.product(range(2, inner + 1), range(inner)):
        chosen = subsets[(sizes == size) & (subsets >> last & 1 == 1)]
        table[chosen, last] = (table[chosen ^ 1 << last] + matrix[1:-1, last + 1]).min(axis=1)
    return (table[-1] + matrix[1:-1, -1]).min()


def optimum_of(matrix):
    closed = [*range(len(matrix)), 0]
    return shortest_path_length(matrix[np.ix_(closed, closed)])


def path_length(matrix, order):
    return matrix[order[:-1], order[1:]].sum()


def guaranteed(length, matrix):
    return length if (matrix % 1 == 0).all() else pytest.approx(length, rel=1e-9, abs=0)


@pytest.mark.parametrize(("name", "optimum"), [("forbidden_20", 926.82), ("forbidden_30", 1360.10)])
def test_exact_proves_the_optimum_among_forbidden_edges(name, optimum):
    solution = solve(PROOFS / f"{name}.csv", "exact")
    assert solution.length == pytest.approx(optimum, rel=1e-9)
    assert solution.proven


def test_exact_proves_the_same_optimum_however_the_cities_are_numbered():
    matrix = np.loadtxt(PROOFS / "forbidden_20.csv", delimiter=",")
    for seed in range(30):
        order = np.random.default_rng(seed).permutation(20)
        assert solve(matrix[np.ix_(order, order)], "exact").length == pytest.approx(926.82, rel=1e-9), seed


def test_dynapath_finds_the_shortest_path_among_forbidden_edges():
    matrix = np.loadtxt(PROOFS / "forbidden_path_16.csv", delimiter=",")
    assert path_length(matrix, dynapath(matrix)) == pytest.approx(396.21, rel=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_exact_keeps_the_guarantee(kind):
    for seed in range(60):
        matrix = awkward_matrix(kind, 5 + seed % 9, seed)
        solution = solve(matrix, "exact", seed=seed)
        assert solution.proven, seed
        assert solution.length == guaranteed(optimum_of(matrix), matrix), seed


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [9, 16])
def test_dynapath_keeps_the_guarantee(kind, n):
    for seed in range(12):
        matrix = awkward_matrix(kind, n, seed)
        assert path_length(matrix, dynapath(matrix)) == guaranteed(shortest_path_length(matrix), matrix), seed


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("spec", ["dfi:16", "random-insertion+dopt:16"])
def test_a_wide_window_keeps_the_guarantee(kind, spec):
    """A window as wide as the tour leaves a tour that is a shortest path between two of its cities."""
    for seed in range(6):
        matrix = awkward_matrix(kind, 16, seed)
        solution = solve(matrix, spec, seed=seed)
        assert solution.unproven_windows == 0
        paths = [np.roll(solution.tour, -first) for first in range(16)]
        assert any(
            path_length(matrix, path) == guaranteed(shortest_path_length(matrix[np.ix_(path, path)]), matrix)
            for path in paths
        ), seed


def test_a_negative_distance_that_no_path_uses_costs_no_precision():
    matrix = awkward_matrix("tiny", 9, 0)
    shortest = shortest_path_length(matrix)
    matrix[0, -1] = matrix[-1, 0] = -1e12
    assert path_length(matrix, dynapath(matrix)) == guaranteed(shortest, matrix)


@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_never_passes_the_optimum_of_an_awkward_matrix(kind):
    for seed in range(30):
        matrix = awkward_matrix(kind, 5 + seed % 8, seed)
        assert 0 <= lower_bound(load(matrix)).length <= optimum_of(matrix), seed


@pytest.mark.parametrize("scale", [1e-150, 1e-121, 1e-100, 1e-9, 1e12])
def test_the_bound_is_valid_and_close_at_any_scale(scale):
    for seed in range(10):
        instance = load(np.random.default_rng(seed).random((8, 2)) * scale)
        assert 0.9 <= lower_bound(instance).length / optimum_by_brute_force(instance) <= 1


@pytest.mark.parametrize(("name", "optimum"), [("forbidden_20", 926.82), ("forbidden_30", 1360.10)])
def test_the_bound_is_close_among_forbidden_edges(name, optimum):
    assert 0.9 * optimum <= lower_bound(load(PROOFS / f"{name}.csv")).length <= optimum


@pytest.mark.parametrize("kind", KINDS)
def test_eax_returns_the_best_tour_that_it_found(kind):
    """With 100 tours of nine cities, the first population already holds an optimal one."""
    for seed in range(8):
        matrix = awkward_matrix(kind, 9, seed)
        assert solve(matrix, "eax", seed=seed).length == guaranteed(optimum_of(matrix), matrix), seed
