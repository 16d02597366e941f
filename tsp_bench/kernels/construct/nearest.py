"""Tuned nearest neighbour. Of equally near cities it takes the lowest, as its plain twin does.

Rounding makes many ties, so the search compares pairs of a distance and a city. Each node of the tree knows
its lowest unvisited city, and is passed over if it could only tie with a lower one.
"""

import math
from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.space.distance import distance, rounded, squared_length
from tsp_bench.kernels.space.pruning import least_distance, squared_to_boxes, squared_to_cities
from tsp_bench.kernels.space.tree import FAN, FAN_BITS, Tree
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed
from tsp_bench.kernels.support.lanes import (
    bits_of,
    ceil,
    first_bit,
    load,
    lowest,
    maximum,
    minimum,
    store,
    where,
)
from tsp_bench.kernels.support.memory import aligned, per_thread
from tsp_bench.limits import FEW_CITIES

_ALL_LANES = 2**FAN - 1


@per_thread
def _scratch() -> Array:
    return aligned(3 * FEW_CITIES)


def walk_few(points: Array, rounding: int, start: int) -> Array:
    """Return the tour of a few points in the plane, by a vector scan and with no tree."""
    tour = np.empty(len(points), np.int32)
    _walk_few(points, rounding, start, tour, _scratch())
    return tour


@kernel
def _walk_few(points: Array, rounding: int, city: int, tour: Array, scratch: Array) -> None:
    n = len(tour)
    x, y, squares = scratch, scratch[FEW_CITIES:], scratch[2 * FEW_CITIES :]
    for at in range((n + FAN - 1) // FAN * FAN):
        x[at], y[at] = (points[at, 0], points[at, 1]) if at < n else (math.inf, 0.0)
    tour[0] = city
    for visited in range(1, n):
        x[city] = math.inf
        least = maximum(load(x, 0), math.inf)
        for first in range(0, n, FAN):
            squared = squared_length(load(x, first) - points[city, 0], load(y, first) - points[city, 1])
            store(squares, first, squared)
            least = minimum(least, squared)
        shortest = rounded(rounding, lowest(least))
        for first in range(0, n, FAN):
            nearest = bits_of(rounded(rounding, load(squares, first)) == shortest)
            if nearest:
                city = first + first_bit(nearest)
                break
        tour[visited] = city


class Unvisited(NamedTuple):
    """The cities that are still to be visited. Their numbers are floats, and infinity stands for none."""

    by_slot: Array
    lowest_by_node: Array
    untried: Array  # by node: a bit for each child or city that the current search may still try


def walk_tree(tree: Tree, start: int, shortest_edge: float) -> Array:
    """Return the tour from a start city. The metric puts no two cities nearer than `shortest_edge`."""
    n = len(tree.city)
    nodes = len(tree.parent)
    by_slot = aligned(len(tree.space.x), fill=math.inf)
    by_slot[:n] = tree.city
    unvisited = Unvisited(by_slot, aligned(nodes + FAN, fill=math.inf), np.empty(nodes, np.int64))
    tour = np.empty(n, np.int32)
    _walk_tree(tree, unvisited, int(tree.slot[start]), shortest_edge, tour)
    return tour


@kernel
def _walk_tree(tree: Tree, unvisited: Unvisited, slot: int, shortest_edge: float, tour: Array) -> None:
    for first in range(0, len(tour), FAN):
        _update_nodes_above(tree, unvisited, first)
    length = math.inf
    for visited in range(len(tour)):
        tour[visited] = tree.city[slot]
        unvisited.by_slot[slot] = math.inf
        _update_nodes_above(tree, unvisited, slot)
        # Many cities may share this point. Looking there first saves measuring all those on the next one.
        radius = shortest_edge if length == shortest_edge else math.inf
        while True:
            following, length = _nearest_within(tree, unvisited, slot, radius, shortest_edge)
            if following >= 0 or radius == math.inf:
                break
            radius = math.inf
        slot = following


@inline
def _update_nodes_above(tree: Tree, unvisited: Unvisited, slot: int) -> None:
    node = slot >> FAN_BITS
    city = lowest(load(unvisited.by_slot, node * FAN))
    while node >= 0 and unvisited.lowest_by_node[node] != city:
        unvisited.lowest_by_node[node] = city
        city = lowest(load(unvisited.lowest_by_node, node & -FAN))
        node = signed(tree.parent[node])


@inline
def _nearest_within(
    tree: Tree, unvisited: Unvisited, slot: int, radius: float, shortest_edge: float
) -> tuple[int, float]:
    """Return the slot of the nearest city within a radius, or -1, and its distance.

    The search starts at the root, and takes each node's most promising child first.
    """
    space = tree.space
    untried = unvisited.untried
    nearest = -1
    nearest_city = math.inf
    shortest = radius
    node = len(untried) - 1
    untried[node] = _ALL_LANES
    while node >= 0:
        first = signed(tree.first_child[node])
        if first < 0:
            squared = squared_to_cities(space, node, slot)
            cities = load(unvisited.by_slot, node * FAN)
        else:
            squared = squared_to_boxes(space, tree, first, slot)
            cities = load(unvisited.lowest_by_node, first)
        bounds = maximum(least_distance(space, squared), shortest_edge)
        if not space.tolerance:  # the distances are whole
            bounds = ceil(bounds)
        candidates = untried[node] & bits_of(cities < math.inf)
        while True:
            candidates &= bits_of((bounds < shortest) | ((bounds == shortest) & (cities < nearest_city)))
            if not candidates:
                node = signed(tree.parent[node])
                break
            tied = candidates & bits_of(bounds == lowest(where(candidates, bounds, math.inf)))
            if tied & (tied - 1):
                tied = bits_of(cities == lowest(where(tied, cities, math.inf)))
            member = first_bit(tied)
            candidates &= ~(1 << member)
            if first >= 0:
                untried[node] = candidates
                node = first + member
                untried[node] = _ALL_LANES
                break
            other = node * FAN + member
            length = distance(space, slot, other)
            if length < shortest or (length == shortest and unvisited.by_slot[other] < nearest_city):
                nearest = other
                nearest_city = unvisited.by_slot[other]
                shortest = length
    return nearest, shortest
