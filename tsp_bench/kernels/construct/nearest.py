"""Nearest neighbour: on the tree in the plane, and on neighbour lists elsewhere."""

import math

import numpy as np

from tsp_bench.kernels.space.distance import Space, distance
from tsp_bench.kernels.space.neighbours import Neighbours
from tsp_bench.kernels.space.tree import FAN, Tree, squared_to_boxes, squared_to_cities
from tsp_bench.kernels.support.jit import Array, inline, kernel
from tsp_bench.kernels.support.lanes import bits_of, first_bit, lowest, where


def walk_tree(tree: Tree, start: int) -> Array:
    n = len(tree.city)
    slots = np.empty(n, np.int32)
    _walk_tree(tree, int(tree.slot[start]), slots, *np.zeros((2, len(tree.parent)), np.int64))
    return tree.city[slots]


@kernel
def _walk_tree(tree: Tree, slot: int, tour: Array, unvisited: Array, untried: Array) -> None:
    """`unvisited` has a bit for each city of a leaf, and for each child that still holds one."""
    for member in range(len(tour)):
        unvisited[member // FAN] |= 1 << member % FAN
    for node in range(len(unvisited) - 1):
        if unvisited[node]:
            unvisited[tree.parent[node]] |= 1 << node % FAN
    for visited in range(len(tour)):
        tour[visited] = slot
        node, member = slot // FAN, slot
        while node >= 0:
            unvisited[node] &= ~(1 << member % FAN)
            if unvisited[node]:
                break
            node, member = tree.parent[node], node
        slot = _nearest_unvisited(tree, unvisited, untried, tree.plane.x[slot], tree.plane.y[slot])


@inline
def _nearest_unvisited(tree: Tree, unvisited: Array, untried: Array, x: float, y: float) -> int:
    """Search from the root, each node's nearest child first."""
    node, nearest, shortest = len(unvisited) - 1, -1, math.inf
    untried[node] = unvisited[node]
    while node >= 0:
        first = tree.first_child[node]
        below = squared_to_cities(tree, node, x, y) if first < 0 else squared_to_boxes(tree, first, x, y)
        squared = where(untried[node], below, math.inf)
        least = lowest(squared)
        if least >= shortest:
            node = tree.parent[node]
            continue
        member = first_bit(bits_of(squared == least))
        if first < 0:
            node, nearest, shortest = tree.parent[node], node * FAN + member, least
        else:
            untried[node] &= ~(1 << member)
            node = first + member
            untried[node] = unvisited[node]
    return nearest


def walk_lists(space: Space, neighbours: Neighbours, start: int) -> Array:
    tour = np.arange(len(neighbours.cities), dtype=np.int32)
    _walk_lists(space, neighbours.cities, start, tour, tour.copy())
    return tour


@kernel
def _walk_lists(space: Space, near: Array, city: int, tour: Array, position: Array) -> None:
    """The visited cities are swapped to the front of `tour`, so that the rest can be scanned."""
    for visited in range(len(tour)):
        displaced, at = tour[visited], position[city]
        tour[at], position[displaced] = displaced, at
        tour[visited], position[city] = city, visited
        here = city
        for other in near[here]:
            if position[other] > visited:
                city = other
                break
        else:
            shortest = math.inf
            for other in tour[visited + 1 :]:
                if distance(space, here, other) < shortest:
                    city, shortest = other, distance(space, here, other)
