"""A k-d tree that is 16 wide, so that one vector operation tests all the children of a node.

Cities are renumbered into *slots*, in tree order. Leaf `k` holds the slots 16k to 16k + 15. Nodes are
numbered level by level from the leaves, with each level padded to whole vectors by empty nodes.
"""

import math
from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.space.distance import NEAREST, Plane, Solid
from tsp_bench.kernels.support.jit import Array, inline, kernel, unsigned
from tsp_bench.kernels.support.lanes import first_bit, prefetch
from tsp_bench.kernels.support.memory import aligned

FAN_BITS = 4  # a shift is quicker than numba's // and %, which allow for negative numbers
FAN = 1 << FAN_BITS
CITY_BITS = 24
CITY_MASK = 2**CITY_BITS - 1
NOWHERE = 1e150  # the coordinate of an unused slot: far away, yet its square is finite
CITIES_IN_CACHE = 50_000  # past this, searches wait for memory unless they ask for it ahead
STACK_SIZE = 128  # FAN for each level of the deepest tree


class Tree(NamedTuple):
    space: Plane | Solid  # by slot
    city: Array  # by slot
    slot: Array  # by city
    left: Array
    right: Array
    bottom: Array
    top: Array
    front: Array  # these two are unused in the plane
    back: Array
    parent: Array  # -1 at the root
    first_child: Array  # -1 at a leaf
    stack: Array  # these two are scratch space for searches
    lanes: Array
    slack: float  # half of what rounding three distances can save


def build_tree(space: Plane | Solid) -> Tree:
    axes = np.array(space[: 2 if isinstance(space, Plane) else 3])
    count, n = axes.shape
    level = math.ceil(n / FAN)
    slots = level * FAN
    nodes = 1
    while nodes == 1 or level > 1:
        level = math.ceil(level / FAN)
        nodes += level * FAN
    padded = nodes + FAN - 1
    memory = aligned(count * (slots + 2 * padded) + FAN, fill=None)
    points = memory[FAN : FAN + count * slots].reshape(count, -1)
    sides = memory[FAN + count * slots :].reshape(2 * count, -1)
    orders = _sorted_cities(axes)
    slot = np.empty(n, np.int32)
    links = np.empty((2, nodes), np.int32)
    stack = np.empty(STACK_SIZE, np.int64)
    _arrange(axes, orders, slot, stack, np.empty(n, np.uint8), points, sides, links)
    city = orders[0].copy()
    boxes = [sides[at, :nodes] for at in (0, 1, 2, 3, -2, -1)]
    if isinstance(space, Plane):
        by_slot: Plane | Solid = Plane(points[0], points[1], space.rounding, space.tolerance)
        is_rounded = space.rounding == NEAREST
    else:
        by_slot = Solid(points[0], points[1], points[2], space.rows[city], *space[4:])
        is_rounded = not space.tolerance
    left, right, bottom, top, front, back = boxes
    return Tree(
        by_slot,
        city,
        slot,
        left,
        right,
        bottom,
        top,
        front,
        back,
        links[0],
        links[1],
        stack,
        memory[:FAN],
        0.75 if is_rounded else 1e-150,
    )


def _sorted_cities(axes: Array) -> Array:
    """Sort the cities by each coordinate.

    The keys are unique, so every machine builds the same tree.

    A key keeps only the leading bits of the coordinate. That can cost speed but never exactness, since the
    boxes come from the true coordinates.
    """
    sample = np.sort(axes[:, :: max(1, axes.shape[1] // 15)])
    bits = (axes - sample[:, sample.shape[1] // 2, None]).view(np.int64)
    _make_keys(bits)
    bits.sort()
    bits &= CITY_MASK
    return bits.astype(np.int32)


@kernel
def _make_keys(bits: Array) -> None:
    for axis in range(bits.shape[0]):
        for city in range(bits.shape[1]):
            ordered = bits[axis, city] ^ (bits[axis, city] >> 63) & (2**63 - 1)  # as the floats are
            bits[axis, city] = ordered & ~CITY_MASK | city


@kernel
def _arrange(
    axes: Array,
    orders: Array,
    slot: Array,
    stack: Array,
    goes_first: Array,
    points: Array,
    sides: Array,
    links: Array,
) -> None:
    """Split ranges across their longest side until each is a leaf, keeping all sorted orders in step."""
    count, n = axes.shape
    stack[0] = 0
    stack[1] = n
    depth = 2
    while depth:
        depth -= 2
        start = stack[depth]
        stop = stack[depth + 1]
        if stop - start <= FAN:
            continue
        unit = FAN  # cut at a whole number of the largest subtrees that fit
        while unit * FAN < stop - start:
            unit *= FAN
        middle = start + (stop - start + unit - 1) // unit // 2 * unit
        cut = 0
        longest = -math.inf
        for axis in range(count):
            side = axes[axis, orders[axis, stop - 1]] - axes[axis, orders[axis, start]]
            if side > longest:
                cut = axis
                longest = side
        for at in range(start, stop):
            goes_first[unsigned(orders[cut, unsigned(at)])] = at < middle
        for axis in range(count):
            if axis != cut:
                _partition(orders[axis][start:stop], goes_first, slot)
        stack[depth + 1] = middle
        stack[depth + 2] = middle
        stack[depth + 3] = stop
        depth += 4
    for at in range(n):
        slot[orders[0, at]] = at
    _link_nodes(points.shape[1] // FAN, links[0], links[1])
    for axis in range(count):
        _fit_boxes(axes[axis], orders[0], points[axis], sides[2 * axis], sides[2 * axis + 1], links[0])


@inline
def _partition(cities: Array, goes_first: Array, spare: Array) -> None:
    """Split cities into two groups, keeping their order, without a branch."""
    kept = 0
    for at in range(len(cities)):
        city = cities[unsigned(kept)] = spare[unsigned(at - kept)] = cities[at]
        kept += goes_first[unsigned(city)]
    for at in range(len(cities) - kept):
        cities[unsigned(kept + at)] = spare[at]


@inline
def _link_nodes(count: int, parent: Array, first_child: Array) -> None:
    for node in range(len(parent)):
        parent[node] = first_child[node] = -1
    first = 0
    while first < len(parent) - 1:
        count = (count + FAN - 1) // FAN
        above = first + count * FAN
        for child in range(first, above):
            parent[child] = above + (child - first) // FAN
            first_child[parent[child]] = child // FAN * FAN
        first = above


@inline
def _fit_boxes(values: Array, city: Array, points: Array, low: Array, high: Array, parent: Array) -> None:
    for node in range(len(parent)):
        low[node] = math.inf
        high[node] = -math.inf
    for leaf in range(len(points) // FAN):
        least = math.inf
        most = -math.inf
        for slot in range(leaf * FAN, leaf * FAN + FAN):
            points[slot] = NOWHERE
            if slot < len(city):
                points[slot] = values[unsigned(city[slot])]
                least, most = min(least, points[slot]), max(most, points[slot])
        low[leaf] = least
        high[leaf] = most
    for node in range(len(parent) - 1):
        low[parent[node]], high[parent[node]] = (
            min(low[parent[node]], low[node]),
            max(high[parent[node]], high[node]),
        )


@inline
def without_node(chosen: int, first: int, node: int) -> int:
    """Clear a node's bit, if it is among the 16 siblings from `first` on."""
    return chosen & ~((node & -FAN == first) << (node & FAN - 1))


@inline
def push_children(stack: Array, depth: int, first: int, chosen: int, done: int) -> int:
    """Stack the children whose bits are set, except the one already searched, and return the new depth."""
    chosen = without_node(chosen, first, done)
    while chosen:
        stack[unsigned(depth)] = first + first_bit(chosen)
        depth += 1
        chosen &= chosen - 1
    return depth


@inline
def prefetch_sixteen(arrays: tuple[Array, ...], first: int) -> None:
    """Ask for a leaf's slots, or for a row of sibling nodes: two cache lines of each array."""
    for array in arrays:
        prefetch(array, first)
        prefetch(array, first + FAN // 2)
