"""Tuned 2-opt, which ends in a local optimum of the full neighbourhood.

In an improving exchange, one new edge is shorter than the removed edge beside it. So searching around
each city, as far as its own two tour edges reach, finds every such exchange.
"""

from tsp_bench.kernels.improve.tour import (
    Tour,
    beside,
    dequeue,
    enqueue_all,
    has_waiting,
    new_tour,
    reassemble,
    set_piece,
)
from tsp_bench.kernels.space.distance import distance
from tsp_bench.kernels.space.pruning import (
    distances_to_cities,
    squared_radius,
    squared_to_boxes,
    squared_to_cities,
)
from tsp_bench.kernels.space.tree import FAN, Tree, push_children
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed
from tsp_bench.kernels.support.lanes import bits_of, first_bit, lane


def two_opt(tree: Tree, cities: Array) -> Array:
    tour = new_tour(tree.slot[cities])
    _descend(tree, tour)
    return tree.city[tour.city]


@kernel
def _descend(tree: Tree, tour: Tour) -> None:
    # A reversal also makes new exchanges possible far from its ends, so only a whole pass without a
    # move proves the optimum.
    improved = True
    while improved:
        improved = False
        enqueue_all(tour)
        while has_waiting(tour):
            a = dequeue(tour)
            c, step = _best_exchange(tree, tour, a)
            if c >= 0:
                set_piece(tour, 0, c, beside(tour, a, step), -step)
                set_piece(tour, 1, beside(tour, c, step), a, step)
                reassemble(tour, 2)
                improved = True


@inline
def _best_exchange(tree: Tree, tour: Tour, a: int) -> tuple[int, int]:
    """The best (c, step) for joining a to c, and the cities one step from them to each other."""
    plane, stack = tree.space, tree.stack
    following, preceding = beside(tour, a, 1), beside(tour, a, -1)
    forward, backward = distance(plane, a, following), distance(plane, a, preceding)
    reach = max(forward, backward)
    best, best_step, best_gain = -1, 0, 0.0
    stack[0], depth = len(tree.parent) - 1, 1
    while depth:
        depth -= 1
        node = stack[depth]
        first = tree.first_child[node]
        if first >= 0:
            is_near = squared_to_boxes(tree.space, tree, first, a) < squared_radius(plane, reach)
            depth = push_children(stack, depth, first, bits_of(is_near), -1)
            continue
        distances = distances_to_cities(plane, tree, node, a, squared_to_cities(plane, node, a), 2**FAN - 1)
        nearer = bits_of(distances < reach)
        while nearer:
            c, ac = node * FAN + first_bit(nearer), lane(distances, first_bit(nearer))
            nearer &= nearer - 1
            for step, b, ab in ((signed(1), following, forward), (signed(-1), preceding, backward)):
                if ac < ab and c != a:
                    d = beside(tour, c, step)
                    removed = ab + distance(plane, c, d)
                    gain = removed - (ac + distance(plane, b, d))
                    if gain > best_gain and gain > plane.tolerance * removed:
                        best, best_step, best_gain = c, step, gain
    return best, best_step
