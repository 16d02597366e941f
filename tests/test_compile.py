import pytest

from tests.support import with_metric
from tsp_bench.algorithms.spec.resolve import parse_spec
from tsp_bench.kernels.eax import generation
from tsp_bench.kernels.exact import search
from tsp_bench.kernels.improve import chained
from tsp_bench.kernels.support.cache import writable_folder


def test_compiling_ahead_leaves_nothing_to_compile(cli):
    assert str(writable_folder()) in cli("compile", "greedy+lk").stderr
    assert "Compiling" not in cli("solve", "uniform:3000", "--algorithm", "greedy+lk").stderr


def test_a_wrong_spec_is_refused(cli):
    assert "Did you mean" in cli("compile", "gredy", exit_code=2).stderr


@pytest.mark.parametrize("metric", ["EUC_2D", "GEOM", "EXPLICIT"])
@pytest.mark.parametrize("spec", ["nn+clk", "nn+regions", "eax", "exact"])
def test_the_parts_of_a_job_use_only_kernels_that_the_stage_uses(spec, metric):
    job = parse_spec(spec).compile_jobs(with_metric(metric, 20), "tuned")[-1]
    kernels = (chained.kick_and_repair, generation.breed, search._branch)
    job.run()
    before = [set(kernel.signatures) for kernel in kernels]
    assert job.parts
    for part in job.parts:
        part()
    assert [set(kernel.signatures) for kernel in kernels] == before
