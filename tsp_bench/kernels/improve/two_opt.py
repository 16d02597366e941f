"""2-opt by the tree or by a scan, which ends in a local optimum of the full neighbourhood.

In an improving exchange, one new edge is shorter than the removed edge beside it. So searching around
each city, as far as its own two tour edges reach, finds every such exchange.

The descent makes several passes, and most cities keep their edges from one to the next. So the few cities in
reach of each are listed, and the tree is searched again only when one of its edges has changed.
"""

import numpy as np

from tsp_bench.kernels.improve.moves import exchange
from tsp_bench.kernels.improve.tour import (
    Tour,
    beside,
    dequeue,
    enqueue_all,
    has_waiting,
    new_tour,
)
from tsp_bench.kernels.space.distance import distance
from tsp_bench.kernels.space.members import Index, Scan
from tsp_bench.kernels.space.pruning import squared_radius, squared_to_boxes, squared_to_cities
from tsp_bench.kernels.space.tree import FAN, FAN_BITS, Tree, push_children
from tsp_bench.kernels.support.jit import Array, by_type, inline, kernel, signed, unsigned
from tsp_bench.kernels.support.lanes import bits_of, first_bit
from tsp_bench.kernels.support.memory import copy

_MOST_LISTED = 7
_UNKNOWN = -1  # in place of a list's length


def two_opt(index: Index, cities: Array) -> Array:
    """Make the best exchange at each city in turn.

    A tie goes to the lowest city, so that a tree and a scan give the same tour.
    """
    tour = new_tour(index.slot[cities])
    n = len(cities)
    counts = np.full(n, _UNKNOWN, np.int8)
    _descend(index, tour, counts, np.empty((n, _MOST_LISTED), np.int32), np.empty(n, np.int32))
    return index.city[tour.city]


@kernel
def _descend(tree: Index, tour: Tour, counts: Array, lists: Array, found: Array) -> None:
    # A reversal also makes new exchanges possible far from its ends, so only a whole pass without a
    # move proves the optimum.
    improved = True
    while improved:
        improved = False
        enqueue_all(tour)
        while has_waiting(tour):
            a = dequeue(tour)
            count = signed(counts[unsigned(a)])
            near = lists[unsigned(a)]
            if count == _UNKNOWN:
                count = _cities_in_reach(tree, tour, a, found)
                near = found
                if count <= _MOST_LISTED:
                    counts[unsigned(a)] = count
                    copy(found[:_MOST_LISTED], lists[unsigned(a)])
            if count == 0:
                continue
            c, step = _best_exchange(tree, tour, a, near[:count])
            if c >= 0:
                b, d = beside(tour, a, step), beside(tour, c, step)
                counts[a] = counts[b] = counts[c] = counts[d] = _UNKNOWN
                exchange(tour, a, c, step)
                improved = True


def _in_reach_by_tree(tree: Tree, tour: Tour, a: int, found: Array) -> int:
    """List the other cities that are nearer to a than its farther neighbour in the tour. Return how many."""
    plane = tree.space
    stack = tree.stack
    own = unsigned(a)
    following = beside(tour, a, signed(1))
    preceding = beside(tour, a, signed(-1))
    longer = max(distance(plane, own, unsigned(following)), distance(plane, own, unsigned(preceding)))
    reach = squared_radius(plane, longer)
    count = 0
    stack[0] = len(tree.parent) - 1
    depth = 1
    while depth:
        depth -= 1
        node = stack[unsigned(depth)]
        first = signed(tree.first_child[unsigned(node)])
        if first >= 0:
            is_near = squared_to_boxes(plane, tree, first, a) < reach
            depth = push_children(stack, depth, first, bits_of(is_near), signed(-1))
            continue
        nearer = bits_of(squared_to_cities(plane, node, a) < reach)
        for joined in (a, following, preceding):
            nearer &= ~((joined >> FAN_BITS == node) << (joined & FAN - 1))
        while nearer:
            found[unsigned(count)] = node * FAN + first_bit(nearer)
            count = count + 1
            nearer &= nearer - 1
    return count


def _in_reach_by_scan(scan: Scan, tour: Tour, a: int, found: Array) -> int:
    following = beside(tour, a, signed(1))
    preceding = beside(tour, a, signed(-1))
    longer = max(distance(scan.space, a, following), distance(scan.space, a, preceding))
    count = 0
    for c in range(len(found)):
        if distance(scan.space, a, c) < longer and c != a and c != following and c != preceding:
            found[count] = c
            count += 1
    return count


_cities_in_reach = by_type({Tree: _in_reach_by_tree, Scan: _in_reach_by_scan})


@inline
def _best_exchange(tree: Index, tour: Tour, a: int, near: Array) -> tuple[int, int]:
    """Return the best (c, step) for joining a to c, and the cities one step from them to each other."""
    plane = tree.space
    own = unsigned(a)
    following = beside(tour, a, signed(1))
    preceding = beside(tour, a, signed(-1))
    forward, backward = distance(plane, own, unsigned(following)), distance(plane, own, unsigned(preceding))
    best = -1
    best_step = 0
    best_gain = 0.0
    for at in range(len(near)):
        c = signed(near[at])
        ac = distance(plane, own, unsigned(c))
        for step, b, ab in ((signed(1), following, forward), (signed(-1), preceding, backward)):
            if ac < ab:
                d = beside(tour, c, step)
                removed = ab + distance(plane, unsigned(c), unsigned(d))
                gain = removed - (ac + distance(plane, unsigned(b), unsigned(d)))
                wins_tie = gain == best_gain and tree.city[c] < tree.city[best]
                if (gain > best_gain or wins_tie) and gain > plane.tolerance * removed:
                    best = c
                    best_step = step
                    best_gain = gain
    return best, best_step
