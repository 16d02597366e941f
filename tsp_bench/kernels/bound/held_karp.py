"""The Held–Karp lower bound: the cheapest 1-tree under prices on the cities.

The prices are sought on a sparse graph, which is quick but proves nothing. Only the 1-trees of the
complete graph count as bounds, and their edges then join the sparse graph.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.bound.ascent import ONE_TREES, ascend, with_margin
from tsp_bench.kernels.bound.clusters import find_clusters, measure_edges
from tsp_bench.kernels.bound.complete_tree import complete_one_tree
from tsp_bench.kernels.space.distance import Space
from tsp_bench.kernels.support.jit import Array, inline
from tsp_bench.kernels.support.memory import fill, sum_in_order

_ROUNDS = 5


class Scratch(NamedTuple):
    cost: Array
    parent: Array
    heap: Array
    place: Array  # in the heap; -1 before a city is seen, -2 after it has joined


class Graph(NamedTuple):
    """A sparse graph. The edges of city k are those from first[k] up to first[k + 1]."""

    first: Array
    heads: Array
    lengths: Array
    excess: Array
    scratch: Scratch


def held_karp_bound(
    space: Space, near: Array, tour: Array, tour_length: float, advance: Callable[[float], object]
) -> float:
    """Return a valid bound for three or more cities.

    The tour keeps the graph connected and guides the steps.
    """
    n = len(tour)
    scratch = _new_scratch(n)
    tails = np.r_[np.repeat(np.arange(n), near.shape[1]), tour]
    heads = np.r_[near.ravel(), np.roll(tour, 1)]
    steps = min(200, max(100, 1_000_000 // n))
    prices = np.zeros(n)
    rows = np.zeros((3, n))
    bound = 0.0
    for round_number in range(_ROUNDS + 1):
        if round_number == 1:
            clusters = find_clusters(space, scratch.parent)
        if round_number:
            rates = np.geomspace(1 / round_number, 0.03 / round_number**2, steps)
            graph = _graph(space, tails, heads, scratch)
            ascend(graph, clusters, rates, float(tour_length), math.inf, prices, rows)
        value = complete_one_tree(space, prices, scratch.parent)
        bound = max(bound, with_margin(value, prices))
        advance(1 / (_ROUNDS + 1))
        tails = np.r_[tails, 0, 0, 2:n]
        heads = np.r_[heads, scratch.parent]
    return float(bound)


def bound_at(space: Space, prices: Array) -> float:
    return with_margin(complete_one_tree(space, prices, np.empty(len(prices), np.int64)), prices)


def _new_scratch(n: int) -> Scratch:
    return Scratch(np.empty(n), np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64))


def _graph(space: Space, tails: Array, heads: Array, scratch: Scratch) -> Graph:
    n = len(scratch.cost)
    keys = np.sort(np.r_[tails * n + heads, heads * n + tails])
    tails, heads = np.divmod(keys[np.diff(keys, prepend=-1) > 0], n)  # np.unique hashes, which is far slower
    graph = Graph(np.searchsorted(tails, np.arange(n + 1)), heads, np.empty(len(heads)), np.empty(n), scratch)
    measure_edges(space, tails, heads, graph.lengths)
    return graph


def _sparse_one_tree(graph: Graph, prices: Array) -> float:
    """Build the cheapest 1-tree on the sparse graph, by Prim's method with a heap."""
    scratch = graph.scratch
    excess = graph.excess
    cost, parent, heap, place = scratch
    fill(place, -1)
    fill(excess, -2.0)
    total = -2 * sum_in_order(prices)
    city = 1
    size = 0
    place[0] = place[1] = -2
    while True:
        for edge in range(graph.first[city], graph.first[city + 1]):
            other = graph.heads[edge]
            priced = graph.lengths[edge] + prices[city] + prices[other]
            if place[other] == -1 or (place[other] >= 0 and priced < cost[other]):
                if place[other] == -1:
                    place[other] = size
                    size = size + 1
                cost[other] = priced
                parent[other] = city
                _sift_up(scratch, other, place[other])
        if size == 0:
            break
        city = heap[0]
        size = size - 1
        _refill_top(scratch, size)
        place[city] = -2
        total += cost[city]
        excess[city] += 1
        excess[parent[city]] += 1
    first = second = (math.inf, 0)
    for at in range(graph.first[1]):
        link = (graph.lengths[at] + prices[0] + prices[graph.heads[at]], graph.heads[at])
        if link[0] < second[0]:
            first, second = (link, first) if link[0] < first[0] else (first, link)
    excess[0] = 0
    excess[first[1]] += 1
    excess[second[1]] += 1
    return total + first[0] + second[0]


ONE_TREES[Graph] = _sparse_one_tree


@inline
def _sift_up(scratch: Scratch, city: int, at: int) -> None:
    cost, _, heap, place = scratch
    while at and cost[heap[(at - 1) >> 1]] > cost[city]:
        heap[at] = heap[(at - 1) >> 1]
        place[heap[at]] = at
        at = (at - 1) >> 1
    heap[at] = city
    place[city] = at


@inline
def _refill_top(scratch: Scratch, size: int) -> None:
    """Sink the hole at the top to the bottom, and fill it with the heap's old last city."""
    cost, _, heap, place = scratch
    at = 0
    last = heap[size]
    while 2 * at + 1 < size:
        child = 2 * at + 1 + (cost[heap[2 * at + 2]] < cost[heap[2 * at + 1]] and 2 * at + 2 < size)
        heap[at] = heap[child]
        place[heap[at]] = at
        at = child
    _sift_up(scratch, last, at)
