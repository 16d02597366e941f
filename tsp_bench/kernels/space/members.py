"""A shrinking set of cities, and the best of them for a detour: by the tree, or by a scan of all."""

import math
from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.space.distance import Space, distance
from tsp_bench.kernels.space.pruning import least_distance, squared_to_boxes, squared_to_cities
from tsp_bench.kernels.space.tree import FAN, Tree
from tsp_bench.kernels.support.jit import Array, by_type, kernel, signed
from tsp_bench.kernels.support.lanes import bits_of, first_bit, lowest, where


class Scan(NamedTuple):
    """Stands in for a tree: the plain twin of its searches, and the only way for a matrix."""

    space: Space
    city: Array
    slot: Array


Index = Tree | Scan


class Members(NamedTuple):
    bits: Array  # in a tree: one for each city of a leaf, and for each child that still holds one
    untried: Array
    credit: Array  # by slot; see `best_member`


def new_scan(space: Space, n: int) -> Scan:
    return Scan(space, np.arange(n, dtype=np.int32), np.arange(n, dtype=np.int32))


def all_members(index: Index) -> Members:
    n = len(index.city)
    bits = np.ones(n, np.int64)
    if isinstance(index, Tree):
        _fill(index.parent, n, bits := np.zeros(len(index.parent), np.int64))
    return Members(bits, bits.copy(), np.zeros(n))


@kernel
def _fill(parent: Array, n: int, bits: Array) -> None:
    for slot in range(n):
        bits[slot // FAN] |= 1 << slot % FAN
    for node in range(len(bits) - 1):
        if bits[node]:
            bits[parent[node]] |= 1 << node % FAN


def _tree_remove(tree: Tree, members: Members, slot: int) -> None:
    node = slot // FAN
    member = slot
    while node >= 0:
        members.bits[node] &= ~(1 << member % FAN)
        if members.bits[node]:
            break
        node, member = tree.parent[node], node


def _scan_remove(scan: Scan, members: Members, slot: int) -> None:
    members.bits[slot] = 0


def _tree_best(tree: Tree, members: Members, a: int, b: int, barred: int, limit: float) -> tuple[int, float]:
    """Search from the root, each node's most promising child first."""
    space = tree.space
    untried = members.untried
    credit = members.credit
    node = len(untried) - 1
    best = -1
    best_cost = limit
    untried[node] = members.bits[node]
    while node >= 0:
        first = tree.first_child[node]
        if first < 0:
            to_a, to_b = squared_to_cities(space, node, a), squared_to_cities(space, node, b)
        else:
            to_a, to_b = squared_to_boxes(space, tree, first, a), squared_to_boxes(space, tree, first, b)
        bounds = where(
            untried[node], least_distance(space, to_a) + least_distance(space, to_b) - credit[a], math.inf
        )
        while untried[node]:
            least = lowest(bounds)
            if least > best_cost:
                untried[node] = 0
                break
            member = first_bit(bits_of(bounds == least))
            untried[node] &= ~(1 << member)
            if first >= 0:
                node = first + member
                untried[node] = members.bits[node]
                break
            bounds = where(untried[node], bounds, math.inf)
            slot = node * FAN + member
            if slot != a and slot != barred and credit[slot] <= credit[a]:
                cost = distance(space, a, slot) + distance(space, slot, b) - credit[slot]
                if cost < best_cost or (
                    cost == best_cost and best >= 0 and tree.city[slot] < tree.city[best]
                ):
                    best = slot
                    best_cost = cost
        if not untried[node]:
            node = signed(tree.parent[node])
    return best, best_cost


def _scan_best(scan: Scan, members: Members, a: int, b: int, barred: int, limit: float) -> tuple[int, float]:
    best = -1
    best_cost = limit
    credit = members.credit
    for slot in range(len(scan.city)):
        if members.bits[slot] and slot != a and slot != barred and credit[slot] <= credit[a]:
            cost = distance(scan.space, a, slot) + distance(scan.space, slot, b) - credit[slot]
            if cost < best_cost:
                best = slot
                best_cost = cost
    return best, best_cost


remove_member = by_type({Tree: _tree_remove, Scan: _scan_remove})
# The member c with the least d(a,c) + d(c,b) − credit[c] below `limit`, and that cost; or -1. It is neither
# a nor `barred`, and has no more credit than a. The lowest city wins a tie.
best_member = by_type({Tree: _tree_best, Scan: _scan_best}, inlined=False)
