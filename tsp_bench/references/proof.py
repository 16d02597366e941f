"""The optimum of an instance, where `exact` can prove it."""

from tsp_bench.algorithms.context import Attempt
from tsp_bench.instance import Instance, Reference


def attempt_proof(instance: Instance) -> Reference:
    """The optimum; or, of the kind "best", the shortest tour found. Always the same for one instance."""
    from tsp_bench.algorithms.builtin.exact import exact

    attempt = Attempt(instance, start=0, seed=0)
    length = instance.length(exact(attempt, None))
    return Reference(length, "optimum" if attempt.tally.proven else "best")
