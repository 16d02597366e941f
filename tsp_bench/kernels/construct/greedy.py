"""Greedy matching, on neighbour lists.

The edges on the lists are taken from the shortest up, unless one would give a city a third edge or close a
cycle. So the chosen edges always form paths. The method is the multiple-fragment heuristic of Bentley (1992).

`links` has a row for each city, with its two neighbours, or -1 where it has none yet. For a city that ends a
path, `other_end` names the city at the far end, so one comparison tells whether an edge would close a cycle.
"""

from collections.abc import Callable

import numpy as np

from tsp_bench.kernels.space.neighbours import Neighbours
from tsp_bench.kernels.support.jit import Array, kernel

_EDGE_BITS = 28


def greedy(neighbours: Neighbours, neighbours_among: Callable[[Array], tuple[Array, Neighbours]]) -> Array:
    """Take the shortest edges that keep the paths apart. When the lists run out, make new ones for the ends.

    `neighbours_among(cities)` gives those cities, in any order, and their lists as indices into that.
    """
    n = len(neighbours.cities)
    links = np.full((n, 2), -1, np.int32)
    other_end = np.arange(n, dtype=np.int32)
    ends = other_end.copy()
    missing = n - 1
    while missing:
        keys = np.empty(neighbours.cities.size, np.int64)
        keys = keys[: _list_edges(neighbours.cities, neighbours.distances.view(np.int64), keys)]
        keys.sort()
        missing -= _join(keys, neighbours.cities, ends, links, other_end)
        if missing:
            ends, neighbours = neighbours_among(ends[links[ends, 1] < 0])
    return follow(links, int(links[:, 1].argmin()), n)


def follow(links: Array, end: int, count: int) -> Array:
    """Return the cities of a path, from one of its ends."""
    path = np.empty(count, np.int32)
    _follow(links, end, path)
    return path


@kernel
def _list_edges(near: Array, distance_bits: Array, keys: Array) -> int:
    """List each edge once, as a unique key: the leading bits of its length, then its place in the lists."""
    count = 0
    width = near.shape[1]
    for a in range(len(near)):
        for at in range(width):
            b = near[a, at]
            keys[count] = distance_bits[a, at] >> _EDGE_BITS << _EDGE_BITS | (a * width + at)
            is_repeat = False
            for other in near[b]:
                is_repeat |= other == a
            count += a < b or not is_repeat
    return count


@kernel
def _join(keys: Array, near: Array, cities: Array, links: Array, other_end: Array) -> int:
    joined = 0
    for key in keys:
        row, at = divmod(np.uint32(key & ((1 << _EDGE_BITS) - 1)), np.uint32(near.shape[1]))
        a, b = cities[row], cities[near[row, at]]
        if (links[a, 1] < 0) & (links[b, 1] < 0) & (other_end[a] != b):
            links[a, int(links[a, 0] >= 0)] = b
            links[b, int(links[b, 0] >= 0)] = a
            end_a, end_b = other_end[a], other_end[b]
            other_end[end_a] = end_b
            other_end[end_b] = end_a
            joined += 1
    return joined


@kernel
def _follow(links: Array, city: int, tour: Array) -> None:
    previous = -1
    for at in range(len(tour)):
        tour[at] = city
        city, previous = links[city, 0] + links[city, 1] - previous, city
