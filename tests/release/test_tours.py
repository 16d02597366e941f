"""A stage changes its tours only when its revision rises. `cases.py` writes tours.csv."""

import pytest

from tests.release.cases import METRICS, RUNS, digest, pinned, revisions_of
from tsp_bench.algorithms.spec.registry import REGISTRY
from tsp_bench.algorithms.spec.resolve import parse_spec


@pytest.mark.parametrize(("spec", "kernels"), RUNS)
def test_a_stage_gives_the_tours_of_its_revision(spec, kernels):
    expected = pinned()[spec, kernels, revisions_of(spec)]
    assert {metric: digest(spec, kernels, metric) for metric in METRICS} == expected


def test_every_stage_of_ours_is_pinned():
    stages = {stage.key for spec, *_ in pinned() for stage in parse_spec(spec).stages}
    assert stages == {name for name, entry in REGISTRY.items() if not entry.solver}
