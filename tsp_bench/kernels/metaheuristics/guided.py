"""Guided local search (Voudouris and Tsang, 1999).

At each local optimum, the tour's edge with the highest length / (1 + its penalties) gets one more penalty.
The search then goes on from that edge's ends, with each penalty added to its edge's length. Its moves are
2-exchanges, and moves of one city.
"""

from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.improve.moves import exchange, move_stretch
from tsp_bench.kernels.improve.tour import Tour, beside, dequeue, enqueue, has_waiting
from tsp_bench.kernels.space.distance import UNROUNDED_TOLERANCE, Space, distance
from tsp_bench.kernels.space.neighbours import Neighbours
from tsp_bench.kernels.space.tree import CITY_BITS
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed, unsigned
from tsp_bench.kernels.support.memory import copy

MOST_ITERATIONS = 1_000  # in one call, so that the table of penalties cannot fill up


class Penalties(NamedTuple):
    """A hash table of the penalised edges, and a tournament that finds the next one."""

    edges: Array  # 0 for a free place
    counts: Array
    used: Array  # its one entry is the number of edges in the table
    weight: float  # the length that one penalty adds
    guide: Array  # n × n, to choose the edge by in place of its length; or empty
    utility: Array  # entry n + k is that of city k's worse edge, and entry j the higher of 2j and 2j + 1


def new_penalties(n: int, weight: float, guide: Array) -> Penalties:
    size = 1 << (24 * n + 4 * MOST_ITERATIONS).bit_length()
    table = np.zeros(size, np.int64), np.zeros(size, np.int32), np.zeros(1, np.int64)
    return Penalties(*table, weight, guide, np.full(2 * n, -np.inf))


def is_crowded(penalties: Penalties) -> bool:
    return bool(2 * penalties.used[0] > len(penalties.edges))


@kernel
def guided_search(
    space: Space,
    neighbours: Neighbours,
    tour: Tour,
    penalties: Penalties,
    best: Array,
    excess: float,
    iterations: int,
) -> float:
    """Descend and penalise so many times, and keep the shortest tour in `best`.

    `excess` is how much longer the tour is than that one. Its new value is returned.
    """
    n = len(tour.city)
    utility = penalties.utility
    for _ in range(iterations):
        while has_waiting(tour):
            city = dequeue(tour)
            # Each city whose edges change comes by here, so the tournament stays true.
            _enter(utility, n + city, _worse_edge(space, tour, penalties, city)[0])
            excess += _improve_at(space, neighbours, tour, penalties, city)
        if excess < 0:
            excess = 0.0
            copy(tour.city, best)
        entry = 1
        while entry < n:
            entry = 2 * entry + (utility[2 * entry] < utility[2 * entry + 1])
        a = entry - n
        b = _worse_edge(space, tour, penalties, a)[1]
        place = _place_of(penalties, a, b)
        penalties.used[0] += penalties.edges[place] == 0
        penalties.edges[place] = _key(a, b)
        penalties.counts[place] += 1
        enqueue(tour, a)
        enqueue(tour, b)
    return excess


@inline
def _key(a: int, b: int) -> int:
    return min(a, b) << CITY_BITS | max(a, b)


@inline
def _place_of(penalties: Penalties, a: int, b: int) -> int:
    """Return an edge's place in the table, or the free one that it would get."""
    key = _key(a, b)
    mask = len(penalties.edges) - 1
    place = signed(unsigned(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)) & mask
    while (penalties.edges[unsigned(place)] != key) & (penalties.edges[unsigned(place)] != 0):
        place = (place + 1) & mask
    return place


@inline
def _penalty(penalties: Penalties, a: int, b: int) -> float:
    return penalties.weight * penalties.counts[unsigned(_place_of(penalties, a, b))]


@inline
def _worse_edge(space: Space, tour: Tour, penalties: Penalties, a: int) -> tuple[float, int]:
    """Return the higher utility of a city's two edges, and the far end of that edge."""
    worse = (-np.inf, beside(tour, a, signed(1)))
    for step in range(-1, 2, 2):
        b = beside(tour, a, step)
        cost = penalties.guide[a, b] if len(penalties.guide) else distance(space, unsigned(a), unsigned(b))
        utility = cost / (1 + penalties.counts[unsigned(_place_of(penalties, a, b))])
        if utility > worse[0]:
            worse = (utility, b)
    return worse


@inline
def _enter(utility: Array, entry: int, value: float) -> None:
    while entry and utility[unsigned(entry)] != value:
        utility[unsigned(entry)] = value
        value = max(value, utility[unsigned(entry ^ 1)])
        entry >>= 1


@inline
def _improve_at(space: Space, neighbours: Neighbours, tour: Tour, penalties: Penalties, a: int) -> float:
    """Make the first move at a city that gains with the penalties. Return the change in the true length."""
    for step in range(-1, 2, 2):
        b = beside(tour, a, step)
        ab = distance(space, unsigned(a), unsigned(b))
        ab_penalty = _penalty(penalties, a, b)
        for at in range(neighbours.cities.shape[1]):
            ac = neighbours.distances[unsigned(a), at]
            if ac >= ab + ab_penalty:
                break
            c = signed(neighbours.cities[unsigned(a), at])
            d = beside(tour, c, step)
            e = beside(tour, c, -step)
            ac_penalty = _penalty(penalties, a, c)
            if c == b or d == a or ac + ac_penalty >= ab + ab_penalty:
                continue
            # Both moves remove (a, b) and (c, d), and add (a, c).
            removed = ab + distance(space, unsigned(c), unsigned(d))
            relieved = ab_penalty + _penalty(penalties, c, d)
            added = ac + distance(space, unsigned(b), unsigned(d))
            if added + ac_penalty < removed + relieved and _gains(
                removed + relieved, added + ac_penalty + _penalty(penalties, b, d)
            ):
                exchange(tour, a, c, step)
                return added - removed
            removed += distance(space, unsigned(e), unsigned(c))
            relieved += _penalty(penalties, e, c)
            added = ac + distance(space, unsigned(c), unsigned(b)) + distance(space, unsigned(e), unsigned(d))
            if added + ac_penalty < removed + relieved and _gains(
                removed + relieved, added + ac_penalty + _penalty(penalties, c, b) + _penalty(penalties, e, d)
            ):
                move_stretch(tour, c, c, step, a, step)
                return added - removed
    return 0.0


@inline
def _gains(removed: float, added: float) -> bool:
    """Penalties are not whole numbers, so a gain must pass the error of rounding under any metric."""
    return removed - added > UNROUNDED_TOLERANCE * removed
