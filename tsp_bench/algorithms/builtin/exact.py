"""`exact`: a good tour, and then a proof that none is shorter, or the tour that is."""

import dataclasses
import math

import numpy as np

from tsp_bench.algorithms.builtin import constructors, improvers
from tsp_bench.algorithms.builtin.support.brute_force import shortest_order
from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.instance import Instance
from tsp_bench.kernels.bound.sparse_tree import TOUR_BITS
from tsp_bench.kernels.construct.greedy import follow
from tsp_bench.kernels.exact.search import search
from tsp_bench.limits import MAX_PROOF_CITIES
from tsp_bench.metrics import Floats, Ints

MOST_WORK = 4 * 10**9  # edges and cities looked at: a count, so that the result does not depend on a clock
_FIRST_WORK = 3 * 10**7  # past this, a better tour to beat and the best prices are worth seeking


def exact(context: RunContext, _: None, most_work: int = MOST_WORK) -> Ints:
    """Return the best tour found, and leave its length in `stats.proven_length` if it is proven optimal."""
    instance = context.instance
    n = context.instance.n
    context.stats.seeks_proof = True
    if n < 5:
        tour = shortest_order(instance, range(n))
        is_proven = True
    else:
        tour, is_proven = _solve(context, most_work)
    if is_proven:
        context.stats.proven_length = instance.length(tour)
    return tour


def _solve(context: RunContext, most_work: int) -> tuple[Ints, bool]:
    """Search briefly from a quick tour; failing a proof, search at length from a better tour and prices."""
    n = context.instance.n
    untimed = dataclasses.replace(context, deadline=None)
    tour = improvers.chained_search(untimed, constructors.greedy_matching(untimed, None), 2 * n)
    if n > MAX_PROOF_CITIES:
        return tour, False
    tour, is_proven = _search_from(context, tour, min(_FIRST_WORK, most_work), None)
    if is_proven or most_work <= _FIRST_WORK or context.seconds_left() == 0:
        return tour, is_proven
    tour = improvers.chained_search(dataclasses.replace(untimed, seed=context.seed + 1), tour, 20 * n)
    return _search_from(context, tour, most_work, _prices_from_the_lp(context.instance, tour))


def _search_from(context: RunContext, tour: Ints, most_work: int, prices: Floats | None) -> tuple[Ints, bool]:
    """Return the best tour, and whether it is proven.

    A search takes its scale from the tour to beat. If it ends with a far shorter tour, that scale was too
    coarse for a proof, and the search is repeated from the new tour.
    """
    instance = context.instance
    while (length := instance.length(tour)) > 0:
        matrix = instance.matrix()
        if instance.integral and length >= 2**TOUR_BITS:
            if instance.weights is None:
                return tour, False  # no tour of these points is short enough to keep its last digits
            matrix = _with_smaller_penalties(matrix)
            prices = None
        to_beat = math.fsum(matrix[tour, np.roll(tour, 1)])
        for progress in search(matrix, to_beat, instance.integral, prices):
            if progress.links is not None:
                tour = min(tour, _tour_of(progress.links), key=instance.length)
                context.report(tour.copy, is_due=True)
            if progress.is_finished and progress.is_precise:
                return tour, True
            if progress.work > most_work or context.seconds_left() == 0:
                return tour, False
        if instance.length(tour) == length or not progress.is_finished:
            return tour, False
        most_work = most_work - progress.work
        prices = None
    return tour, True


def _with_smaller_penalties(matrix: Floats) -> Floats:
    """Shrink the huge whole distances that forbid edges, without changing which of two tours is shorter.

    Suppose that every distance is a multiple of a penalty plus a rest, and that no tour's rests add up to
    the penalty. Tours then rank by their number of penalties first, and by their rests second. Any other
    penalty above the sum of the rests ranks them alike.
    """
    n = len(matrix)
    values = np.unique(matrix)
    for penalty in values[1:][values[1:] > n * values[:-1]][::-1]:
        counts, rests = np.divmod(matrix, penalty)
        if (smaller := n * rests.max() + 1) < penalty:
            return counts * smaller + rests
    return matrix


def _prices_from_the_lp(instance: Instance, tour: Ints) -> Floats | None:
    # This imports scipy, which takes longer than most proofs.
    from tsp_bench.algorithms.builtin.subtour import subtour_bound

    relaxation = subtour_bound(instance, tour, close_enough=1e-7)
    return relaxation.prices if relaxation.has_converged else None


def _tour_of(links: Ints) -> Ints:
    both_ways = np.r_[links, links[:, ::-1]]
    beside = both_ways[np.argsort(both_ways[:, 0], kind="stable"), 1].reshape(-1, 2).astype(np.int32)
    beside[0, 1] = -1  # opens the cycle at city 0
    return follow(beside, 0, len(beside))
