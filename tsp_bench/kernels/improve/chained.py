"""Chained Lin–Kernighan: kick the tour with a local double bridge, repair it, and keep or undo it.

The method is Applegate, Cook and Rohe's (2003). The tour is the array of `tour.py`. Between kicks no city
is queued. The reversals since the last kept tour are logged, so that undoing a kick costs as little as
making it.
"""

from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.improve.lin_kernighan import Chain, plan_move
from tsp_bench.kernels.improve.tour import (
    FIRST,
    LENGTH,
    Tour,
    beside,
    dequeue,
    enqueue_all,
    has_waiting,
    new_tour,
    place,
    reassemble,
    set_piece,
    steps_between,
)
from tsp_bench.kernels.space.distance import Space, distance
from tsp_bench.kernels.space.neighbours import Neighbours
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed
from tsp_bench.kernels.support.memory import copy
from tsp_bench.kernels.support.random import below, new_state

FEWEST_CITIES = 5
_WALK_STEPS = 50
_JOURNAL_ROWS = 32
# Only some kicks seek long edges, as the others do more for evenly spread cities.
_SEEKING_PERCENT = 40
_TRIES_ANYWHERE = 1_000
_TRIES_NEARBY = 200


class Kicker(NamedTuple):
    random: Array
    kept: Tour  # the tour before the kick
    best: Array  # the best tour so far, if the kept one is longer
    excess: Array  # one number: by how much it is longer
    journal: Array  # the stretches rewritten since the kick
    cuts: Array
    walk_steps: int  # between the cities at which a kick cuts
    seeks_long_edges: bool  # whether some of the kicks do

    def best_tour(self) -> Array:
        return self.best if self.excess[0] > 0 else self.kept.city


def new_kicker(
    tour: Tour, seed: int, walk_steps: int = _WALK_STEPS, seeks_long_edges: bool = False
) -> Kicker:
    journal = np.zeros((_JOURNAL_ROWS, 2), np.int64)
    cuts = np.zeros(4, np.int64)
    return Kicker(
        new_state(seed),
        new_tour(tour.city),
        tour.city.copy(),
        np.zeros(1),
        journal,
        cuts,
        walk_steps,
        seeks_long_edges,
    )


def lin_kernighan(space: Space, neighbours: Neighbours, tour: Tour, chain: Chain) -> None:
    """Descend to a local optimum. A kernel of its own would compile the search a second time."""
    kick_and_repair(space, neighbours, tour, chain, new_kicker(tour, 0), 0, 0.0)


@kernel
def kick_and_repair(
    space: Space,
    neighbours: Neighbours,
    tour: Tour,
    chain: Chain,
    kicker: Kicker,
    kicks: int,
    allowance: float,
) -> None:
    """Kick and repair the tour so many times; with no kicks, repair it from its queue, or else all of it.

    A kick is kept if it loses less than a random share of the allowance, which frees a stuck search.
    """
    n = len(tour.city)
    journal = kicker.journal
    for _ in range(max(kicks, 1)):
        gain = 0.0
        pieces = 0
        moves = 0
        rewritten = 0
        if kicks:
            gain = _plan_kick(space, neighbours, tour, kicker)
            pieces = 4
        elif not has_waiting(tour):
            enqueue_all(tour)
        while pieces or has_waiting(tour):
            if pieces:
                row = moves % _JOURNAL_ROWS
                journal[row, FIRST], journal[row, LENGTH] = reassemble(tour, pieces)
                pieces = 0
                moves = moves + 1
                rewritten = rewritten + journal[row, LENGTH]
            else:
                repaired, pieces = _plan_repair(
                    space, neighbours, tour, chain, kicker.kept, dequeue(tour), not kicks
                )
                gain += repaired
        is_kept = not kicks or -gain <= allowance * below(kicker.random, signed(1000)) / 1000
        if is_kept:
            if gain < 0 and kicker.excess[0] == 0:
                copy(kicker.kept.city, kicker.best)
            kicker.excess[0] = max(0.0, kicker.excess[0] - gain)
        if moves > _JOURNAL_ROWS or rewritten > n:
            journal[0, FIRST] = 0
            journal[0, LENGTH] = n
            moves = 1
        for row in range(moves):
            first = journal[row, FIRST]
            stop = journal[row, FIRST] + journal[row, LENGTH]
            for start, end in ((first, min(stop, n)), (signed(0), max(stop - n, 0))):
                if is_kept:
                    place(kicker.kept, start, tour.city[start:end])
                else:
                    place(tour, start, kicker.kept.city[start:end])


@inline
def _plan_repair(
    space: Space, neighbours: Neighbours, tour: Tour, chain: Chain, kept: Tour, city: int, anywhere: bool
) -> tuple[float, int]:
    """Choose a move that shortens the tour at a city.

    As in Helsgaun's LKH, no move starts at an edge of the kept tour: such searches mostly fail.
    """
    for step in (signed(1), signed(-1)):
        if anywhere or 1 < steps_between(kept, city, beside(tour, city, -step), step) < len(tour.city) - 1:
            gain, pieces = plan_move(space, neighbours, tour, chain, city, step)
            if gain > 0:
                return gain, pieces
    return 0.0, 0


@inline
def _long_edge_or(
    space: Space, neighbours: Neighbours, tour: Tour, kicker: Kicker, city: int, is_nearby: bool
) -> int:
    """Look for a city whose next edge is long, anywhere or on a walk from this city. Else return this one.

    Long means over twice the distance from either end to its second nearest neighbour. On rows of cities
    such edges are few, and yet they hold most of what can be gained.
    """
    other = city
    near = neighbours.cities
    for _ in range(_TRIES_NEARBY if is_nearby else _TRIES_ANYWHERE):
        if is_nearby:
            other = signed(near[other, below(kicker.random, near.shape[1])])
        else:
            other = below(kicker.random, len(tour.city))
        following = beside(tour, other, signed(1))
        usual = max(neighbours.distances[other, 1], neighbours.distances[following, 1])
        if distance(space, other, following) > 2 * usual:
            return other
    return city


@inline
def _plan_kick(space: Space, neighbours: Neighbours, tour: Tour, kicker: Kicker) -> float:
    """Cut the tour after four cities met on a random walk, and join the pieces in reverse order."""
    cuts = kicker.cuts
    found = 0
    near = neighbours.cities
    city = below(kicker.random, len(tour.city))
    seeks_long_edges = kicker.seeks_long_edges and below(kicker.random, signed(100)) < _SEEKING_PERCENT
    while found < 4:
        if seeks_long_edges:
            city = _long_edge_or(space, neighbours, tour, kicker, city, found > 0)
        at = found
        position = tour.position[city]
        is_met = False
        for cut in range(found):
            is_met |= cuts[cut] == position
        if is_met:
            seeks_long_edges = False  # it could find the same one for ever
            if below(kicker.random, signed(4)) == 0:  # the walk may be shut in among too few cities
                city = below(kicker.random, len(tour.city))
        else:
            while at and cuts[at - 1] > position:
                cuts[at] = cuts[at - 1]
                at = at - 1
            cuts[at] = position
            found = found + 1
        for _ in range(kicker.walk_steps):
            city = signed(near[city, below(kicker.random, near.shape[1])])
    gain = 0.0
    for cut in range(4):
        before = signed(tour.city[cuts[cut - 1]])
        last = signed(tour.city[cuts[cut]])
        first = beside(tour, before, signed(1))
        set_piece(tour, 3 - cut, first, last, signed(1))
        gain += distance(space, before, first) - distance(space, tour.city[cuts[(cut + 1) % 4]], first)
    return gain
