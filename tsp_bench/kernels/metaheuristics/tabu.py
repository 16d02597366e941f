"""Tabu search with 2-exchanges.

Each step makes the best exchange, even if it loses, unless it would undo a recent one. On a long tour, the
cheapest losses lie far apart and never add up to a gain. So the search works on one part at a time, as
Fiechter's (1994) does: it walks among the cities around a random one, and then goes back to its best tour.
"""

import math
from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.improve.moves import exchange
from tsp_bench.kernels.improve.tour import Tour, beside
from tsp_bench.kernels.space.distance import Space, distance
from tsp_bench.kernels.space.neighbours import Neighbours
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed, unsigned
from tsp_bench.kernels.support.memory import fill
from tsp_bench.kernels.support.random import below

STEPS_IN_A_WALK = 50
_CITIES_IN_VIEW = 16


class Walk(NamedTuple):
    moves: Array  # a row a, b, c, d for each step, which replaced (a, b) and (c, d) by (a, c) and (b, d)
    in_view: Array  # the cities at which exchanges are tried: those that were touched last


def new_walk() -> Walk:
    return Walk(np.zeros((STEPS_IN_A_WALK, 4), np.int64), np.zeros(_CITIES_IN_VIEW, np.int64))


@kernel
def tabu_search(
    space: Space, neighbours: Neighbours, tour: Tour, walk: Walk, state: Array, tenure: int, walks: int
) -> None:
    """Make so many walks. The tour is the best one after each."""
    n, width = neighbours.cities.shape
    for _ in range(walks):
        city = below(state, n)
        fill(walk.in_view, city)
        for _ in range(2 * _CITIES_IN_VIEW):
            city = signed(neighbours.cities[city, below(state, width)])
            _bring_into_view(walk.in_view, city)
        steps = 0
        steps_kept = 0
        excess = 0.0  # over the best tour
        moved = 0.0  # the sum of all changes, which bounds the error of rounding
        while steps < STEPS_IN_A_WALK:
            loss, a, c, step = _best_exchange(space, neighbours, tour, walk, steps, tenure, excess)
            if loss == math.inf:
                break
            for at, touched in enumerate((a, beside(tour, a, step), c, beside(tour, c, step))):
                walk.moves[steps, at] = touched
                _bring_into_view(walk.in_view, touched)
            exchange(tour, a, c, step)
            steps += 1
            excess += loss
            moved += abs(loss)
            if excess < -space.tolerance * moved:
                excess = 0.0
                steps_kept = steps
        for undone in range(steps - 1, steps_kept - 1, -1):
            a, b, c = walk.moves[undone, 0], walk.moves[undone, 1], walk.moves[undone, 2]
            exchange(tour, a, b, signed(1 if beside(tour, a, signed(1)) == c else -1))


@inline
def _bring_into_view(in_view: Array, city: int) -> None:
    """Put a city first. If it is new, the last one drops out."""
    shifted = city
    for at in range(len(in_view)):
        in_view[at], shifted = shifted, in_view[at]
        if shifted == city:
            break


@inline
def _best_exchange(
    space: Space, neighbours: Neighbours, tour: Tour, walk: Walk, steps: int, tenure: int, excess: float
) -> tuple[float, int, int, int]:
    """Return the loss, a, c and the step of the best exchange. A tabu one must give a new best tour."""
    best = (math.inf, signed(0), signed(0), signed(0))
    for a in walk.in_view:
        for step in range(-1, 2, 2):
            b = beside(tour, a, step)
            ab = distance(space, unsigned(a), unsigned(b))
            for at in range(neighbours.cities.shape[1]):
                ac = neighbours.distances[unsigned(a), at]
                if 2 * (ac - ab) >= best[0]:  # then it is for the exchange's other new edge to find it
                    break
                c = signed(neighbours.cities[unsigned(a), at])
                d = beside(tour, c, step)
                if c == b or d == a:
                    continue
                removed = ab + distance(space, unsigned(c), unsigned(d))
                loss = ac + distance(space, unsigned(b), unsigned(d)) - removed
                if loss < best[0] and (excess + loss < 0 or not _is_tabu(walk, steps, tenure, a, b, c, d)):
                    best = (loss, a, c, step)
    return best


@inline
def _is_tabu(walk: Walk, steps: int, tenure: int, a: int, b: int, c: int, d: int) -> bool:
    """Return whether one of the last `tenure` steps removed (a, c) or (b, d)."""
    for earlier in range(max(0, steps - tenure), steps):
        for end in range(4):
            one = walk.moves[earlier, end]
            other = walk.moves[earlier, end ^ 1]
            if ((one == a) & (other == c)) | ((one == b) & (other == d)):
                return True
    return False
