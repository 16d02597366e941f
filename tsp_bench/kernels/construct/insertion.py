"""Tuned insertion: a cycle kept in the tree, so that its cheapest edge is found exactly and locally."""

import math
from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.dynapath.window import Window, optimise
from tsp_bench.kernels.space.distance import NEAREST, distance, rounded, squared_length, squared_radius
from tsp_bench.kernels.space.tree import (
    CITIES_IN_CACHE,
    CITY_BITS,
    FAN,
    Tree,
    prefetch_sixteen,
    push_children,
    squared_to_boxes,
    squared_to_cities,
)
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed
from tsp_bench.kernels.support.lanes import bits_of, first_bit, highest, load, lowest, prefetch, where
from tsp_bench.kernels.support.memory import aligned

_NO_EDGE = -math.inf
_UNRANKED = 2**62


class Cycle(NamedTuple):
    """A linked list of slots. Each holds the edge that leaves it, laid out for vector loads."""

    following: Array
    preceding: Array
    next_x: Array
    next_y: Array
    length: Array
    rank: Array  # orders tied edges: (min(a,b), max(a,b), a > b) in one integer
    longest: Array  # by node
    zero_rank: Array  # by node: the lowest rank among its edges of length 0


def insert_in_order(tree: Tree, order: Array, window: Window | None = None) -> Array:
    """Insert slots in the given order, with a DynaPath after each if there is a window. Gives cities."""
    n, slots, nodes = len(tree.city), len(tree.plane.x), len(tree.parent)
    cycle = Cycle(
        np.empty(n, np.int32),
        np.empty(n, np.int32),
        aligned(slots),
        aligned(slots),
        aligned(slots, fill=_NO_EDGE),
        aligned(slots, np.int64),
        aligned(nodes, fill=_NO_EDGE),
        aligned(nodes, np.int64, _UNRANKED),
    )
    tour = np.empty(n, np.int32)
    _insert_all(tree, cycle, order, window, tour)
    return tour


@kernel
def _insert_all(tree: Tree, cycle: Cycle, order: Array, window: Window | None, tour: Array) -> None:
    _link(tree, cycle, signed(order[0]), signed(order[0]))
    for size in range(1, len(order)):
        slot = signed(order[size])
        if len(order) > CITIES_IN_CACHE and size + 4 < len(order):
            _prefetch(tree, cycle, signed(order[size + 2]), signed(order[size + 4]))
        before = _cheapest_edge(tree, cycle, slot)
        _link(tree, cycle, slot, signed(cycle.following[before]))
        _link(tree, cycle, before, slot)
        if window is not None:
            _optimise_around(tree, cycle, window, slot, min(window.width, size + 1))
    slot = order[0]
    for at in range(len(tour)):
        tour[at], slot = tree.city[slot], cycle.following[slot]


@inline
def _prefetch(tree: Tree, cycle: Cycle, soon: int, later: int) -> None:
    """Ask for the siblings of a later slot's leaf, and for the leaves that a sooner slot will search."""
    prefetch_sixteen((tree.left, tree.right, tree.bottom, tree.top, cycle.longest), later // FAN**2 * FAN)
    prefetch(tree.plane.x, later)
    prefetch(tree.plane.y, later)
    first = soon // FAN**2 * FAN
    longest = load(cycle.longest, first)
    squared = squared_to_boxes(tree, first, tree.plane.x[soon], tree.plane.y[soon])
    leaves = (
        bits_of((squared <= squared_radius(tree.plane, longest * 1.2)) & (longest > 0.0))
        | 1 << soon // FAN % FAN
    )
    while leaves:
        slot = (first + first_bit(leaves)) * FAN
        leaves &= leaves - 1
        prefetch_sixteen((tree.plane.x, tree.plane.y, cycle.next_x, cycle.next_y, cycle.length), slot)
        for links in (cycle.following, cycle.preceding, tree.city):
            prefetch(links, slot)
    prefetch_sixteen((cycle.rank,), soon // FAN * FAN)


@inline
def _cheapest_edge(tree: Tree, cycle: Cycle, slot: int) -> int:
    """Search outward from the slot's own leaf, which usually holds a good edge already.

    By the triangle inequality, inserting c into (a, b) costs at least 2·(d(a,c) − d(a,b)). So a node
    farther away than its longest edge plus half the best cost holds nothing better. Rounding three
    distances to the nearest can save 1.5, hence the slack.
    """
    plane, stack = tree.plane, tree.stack
    x, y = plane.x[slot], plane.y[slot]
    slack = 0.75 if plane.rounding == NEAREST else 1e-150
    best, best_cost, best_rank = -1, 1e200, _UNRANKED
    ancestor, done = slot // FAN, -1
    while ancestor >= 0:
        stack[0], depth = ancestor, 1
        while depth:
            depth -= 1
            node = stack[depth]
            first = tree.first_child[node]
            if first >= 0:
                longest = load(cycle.longest, first)
                reach = longest + (0.5 * max(best_cost, 0.0) + slack)
                is_near = squared_to_boxes(tree, first, x, y) <= squared_radius(plane, reach)
                chosen = bits_of(is_near & (longest > _NO_EDGE))
                if best_cost <= 0:  # edges of length 0 can only tie; this keeps duplicates fast
                    may_win = load(cycle.zero_rank, first) < (best_rank if best_cost == 0 else 0)
                    chosen &= bits_of((longest > 0.0) | may_win)
                depth = push_children(stack, depth, first, chosen, done)
                continue
            first = node * FAN
            to_next = squared_length(load(cycle.next_x, first) - x, load(cycle.next_y, first) - y)
            detour = rounded(plane.rounding, squared_to_cities(tree, node, x, y)) + rounded(
                plane.rounding, to_next
            )
            costs = detour - load(cycle.length, first)
            if bits_of(costs <= best_cost):
                cost = lowest(costs)
                ranks = where(costs == cost, load(cycle.rank, first), _UNRANKED)
                rank = lowest(ranks)
                if cost < best_cost or rank < best_rank:
                    best, best_cost, best_rank = first + first_bit(bits_of(ranks == rank)), cost, rank
        ancestor, done = tree.parent[ancestor], ancestor
    return best


@inline
def _link(tree: Tree, cycle: Cycle, a: int, b: int) -> None:
    old, new = cycle.length[a], distance(tree.plane, a, b)
    cycle.following[a], cycle.preceding[b] = b, a
    cycle.next_x[a], cycle.next_y[a], cycle.length[a] = tree.plane.x[b], tree.plane.y[b], new
    tail, head = signed(tree.city[a]), signed(tree.city[b])
    cycle.rank[a] = (min(tail, head) << CITY_BITS | max(tail, head)) << 1 | (tail > head)

    leaf = node = a // FAN
    if new > cycle.longest[node] or old == cycle.longest[node]:
        longest = highest(load(cycle.length, leaf * FAN))
        while longest != cycle.longest[node]:
            cycle.longest[node], node = longest, tree.parent[node]
            if tree.parent[node] < 0:  # the root's own value is never read
                break
            longest = highest(load(cycle.longest, tree.first_child[node]))
    if old == 0 or new == 0:
        is_zero = load(cycle.length, leaf * FAN) == 0.0
        node, rank = leaf, lowest(where(is_zero, load(cycle.rank, leaf * FAN), _UNRANKED))
        while rank != cycle.zero_rank[node] and tree.parent[node] >= 0:
            cycle.zero_rank[node], node = rank, tree.parent[node]
            rank = lowest(load(cycle.zero_rank, tree.first_child[node]))


@inline
def _optimise_around(tree: Tree, cycle: Cycle, window: Window, slot: int, size: int) -> None:
    cities, middle = window.cities, (size - 1) // 2
    cities[middle] = slot
    for at in range(middle, 0, -1):
        cities[at - 1] = cycle.preceding[cities[at]]
    for at in range(middle, size - 1):
        cities[at + 1] = cycle.following[cities[at]]
    if optimise(tree.plane, window, size):
        for at in range(size - 1):
            if cycle.following[cities[at]] != cities[at + 1]:
                _link(tree, cycle, cities[at], cities[at + 1])
