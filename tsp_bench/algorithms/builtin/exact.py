"""`exact`: a good tour, and then a proof that none is shorter, or the tour that is."""

import dataclasses
import itertools

import numpy as np

from tsp_bench.algorithms.builtin import constructors, improvers
from tsp_bench.algorithms.context import RunContext
from tsp_bench.instance import Instance
from tsp_bench.kernels.exact.search import search
from tsp_bench.limits import MAX_PROOF_CITIES
from tsp_bench.metrics import Floats, Ints

MOST_WORK = 4 * 10**9  # edges and cities looked at: a count, so that the result does not depend on a clock
_FIRST_WORK = 3 * 10**7  # past this, a better tour to beat and the best prices are worth seeking


def exact(context: RunContext, _: None, most_work: int = MOST_WORK) -> Ints:
    instance, n = context.instance, context.instance.n
    context.stats.proven = True
    if n < 5:
        return np.array(min(itertools.permutations(range(n)), key=instance.length), np.int32)
    counted = dataclasses.replace(context, deadline=None)
    tour = improvers.chained_search(counted, constructors.greedy_matching(counted, None), 2 * n)
    matrix = instance.matrix().astype(np.float64) if n <= MAX_PROOF_CITIES else None
    prices = None
    for limit in () if matrix is None else (min(_FIRST_WORK, most_work), most_work):
        length = instance.length(tour)
        if length == 0:
            return tour
        for links, is_proven, work in search(matrix, length, instance.integral, prices):
            if links is not None:
                tour = min(tour, _tour_of(links), key=instance.length)
                context.report(tour.copy)
            if is_proven:
                return tour
            if work > limit or context.seconds_left() == 0:
                break
        if limit == most_work or context.seconds_left() == 0:
            break
        tour = improvers.chained_search(dataclasses.replace(counted, seed=context.seed + 1), tour, 20 * n)
        prices = _prices_from_the_lp(instance, tour)
    context.stats.proven = False
    return tour


def _prices_from_the_lp(instance: Instance, tour: Ints) -> Floats | None:
    from tsp_bench.algorithms.builtin.subtour import (
        subtour_bound,
    )  # scipy takes longer to import than most proofs

    relaxation = subtour_bound(instance, tour, close_enough=1e-7)
    return relaxation.prices if relaxation.has_converged else None


def _tour_of(links: Ints) -> Ints:
    both_ways = np.r_[links, links[:, ::-1]]
    beside = both_ways[np.argsort(both_ways[:, 0], kind="stable"), 1].reshape(-1, 2).tolist()
    tour = [0, beside[0][0]]
    while len(tour) < len(beside):
        tour.append(sum(beside[tour[-1]]) - tour[-2])
    return np.array(tour, np.int32)
