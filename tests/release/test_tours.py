"""A released stage never changes its tour. Do not edit tours.csv: give a better method a new name."""

import pytest

from tests.release.cases import METRICS, RUNS, digest, pinned
from tsp_bench.algorithms.registry import REGISTRY
from tsp_bench.algorithms.spec import parse_spec


@pytest.mark.parametrize(("spec", "kernels"), RUNS)
def test_a_released_stage_gives_its_released_tours(spec, kernels):
    assert {metric: digest(spec, kernels, metric) for metric in METRICS} == pinned()[spec, kernels]


def test_every_stage_of_ours_is_pinned():
    stages = {stage.key for spec, _ in pinned() for stage in parse_spec(spec).stages}
    assert stages == {name for name, entry in REGISTRY.items() if not entry.solver}
