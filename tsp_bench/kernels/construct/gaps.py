"""The order in which FI takes the cities. It depends on the start alone, not on the cycle.

Each city keeps its gap: the distance to the nearest city taken so far. Each node of the tree keeps the widest
gap below it, so the root names the next city. Taking a city can only narrow gaps, and only in nodes that are
nearer to it than their widest gap. This is Gonzalez's farthest-first traversal (1985).
"""

from typing import NamedTuple

import numpy as np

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
    Tree,
    prefetch_sixteen,
    push_children,
)
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed, unsigned
from tsp_bench.kernels.support.lanes import bits_of, highest, load, lowest, minimum, store, where
from tsp_bench.kernels.support.memory import aligned


class Gaps(NamedTuple):
    """The gaps: each city's distance to the nearest city taken, and the widest such gap below each node.

    A tag is a city's number and its slot in one double. The lowest tag wins a tie.
    """

    of_slot: Array
    slot_tag: Array
    of_node: Array
    node_tag: Array


def farthest_first(tree: Tree, start: int) -> Array:
    """Return all slots, in the order in which FI inserts them."""
    n, slots, nodes = len(tree.city), len(tree.space.x), len(tree.parent)
    gaps = Gaps(aligned(slots), aligned(slots), aligned(nodes, fill=np.inf), aligned(nodes))
    gaps.of_slot[:n] = np.inf
    gaps.of_node[tree.left > tree.right] = 0
    gaps.slot_tag[:n] = tree.city * float(2**CITY_BITS) + np.arange(n)
    order = np.empty(n, np.int32)
    taken = _take_farthest(tree, gaps, int(tree.slot[start]), order, np.empty(nodes, np.int64))
    if taken < n:  # the others lie on cities already taken, so they all tie and go by number
        is_left = np.ones(n, bool)
        is_left[order[:taken]] = False
        order[taken:] = tree.slot[is_left[tree.slot]]
    return order


@kernel
def _take_farthest(tree: Tree, gaps: Gaps, slot: int, order: Array, reached: Array) -> int:
    root = len(tree.parent) - 1
    for taken in range(len(order)):
        order[taken] = slot
        # Walk down, level by level, into each node that is nearer than its widest gap.
        reached[0], count, inner = root, 1, 0
        while inner < count and tree.first_child[unsigned(reached[unsigned(inner)])] >= 0:
            first = signed(tree.first_child[unsigned(reached[unsigned(inner)])])
            is_near = squared_to_boxes(tree.space, tree, first, slot) < squared_radius(
                tree.space, load(gaps.of_node, first)
            )
            count = push_children(reached, count, first, bits_of(is_near), signed(-1))
            inner += 1
        for at in range(inner, count):
            leaf = reached[unsigned(at)]
            squared, present = squared_to_cities(tree.space, leaf, slot), load(gaps.of_slot, leaf * FAN)
            nearer = bits_of(squared < squared_radius(tree.space, present))
            to_new = distances_to_cities(tree.space, tree, leaf, slot, squared, nearer)
            store(gaps.of_slot, leaf * FAN, minimum(present, to_new))
            _summarise(gaps, leaf, gaps.of_slot, gaps.slot_tag, leaf * FAN)
        for at in range(inner - 1, -1, -1):
            node = reached[unsigned(at)]
            _summarise(gaps, node, gaps.of_node, gaps.node_tag, signed(tree.first_child[unsigned(node)]))
        if len(order) > CITIES_IN_CACHE:
            # The new winner of the top branch just searched will have its turn in a few steps.
            _prefetch(tree, gaps, (int(gaps.node_tag[reached[1]]) & (2**CITY_BITS - 1)) // FAN)
        if gaps.of_node[root] == 0:
            return taken + 1
        slot = int(gaps.node_tag[root]) & (2**CITY_BITS - 1)
    return len(order)


@inline
def _prefetch(tree: Tree, gaps: Gaps, leaf: int) -> None:
    prefetch_sixteen(
        (tree.left, tree.right, tree.bottom, tree.top, gaps.of_node, gaps.node_tag), leaf // FAN * FAN
    )
    for near in (leaf, min(leaf ^ 1, len(gaps.of_slot) // FAN - 1)):
        prefetch_sixteen((tree.space.x, tree.space.y, gaps.of_slot, gaps.slot_tag), near * FAN)


@inline
def _summarise(gaps: Gaps, node: int, widths: Array, tags: Array, first: int) -> None:
    below = load(widths, first)
    widest = gaps.of_node[unsigned(node)] = highest(below)
    gaps.node_tag[unsigned(node)] = lowest(where(below == widest, load(tags, first), np.inf))
