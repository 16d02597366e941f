"""Prices from the subtour LP, for the shapes on which the ascent stalls.

On a row or an arc, a 1-tree is a tour but for a few cities. Only their prices move in a step, while
the best prices rise steadily along the whole row, so the ascent would need about n² steps.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.csgraph import connected_components

from tsp_bench.algorithms.builtin.support.spaces import space_of
from tsp_bench.instance import Instance
from tsp_bench.kernels.bound.held_karp import bound_at
from tsp_bench.metrics import Floats, Ints

_MOST_ROUNDS = 40
_NEIGHBOURS = 5
_VIOLATION = 1e-3


class Relaxation(NamedTuple):
    bound: float
    prices: Floats
    has_converged: bool


def subtour_bound(instance: Instance, tour: Ints, close_enough: float = 1e-3) -> Relaxation:
    """Return a lower bound from the prices that the subtour LP gives.

    The LP only proposes the prices. The bound is that of a 1-tree over all edges, so it holds in any case.
    """
    n = instance.n
    space = space_of(instance)
    length = instance.length(tour)
    unit = length / n
    cities = np.arange(n)
    cost = np.minimum(instance.matrix() / unit, n)
    np.fill_diagonal(cost, np.inf)
    is_used = np.zeros((n, n), bool)
    sets = np.zeros((0, n), bool)
    best = Relaxation(0.0, np.zeros(n), False)
    is_used[cities[:, None], np.argsort(cost, kind="stable")[:, : min(_NEIGHBOURS, n - 1)]] = True
    is_used[tour, np.roll(tour, 1)] = is_used[tour, np.roll(tour, 2)] = True
    for _ in range(_MOST_ROUNDS):
        a, b = np.nonzero(np.triu(is_used | is_used.T))
        degrees = sparse.csr_array((np.ones(2 * len(a)), (np.r_[a, b], np.tile(np.arange(len(a)), 2))))
        crossings = -sparse.csr_array(sets[:, a] != sets[:, b], dtype=float)
        solved = optimize.linprog(
            cost[a, b], crossings, np.full(len(sets), -2), degrees, np.full(n, 2), (0, 1)
        )
        if solved.status:
            break
        moats = -solved.ineqlin.marginals
        inside = sets[moats > 0].astype(float)
        prices = -solved.eqlin.marginals - moats[moats > 0] @ inside
        if (bound := bound_at(space, prices * unit)) > best.bound:
            best = Relaxation(bound, prices * unit, False)
        violated = _violated_sets(a, b, solved.x, tour)
        if best.bound >= (1 - close_enough) * (length if len(violated) else solved.fun * unit):
            return best._replace(has_converged=True)
        reduced = cost + prices + prices[:, None] + 2 * (inside.T * moats[moats > 0]) @ inside
        reduced[is_used | is_used.T] = 0
        is_used[cities, reduced.argmin(axis=1)] |= reduced.min(axis=1) < -1e-7
        # Each set is the side without city 0, as a 1-tree has them.
        sets = np.unique(np.r_[sets, violated ^ violated[:, :1]], axis=0)
    return best


def _violated_sets(a: Ints, b: Ints, shares: Floats, tour: Ints) -> Ints:
    """Find sets of cities that the LP's solution leaves less than twice.

    The candidates are the solution's components, and stretches of the tour from each city on.
    """
    n = len(tour)
    place = np.argsort(tour)
    used = shares > 1e-9
    count, component = connected_components(
        sparse.csr_array((shares[used], (a[used], b[used])), (n, n)), directed=False
    )
    within = np.zeros((n, n))  # by the stretch's first and last place
    within[np.minimum(place[a], place[b]), np.maximum(place[a], place[b])] = shares
    within = within[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)
    sizes = np.arange(n) - np.arange(n)[:, None] + 1
    leaving = np.where((sizes > 1) & (sizes < n), 2 * (sizes - within), np.inf)
    firsts = np.flatnonzero(leaving.min(axis=1) < 2 - _VIOLATION)
    stretches = (place >= firsts[:, None]) & (place <= leaving[firsts].argmin(axis=1)[:, None])
    return np.r_[component == np.arange(count * (count > 1))[:, None], stretches]
