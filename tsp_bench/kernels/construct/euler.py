"""A tour from a graph in which every city has an even number of edges."""

import numpy as np

from tsp_bench.kernels.support.jit import Array, kernel, signed


def shortcut_euler_tour(edges: Array, n: int, start: int) -> Array:
    """Walk each edge once, by Hierholzer's method. Return the cities in the order of their first visits."""
    ends = edges.astype(np.int64).ravel()  # edge e has the ends 2e and 2e + 1
    by_city = np.argsort(ends, kind="stable")
    firsts = np.searchsorted(ends[by_city], np.arange(n + 1))
    walk = np.empty(len(edges) + 1, np.int64)
    _walk(ends, by_city, firsts, firsts.copy(), np.zeros(len(edges), np.bool_), start, walk)
    return walk[np.sort(np.unique(walk, return_index=True)[1])]


@kernel
def _walk(
    ends: Array, by_city: Array, firsts: Array, untried: Array, is_used: Array, start: int, walk: Array
) -> None:
    """The front of `walk` is a stack of the path so far. A city with no edge left moves to its back."""
    walk[0] = start
    depth = 1
    finished = len(walk)
    while depth:
        city = walk[depth - 1]
        if untried[city] == firsts[city + 1]:
            depth -= 1
            finished -= 1
            walk[finished] = city
            continue
        end = signed(by_city[untried[city]])
        untried[city] += 1
        if not is_used[end >> 1]:
            is_used[end >> 1] = True
            walk[depth] = ends[end ^ 1]
            depth += 1
