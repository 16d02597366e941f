"""A run's account of its wide DynaPath windows."""

from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.kernels.dynapath import branch_and_bound
from tsp_bench.kernels.dynapath.window import Window


def count_windows(context: RunContext, window: Window | None) -> None:
    if window and isinstance(window.solver, branch_and_bound.Search):
        context.stats.windows += int(window.solver.counts[branch_and_bound.WINDOWS])
        context.stats.unproven += int(window.solver.counts[branch_and_bound.UNPROVEN])
