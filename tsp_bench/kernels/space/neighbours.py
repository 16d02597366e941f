"""Neighbour lists: the few cities that a greedy step or a local search tries first."""

from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.space.distance import Space, distance, squared_length
from tsp_bench.kernels.space.tree import CITY_MASK, FAN, NOWHERE, Tree, push_children
from tsp_bench.kernels.support.jit import Array, inline, kernel
from tsp_bench.kernels.support.lanes import (
    Lanes,
    as_doubles,
    as_integers,
    bits_of,
    load,
    maximum,
    minimum,
    store,
    where,
)
from tsp_bench.kernels.support.memory import aligned, fill

_NOBODY = np.inf
_NOBODY_BITS = int(np.float64(_NOBODY).view(np.int64))
_QUADRANTS = 4


class Neighbours(NamedTuple):
    """A row for each city, nearest first."""

    cities: Array
    distances: Array


def planar_neighbours(tree: Tree, count: int, per_quadrant: int = 0) -> Neighbours:
    """Make the neighbour lists, as slots.

    Places reserved for each quadrant keep the links between clusters.
    """
    n = len(tree.city)
    near = np.empty((n, min(count, n - 1)), np.int32)
    if n > 1:
        keys = aligned((count + _QUADRANTS * per_quadrant) * FAN)
        _search_leaves(tree, near, per_quadrant, keys, keys.view(np.int64))
    return measured(tree.space, near)


def measured(space: Space, near: Array) -> Neighbours:
    neighbours = Neighbours(near, np.empty(near.shape))
    _measure_and_sort(space, neighbours)
    return neighbours


@kernel
def _measure_and_sort(space: Space, neighbours: Neighbours) -> None:
    for city in range(len(neighbours.cities)):
        row, distances = neighbours.cities[city], neighbours.distances[city]
        for at in range(len(row)):
            _insert_sorted(row, distances, at, row[at], distance(space, city, row[at]))


@inline
def _insert_sorted(row: Array, distances: Array, at: int, city: int, between: float) -> None:
    while at and distances[at - 1] > between:
        row[at], distances[at] = row[at - 1], distances[at - 1]
        at -= 1
    row[at] = city
    distances[at] = between


@kernel
def scan_for_neighbours(space: Space, cities: Array, neighbours: Neighbours) -> None:
    """Fill lists among `cities` by trying every pair, for a metric with no geometry."""
    n = len(cities)
    last = neighbours.cities.shape[1] - 1
    for a in range(n):
        row, distances = neighbours.cities[a], neighbours.distances[a]
        for offset in range(1, n):  # starting next door spreads the ties
            b = a + offset - (n if a + offset >= n else 0)
            between = distance(space, cities[a], cities[b])
            if offset <= last + 1 or between < distances[last]:
                _insert_sorted(row, distances, min(offset - 1, last), b, between)


@kernel
def _search_leaves(tree: Tree, near: Array, per_quadrant: int, keys: Array, key_bits: Array) -> None:
    """Search for the 16 cities of a leaf at once, one in each lane.

    `keys` holds five sorted lists: the nearest of all, then the nearest in each quadrant. A key is
    the leading bits of a squared distance, followed by the slot. It is compared as a double, since
    few CPUs have a vector minimum of 64-bit integers.
    """
    n, count = near.shape
    stack = tree.stack
    for leaf in range(len(tree.space.x) // FAN):
        x, y = load(tree.space.x, leaf * FAN), load(tree.space.y, leaf * FAN)
        fill(keys, _NOBODY)
        ancestor = leaf
        done = -1
        while ancestor >= 0:
            stack[0] = ancestor
            depth = 1
            while depth:
                depth -= 1
                node = stack[depth]
                if tree.left[node] > tree.right[node]:
                    continue
                lists = _improvable_lists(tree, node, x, y, keys, count, per_quadrant)
                if not lists:
                    continue
                if tree.first_child[node] >= 0:
                    depth = push_children(stack, depth, tree.first_child[node], (1 << FAN) - 1, done)
                    continue
                for slot in range(node * FAN, min(n, node * FAN + FAN)):
                    dx, dy = tree.space.x[slot] - x, tree.space.y[slot] - y
                    key = _key(squared_length(dx, dy), slot)
                    if lists >> _QUADRANTS:
                        _offer(
                            keys, 0, count, where(~(1 << slot % FAN), key, _NOBODY) if node == leaf else key
                        )
                    for quadrant in range(_QUADRANTS):
                        if lists >> quadrant & 1:
                            inside = where(_touches(quadrant, dx, dx, dy, dy), key, _NOBODY)
                            _offer(keys, count + quadrant * per_quadrant, per_quadrant, inside)
            ancestor, done = tree.parent[ancestor], ancestor
        for slot in range(leaf * FAN, min(n, leaf * FAN + FAN)):
            _merge(key_bits[slot % FAN :: FAN], per_quadrant, near[slot])


@inline
def _key(squared: Lanes, slot: int) -> Lanes:
    return as_doubles((as_integers(squared) & ~CITY_MASK) | slot)


@inline
def _touches(quadrant: int, left: Lanes, right: Lanes, bottom: Lanes, top: Lanes) -> Lanes:
    """Return whether a box reaches a quadrant.

    Its sides are relative to a city, whose own point is in none.
    """
    if quadrant == 0:
        return (right > 0.0) & (top >= 0.0)
    if quadrant == 1:
        return (left <= 0.0) & (top > 0.0)
    if quadrant == 2:
        return (left < 0.0) & (bottom <= 0.0)
    return (right >= 0.0) & (bottom < 0.0)


@inline
def _improvable_lists(
    tree: Tree, node: int, x: Lanes, y: Lanes, keys: Array, count: int, per_quadrant: int
) -> int:
    """Return a bit for each quadrant's list that a node may improve in some lane, then one for the first
    list.
    """
    left, right = tree.left[node] - x, tree.right[node] - x
    bottom, top = tree.bottom[node] - y, tree.top[node] - y
    dx, dy = maximum(maximum(left, 0.0 - right), 0.0), maximum(maximum(bottom, 0.0 - top), 0.0)
    nearest = where(x < NOWHERE, _key(squared_length(dx, dy), CITY_MASK), _NOBODY)
    lists = (bits_of(nearest < load(keys, (count - 1) * FAN)) != 0) << _QUADRANTS
    if per_quadrant:
        for quadrant in range(_QUADRANTS):
            worst = load(keys, (count + (quadrant + 1) * per_quadrant - 1) * FAN)
            lists |= (
                bits_of(_touches(quadrant, left, right, bottom, top) & (nearest < worst)) != 0
            ) << quadrant
    return lists


@inline
def _offer(keys: Array, first: int, count: int, key: Lanes) -> None:
    for at in range(first, first + count):
        held = load(keys, at * FAN)
        store(keys, at * FAN, minimum(held, key))
        key = maximum(held, key)


@inline
def _merge(keys: Array, per_quadrant: int, row: Array) -> None:
    """Make one list of the nearest cities, with the farthest of them giving way to those of the quadrants."""
    count = room = len(row)
    reserved = keys[count : count + _QUADRANTS * per_quadrant]
    for key in reserved:
        if keys[count - 1] < key < _NOBODY_BITS:
            room -= 1
            row[room] = key & CITY_MASK
    surplus = count - room
    for at in range(count - 1, -1, -1):
        is_reserved = False
        if surplus:
            for key in reserved:
                is_reserved |= key == keys[at]
        if surplus and not is_reserved:
            surplus -= 1
        else:
            room -= 1
            row[room] = keys[at] & CITY_MASK
