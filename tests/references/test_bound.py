import itertools
import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import METRICS, PLANAR, SHAPES, planar, with_metric
from tsp_bench import load
from tsp_bench.library.suites import suite_members
from tsp_bench.references.bound import lower_bound


def optimum(instance):
    tours = np.array([(0, *rest) for rest in itertools.permutations(range(1, instance.n))])
    return instance.length(tours[instance.distance(tours, np.roll(tours, 1, axis=1)).sum(axis=1).argmin()])


@given(
    shape=st.sampled_from(SHAPES),
    metric=st.sampled_from(PLANAR),
    n=st.integers(1, 8),
    seed=st.integers(0, 999),
)
def test_the_bound_never_passes_the_optimum(shape, metric, n, seed):
    instance = planar(shape, n, seed, metric)
    assert 0 <= lower_bound(instance) <= optimum(instance)


@pytest.mark.parametrize("metric", METRICS)
def test_the_bound_is_valid_and_close_on_every_metric(metric):
    instance = with_metric(metric, 8)
    assert 0.95 * optimum(instance) <= lower_bound(instance) <= optimum(instance)


def test_the_bound_is_valid_and_close_on_the_built_in_suite():
    instances = [load(name) for name in suite_members("builtin")[:8]]
    gaps = [-instance.reference.error(lower_bound(instance)) for instance in instances]
    assert min(gaps) >= 0 and statistics.fmean(gaps) < 1.5
