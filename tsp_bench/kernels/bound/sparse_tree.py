"""The Lagrangian bound on a whole tour, on a list of edges. As in a window, all of it is in integers.

A 1-tree spans the cities from 1 up, and gives city 0 two edges. The forced edges of a branch merge
their cities into parts beforehand, so that deep branches cost little.
"""

from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.bound.clusters import Clusters
from tsp_bench.kernels.bound.window_tree import INFEASIBLE
from tsp_bench.kernels.support.jit import Array, inline, unsigned

FREE, FORCED, GONE = range(3)
TOUR_BITS = 41  # with this and the limit on prices, a key fits in 63 bits
EDGE_BITS = 17
_EDGE_MASK = 2**EDGE_BITS - 1
_PRICE_LIMIT = 2**43
_NO_KEY = 2**63 - 1
FREE_INNER, FREE_AT_0, NEEDED_AT_0, PARTS, FORCED_WEIGHT, CHOSEN, WORK = range(7)  # the counts


class SparseTree(NamedTuple):
    tail: Array  # these five are by edge; a tail is below its head
    head: Array
    weight: Array
    usage: Array  # how much the recent trees held it
    free: Array  # the free edges: inner ones from the front, and those at city 0 from the back
    price: Array  # these five are by city; prices are times UNIT
    excess: Array
    heading: Array
    forced_degree: Array
    part: Array
    chosen: Array  # the free edges of the tree
    keys: Array  # the rest is scratch space
    ends: Array
    best: Array
    leader: Array
    counts: Array
    price_limit: int
    clusters: Clusters
    direction: Array


def new_sparse_tree(n: int, tail: Array, head: Array, weight: Array, clusters: Clusters) -> SparseTree:
    def integers(*counts: int) -> list[Array]:
        return [np.zeros(count, np.int64) for count in counts]

    m = len(tail)
    free, price, excess, degree, part, chosen, keys, best, leader, counts = integers(
        m, n, n, n, n, n, m, n, 2 * n, WORK + 1
    )
    ends = np.zeros(2 * m, np.uint32)
    return SparseTree(
        tail,
        head,
        weight,
        np.zeros(m),
        free,
        price,
        excess,
        np.zeros(n),
        degree,
        part,
        chosen,
        keys,
        ends,
        best,
        leader,
        counts,
        _PRICE_LIMIT,
        clusters,
        np.zeros(n),
    )


@inline
def priced(tree: SparseTree, edge: int) -> int:
    at = unsigned(edge)
    return tree.weight[at] + (
        (tree.price[unsigned(tree.tail[at])] + tree.price[unsigned(tree.head[at])]) >> 6
    )


@inline
def find(leader: Array, member: int) -> int:
    while leader[unsigned(member)] != member:
        leader[unsigned(member)] = leader[unsigned(leader[unsigned(member)])]
        member = leader[unsigned(member)]
    return member


def span_sparse(tree: SparseTree, size: int) -> int:
    """Build the cheapest 1-tree, and return its bound. Borůvka's method needs no sorting and few branches."""
    counts, keys, ends, best, leader = tree.counts, tree.keys, tree.ends, tree.best, tree.leader
    live = counts[FREE_INNER]
    parts = counts[PARTS]
    chosen = 0
    counts[WORK] += live + size
    for at in range(live):
        edge = tree.free[at]
        keys[at] = priced(tree, edge) << EDGE_BITS | edge
        ends[2 * at], ends[2 * at + 1] = (
            tree.part[unsigned(tree.tail[unsigned(edge)])],
            tree.part[unsigned(tree.head[unsigned(edge)])],
        )
    while parts > 1:
        for part in range(parts):
            best[part] = _NO_KEY
        for at in range(live):  # with its place for its number, which keeps the order of ties
            key = keys[at] & ~_EDGE_MASK | at
            a = ends[2 * at]
            b = ends[2 * at + 1]
            best[a], best[b] = min(best[a], key), min(best[b], key)
        fewer = 0
        for part in range(parts):
            if best[part] == _NO_KEY:
                return INFEASIBLE
            at = unsigned(best[part] & _EDGE_MASK)
            other = np.int64(ends[at + at] ^ ends[at + at + unsigned(1)]) ^ part
            is_root = (best[unsigned(other)] == best[part]) & (part < other)
            leader[part] = part if is_root else other
            leader[size + part] = fewer
            tree.chosen[unsigned(chosen)] = keys[at] & _EDGE_MASK
            chosen = chosen + (not is_root)
            fewer = fewer + is_root
        for _ in range(2):
            for part in range(parts):
                leader[part] = leader[unsigned(leader[unsigned(leader[part])])]
        for part in range(parts):
            best[part] = leader[size + find(leader, part)]
        kept = unsigned(0)
        for at in range(live):
            a, b = best[ends[2 * at]], best[ends[2 * at + 1]]
            keys[kept] = keys[at]
            ends[kept + kept] = a
            ends[kept + kept + unsigned(1)] = b
            kept += unsigned(a != b)
        live = np.int64(kept)
        parts = fewer
    last = -_NO_KEY
    for _ in range(counts[NEEDED_AT_0]):
        least = _NO_KEY
        for at in range(len(keys) - counts[FREE_AT_0], len(keys)):
            key = priced(tree, tree.free[at]) << EDGE_BITS | tree.free[at]
            least = min(least, key if key > last else _NO_KEY)
        if least == _NO_KEY:
            return INFEASIBLE
        tree.chosen[chosen] = least & _EDGE_MASK
        chosen = chosen + 1
        last = least
    counts[CHOSEN] = chosen
    return _bound(tree, size)


@inline
def _bound(tree: SparseTree, size: int) -> int:
    bound = tree.counts[FORCED_WEIGHT]
    for city in range(size):
        tree.excess[city] = tree.forced_degree[city] - 2
    for at in range(tree.counts[CHOSEN]):
        edge = unsigned(tree.chosen[at])
        bound += tree.weight[edge]
        tree.usage[edge] += 1
        tree.excess[unsigned(tree.tail[edge])] += 1
        tree.excess[unsigned(tree.head[edge])] += 1
    for city in range(size):
        bound += tree.excess[city] * (tree.price[city] >> 6)
    return bound
