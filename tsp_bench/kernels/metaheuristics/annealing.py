"""Simulated annealing with 2-opt and Or-opt moves, each of which joins a city to one on its list."""

import numpy as np

from tsp_bench.kernels.improve.moves import exchange, move_stretch
from tsp_bench.kernels.improve.tour import Tour, beside, steps_between
from tsp_bench.kernels.space.distance import Space, distance
from tsp_bench.kernels.space.neighbours import Neighbours
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed, unsigned
from tsp_bench.kernels.support.random import below

# A loss is accepted with the chance exp(-loss / T), that is, if it is below T times -log of a uniform
# number. These are such logarithms, which are quicker to look up than to compute.
_LOSSES = 2**12
LOSSES = -np.log((np.arange(_LOSSES) + 0.5) / _LOSSES)
# A move takes time in proportion to the cities that it shifts. One that shifts more than these must gain.
_MOST_SHIFTED = 1_000


@kernel
def anneal(
    space: Space,
    neighbours: Neighbours,
    tour: Tour,
    state: Array,
    losses: Array,
    temperature: float,
    trials: int,
) -> float:
    """Try so many moves at one temperature, and return the change in the tour's length."""
    n, width = neighbours.cities.shape
    change = 0.0
    a = below(state, n)
    for _ in range(trials):
        a = a + 1 if a + 1 < n else 0  # in turn, since near numbers are near in memory
        at = below(state, width)
        c = signed(neighbours.cities[unsigned(a), unsigned(at)])
        bits = below(state, _LOSSES << 5)
        step = (bits & 1) * 2 - 1
        side = (bits & 2) - 1
        stretch = bits >> 2 & 7  # 0 to 2: the other cities that move with a. More: a 2-exchange.
        allowed = temperature * losses[unsigned(bits >> 5)]
        added = neighbours.distances[unsigned(a), unsigned(at)]
        if stretch > 2:
            loss = _loss_of_exchange(space, tour, a, c, step, added)
            if loss < allowed and (loss < 0 or _is_short(tour, a, c)):
                exchange(tour, a, c, step)
                change += loss
            continue
        tail = a
        for _ in range(stretch):
            tail = beside(tour, tail, step)
        loss = _loss_of_moving(space, tour, a, tail, step, c, side, added)
        if loss < allowed and (loss < 0 or _is_short(tour, a, c)):
            other = beside(tour, c, side)
            if min(steps_between(tour, a, c, step), steps_between(tour, a, other, step)) > stretch:
                move_stretch(tour, a, tail, step, c, side)
                change += loss
    return change


@inline
def _is_short(tour: Tour, a: int, c: int) -> bool:
    steps = steps_between(tour, a, c, signed(1))
    return min(steps, len(tour.city) - steps) <= _MOST_SHIFTED


@inline
def _loss_of_exchange(space: Space, tour: Tour, a: int, c: int, step: int, ac: float) -> float:
    b = unsigned(beside(tour, a, step))
    d = unsigned(beside(tour, c, step))
    if b == unsigned(c) or d == unsigned(a):
        return np.inf
    return ac + distance(space, b, d) - (distance(space, unsigned(a), b) + distance(space, unsigned(c), d))


@inline
def _loss_of_moving(
    space: Space, tour: Tour, head: int, tail: int, step: int, joined: int, side: int, added: float
) -> float:
    before = unsigned(beside(tour, head, -step))
    after = unsigned(beside(tour, tail, step))
    other = unsigned(beside(tour, joined, side))
    added += distance(space, before, after) + distance(space, unsigned(tail), other)
    removed = distance(space, before, unsigned(head)) + distance(space, unsigned(tail), after)
    return added - (removed + distance(space, unsigned(joined), other))
