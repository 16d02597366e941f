"""The ascent of the Held–Karp bound on a whole matrix, for instances small enough to have one in cache."""

import math
from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.bound.ascent import ONE_TREES, ascend, with_margin
from tsp_bench.kernels.bound.clusters import Clusters, clusters_of
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed
from tsp_bench.kernels.support.lanes import LANES, as_integers, load, lowest, minimum, store
from tsp_bench.kernels.support.memory import aligned

MOST_CITIES = 512
_CITY_MASK = 2 * MOST_CITIES - 1
_NO_OFFER = 2**63 - 1
_FIRST_RATE = 1.0
_LAST_RATE = 0.004


class Dense(NamedTuple):
    matrix: Array  # flat, with each row padded to whole vectors
    toll: Array  # the prices, raised so that none is negative; infinite once a city has joined
    offer: Array  # the bits of a priced length, ending in the city that offers it
    numbers: Array
    parent: Array
    excess: Array


def dense_prices(matrix: Array, tour_length: float, steps: int) -> tuple[Array, Clusters, float]:
    """Return good prices for four or more cities, the clusters that steered them, and their bound."""
    n = len(matrix)
    width = -(-n // LANES) * LANES
    dense = Dense(
        aligned(n * width),
        aligned(width),
        aligned(width, np.int64),
        np.arange(width),
        np.zeros(n, np.int64),
        np.zeros(n),
    )
    dense.matrix.reshape(n, width)[:, :n] = matrix
    prices = np.zeros(n)
    _one_tree(dense, prices)
    tails = np.r_[0, 2:n]
    clusters = clusters_of(tails, dense.parent[tails], matrix[tails, dense.parent[tails]])
    cooling = (_LAST_RATE / _FIRST_RATE) ** (1 / steps)
    rates = np.cumprod([_FIRST_RATE] + [cooling] * (steps - 1))
    ascend(dense, clusters, rates, float(tour_length), float(tour_length), prices, np.zeros((3, n)))
    return prices, clusters, with_margin(_one_tree(dense, prices), prices)


@kernel
def _one_tree(dense: Dense, prices: Array) -> float:
    """Build the cheapest 1-tree by Prim's method from city 1. City 0 hangs from parent[0] and parent[1]."""
    n = len(prices)
    width = len(dense.toll)
    lift = 0.0
    for city in range(n):
        lift = max(lift, -1.001 * prices[city])
    for city in range(width):
        dense.toll[city] = prices[city] + lift if 0 < city < n else math.inf
        dense.offer[city] = _NO_OFFER
    first = second = 0
    for _ in range(2):
        second = first
        first = _offer_from(dense, signed(0), 0.0)
        dense.toll[first] = math.inf
        dense.offer[first] = _NO_OFFER
    for city in range(1, n):
        dense.toll[city] = prices[city] + lift
        dense.offer[city] = _NO_OFFER
        dense.excess[city] = -2.0
    city = signed(1)
    for _ in range(n - 2):
        dense.toll[city] = math.inf
        dense.offer[city] = _NO_OFFER
        city = _offer_from(dense, city, prices[city] + lift)
        dense.parent[city] = dense.offer[city] & _CITY_MASK
    dense.parent[0] = first
    dense.parent[1] = second
    dense.excess[0] = -2.0
    total = 0.0
    for city in range(n):
        tail = city if city != 1 else 0
        head = dense.parent[city]
        total += dense.matrix[tail * width + head] + prices[tail] + prices[head] - 2 * prices[city]
        dense.excess[tail] += 1
        dense.excess[head] += 1
    return total


ONE_TREES[Dense] = lambda dense, prices: _one_tree(dense, prices)


@inline
def _offer_from(dense: Dense, city: int, own: float) -> int:
    """Offer a new tree city's edges to the others, and return the city with the cheapest offer.

    The offers are compared as integers, since positive doubles order as their bits do.
    """
    width = len(dense.toll)
    bits = dense.offer
    best = load(bits, 0) * 0 + _NO_OFFER
    for first in range(0, width, LANES):
        priced = as_integers(load(dense.matrix, city * width + first) + load(dense.toll, first) + own)
        offers = minimum(load(bits, first), (priced & ~_CITY_MASK) | city)
        store(bits, first, offers)
        best = minimum(best, (offers & ~_CITY_MASK) | load(dense.numbers, first))
    return lowest(best) & _CITY_MASK
