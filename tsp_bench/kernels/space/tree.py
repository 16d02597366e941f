"""A k-d tree that is 16 wide, so that one vector operation tests all the children of a node.

Cities are renumbered into *slots*, in tree order. Leaf `k` holds the slots 16k to 16k + 15. Nodes are
numbered level by level from the leaves, with each level padded to whole vectors by empty nodes.
"""

import math
from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.space.distance import Plane, squared_length
from tsp_bench.kernels.support.jit import Array, inline, kernel, unsigned
from tsp_bench.kernels.support.lanes import Lanes, first_bit, highest, load, lowest, maximum, prefetch, where
from tsp_bench.kernels.support.memory import aligned

FAN = 16
CITY_BITS = 24
NOWHERE = 1e150  # the coordinate of an unused slot: far away, yet its square is finite
CITIES_IN_CACHE = 50_000  # past this, searches wait for memory unless they ask for it ahead
STACK_SIZE = 128  # FAN for each level of the deepest tree


class Tree(NamedTuple):
    plane: Plane  # by slot
    city: Array  # by slot
    slot: Array  # by city
    left: Array
    right: Array
    bottom: Array
    top: Array
    parent: Array  # -1 at the root
    first_child: Array  # -1 at a leaf
    stack: Array  # scratch space for searches


def build_tree(plane: Plane) -> Tree:
    n = len(plane.x)
    leaves = math.ceil(n / FAN)
    nodes, level = 1, leaves
    while True:
        level = math.ceil(level / FAN)
        nodes += level * FAN
        if level == 1:
            break
    by_slot = plane._replace(x=aligned(leaves * FAN, fill=NOWHERE), y=aligned(leaves * FAN, fill=NOWHERE))
    left, right, bottom, top = (aligned(nodes, fill=side) for side in (np.inf, -np.inf, np.inf, -np.inf))
    parent, first_child = np.full((2, nodes), -1, np.int32)
    city, slot, stack = _sorted_cities(plane.x), np.empty(n, np.int32), np.empty(STACK_SIZE, np.int64)
    tree = Tree(by_slot, city, slot, left, right, bottom, top, parent, first_child, stack)
    _arrange(plane, tree, _sorted_cities(plane.y), np.empty(n, np.uint8))
    return tree


def _sorted_cities(values: Array) -> Array:
    """Cities by one coordinate. The keys are unique, so every machine builds the same tree.

    A key keeps only the leading bits of the coordinate. That can cost speed but never exactness,
    since the boxes come from the true coordinates.
    """
    sample = np.sort(values[:: max(1, len(values) // 15)])
    bits = (values - sample[len(sample) // 2]).view(np.int64)
    bits ^= (bits >> 63) & (2**63 - 1)  # now they order as the floats do
    bits &= -(2**CITY_BITS)
    bits |= np.arange(len(values))
    bits.sort()
    return (bits & (2**CITY_BITS - 1)).astype(np.int32)


@kernel
def _arrange(plane: Plane, tree: Tree, by_y: Array, goes_first: Array) -> None:
    """Split ranges across their longer side until each is a leaf, keeping both sorted orders in step."""
    by_x, stack, n = tree.city, tree.stack, len(tree.city)
    stack[0], stack[1], depth = 0, n, 2
    while depth:
        depth -= 2
        start, stop = stack[depth], stack[depth + 1]
        if stop - start <= FAN:
            continue
        unit = FAN  # cut at a whole number of the largest subtrees that fit
        while unit * FAN < stop - start:
            unit *= FAN
        middle = start + (stop - start + unit - 1) // unit // 2 * unit
        is_wide = (
            plane.x[by_x[stop - 1]] - plane.x[by_x[start]] >= plane.y[by_y[stop - 1]] - plane.y[by_y[start]]
        )
        cut, other = (by_x, by_y) if is_wide else (by_y, by_x)
        _partition(cut[start:stop], other[start:stop], middle - start, goes_first, tree.slot)
        stack[depth + 1], stack[depth + 2], stack[depth + 3] = middle, middle, stop
        depth += 4
    for slot in range(n):
        city = tree.city[slot]
        tree.slot[city], tree.plane.x[slot], tree.plane.y[slot] = slot, plane.x[city], plane.y[city]
    _fit_boxes(tree)


@inline
def _partition(cut: Array, other: Array, count: int, goes_first: Array, spare: Array) -> None:
    """Stably move to the front of `other` the first `count` cities of `cut`, without a branch."""
    for at in range(len(cut)):
        goes_first[unsigned(cut[at])] = at < count
    kept = 0
    for at in range(len(other)):
        city = other[unsigned(kept)] = spare[unsigned(at - kept)] = other[at]
        kept += goes_first[unsigned(city)]
    rest = other[count:]
    for at in range(len(rest)):
        rest[at] = spare[at]


@inline
def _fit_boxes(tree: Tree) -> None:
    first, count = 0, len(tree.plane.x) // FAN
    for leaf in range(count):
        x, y = load(tree.plane.x, leaf * FAN), load(tree.plane.y, leaf * FAN)
        tree.left[leaf], tree.right[leaf] = lowest(x), highest(where(x < NOWHERE, x, -NOWHERE))
        tree.bottom[leaf], tree.top[leaf] = lowest(y), highest(where(y < NOWHERE, y, -NOWHERE))
    while first < len(tree.parent) - 1:
        count = (count + FAN - 1) // FAN
        above = first + count * FAN
        for node in range(above, above + count):
            child = tree.first_child[node] = first + (node - above) * FAN
            tree.left[node] = lowest(load(tree.left, child))
            tree.right[node] = highest(load(tree.right, child))
            tree.bottom[node] = lowest(load(tree.bottom, child))
            tree.top[node] = highest(load(tree.top, child))
            for sibling in range(child, child + FAN):
                tree.parent[sibling] = node
        first = above


@inline
def squared_to_boxes(tree: Tree, first: int, x: float, y: float) -> Lanes:
    """From a point to 16 sibling nodes: never more than to any city in them."""
    dx = maximum(maximum(load(tree.left, first) - x, x - load(tree.right, first)), 0.0)
    dy = maximum(maximum(load(tree.bottom, first) - y, y - load(tree.top, first)), 0.0)
    return squared_length(dx, dy)


@inline
def squared_to_cities(tree: Tree, leaf: int, x: float, y: float) -> Lanes:
    return squared_length(load(tree.plane.x, leaf * FAN) - x, load(tree.plane.y, leaf * FAN) - y)


@inline
def push_children(stack: Array, depth: int, first: int, chosen: int, done: int) -> int:
    """Stack the children whose bits are set, except the one already searched. Returns the new depth."""
    if first <= done < first + FAN:
        chosen &= ~(1 << (done - first))
    while chosen:
        stack[depth] = first + first_bit(chosen)
        depth += 1
        chosen &= chosen - 1
    return depth


@inline
def prefetch_sixteen(arrays: tuple[Array, ...], first: int) -> None:
    """Ask for a leaf's slots, or for a row of sibling nodes: two cache lines of each array."""
    for array in arrays:
        prefetch(array, first)
        prefetch(array, first + FAN // 2)
