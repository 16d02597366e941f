import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import METRICS, PLANAR, SHAPES, from_array, planar, points, tour_of, with_metric
from tsp_bench import load
from tsp_bench.algorithms.builtin import improvers
from tsp_bench.algorithms.builtin.support.geometry import Geometry
from tsp_bench.algorithms.running.context import RunContext

cases = {"shape": st.sampled_from(SHAPES), "metric": st.sampled_from(PLANAR), "seed": st.integers(0, 10**6)}


def shuffled(n, seed):
    return np.random.default_rng(seed).permutation(n).astype(np.int32)


@pytest.mark.parametrize("kernels", ["tuned", "plain"])
@given(n=st.integers(1, 400), **cases)
def test_two_opt_leaves_no_improving_exchange_at_all(kernels, shape, metric, seed, n):
    instance = planar(shape, n, seed, metric)
    tour = improvers.two_opt_search(RunContext(instance, 0, 0, kernels), shuffled(n, seed))
    matrix, following = instance.matrix(), np.roll(tour, -1)
    removed = np.add.outer(matrix[tour, following], matrix[tour, following])
    gains = np.triu(removed - matrix[np.ix_(tour, tour)] - matrix[np.ix_(following, following)], 1)
    assert (gains <= (0 if instance.integral else 2e-13 * removed)).all()
    assert np.array_equal(improvers.two_opt_search(RunContext(instance, 0, 0), tour.copy(), "first"), tour)


@pytest.mark.parametrize(
    "search", [improvers.or_opt_search, improvers.lin_kernighan_search, improvers.chained_search]
)
@given(n=st.integers(1, 150), **cases)
def test_searches_end_with_a_valid_tour_that_is_no_longer(search, shape, metric, seed, n):
    instance, tour = planar(shape, n, seed, metric), shuffled(n, seed)
    for _ in range(2):  # the second pass starts near a local optimum, where a miscounted gain would show
        improved = search(RunContext(instance, 0, seed), tour.copy())
        assert instance.length(improved) <= instance.length(tour) * (1 + (not instance.integral) * 1e-12)
        tour = improved


@pytest.mark.parametrize("seed", range(10))
def test_or_opt_leaves_no_improving_move_when_the_lists_are_complete(seed):
    instance = planar("uniform", 9, seed)
    tour = improvers.or_opt_search(RunContext(instance, 0, 0), shuffled(9, seed))
    for shift, size, place, step in itertools.product(range(9), (1, 2, 3), range(1, 8), (1, -1)):
        turned = np.roll(tour, shift)
        assert instance.length(
            np.insert(turned[size:], min(place, 9 - size), turned[:size][::step])
        ) >= instance.length(tour)


@pytest.mark.parametrize("seed", range(10))
def test_chained_search_finds_the_optimum_of_eight_cities(seed):
    instance = planar("uniform", 8, seed)
    best = min(
        instance.length((0, *rest)) for rest in itertools.permutations(range(1, 8)) if rest[0] < rest[-1]
    )
    assert instance.length(tour_of(instance, "nn+clk:200")) == best


def test_kicks_give_the_best_tour_seen_not_the_last():
    instance = load("uniform:1000")
    lengths = [instance.length(tour_of(instance, f"greedy+clk:{kicks}")) for kicks in range(40)]
    assert lengths[0] == max(lengths) > lengths[-1]


@given(n=st.integers(2, 600), shape=st.sampled_from(SHAPES[:-1]), seed=st.integers(0, 999))
def test_neighbour_lists_hold_the_nearest_cities(n, shape, seed):
    instance = planar(shape, n, seed, "EUCLIDEAN")
    geometry = Geometry(instance)
    matrix = instance.matrix()[np.ix_(geometry.tree.city, geometry.tree.city)]
    np.fill_diagonal(matrix, np.inf)
    nearest = geometry.nearest()
    assert np.allclose(nearest.distances, np.sort(matrix)[:, : min(8, n - 1)], rtol=1e-8)
    for cities, distances in (nearest, geometry.neighbours):
        assert np.array_equal(np.take_along_axis(matrix, cities, 1), distances)
        assert all(len(set(row)) == len(row) for row in cities.tolist())


def test_candidate_lists_reach_into_every_quadrant():
    geometry = Geometry(from_array(points("clustered", 500, 0)))
    places = np.column_stack(geometry.tree.space[:2])[:500]
    for city, near in enumerate(geometry.neighbours.cities):
        quadrants = [
            {tuple(signs) for signs in np.sign(places[some] - places[city])} for some in (near, slice(None))
        ]
        assert quadrants[0] == quadrants[1] - {(0, 0)}


def nearest_neighbour_by_definition(instance, start):
    matrix = instance.matrix(float)
    tour = [start]
    for _ in range(instance.n - 1):
        matrix[:, tour[-1]] = np.inf
        tour.append(int(matrix[tour[-1]].argmin()))  # the first of the least is the lowest city
    return tour


@pytest.mark.parametrize("metric", METRICS)
def test_nearest_neighbour_takes_the_lowest_of_the_nearest_cities(metric):
    instance = with_metric(metric, 300)
    assert tour_of(instance, "nn", 17).tolist() == nearest_neighbour_by_definition(instance, 17)


@pytest.mark.parametrize("kernels", ["tuned", "plain"])
@given(n=st.integers(1, 600), **cases)
def test_nearest_neighbour_breaks_ties_by_the_lowest_city(kernels, shape, metric, seed, n):
    instance = planar(shape, n, seed, metric)
    expected = nearest_neighbour_by_definition(instance, seed % n)
    assert tour_of(instance, "nn", seed % n, kernels).tolist() == expected


@given(n=st.integers(1, 400), **cases)
def test_tuned_two_opt_gives_the_very_tour_of_its_twin(shape, metric, seed, n):
    instance = planar(shape, n, seed, metric)
    tuned, plain = (tour_of(instance, "random+2opt", kernels=each, seed=seed) for each in ("tuned", "plain"))
    assert np.array_equal(tuned, plain)


@pytest.mark.parametrize("seed", range(10))
def test_greedy_takes_the_shortest_edges_when_the_lists_are_complete(seed):
    instance = planar("uniform", 9, seed, "EUCLIDEAN")
    matrix, paths = instance.matrix(), [[city] for city in range(9)]
    while len(paths) > 1:
        joins = [
            (a[::i], b[::j], a, b)
            for a, b in itertools.combinations(paths, 2)
            for i in (1, -1)
            for j in (1, -1)
        ]
        head, tail, a, b = min(joins, key=lambda join: matrix[join[0][-1], join[1][0]])
        paths = [path for path in paths if path not in (a, b)] + [head + tail]
    assert instance.length(tour_of(instance, "greedy")) == instance.length(paths[0])
