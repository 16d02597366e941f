"""A reference from the tour of a solver that the user names, as with `--reference eax`."""

from functools import cached_property

from tsp_bench.algorithms.running.context import RunContext, stable_hash
from tsp_bench.algorithms.running.execution import Steps, run_stages
from tsp_bench.algorithms.spec.algorithm import Algorithm
from tsp_bench.instance import Instance, Reference


class ReferenceSolver:
    """Runs an algorithm once, with a fixed start and seed, so that the tour depends on the content alone."""

    def __init__(self, algorithm: Algorithm) -> None:
        self.algorithm = algorithm
        self.threads = 1
        self.cache_name = f"tour-{stable_hash(algorithm.spec, algorithm.code_digest):x}"

    @cached_property
    def _steps(self) -> Steps:
        return self.algorithm.load()

    def __call__(self, instance: Instance) -> Reference:
        context = RunContext(instance, start=0, seed=0, threads=self.threads)
        result = run_stages(self._steps, context)
        return Reference(
            result.length, "optimum" if context.stats.proves(result.length) else "tour", result.tour
        )
