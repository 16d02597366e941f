"""The cheapest 1-tree of the complete graph, by Prim's method on vectors of cities."""

import math
from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.space.distance import General, Plane, Space, distance, rounded, squared_length
from tsp_bench.kernels.support.jit import Array, by_type, kernel, signed
from tsp_bench.kernels.support.lanes import (
    LANES,
    Lanes,
    bits_of,
    first_bit,
    load,
    lowest,
    minimum,
    store,
    where,
)
from tsp_bench.kernels.support.memory import aligned, sum_in_order


class Outside(NamedTuple):
    """The cities that have yet to join the tree, packed at the front. Unused places have infinite prices."""

    city: Array
    price: Array
    cost: Array  # of the cheapest edge to the tree so far
    parent: Array  # the other end of that edge
    x: Array  # off the plane, this is scratch space
    y: Array


def complete_one_tree(space: Space, prices: Array, parent: Array) -> float:
    """Span the cities from 1 up, then attach city 0 twice; its neighbours go to parent[0] and parent[1]."""
    n = len(prices)
    outside = Outside(*aligned(6 * (n // LANES + 1) * LANES).reshape(6, -1))
    outside.price[:] = outside.cost[:] = math.inf
    outside.city[: n - 2] = np.arange(2, n)
    outside.price[: n - 2] = prices[2:]
    if isinstance(space, Plane):
        outside.x[: n - 2], outside.y[: n - 2] = space.x[2:n], space.y[2:n]
    return _span(space, prices, outside, parent)


def _distances_in_plane(space: Plane, outside: Outside, city: int, first: int) -> Lanes:
    squared = squared_length(load(outside.x, first) - space.x[city], load(outside.y, first) - space.y[city])
    return rounded(space.rounding, squared)


def _distances_one_by_one(space: General, outside: Outside, city: int, first: int) -> Lanes:
    for at in range(LANES):
        outside.x[at] = distance(space, city, signed(outside.city[first + at]))
    return load(outside.x, 0)


_distances = by_type({Plane: _distances_in_plane, General: _distances_one_by_one})


@kernel
def _span(space: Space, prices: Array, outside: Outside, parent: Array) -> float:
    n = len(prices)
    total = -2 * sum_in_order(prices)
    city = signed(1)
    for count in range(n - 2, 0, -1):
        nearest = 0
        least = math.inf
        for block in range(0, count, LANES):
            priced = _distances(space, outside, city, block) + prices[city] + load(outside.price, block)
            costs = load(outside.cost, block)
            store(outside.parent, block, where(costs <= priced, load(outside.parent, block), city))
            costs = minimum(priced, costs)
            store(outside.cost, block, costs)
            if bits_of(costs < least):
                least = lowest(costs)
                nearest = block + first_bit(bits_of(costs == least))
        total += least
        city = signed(outside.city[nearest])
        parent[city] = outside.parent[nearest]
        for row in outside:
            row[nearest] = row[count - 1]
        outside.price[count - 1] = outside.cost[count - 1] = math.inf
    first = second = (math.inf, 0)
    for city in range(1, n):
        edge = (distance(space, signed(0), city) + prices[0] + prices[city], city)
        if edge[0] < second[0]:
            first, second = (edge, first) if edge[0] < first[0] else (first, edge)
    parent[0], parent[1] = first[1], second[1]
    return total + first[0] + second[0]
