"""Nearest neighbour: on the tree in the plane, and on neighbour lists elsewhere."""

import math
from collections.abc import Callable

import numpy as np

from tsp_bench.kernels.space.distance import Plane, Solid, distance, squared_length
from tsp_bench.kernels.space.members import Index, Members, Scan, all_members, best_member, remove_member
from tsp_bench.kernels.space.pruning import (
    squared_radius,
    squared_to_boxes,
    squared_to_cities,
)
from tsp_bench.kernels.space.tree import FAN, Tree
from tsp_bench.kernels.support.jit import Array, by_type, kernel, signed
from tsp_bench.kernels.support.lanes import (
    bits_of,
    count_bits,
    first_bit,
    load,
    lowest,
    maximum,
    minimum,
    sqrt,
    store,
    where,
)
from tsp_bench.kernels.support.memory import aligned, per_thread
from tsp_bench.limits import FEW_CITIES


@per_thread
def _scratch() -> Array:
    return aligned(3 * FEW_CITIES)


def walk_few(points: Array, start: int) -> Array | None:
    """Return the tour of a few points by a scan; or None if it meets a tie, which the tree settles."""
    tour = np.empty(len(points), np.int32)
    return tour if _walk_few(points, start, tour, _scratch()) else None


@kernel
def _walk_few(points: Array, city: int, tour: Array, scratch: Array) -> bool:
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
        shortest = lowest(least)
        ties = 0
        for first in range(0, n, FAN):
            nearest = bits_of(load(squares, first) == shortest)
            ties += count_bits(nearest)
            city = first + first_bit(nearest | 1 << FAN) if nearest else city
        if ties != 1 or shortest == 0:
            return False
        tour[visited] = city
    return True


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
        slot = _nearest_unvisited(tree, unvisited, slot)[0]


def _search_tree(tree: Tree, unvisited: Members, slot: int) -> tuple[int, bool]:
    """Return the nearest unvisited slot, and whether all others are too far away to tie after rounding.

    The search starts at the root, and takes each node's nearest child first.
    """
    untried = unvisited.untried
    node = len(untried) - 1
    nearest = -1
    shortest = runner_up = reach = math.inf
    untried[node] = unvisited.bits[node]
    while node >= 0:
        first = tree.first_child[node]
        below = (
            squared_to_cities(tree.space, node, slot)
            if first < 0
            else squared_to_boxes(tree.space, tree, first, slot)
        )
        squared = where(untried[node], below, math.inf)
        least = lowest(squared)
        if least >= reach:
            node = tree.parent[node]
            continue
        member = first_bit(bits_of(squared == least))
        if first < 0:
            runner_up = min(runner_up, max(least, shortest), lowest(where(~(1 << member), squared, math.inf)))
            if least < shortest:
                nearest = node * FAN + member
                shortest = least
                reach = _reach_of_ties(tree.space, least)
            node = tree.parent[node]
        else:
            untried[node] &= ~(1 << member)
            node = first + member
            untried[node] = unvisited.bits[node]
    return nearest, runner_up >= reach


def _solid_reach_of_ties(space: Solid, squared: float) -> float:
    """Return a squared measure past which a city is farther, however its distance is rounded."""
    farther = (sqrt(squared) * (1 + 1e-6) + space.margin) * space.unit
    return squared_radius(space, farther + (0.0 if space.tolerance else 3.0))


# In the plane, the first of the nearest cities wins, so a search need not look for the others.
_reach_of_ties = by_type({Plane: lambda space, squared: squared, Solid: _solid_reach_of_ties})
_nearest_unvisited = by_type({Tree: _search_tree, Scan: lambda scan, unvisited, slot: (-1, False)})


def walk_lists(index: Index, lists_of: Callable[[Array], Array], start: int) -> Array:
    """Build the nearest-neighbour tour from the neighbour lists, which settle ties.

    Lists cost more than the walk, so with a tree only those that it needs are made.
    """
    n = len(index.city)
    unvisited = all_members(index)
    tour = np.arange(n, dtype=np.int32)
    list_of = np.full(n, -1, np.int32)
    asks_left = n // 100 if isinstance(index, Tree) else 0
    lists = np.empty((0, 0), np.int32)
    visited = 0
    city = start
    while (visited := _walk_lists(index, unvisited, list_of, lists, visited, city, tour)) < n:
        city = int(tour[visited])
        asks_left = asks_left - 1
        wanted = tour[visited : visited + 1 if asks_left > 0 else n]
        lists = lists_of(wanted)
        list_of[wanted] = np.arange(len(wanted))
    return tour


@kernel
def _walk_lists(
    index: Index, unvisited: Members, list_of: Array, lists: Array, first: int, city: int, tour: Array
) -> int:
    """Walk on until a list is missing, and return that place in the tour, or n at the end.

    The visited cities are swapped to the front of `tour`. Beyond the lists, a tie goes by place in it.
    """
    position, space = unvisited.rank, index.space
    for visited in range(first, len(tour)):
        displaced = tour[visited]
        at = position[city]
        slot = signed(index.slot[city])
        tour[at] = displaced
        position[displaced] = at
        tour[visited] = city
        position[city] = visited
        remove_member(index, unvisited, slot)
        row = list_of[city]
        shortest = math.inf
        for rank in range(lists.shape[1] if row >= 0 else 0):
            other = signed(lists[row, rank])
            if position[other] > visited and distance(space, slot, signed(index.slot[other])) < shortest:
                city = other
                shortest = distance(space, slot, signed(index.slot[other]))
        if shortest == math.inf and visited + 1 < len(tour):
            nearest, is_clear = _nearest_unvisited(index, unvisited, slot)
            if is_clear:
                city = signed(index.city[nearest])
                continue
            nearest, there_and_back = best_member(index, unvisited, slot, slot, slot, math.inf)
            # A list is chosen by chords, whose order can differ in the last digits.
            nearly = there_and_back * (1 + 1e-7) + (1e-150 if space.tolerance else 2.5)
            if row < 0 and best_member(index, unvisited, slot, slot, nearest, nearly)[0] >= 0:
                return visited
            city = signed(index.city[nearest])
    return len(tour)
