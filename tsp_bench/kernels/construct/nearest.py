"""Nearest neighbour: on the tree in the plane, and on neighbour lists elsewhere."""

import math

import numpy as np

from tsp_bench.kernels.space.members import Index, Members, all_members, best_member, remove_member
from tsp_bench.kernels.space.neighbours import Neighbours
from tsp_bench.kernels.space.pruning import (
    squared_to_boxes,
    squared_to_cities,
)
from tsp_bench.kernels.space.tree import FAN, Tree
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed
from tsp_bench.kernels.support.lanes import bits_of, first_bit, lowest, where


def walk_tree(tree: Tree, start: int) -> Array:
    n = len(tree.city)
    slots = np.empty(n, np.int32)
    _walk_tree(tree, all_members(tree), int(tree.slot[start]), slots)
    return tree.city[slots]


@kernel
def _walk_tree(tree: Tree, unvisited: Members, slot: int, tour: Array) -> None:
    for visited in range(len(tour)):
        tour[visited] = slot
        remove_member(tree, unvisited, slot)
        slot = _nearest_unvisited(tree, unvisited.bits, unvisited.untried, slot)


@inline
def _nearest_unvisited(tree: Tree, unvisited: Array, untried: Array, slot: int) -> int:
    """Search from the root, each node's nearest child first."""
    node, nearest, shortest = len(unvisited) - 1, -1, math.inf
    untried[node] = unvisited[node]
    while node >= 0:
        first = tree.first_child[node]
        below = (
            squared_to_cities(tree.space, node, slot)
            if first < 0
            else squared_to_boxes(tree.space, tree, first, slot)
        )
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


def walk_lists(index: Index, neighbours: Neighbours, start: int) -> Array:
    tour = np.arange(len(neighbours.cities), dtype=np.int32)
    _walk_lists(index, all_members(index), neighbours.cities, start, tour)
    return tour


@kernel
def _walk_lists(index: Index, unvisited: Members, near: Array, city: int, tour: Array) -> None:
    """The visited cities are swapped to the front of `tour`. Beyond the lists, a tie goes by place in it."""
    position = unvisited.rank
    for visited in range(len(tour)):
        displaced, at, slot = tour[visited], position[city], signed(index.slot[city])
        tour[at], position[displaced] = displaced, at
        tour[visited], position[city] = city, visited
        remove_member(index, unvisited, slot)
        for other in near[city]:
            if position[other] > visited:
                city = other
                break
        else:
            city = index.city[best_member(index, unvisited, slot, slot, slot)[0]]
