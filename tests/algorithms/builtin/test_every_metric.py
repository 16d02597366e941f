import numpy as np
import pytest

from tests.support import METRICS, from_array, tour_of, with_metric
from tsp_bench.algorithms.builtin.support.geometry import Geometry
from tsp_bench.algorithms.spec.registry import REGISTRY

BRIEFLY = {
    "aco": "(iterations=2)",
    "gls": "(iterations=500)",
    "sa": "(sweeps=500)",
    "som": "(epochs=30)",
    "tabu": "(iterations=500)",
}


def specs_for(instance):
    axes = 0 if instance.coordinates is None else instance.coordinates.shape[1]
    ours = [
        ("" if entry.constructs else "nn+") + name + BRIEFLY.get(name, "")
        for name, entry in REGISTRY.items()
        if not entry.solver and (not entry.axes or axes in entry.axes)
    ]
    return [*ours, "2xfi", "dfi:18", "nn+dopt:22"]


@pytest.mark.parametrize("metric", METRICS)
def test_every_algorithm_far_outdoes_a_random_order(metric):
    instance = with_metric(metric, 80)
    lengths = {
        spec: instance.length(tour_of(instance, spec, 5)) for spec in specs_for(instance) if spec != "random"
    }
    lengths["double-tree"] /= 1 + (metric == "EXPLICIT")  # these two need the triangle inequality
    lengths["christofides"] /= 1 + (metric == "EXPLICIT")
    assert max(lengths.values()) < 0.5 * instance.length(range(80))
    assert all(length < lengths["nn"] for spec, length in lengths.items() if spec.startswith("nn+"))


@pytest.mark.parametrize("metric", ["EUC_2D", "EUCLIDEAN", "GEO", "EXPLICIT"])
@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 6, 40])
def test_few_cities_and_cities_on_one_point_give_a_tour(metric, n):
    together = from_array(np.zeros((n, n if metric == "EXPLICIT" else 2)), metric)
    for instance in (with_metric(metric, n), together):
        for spec in specs_for(instance):
            tour = tour_of(instance, spec, n - 1)
            assert tour[0] == n - 1
            assert sorted(tour) == list(range(n))


@pytest.mark.parametrize("metric", METRICS)
def test_the_kernels_and_the_harness_agree_on_distances(metric):
    instance = with_metric(metric, 13)
    geometry = Geometry(instance)
    near, distances = geometry.nearest()
    cities = geometry.from_local(np.arange(13))
    assert distances == pytest.approx(instance.distance(cities[:, None], cities[near]), rel=1e-14)
