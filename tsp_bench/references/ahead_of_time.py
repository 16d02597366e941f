"""Compiles algorithms for every kind of instance, and the lower bound that their errors may need."""

from collections.abc import Sequence

import numpy as np

from tsp_bench.algorithms.running.context import Kernels
from tsp_bench.algorithms.running.precompile import precompile
from tsp_bench.algorithms.spec.registry import REGISTRY
from tsp_bench.algorithms.spec.resolve import parse_spec
from tsp_bench.instance import Instance
from tsp_bench.limits import FEW_CITIES
from tsp_bench.references.bound import bound_compile_jobs

# Parameters that take kernels of their own.
_VARIANTS = ("dfi:21", "nn+dopt:21", "fi(first=2)", "nn+2opt(rule='best')", "nn+2opt(rule='first')")
_PLAIN = ("fi", "dfi:11", "fi+2opt+dopt:11")


def compile_ahead(specs: Sequence[str], cores: int) -> None:
    """Compile these specs; or with none, all stages and the paper's plain twins."""
    wanted: list[tuple[str, Kernels]] = [(spec, "tuned") for spec in specs]
    if not specs:
        ours = [
            name if each.constructs else f"nn+{name}" for name, each in REGISTRY.items() if not each.solver
        ]
        wanted += [(spec, "tuned") for spec in (*ours, *_VARIANTS)]
        wanted += [(spec, "plain") for spec in _PLAIN]
    algorithms = [(parse_spec(spec), kernels) for spec, kernels in wanted]
    jobs = []
    for instance in _one_of_each_kind():
        jobs += [
            job for algorithm, kernels in algorithms for job in algorithm.compile_jobs(instance, kernels)
        ]
        jobs += bound_compile_jobs(instance)
    precompile(jobs, cores)


def _one_of_each_kind() -> list[Instance]:
    """Return instances in the plane, off it and in a matrix. All other metrics share their kernels."""
    points = np.random.default_rng(0).random((10 * FEW_CITIES, 2)) * 80
    matrix = np.abs(points[:20, None] - points[:20]).sum(axis=2)
    return [
        Instance("few", "EUC_2D", points[:20]),
        Instance("many", "EUC_2D", points),
        Instance("many", "GEOM", points),
        Instance("few", "EXPLICIT", weights=matrix),
    ]
