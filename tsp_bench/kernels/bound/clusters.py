"""Single-linkage clusters, which let the lower bound move the prices of a whole cluster at once.

Steps taken city by city are as small as the edges inside a cluster, and so would need thousands of
rounds to price the long edges between clusters.
"""

from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.space.distance import Space, distance
from tsp_bench.kernels.support.jit import Array, kernel, subroutine


class Clusters(NamedTuple):
    """The first n are the cities; each later one merges two earlier ones, and the last is all."""

    above: Array
    moat: Array  # how much farther the next merge is than the one that formed the cluster
    sums: Array  # scratch space


def find_clusters(space: Space, parent: Array) -> Clusters:
    """Find the clusters of a 1-tree.

    `parent` is a 1-tree: each city's link toward city 1, with city 0 hanging from parent[0].
    """
    n = len(parent)
    tails = np.r_[0, 2:n]
    heads = parent[tails]
    lengths = np.empty(n - 1)
    measure_edges(space, tails, heads, lengths)
    return clusters_of(tails, heads, lengths)


def clusters_of(tails: Array, heads: Array, lengths: Array) -> Clusters:
    """Find the clusters of a spanning tree that is given as edges."""
    n = len(tails) + 1
    order = np.argsort(lengths, kind="stable")
    above = np.arange(2 * n - 1)
    _merge(tails[order], heads[order], above, above.copy())
    height = np.r_[np.zeros(n), lengths[order]]
    moat = height[above] - height
    moat[:n] += lengths.mean()  # cities on one point must be free to differ, too
    return Clusters(above, moat, np.empty(2 * n - 1))


@kernel
def measure_edges(space: Space, tails: Array, heads: Array, lengths: Array) -> None:
    for edge in range(len(tails)):
        lengths[edge] = distance(space, tails[edge], heads[edge])


@kernel
def _merge(tails: Array, heads: Array, above: Array, leader: Array) -> None:
    for edge in range(len(tails)):
        for cluster in (tails[edge], heads[edge]):
            while leader[cluster] != cluster:
                leader[cluster] = leader[leader[cluster]]
                cluster = leader[cluster]
            above[cluster] = leader[cluster] = len(tails) + 1 + edge


@subroutine
def spread(clusters: Clusters, excess: Array, direction: Array) -> float:
    """Move each city by its clusters' total excesses, weighted by their moats. Gives the slope that way."""
    above, moat, sums = clusters
    n = len(excess)
    slope = 0.0
    for cluster in range(n, len(sums)):
        sums[cluster] = 0
    for cluster in range(len(sums) - 1):
        if cluster < n:
            sums[cluster] = excess[cluster]
        sums[above[cluster]] += sums[cluster]
        slope += moat[cluster] * sums[cluster] ** 2
    sums[-1] = 0
    for cluster in range(len(sums) - 2, -1, -1):
        sums[cluster] = sums[above[cluster]] + moat[cluster] * sums[cluster]
        if cluster < n:
            direction[cluster] = sums[cluster]
    return slope
