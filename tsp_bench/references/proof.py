"""The optimum of an instance, where `exact` can prove it."""

from tsp_bench.algorithms.context import RunContext
from tsp_bench.instance import Instance, Reference


def try_to_prove(instance: Instance) -> Reference:
    """Return the optimum; or, failing a proof, the shortest tour found, as a reference of the kind "best".

    The result is always the same for one instance.
    """
    from tsp_bench.algorithms.builtin.exact import exact

    context = RunContext(instance, start=0, seed=0)
    length = instance.length(exact(context, None))
    return Reference(length, "optimum" if context.stats.proves(length) else "best")
