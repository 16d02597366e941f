import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import PLANAR, SHAPES, from_array, planar, tour_of

cases = {"shape": st.sampled_from(SHAPES), "metric": st.sampled_from(PLANAR), "seed": st.integers(0, 10**6)}


def farthest_insertion_by_definition(matrix, start):
    cycle = [start]
    while outside := sorted(set(range(len(matrix))) - set(cycle)):
        city = max(outside, key=lambda other: matrix[other, cycle].min())
        edges = zip(cycle, np.roll(cycle, -1), strict=True)
        merits = [
            (matrix[a, city] + matrix[city, b] - matrix[a, b], min(a, b), max(a, b), a > b) for a, b in edges
        ]
        cycle.insert(merits.index(min(merits)) + 1, city)
    return cycle


@given(n=st.integers(1, 45), **cases)
def test_both_kernels_follow_the_definition_ties_included(shape, metric, seed, n):
    instance = planar(shape, n, seed, metric)
    expected = farthest_insertion_by_definition(instance.matrix(), seed % n)
    for kernels in ("plain", "tuned"):
        assert tour_of(instance, "fi", seed % n, kernels).tolist() == expected


@pytest.mark.parametrize("spec", ["fi", "dfi:4", "dfi:7", "dfi:10", "random-insertion"])
@given(n=st.integers(1, 700), **cases)
def test_tuned_insertion_gives_the_very_cycle_of_its_twin(spec, shape, metric, seed, n):
    instance = planar(shape, n, seed, metric)
    assert np.array_equal(tour_of(instance, spec, seed % n), tour_of(instance, spec, seed % n, "plain"))


@pytest.mark.parametrize("shape", SHAPES)
def test_the_twins_agree_on_a_tree_of_three_levels(shape):
    instance = planar(shape, 4200, 1)
    assert np.array_equal(tour_of(instance, "dfi:5", 4199), tour_of(instance, "dfi:5", 4199, "plain"))


def test_the_quirk_passes_over_an_edge_that_costs_minus_one():
    """The example of docs/method.md: city 4 lies midway between cities 1 and 3."""
    instance = from_array([(0, 0), (25.4, 100), (50.8, 0), (25.4, 0)], "EUC_2D")
    assert instance.length(tour_of(instance, "fi", 2)) == 256
    assert instance.length(tour_of(instance, "fi", 2, "as-published")) == 279
