"""The gaps by which FI chooses its next city: each city's distance to the nearest one in the cycle.

Each node of the tree keeps the widest gap below it, so the root names the next city. Inserting a city can
only narrow gaps, and only in nodes that are nearer to it than their widest gap. The search in `insertion.py`
opens most of those nodes anyway, and so it narrows them on its way. This is Gonzalez's farthest-first
traversal (1985).
"""

from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.space.tree import CITY_BITS, CITY_MASK, FAN, Tree
from tsp_bench.kernels.support.jit import Array, inline, signed, unsigned
from tsp_bench.kernels.support.lanes import Lanes, bits_of, highest, load, lowest, minimum, store, where
from tsp_bench.kernels.support.memory import aligned


class Gaps(NamedTuple):
    """Each slot's gap, and the widest gap below each node, with the tag of the city that has it.

    A tag is a city's number and its slot in one double. The lowest tag wins a tie.
    """

    of_slot: Array
    slot_tag: Array
    of_node: Array
    node_tag: Array
    opened: Array  # scratch space for the nodes that a search has opened


def new_gaps(tree: Tree, width: float) -> Gaps:
    """Give every city a gap of this width."""
    n = len(tree.city)
    slots = len(tree.space.x)
    nodes = len(tree.parent)
    padded = nodes + FAN - 1  # the root, too, is written as a part of a vector
    gaps = Gaps(aligned(slots), aligned(slots), aligned(padded), aligned(padded), np.empty(nodes, np.int64))
    gaps.of_slot[:n] = gaps.of_node[:nodes][tree.left <= tree.right] = width
    gaps.slot_tag[:n] = tree.city * float(2**CITY_BITS) + np.arange(n)
    return gaps


@inline
def farthest_below(gaps: Gaps, node: int) -> int:
    """Return the slot with the widest gap below a node."""
    return int(gaps.node_tag[unsigned(node)]) & CITY_MASK


@inline
def narrow_leaf(gaps: Gaps, leaf: int, to_new_city: Lanes) -> None:
    present = load(gaps.of_slot, leaf * FAN)
    if bits_of(to_new_city < present):
        store(gaps.of_slot, leaf * FAN, minimum(present, to_new_city))
        _summarise(gaps, leaf, gaps.of_slot, gaps.slot_tag, leaf * FAN)


@inline
def renew_opened(tree: Tree, gaps: Gaps, count: int) -> None:
    """Renew the first `count` opened nodes from their children. Each was opened after its parent."""
    for at in range(count - 1, -1, -1):
        node = gaps.opened[unsigned(at)]
        _summarise(gaps, node, gaps.of_node, gaps.node_tag, signed(tree.first_child[unsigned(node)]))


@inline
def _summarise(gaps: Gaps, node: int, widths: Array, tags: Array, first: int) -> None:
    below = load(widths, first)
    widest = highest(below)
    _set_lane(gaps.of_node, node, widest)
    _set_lane(gaps.node_tag, node, lowest(where(below == widest, load(tags, first), np.inf)))


@inline
def _set_lane(array: Array, at: int, value: float) -> None:
    """Do `array[at] = value` as a store of the whole vector.

    The CPU hands a store straight on to a load of the same size. A wider load would have to wait for it.
    """
    first = at & -FAN
    store(array, first, where(~(1 << (at & FAN - 1)), load(array, first), value))
