import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from examples import dfi_and_dopt
from tests.support import PLANAR, SHAPES, from_array, planar, points, tour_of
from tsp_bench.metrics import SPHERICAL, axes_of

BY_PRIORITY = ("nearest-insertion", "cheapest-insertion", "savings")
SOLID = (*SPHERICAL, "EUC_3D", "EUCLIDEAN", "MAN_2D", "MAN_3D", "MAX_2D", "MAX_3D")
cases = {"shape": st.sampled_from(SHAPES), "metric": st.sampled_from(PLANAR), "seed": st.integers(0, 10**6)}


@given(n=st.integers(1, 45), **cases)
def test_both_kernels_follow_the_definition_ties_included(shape, metric, seed, n):
    instance = planar(shape, n, seed, metric)
    expected = dfi_and_dopt.fi(instance.matrix(), seed % n)
    for kernels in ("plain", "tuned"):
        assert tour_of(instance, "fi", seed % n, kernels).tolist() == expected


@pytest.mark.parametrize("spec", ["fi", "dfi:4", "dfi:7", "dfi:10", "random-insertion", *BY_PRIORITY])
@given(n=st.integers(1, 700), **cases)
def test_tuned_insertion_gives_the_very_cycle_of_its_twin(spec, shape, metric, seed, n):
    instance = planar(shape, n, seed, metric)
    assert np.array_equal(tour_of(instance, spec, seed % n), tour_of(instance, spec, seed % n, "plain"))


@pytest.mark.parametrize("shape", SHAPES)
def test_the_twins_agree_on_a_tree_of_three_levels(shape):
    instance = planar(shape, 4200, 1)
    assert np.array_equal(tour_of(instance, "dfi:5", 4199), tour_of(instance, "dfi:5", 4199, "plain"))


def test_the_quirk_passes_over_an_edge_that_costs_minus_one():
    """The example of docs/algorithms.md: city 4 lies midway between cities 1 and 3."""
    instance = from_array([(0, 0), (25.4, 100), (50.8, 0), (25.4, 0)], "EUC_2D")
    assert instance.length(tour_of(instance, "fi", 2)) == 256
    assert instance.length(tour_of(instance, "fi", 2, "as-published")) == 279


def on_a_sphere(shape, n, seed):
    rng = np.random.default_rng(seed)
    places = rng.uniform((-90, -180), (90, 180), (n, 2))
    return {
        "everywhere": places,
        "poles": np.c_[np.sign(places[:, 0]) * (90 - rng.integers(0, 3, n) * rng.random(n)), places[:, 1]],
        "date line": np.c_[places[:, 0] / 50, np.sign(places[:, 1]) * (180 - rng.random(n))],
        "antipodes": np.where(rng.random((n, 1)) < 0.5, (40, 10), (-40, -170))
        + rng.integers(0, 4, (n, 2)) * 1e-5,
        "duplicates": (places / 60).round() * 45,
    }[shape]


def off_the_plane(metric, shape, n, seed):
    if metric in SPHERICAL:
        return from_array(
            on_a_sphere(("everywhere", "poles", "date line", "antipodes", "duplicates")[shape % 5], n, seed),
            metric,
        )
    rows = np.c_[points(SHAPES[shape], n, seed), points(SHAPES[shape], n, seed + 1)]
    return from_array(rows[:, : axes_of(metric)[-1]], metric)


@pytest.mark.parametrize("spec", ["fi", "dfi:6", "random-insertion+2opt", "nn+2opt", *BY_PRIORITY])
@settings(max_examples=60)
@given(
    metric=st.sampled_from(SOLID), shape=st.integers(0, 7), n=st.integers(1, 400), seed=st.integers(0, 999)
)
def test_off_the_plane_the_tree_gives_the_very_tour_of_the_scan(spec, metric, shape, n, seed):
    instance = off_the_plane(metric, shape, n, seed)
    assert np.array_equal(tour_of(instance, spec, seed % n), tour_of(instance, spec, seed % n, "plain"))


def length_by_definition(spec, instance, start):
    matrix, cycle, rest = instance.matrix(), [start], set(range(instance.n)) - {start}
    if spec == "savings":
        hub = int(np.square(instance.data - instance.data.mean(axis=0)).sum(axis=1).argmin())
        paths = [[city] for city in range(instance.n) if city != hub]
        while len(paths) > 1:
            joins = [
                (a[::i], b[::j], a, b)
                for a, b in itertools.combinations(paths, 2)
                for i in (1, -1)
                for j in (1, -1)
            ]
            head, tail, a, b = max(
                joins,
                key=lambda join: (
                    matrix[hub, join[0][-1]] + matrix[hub, join[1][0]] - matrix[join[0][-1], join[1][0]]
                ),
            )
            paths = [path for path in paths if path not in (a, b)] + [head + tail]
        return instance.length([hub, *paths[0]])
    while rest:
        choices = (
            rest if spec == "cheapest-insertion" else [min(rest, key=lambda city: matrix[city, cycle].min())]
        )
        _, city, at = min(
            (matrix[cycle[at - 1], city] + matrix[city, b] - matrix[cycle[at - 1], b], city, at)
            for city in choices
            for at, b in enumerate(cycle)
        )
        cycle.insert(at, city)
        rest.remove(city)
    return instance.length(cycle)


@pytest.mark.parametrize("spec", BY_PRIORITY)
@pytest.mark.parametrize("seed", range(8))
def test_the_constructions_by_priority_follow_their_definitions(spec, seed):
    instance = planar("uniform", 2 + 5 * seed, seed, "EUCLIDEAN")
    assert instance.length(tour_of(instance, spec, 1)) == pytest.approx(
        length_by_definition(spec, instance, 1)
    )


@pytest.mark.parametrize("metric", SOLID)
@pytest.mark.parametrize("shape", [0, 1, 3])
def test_off_the_plane_the_twins_agree_over_many_passes(metric, shape):
    instance = off_the_plane(metric, shape, 1500, 0)
    assert np.array_equal(tour_of(instance, "nn+2opt", 0), tour_of(instance, "nn+2opt", 0, "plain"))


@pytest.mark.parametrize("p", [4, 7])
@pytest.mark.parametrize("seed", range(4))
def test_dfi_is_as_the_paper_says(p, seed):
    instance = planar("uniform", 30, seed, "EUCLIDEAN")
    expected = instance.length(dfi_and_dopt.dfi(instance.matrix(), seed, p=p))
    assert instance.length(tour_of(instance, f"dfi:{p}", seed)) == pytest.approx(expected)
