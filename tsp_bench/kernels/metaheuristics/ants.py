"""The steps of the MAX–MIN ant system (Stützle and Hoos, 2000).

Trails lie on the edges of the candidate lists alone. They are scaled so that their upper limit is 1.
"""

import math
from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.improve.tour import Tour, beside, enqueue
from tsp_bench.kernels.space.distance import Space, distance
from tsp_bench.kernels.space.members import Index, Members, all_members, best_member, remove_member
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed, unsigned
from tsp_bench.kernels.support.memory import copy, fill
from tsp_bench.kernels.support.random import below

_DRAWS = 2**30


class Colony(NamedTuple):
    candidates: Array  # a row for each city
    attraction: Array  # of each candidate: its trail times its heuristic weight
    is_open: Array  # by city: 1.0 until the ant has been there, and then 0.0
    sums: Array  # the running sums of one row's attractions
    state: Array
    slot: Array  # by city: its slot in the index
    city: Array  # by slot
    unvisited: Members
    everyone: Array  # the bits of `unvisited` as an ant sets out


def new_colony(candidates: Array, state: Array, index: Index, slot: Array) -> Colony:
    n, width = candidates.shape
    unvisited = all_members(index)
    scratch = (np.empty((n, width)), np.empty(n), np.empty(width))
    return Colony(candidates, *scratch, state, slot, np.argsort(slot), unvisited, unvisited.bits.copy())


@kernel
def send_ant(index: Index, colony: Colony, tour: Tour, best: Tour, has_best: bool) -> None:
    """Build a tour from a random city. Queue for local search the cities whose edges the best tour lacks."""
    n = len(tour.city)
    fill(colony.is_open, 1.0)
    copy(colony.everyone, colony.unvisited.bits)
    city = below(colony.state, n)
    for size in range(n):
        if size:
            previous = city
            city = _draw(colony, previous)
            if city < 0:
                city = _way_out(index, colony, best, has_best, previous)
        colony.is_open[unsigned(city)] = 0.0
        remove_member(index, colony.unvisited, signed(colony.slot[unsigned(city)]))
        tour.city[size] = city
        tour.position[unsigned(city)] = size
    for at in range(n):
        a = signed(tour.city[at - 1])
        b = signed(tour.city[at])
        if not (has_best and (beside(best, a, signed(1)) == b or beside(best, a, signed(-1)) == b)):
            enqueue(tour, a)
            enqueue(tour, b)


@inline
def _draw(colony: Colony, city: int) -> int:
    """Draw an open candidate with a chance in proportion to its attraction. Return -1 if there is none."""
    candidates = colony.candidates[unsigned(city)]
    attraction = colony.attraction[unsigned(city)]
    total = 0.0
    for at in range(len(candidates)):
        total += attraction[at] * colony.is_open[unsigned(candidates[at])]
        colony.sums[at] = total
    drawn = total * (below(colony.state, _DRAWS) / _DRAWS)
    passed = 0
    for at in range(len(candidates)):
        passed += colony.sums[at] <= drawn
    return signed(candidates[unsigned(passed)]) if passed < len(candidates) else -1


@inline
def _way_out(index: Index, colony: Colony, best: Tour, has_best: bool, city: int) -> int:
    """Choose when no candidate is left: go along the best tour if possible, or to the nearest city."""
    for step in range(-1, 2, 2):
        if has_best and colony.is_open[beside(best, city, step)]:
            return beside(best, city, step)
    slot = signed(colony.slot[city])
    nearest, _ = best_member(index, colony.unvisited, slot, slot, slot, math.inf)
    return signed(colony.city[nearest])


@kernel
def lay_trail(candidates: Array, trails: Array, tour: Tour, evaporation: float, deposit: float) -> None:
    """Evaporate all trails, add to those of a tour, and keep them within their limits."""
    n, width = candidates.shape
    lowest = 1 / (2 * n)
    for city in range(n):
        following = beside(tour, city, signed(1))
        preceding = beside(tour, city, signed(-1))
        for at in range(width):
            is_used = (candidates[city, at] == following) | (candidates[city, at] == preceding)
            trails[city, at] = max(lowest, (1 - evaporation) * trails[city, at] + is_used * deposit)


@kernel
def tour_length(space: Space, cities: Array) -> float:
    length = 0.0
    for at in range(len(cities)):
        length += distance(space, unsigned(cities[at - 1]), unsigned(cities[at]))
    return length
