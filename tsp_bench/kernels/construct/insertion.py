"""Tuned insertion: a cycle kept in the tree, so that its cheapest edge is found exactly and locally.

The cycle is a linked list of slots. Each city stands for the edge that leaves it, and each node of the tree
knows the longest such edge below it. With the node's box, that bounds the cost of inserting there, so most
nodes are never opened. The heuristic is Rosenkrantz, Stearns and Lewis's (1977), and the use of a k-d tree
follows Bentley (1992).
"""

import math
from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.construct.gaps import Gaps, farthest_below, narrow_leaf, new_gaps, renew_opened
from tsp_bench.kernels.dynapath.window import NO_WINDOW, Window, gather_around, optimise
from tsp_bench.kernels.space.distance import Plane, Solid, distance, rounded, squared_length
from tsp_bench.kernels.space.pruning import (
    distances_to_cities,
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
    without_node,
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


def insert_farthest_first(tree: Tree, first: Array, window: Window | None = None) -> Array:
    """Return the tour of FI from a first cycle. With a window, a DynaPath follows each insertion."""
    # The cities that lie on others come last. They all tie with a gap of 0, and so go by number.
    return _inserted(tree, new_gaps(tree, math.inf), tree.slot[first], tree.slot, window)


def insert_in_order(tree: Tree, order: Array) -> Array:
    """Insert the slots in the given order, and return the tour."""
    return _inserted(tree, new_gaps(tree, 0.0), order[:1], order, None)


def _inserted(tree: Tree, gaps: Gaps, first: Array, order: Array, window: Window | None) -> Array:
    n = len(tree.city)
    slots = len(tree.space.x)
    nodes = len(tree.parent)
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
    _insert_all(tree, cycle, gaps, first, order, window or NO_WINDOW, tour)
    return tour


@kernel
def _insert_all(
    tree: Tree, cycle: Cycle, gaps: Gaps, first: Array, order: Array, window: Window, tour: Array
) -> None:
    """Link the first cycle. Then insert by the widest gap while any is above 0, and the rest in order."""
    root = len(tree.parent) - 1
    n = len(tour)
    slot = soon = start = signed(first[0])
    in_order = 0
    for size in range(n):
        has_gaps = gaps.of_node[root] > 0
        previous = slot
        is_first = size < len(first)
        if is_first:
            slot = signed(first[size])
        elif has_gaps:
            slot = farthest_below(gaps, root)
        else:
            while cycle.length[order[in_order]] > _NO_EDGE:
                in_order += 1
            slot = signed(order[in_order])
        before = _search(tree, cycle, gaps, slot, has_gaps)
        before = previous if is_first else before
        if n > CITIES_IN_CACHE:
            later = _next_in_branch(tree, gaps, slot) if has_gaps else signed(order[min(in_order + 3, n - 1)])
            _prefetch(tree, cycle, gaps, soon, later)
            soon = later
        if size >= 3 and window.width and not is_first:
            _link_reordered(tree, cycle, window, before, slot, min(window.width, size + 1))
            continue
        cycle.following[slot] = slot
        for tail, head in ((slot, signed(cycle.following[before])), (before, slot)):
            _link(tree, cycle, tail, head)
    for at in range(n):
        tour[at], start = tree.city[start], signed(cycle.following[start])


@inline
def _link_reordered(tree: Tree, cycle: Cycle, window: Window, before: int, slot: int, count: int) -> None:
    """Insert a slot, and solve the window around it first, so that no edge is linked only to be replaced."""
    cycle.preceding[slot], cycle.following[slot] = before, cycle.following[before]
    gather_around(window, cycle.following, cycle.preceding, slot, count)
    optimise(tree.space, window, count)
    path = window.cities
    cycle.following[slot] = -1
    for at in range(count - 1, 0, -1):
        if cycle.following[path[at - 1]] != path[at]:
            _link(tree, cycle, path[at - 1], path[at])


@inline
def _next_in_branch(tree: Tree, gaps: Gaps, slot: int) -> int:
    """Return the farthest slot of the root's child that holds this one. Its turn comes in a few steps."""
    node = slot >> FAN_BITS
    while tree.parent[node] < len(tree.parent) - 1:
        node = signed(tree.parent[node])
    return farthest_below(gaps, node)


@inline
def _prefetch(tree: Tree, cycle: Cycle, gaps: Gaps, soon: int, later: int) -> None:
    """Ask for the siblings of a later slot's leaf, and for the leaves that a sooner slot will search."""
    by_node = tree.left, tree.right, tree.bottom, tree.top, cycle.longest, gaps.of_node, gaps.node_tag
    prefetch_sixteen(by_node, later // (FAN * FAN) * FAN)
    prefetch(tree.space.x, later)
    prefetch(tree.space.y, later)
    first = soon // (FAN * FAN) * FAN
    longest = load(cycle.longest, first)
    squared = squared_to_boxes(tree.space, tree, first, soon)
    leaves = (
        bits_of((squared <= squared_radius(tree.space, longest * 1.2)) & (longest > 0.0))
        | 1 << soon // FAN % FAN
    )
    while leaves:
        slot = (first + first_bit(leaves)) * FAN
        leaves &= leaves - 1
        prefetch_sixteen(
            (tree.space.x, tree.space.y, cycle.next_x, cycle.next_y, cycle.length, gaps.of_slot), slot
        )
        for links in (cycle.following, cycle.preceding, tree.city):
            prefetch(links, slot)
    prefetch(cycle.rank, soon)
    prefetch_sixteen((gaps.slot_tag,), soon // FAN * FAN)


@inline
def _search(tree: Tree, cycle: Cycle, gaps: Gaps, slot: int, has_gaps: bool) -> int:
    """Return the tail of a slot's cheapest edge, and narrow the gaps around the slot.

    In an empty cycle it returns the slot itself.
    The search goes outward from the slot's own leaf, which usually holds a good edge already.

    By the triangle inequality, inserting c into (a, b) costs at least 2·(d(a,c) − d(a,b)). So a node
    farther away than its longest edge plus half the best cost holds nothing better. Rounding three
    distances to the nearest can save 1.5, hence the slack.
    """
    space, stack = tree.space, tree.stack
    best = slot
    best_cost = 1e200
    reach = 1e200
    ancestor = slot >> FAN_BITS
    first = ancestor & -FAN
    leaves = 1 << (ancestor & FAN - 1)  # a bit for each leaf from `first` on that is still to be visited
    depth = opened = 0
    done = -1
    while True:
        while leaves:
            leaf = first + first_bit(leaves)
            leaves &= leaves - 1
            costs = _visit_leaf(tree, cycle, gaps, leaf, slot, reach, has_gaps)
            if bits_of(costs <= best_cost):
                cost = lowest(costs)
                tied = bits_of(costs == cost)
                if cost < best_cost:
                    best = leaf * FAN + first_bit(tied)
                    best_cost = cost
                    reach = 0.5 * max(best_cost, 0.0) + tree.slack
                    tied = tied & (tied - 1)
                while tied:
                    other = leaf * FAN + first_bit(tied)
                    tied = tied & (tied - 1)
                    best = other if cycle.rank[unsigned(other)] < cycle.rank[unsigned(best)] else best
        if depth:
            depth -= 1
            node = stack[unsigned(depth)]
        else:
            renew_opened(tree, gaps, signed(opened))
            opened = 0
            done = ancestor
            node = ancestor = signed(tree.parent[unsigned(ancestor)])
            if ancestor < 0:
                return best
        first = signed(tree.first_child[unsigned(node)])
        squared = squared_to_boxes(space, tree, first, slot)
        longest = load(cycle.longest, first)
        chosen = _edges_in_reach(space, squared, longest, reach)
        if best_cost <= 0:  # edges of length 0 can only tie; this keeps duplicates fast
            may_win = load(cycle.zero_rank, first) < (cycle.rank[best] if best_cost == 0 else 0)
            chosen &= bits_of((longest > 0.0) | may_win)
        if has_gaps:
            chosen |= bits_of(squared < squared_radius(space, load(gaps.of_node, first)))
            gaps.opened[unsigned(opened)] = node
            opened = opened + 1
        if first * FAN < len(space.x):  # leaves skip the stack, which saves a mispredicted branch for each
            leaves = without_node(chosen, first, done)
        else:
            depth = push_children(stack, depth, first, chosen, done)


@inline
def _visit_leaf(
    tree: Tree, cycle: Cycle, gaps: Gaps, leaf: int, slot: int, reach: float, has_gaps: bool
) -> Lanes:
    """Narrow a leaf's gaps, and return what it costs to insert a slot into each of its edges."""
    space = tree.space
    squared = squared_to_cities(space, leaf, slot)
    lengths = load(cycle.length, leaf * FAN)
    # Off the plane a distance costs much more, so only those that can matter are worked out.
    edges = _edges_in_reach(space, squared, lengths, reach)
    nearer = bits_of(squared < squared_radius(space, load(gaps.of_slot, leaf * FAN))) if has_gaps else 0
    to_tails = distances_to_cities(space, tree, leaf, slot, squared, edges | nearer)
    narrow_leaf(gaps, leaf, to_tails)
    return to_tails + _to_heads(space, tree, cycle, leaf, slot, edges) - lengths


@inline
def _edges_in_reach(space: Plane | Solid, squared: Lanes, lengths: Lanes, reach: float) -> int:
    """Return a bit for each edge, or node, that is no farther away than its length plus the reach."""
    return bits_of((squared <= squared_radius(space, lengths + reach)) & (lengths > _NO_EDGE))


def _plane_to_heads(space: Plane, tree: Tree, cycle: Cycle, leaf: int, slot: int, wanted: int) -> Lanes:
    squared = squared_length(
        load(cycle.next_x, leaf * FAN) - space.x[unsigned(slot)],
        load(cycle.next_y, leaf * FAN) - space.y[unsigned(slot)],
    )
    return rounded(space.rounding, squared)


def _solid_to_heads(space: Solid, tree: Tree, cycle: Cycle, leaf: int, slot: int, wanted: int) -> Lanes:
    store(tree.lanes, 0, maximum(load(cycle.length, leaf * FAN), math.inf))
    while wanted:
        head = signed(cycle.following[leaf * FAN + first_bit(wanted)])
        tree.lanes[first_bit(wanted)] = distance(space, slot, head)
        wanted &= wanted - 1
    return load(tree.lanes, 0)


# From a slot to the heads of a leaf's edges. Those whose bits are not wanted may come out infinite.
_to_heads = by_type({Plane: _plane_to_heads, Solid: _solid_to_heads})


@inline
def edge_rank(tail: int, head: int) -> int:
    """Return the key that orders tied edges: (min(a,b), max(a,b), a > b) in one integer."""
    return (min(tail, head) << CITY_BITS | max(tail, head)) << 1 | (tail > head)


@inline
def _link(tree: Tree, cycle: Cycle, tail: int, head: int) -> None:
    a, b = unsigned(tail), unsigned(head)
    old = cycle.length[a]
    new = distance(tree.space, a, b)
    cycle.following[a] = b
    cycle.preceding[b] = a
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
        node = leaf
        rank = lowest(where(is_zero, load(cycle.rank, leaf * FAN), _UNRANKED))
        while rank != cycle.zero_rank[node] and tree.parent[node] >= 0:
            cycle.zero_rank[node], node = rank, tree.parent[node]
            rank = lowest(load(cycle.zero_rank, tree.first_child[node]))
