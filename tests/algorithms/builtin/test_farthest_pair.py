"""The farthest pair, against a scan of the whole matrix."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import METRICS, PLANAR, SHAPES, from_array, planar, with_metric
from tsp_bench import Instance
from tsp_bench.algorithms.builtin.support.farthest_pair import end_of_farthest_pair

seeds = st.integers(0, 999)


def assert_as_a_scan(instance):
    assert end_of_farthest_pair(instance) == instance.matrix().max(axis=1).argmax()


def ring(n, seed, radius, turns=1.0):
    generator = np.random.default_rng(seed)
    angles = 2 * np.pi * turns * (generator.permutation(n) / n if seed % 2 else generator.random(n))
    return radius * np.column_stack((np.cos(angles), np.sin(angles)))


@given(st.sampled_from(SHAPES), st.sampled_from(PLANAR), st.integers(1, 200), seeds)
def test_it_is_found_in_every_shape(shape, metric, n, seed):
    assert_as_a_scan(planar(shape, n, seed, metric))


@pytest.mark.parametrize("metric", METRICS)
def test_it_is_found_under_every_metric(metric):
    for seed in range(10):
        assert_as_a_scan(with_metric(metric, 60, seed))


@pytest.mark.parametrize("metric", [*PLANAR, "MAN_2D", "MAX_2D", "GEO", "GEOM", "GREAT_CIRCLE"])
@pytest.mark.parametrize("radius", [0.01, 3, 80])
def test_the_lowest_city_wins_among_the_ties_of_a_ring(metric, radius):
    for seed, turns in enumerate((1, 1, 0.5, 0.5, 0.7, 0.7)):
        assert_as_a_scan(from_array(ring(120, seed, radius, turns), metric))


@pytest.mark.parametrize("metric", ["EUCLIDEAN", "GREAT_CIRCLE"])
def test_it_measures_few_pairs_on_a_ring_or_a_sphere(metric, monkeypatch):
    n, measured, distance = 3000, [], Instance.distance
    points = (
        ring(n, 0, 1)
        if metric == "EUCLIDEAN"
        else np.random.default_rng(0).uniform(-1, 1, (n, 2)) * (90, 180)
    )
    instance = from_array(points, metric)
    monkeypatch.setattr(
        Instance, "distance", lambda self, a, b: measured.append(len(b)) or distance(self, a, b)
    )
    end_of_farthest_pair(instance)
    assert sum(measured) < 5 * n
