"""The optimum of an instance, where `exact` or Concorde can prove it."""

import logging

from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.algorithms.spec.registry import REGISTRY
from tsp_bench.errors import TspBenchError
from tsp_bench.instance import Instance, Reference

log = logging.getLogger(__name__)

_MOST_CITIES_FOR_CONCORDE = 3_000
_CONCORDE_SECONDS = 300


def try_to_prove(instance: Instance) -> Reference:
    """Return the optimum; or, failing a proof, the shortest tour found, as a reference of the kind "best".

    The result is always the same for one instance.
    """
    from tsp_bench.algorithms.builtin.exact import exact

    context = RunContext(instance, start=0, seed=0)
    length = instance.length(exact(context, None))
    return Reference(length, "optimum" if context.stats.proves(length) else "best")


def can_try_concorde(instance: Instance) -> bool:
    """Return whether Concorde is on the PATH, and could prove this instance's optimum."""
    from tsp_bench.algorithms.solvers.programs import concorde_can_prove

    solver = REGISTRY["concorde"].solver
    is_there = solver is not None and solver.is_available()
    return is_there and instance.n <= _MOST_CITIES_FOR_CONCORDE and concorde_can_prove(instance)


def prove_with_concorde(instance: Instance) -> Reference:
    """Return the optimum; or the trivial bound of 0, if Concorde fails or runs out of time."""
    from tsp_bench.algorithms.solvers.programs import solve_with_concorde

    context = RunContext(instance, start=0, seed=0)
    context.clock.resume()
    try:
        length = instance.length(solve_with_concorde(context, None, _CONCORDE_SECONDS))
    except TspBenchError as error:
        log.warning("%s is not proven within %d s: %s", instance.name, _CONCORDE_SECONDS, error)
        return Reference(0, "weak bound")
    return Reference(length, "optimum" if context.stats.proves(length) else "best")
