"""Tuned insertion: a cycle kept in the tree, so that its cheapest edge is found exactly and locally.

The cycle is a linked list of slots. Each city stands for the edge that leaves it, and each node of the tree
knows the longest such edge below it. With the node's box, that bounds the cost of inserting there, so most
nodes are never opened. The heuristic is Rosenkrantz, Stearns and Lewis's (1977), and the use of a k-d tree
follows Bentley (1992).
"""

import math
from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.dynapath.window import Window, gather_around, new_window, optimise
from tsp_bench.kernels.space.distance import Plane, Solid, distance, rounded, squared_length
from tsp_bench.kernels.space.pruning import (
    squared_radius,
    squared_to_boxes,
    squared_to_cities,
)
from tsp_bench.kernels.space.tree import (
    CITIES_IN_CACHE,
    CITY_BITS,
    FAN,
    FAN_BITS,
    Tree,
    prefetch_sixteen,
    push_children,
)
from tsp_bench.kernels.support.jit import Array, by_type, inline, kernel, signed, unsigned
from tsp_bench.kernels.support.lanes import (
    Lanes,
    bits_of,
    first_bit,
    highest,
    load,
    lowest,
    maximum,
    prefetch,
    store,
    where,
)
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
    rank: Array
    longest: Array  # by node
    zero_rank: Array  # by node: the lowest rank among its edges of length 0


def insert_in_order(tree: Tree, order: Array, window: Window | None = None) -> Array:
    """Insert slots in the given order, with a DynaPath after each if there is a window. Gives cities."""
    n, slots, nodes = len(tree.city), len(tree.space.x), len(tree.parent)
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
    _insert_all(tree, cycle, order, window or new_window(0), tour)  # so FI and DFI compile as one
    return tour


@kernel
def _insert_all(tree: Tree, cycle: Cycle, order: Array, window: Window, tour: Array) -> None:
    path = window.cities
    for size in range(len(order)):
        slot = signed(order[size])
        if len(order) > CITIES_IN_CACHE and size + 4 < len(order):
            _prefetch(tree, cycle, signed(order[size + 2]), signed(order[size + 4]))
        # The path around the slot is settled first, so that no edge is linked only to be replaced.
        path[0], path[1], count = slot, slot, 2
        if size:
            before, count = _cheapest_edge(tree, cycle, slot), max(3, min(window.width, size + 1))
            cycle.preceding[slot], cycle.following[slot] = before, cycle.following[before]
            gather_around(window, cycle.following, cycle.preceding, slot, count)
            if count > 3:
                optimise(tree.space, window, count)
        cycle.following[slot] = -1
        for at in range(count - 1, 0, -1):
            if cycle.following[path[at - 1]] != path[at]:
                _link(tree, cycle, path[at - 1], path[at])
    slot = order[0]
    for at in range(len(tour)):
        tour[at], slot = tree.city[slot], cycle.following[slot]


@inline
def _prefetch(tree: Tree, cycle: Cycle, soon: int, later: int) -> None:
    """Ask for the siblings of a later slot's leaf, and for the leaves that a sooner slot will search."""
    prefetch_sixteen((tree.left, tree.right, tree.bottom, tree.top, cycle.longest), later // FAN**2 * FAN)
    prefetch(tree.space.x, later)
    prefetch(tree.space.y, later)
    first = soon // FAN**2 * FAN
    longest = load(cycle.longest, first)
    squared = squared_to_boxes(tree.space, tree, first, soon)
    leaves = (
        bits_of((squared <= squared_radius(tree.space, longest * 1.2)) & (longest > 0.0))
        | 1 << soon // FAN % FAN
    )
    while leaves:
        slot = (first + first_bit(leaves)) * FAN
        leaves &= leaves - 1
        prefetch_sixteen((tree.space.x, tree.space.y, cycle.next_x, cycle.next_y, cycle.length), slot)
        for links in (cycle.following, cycle.preceding, tree.city):
            prefetch(links, slot)
    prefetch(cycle.rank, soon // FAN * FAN)
    prefetch(cycle.rank, soon // FAN * FAN + FAN // 2)


@inline
def _cheapest_edge(tree: Tree, cycle: Cycle, slot: int) -> int:
    """Search outward from the slot's own leaf, which usually holds a good edge already.

    By the triangle inequality, inserting c into (a, b) costs at least 2·(d(a,c) − d(a,b)). So a node
    farther away than its longest edge plus half the best cost holds nothing better. Rounding three
    distances to the nearest can save 1.5, hence the slack.
    """
    space, stack, slack = tree.space, tree.stack, tree.slack
    best, best_cost, best_rank = -1, 1e200, _UNRANKED
    ancestor, done = slot >> FAN_BITS, -1
    while ancestor >= 0:
        stack[0], depth = ancestor, 1
        while depth:
            depth -= 1
            node = stack[unsigned(depth)]
            first = signed(tree.first_child[unsigned(node)])
            if first >= 0:
                longest = load(cycle.longest, first)
                reach = longest + (0.5 * max(best_cost, 0.0) + slack)
                is_near = squared_to_boxes(tree.space, tree, first, slot) <= squared_radius(space, reach)
                chosen = bits_of(is_near & (longest > _NO_EDGE))
                if best_cost <= 0:  # edges of length 0 can only tie; this keeps duplicates fast
                    may_win = load(cycle.zero_rank, first) < (best_rank if best_cost == 0 else 0)
                    chosen &= bits_of((longest > 0.0) | may_win)
                depth = push_children(stack, depth, first, chosen, done)
                continue
            first = node * FAN
            costs = _costs(space, tree, cycle, node, slot, 0.5 * max(best_cost, 0.0) + slack)
            if bits_of(costs <= best_cost):
                cost = lowest(costs)
                ranks = where(costs == cost, load(cycle.rank, first), _UNRANKED)
                rank = lowest(ranks)
                if cost < best_cost or rank < best_rank:
                    best, best_cost, best_rank = first + first_bit(bits_of(ranks == rank)), cost, rank
        ancestor, done = tree.parent[unsigned(ancestor)], ancestor
    return best


def _plane_costs(space: Plane, tree: Tree, cycle: Cycle, leaf: int, slot: int, reach: float) -> Lanes:
    first = leaf * FAN
    to_next = squared_length(
        load(cycle.next_x, first) - space.x[unsigned(slot)],
        load(cycle.next_y, first) - space.y[unsigned(slot)],
    )
    detour = rounded(space.rounding, squared_to_cities(space, leaf, slot)) + rounded(space.rounding, to_next)
    return detour - load(cycle.length, first)


def _solid_costs(space: Solid, tree: Tree, cycle: Cycle, leaf: int, slot: int, reach: float) -> Lanes:
    """Compute the costs of inserting into a leaf's edges, off the plane.

    Distances there cost much more, so the bound on a node is tried on each edge first.
    """
    squared, lengths = squared_to_cities(space, leaf, slot), load(cycle.length, leaf * FAN)
    wanted = bits_of((squared <= squared_radius(space, lengths + reach)) & (lengths > _NO_EDGE))
    store(tree.lanes, 0, maximum(squared, math.inf))
    while wanted:
        a = leaf * FAN + first_bit(wanted)
        tree.lanes[a % FAN] = (
            distance(space, a, slot) + distance(space, slot, signed(cycle.following[a])) - cycle.length[a]
        )
        wanted &= wanted - 1
    return load(tree.lanes, 0)


_costs = by_type({Plane: _plane_costs, Solid: _solid_costs})


@inline
def edge_rank(tail: int, head: int) -> int:
    """Return the key that orders tied edges: (min(a,b), max(a,b), a > b) in one integer."""
    return (min(tail, head) << CITY_BITS | max(tail, head)) << 1 | (tail > head)


@inline
def _link(tree: Tree, cycle: Cycle, tail: int, head: int) -> None:
    a, b = unsigned(tail), unsigned(head)
    old, new = cycle.length[a], distance(tree.space, a, b)
    cycle.following[a], cycle.preceding[b] = b, a
    cycle.next_x[a], cycle.next_y[a], cycle.length[a] = tree.space.x[b], tree.space.y[b], new
    cycle.rank[a] = edge_rank(signed(tree.city[a]), signed(tree.city[b]))

    leaf = node = tail >> FAN_BITS
    if new > cycle.longest[unsigned(node)] or old == cycle.longest[unsigned(node)]:
        longest = highest(load(cycle.length, leaf * FAN))
        while longest != cycle.longest[unsigned(node)]:
            cycle.longest[unsigned(node)], siblings, node = longest, node & -FAN, tree.parent[unsigned(node)]
            if tree.parent[unsigned(node)] < 0:  # the root's own value is never read
                break
            longest = highest(load(cycle.longest, siblings))
    if old == 0 or new == 0:
        is_zero = load(cycle.length, leaf * FAN) == 0.0
        node, rank = leaf, lowest(where(is_zero, load(cycle.rank, leaf * FAN), _UNRANKED))
        while rank != cycle.zero_rank[node] and tree.parent[node] >= 0:
            cycle.zero_rank[node], node = rank, tree.parent[node]
            rank = lowest(load(cycle.zero_rank, tree.first_child[node]))
