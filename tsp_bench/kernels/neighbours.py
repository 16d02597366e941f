"""Neighbour lists: the few cities that a greedy step or a local search tries first."""

from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.distance import Space, distance, squared_length
from tsp_bench.kernels.jit import Array, inline, kernel
from tsp_bench.kernels.lanes import Lanes, as_integers, bits_of, load, maximum, minimum, store, where
from tsp_bench.kernels.memory import aligned
from tsp_bench.kernels.tree import CITY_BITS, FAN, NOWHERE, Tree, push_children

_SLOT_MASK = 2**CITY_BITS - 1
_NOBODY = 2**63 - 1
_QUADRANTS = 4


class Neighbours(NamedTuple):
    """A row for each city, nearest first."""

    cities: Array
    distances: Array


def planar_neighbours(tree: Tree, count: int, per_quadrant: int = 0) -> Neighbours:
    """Lists of slots. Reserving places for each quadrant keeps the links between clusters."""
    n = len(tree.city)
    near = np.empty((n, min(count, n - 1)), np.int32)
    if n > 1:
        _search_leaves(tree, near, per_quadrant, aligned((count + _QUADRANTS * per_quadrant) * FAN, np.int64))
    return measured(tree.plane, near)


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
    row[at], distances[at] = city, between


@kernel
def scan_for_neighbours(space: Space, cities: Array, neighbours: Neighbours) -> None:
    """Fill lists among `cities` by trying every pair, for a metric with no geometry."""
    n, last = len(cities), neighbours.cities.shape[1] - 1
    for a in range(n):
        row, distances = neighbours.cities[a], neighbours.distances[a]
        for offset in range(1, n):  # starting next door spreads the ties
            b = a + offset - (n if a + offset >= n else 0)
            between = distance(space, cities[a], cities[b])
            if offset <= last + 1 or between < distances[last]:
                _insert_sorted(row, distances, min(offset - 1, last), b, between)


@kernel
def _search_leaves(tree: Tree, near: Array, per_quadrant: int, keys: Array) -> None:
    """Search for the 16 cities of a leaf at once, one in each lane.

    `keys` holds five sorted lists: the nearest of all, then the nearest in each quadrant. A key is
    the leading bits of a squared distance, followed by the slot.
    """
    n, count = near.shape
    stack = tree.stack
    for leaf in range(len(tree.plane.x) // FAN):
        x, y = load(tree.plane.x, leaf * FAN), load(tree.plane.y, leaf * FAN)
        keys[:] = _NOBODY
        ancestor, done = leaf, -1
        while ancestor >= 0:
            stack[0], depth = ancestor, 1
            while depth:
                depth -= 1
                node = stack[depth]
                if tree.left[node] > tree.right[node] or not _may_improve(
                    tree, node, x, y, keys, count, per_quadrant
                ):
                    continue
                if tree.first_child[node] >= 0:
                    depth = push_children(stack, depth, tree.first_child[node], 2**FAN - 1, done)
                    continue
                for slot in range(node * FAN, min(n, node * FAN + FAN)):
                    dx, dy = tree.plane.x[slot] - x, tree.plane.y[slot] - y
                    key = (as_integers(squared_length(dx, dy)) & ~_SLOT_MASK) | slot
                    _offer(keys, 0, count, where(~(1 << slot % FAN) if node == leaf else -1, key, _NOBODY))
                    inside = _quadrants(dx, dx, dy, dy)
                    for quadrant in range(_QUADRANTS):
                        first = count + quadrant * per_quadrant
                        _offer(keys, first, per_quadrant, where(inside[quadrant], key, _NOBODY))
            ancestor, done = tree.parent[ancestor], ancestor
        for slot in range(leaf * FAN, min(n, leaf * FAN + FAN)):
            _merge(keys[slot % FAN :: FAN], per_quadrant, near[slot])


@inline
def _quadrants(left: Lanes, right: Lanes, bottom: Lanes, top: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Which quadrants a box touches. Its sides are relative to a city, whose own point is in none."""
    return (
        (right > 0.0) & (top >= 0.0),
        (left <= 0.0) & (top > 0.0),
        (left < 0.0) & (bottom <= 0.0),
        (right >= 0.0) & (bottom < 0.0),
    )


@inline
def _may_improve(
    tree: Tree, node: int, x: Lanes, y: Lanes, keys: Array, count: int, per_quadrant: int
) -> bool:
    left, right, bottom, top = (
        tree.left[node] - x,
        tree.right[node] - x,
        tree.bottom[node] - y,
        tree.top[node] - y,
    )
    dx, dy = maximum(maximum(left, 0.0 - right), 0.0), maximum(maximum(bottom, 0.0 - top), 0.0)
    worst, touched = load(keys, (count - 1) * FAN), _quadrants(left, right, bottom, top)
    if per_quadrant:
        for quadrant in range(_QUADRANTS):
            last = count + (quadrant + 1) * per_quadrant - 1
            worst = maximum(worst, where(touched[quadrant], load(keys, last * FAN), 0))
    return bits_of(((as_integers(squared_length(dx, dy)) | _SLOT_MASK) < worst) & (x < NOWHERE)) != 0


@inline
def _offer(keys: Array, first: int, count: int, key: Lanes) -> None:
    for at in range(first, first + count):
        held = load(keys, at * FAN)
        store(keys, at * FAN, minimum(held, key))
        key = maximum(held, key)


@inline
def _merge(keys: Array, per_quadrant: int, row: Array) -> None:
    """The nearest cities, with the farthest of them giving way to those of the quadrants."""
    count = room = len(row)
    reserved = keys[count : count + _QUADRANTS * per_quadrant]
    for key in reserved:
        if keys[count - 1] < key < _NOBODY:
            room -= 1
            row[room] = key & _SLOT_MASK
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
            row[room] = keys[at] & _SLOT_MASK
