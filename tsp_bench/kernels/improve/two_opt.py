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
from tsp_bench.kernels.space.pruning import squared_radius, squared_to_boxes, squared_to_cities
from tsp_bench.kernels.space.tree import FAN, FAN_BITS, Tree, push_children
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed, unsigned
from tsp_bench.kernels.support.lanes import bits_of, first_bit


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
                set_piece(tour, signed(0), c, beside(tour, a, step), -step)
                set_piece(tour, signed(1), beside(tour, c, step), a, step)
                reassemble(tour, signed(2))
                improved = True


@inline
def _best_exchange(tree: Tree, tour: Tour, a: int) -> tuple[int, int]:
    """Return the best (c, step) for joining a to c, and the cities one step from them to each other."""
    plane, stack, own = tree.space, tree.stack, unsigned(a)
    following, preceding = beside(tour, a, signed(1)), beside(tour, a, signed(-1))
    forward, backward = distance(plane, own, unsigned(following)), distance(plane, own, unsigned(preceding))
    reach = squared_radius(plane, max(forward, backward))
    best, best_step, best_gain = -1, 0, 0.0
    stack[0], depth = len(tree.parent) - 1, 1
    while depth:
        depth -= 1
        node = stack[unsigned(depth)]
        first = signed(tree.first_child[unsigned(node)])
        if first >= 0:
            is_near = squared_to_boxes(plane, tree, first, a) < reach
            depth = push_children(stack, depth, first, bits_of(is_near), signed(-1))
            continue
        nearer = bits_of(squared_to_cities(plane, node, a) < reach)
        for joined in (a, following, preceding):  # most of those in reach, and of no use
            nearer &= ~((joined >> FAN_BITS == node) << (joined & FAN - 1))
        while nearer:
            c, nearer = node * FAN + first_bit(nearer), nearer & (nearer - 1)
            ac = distance(plane, own, unsigned(c))
            for step, b, ab in ((signed(1), following, forward), (signed(-1), preceding, backward)):
                if ac < ab:
                    d = beside(tour, c, step)
                    removed = ab + distance(plane, unsigned(c), unsigned(d))
                    gain = removed - (ac + distance(plane, unsigned(b), unsigned(d)))
                    if gain > best_gain and gain > plane.tolerance * removed:
                        best, best_step, best_gain = c, step, gain
    return best, best_step
