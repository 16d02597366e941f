"""The Lagrangian bound on a window's shortest path.

A path is a spanning tree of the inner cities, plus one edge from each end, in which every inner city
has two edges. Dropping that last rule leaves a minimum spanning tree; a price on each city, added to
its edges, pushes the tree back toward a path. All of it is in integers, so the bound is exact.
"""

from typing import Any, NamedTuple

import numpy as np

from tsp_bench.kernels.support.jit import Array, inline, signed
from tsp_bench.kernels.support.lanes import load8, lowest, minimum, store, where
from tsp_bench.kernels.support.memory import aligned

STRIDE = 64  # the length of a row of a window's flat matrix
# Weights and prices stay within LIMIT. A key is a priced weight, with a city in its low six bits.
LIMIT = 2**52
UNIT = STRIDE
FORCED = -8 * LIMIT * UNIT
FORBIDDEN = 8 * LIMIT * UNIT
_NO_OFFER = 2**63 - 1
ROOT = 1
INFEASIBLE = 2**62


class OneTree(NamedTuple):
    weight: Array  # the flat matrix of scaled distances
    key: Array  # the same times UNIT, with forced and forbidden edges moved out of range
    price: Array  # times UNIT
    offer: Array  # Prim's best key for each city, with the city that offers it
    sequence: Array  # the inner cities, in the order in which they joined
    parent: Array
    excess: Array  # each inner city's edges, less two
    heading: Array  # the direction in which the prices are moving
    numbers: Array  # 0, 1, 2, ...
    price_limit: int


def new_one_tree(width: int) -> OneTree:
    weight, key = (aligned(width * STRIDE, np.int64) for _ in range(2))
    price, offer, sequence, parent, excess = (aligned(STRIDE, np.int64) for _ in range(5))
    return OneTree(
        weight, key, price, offer, sequence, parent, excess, aligned(STRIDE), np.arange(STRIDE), LIMIT
    )


@inline
def restrict(tree: OneTree, size: int, allowed: Array, forced: Array) -> None:
    """Set the keys from bit sets of each city's allowed and forced neighbours."""
    for city in range(size):
        for first in range(0, size, 8):
            keys = load8(tree.weight, city * STRIDE + first) * UNIT
            keys = where(forced[city] >> first, keys + FORCED, keys)
            store(tree.key, city * STRIDE + first, where(allowed[city] >> first, keys, FORBIDDEN))


def span(tree: OneTree, size: int) -> int:
    """Build the cheapest tree under the present prices with Prim's method, and return its bound."""
    last = size - 1
    inner = (1 << last) - 2
    for first in range(0, size, 8):
        store(tree.offer, first, load8(tree.numbers, first) * 0 + _NO_OFFER)
        store(tree.excess, first, load8(tree.numbers, first) * 0 - 1)
    tree.excess[ROOT] = -2  # it has no edge to a parent
    bound = 0
    worst = 0
    for end in (signed(0), last):
        nearest = load8(tree.numbers, 0) * 0 + _NO_OFFER
        for first in range(0, size, 8):
            keys = (
                load8(tree.key, end * STRIDE + first) + load8(tree.price, first) + load8(tree.numbers, first)
            )
            nearest = minimum(nearest, where(inner >> first, keys, _NO_OFFER))
        tree.offer[end] = lowest(nearest)

    city = ROOT
    outside = inner ^ (1 << ROOT)
    tree.sequence[0] = ROOT
    for step in range(1, size - 2):
        own = tree.price[city] + city
        nearest = load8(tree.numbers, 0) * 0 + _NO_OFFER
        for first in range(0, size, 8):
            standing = load8(tree.offer, first)
            offered = load8(tree.key, city * STRIDE + first) + load8(tree.price, first) + own
            offers = where(outside >> first, minimum(standing, offered), standing)
            store(tree.offer, first, offers)
            bids = (offers & -UNIT) | load8(tree.numbers, first)
            nearest = minimum(nearest, where(outside >> first, bids, _NO_OFFER))
        city = tree.sequence[step] = lowest(nearest) & (UNIT - 1)
        outside ^= 1 << city

    for city in range(size):
        if city != ROOT:
            parent = tree.parent[city] = tree.offer[city] & (UNIT - 1)
            tree.excess[parent] += 1
            bound += tree.weight[city * STRIDE + parent]
            worst = max(worst, tree.offer[city])
    tree.excess[0] = tree.excess[last] = 0
    for city in range(1, last):
        bound += tree.excess[city] * (tree.price[city] >> 6)
    return INFEASIBLE if worst > FORBIDDEN // 2 else bound


@inline
def is_path(tree: Any, size: int) -> bool:
    """Return whether the tree is a path; or, for the 1-tree of a whole instance, a tour."""
    unbalanced = 0
    for city in range(size):
        unbalanced |= tree.excess[city]
    return unbalanced == 0


@inline
def read_path(tree: OneTree, path: Array) -> None:
    """Write out the cities of a tree that is a path.

    Both halves of the path lead from an end up to the root.
    """
    for end, step in ((signed(0), 1), (len(path) - 1, -1)):
        place = city = end
        while city != ROOT:
            place = place + step
            city = tree.parent[city]
            path[place] = city
