"""2-opt off the plane: the plain twin's very exchanges, found by the tree instead of a scan.

Replacing (a, b) and (c, d) by (a, c) and (b, d) gains only if c is nearer to a than b is, or b is
nearer to d than c is. So each node keeps the longest tour edge at any of its cities.
"""

from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.space.distance import distance
from tsp_bench.kernels.space.pruning import squared_radius, squared_to_boxes, squared_to_cities
from tsp_bench.kernels.space.tree import FAN, Tree, push_children
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed
from tsp_bench.kernels.support.lanes import bits_of, first_bit, load
from tsp_bench.kernels.support.memory import aligned


class Reaches(NamedTuple):
    """Squared radii. They only grow during a pass, which is safe, and are measured anew for the next."""

    of_slot: Array
    of_node: Array


def first_two_opt(tree: Tree, cities: Array) -> Array:
    tour, position = tree.slot[cities], np.empty(len(cities), np.int32)
    position[tour] = np.arange(len(cities))
    reaches = Reaches(aligned(len(tree.space.x)), aligned(len(tree.parent)))
    while _make_a_pass(tree, reaches, tour, position):
        for radii in reaches:
            radii.fill(0)
    return tree.city[tour]


@kernel
def _make_a_pass(tree: Tree, reaches: Reaches, tour: Array, position: Array) -> bool:
    n, improved = len(tour), False
    for at in range(n):
        _note_edge(tree, reaches, signed(tour[at - 1]), signed(tour[at]))
    for i in range(n - 2):
        j = i + 1
        while True:
            j = _first_exchange(tree, reaches, tour, position, i, j + 1)
            if j == n:
                break
            for k in range((j - i) // 2):
                tour[i + 1 + k], tour[j - k] = tour[j - k], tour[i + 1 + k]
                position[tour[i + 1 + k]], position[tour[j - k]] = i + 1 + k, j - k
            for at in (i, j):
                _note_edge(tree, reaches, signed(tour[at]), signed(tour[at + 1 - n]))
            improved = True
    return improved


@inline
def _note_edge(tree: Tree, reaches: Reaches, a: int, b: int) -> None:
    reach = squared_radius(tree.space, distance(tree.space, a, b))
    for slot in (a, b):
        reaches.of_slot[slot], node = max(reaches.of_slot[slot], reach), slot // FAN
        while node >= 0 and reaches.of_node[node] < reach:
            reaches.of_node[node], node = reach, tree.parent[node]


@inline
def _first_exchange(tree: Tree, reaches: Reaches, tour: Array, position: Array, i: int, earliest: int) -> int:
    """The first position from `earliest` whose edge gains in exchange with the one at i; or n."""
    space, stack, n = tree.space, tree.stack, len(tour)
    a, b = signed(tour[i]), signed(tour[i + 1])
    ab, best = distance(space, a, b), n
    reach = squared_radius(space, ab)
    stack[0], depth = len(tree.parent) - 1, 1
    while depth:
        depth -= 1
        node = stack[depth]
        first = tree.first_child[node]
        if first >= 0:
            is_near = (squared_to_boxes(space, tree, first, a) < reach) | (
                squared_to_boxes(space, tree, first, b) < load(reaches.of_node, first)
            )
            depth = push_children(stack, depth, first, bits_of(is_near), -1)
            continue
        could_be_c = bits_of(squared_to_cities(space, node, a) < reach)
        found = (
            could_be_c | bits_of(squared_to_cities(space, node, b) < load(reaches.of_slot, node * FAN)) << FAN
        )
        while found:
            is_d, member = divmod(first_bit(found), FAN)
            j, found = position[node * FAN + member] - is_d, found & (found - 1)
            j += n if j < 0 else 0
            if earliest <= j < best:
                c, d = signed(tour[j]), signed(tour[j + 1 - n])
                removed = ab + distance(space, c, d)
                if removed - (distance(space, a, c) + distance(space, b, d)) > space.tolerance * removed:
                    best = j
    return best
