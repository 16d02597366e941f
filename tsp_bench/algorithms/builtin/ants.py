"""`aco`: the MAX–MIN ant system, with the settings and the schedule of Stützle and Hoos (2000)."""

import math
from typing import NamedTuple

import numpy as np

from tsp_bench.algorithms.builtin.metaheuristics import FEWEST_CITIES, Guide
from tsp_bench.algorithms.builtin.support.brute_force import shortest_order
from tsp_bench.algorithms.builtin.support.coincident import on_distinct_points
from tsp_bench.algorithms.builtin.support.geometry import Geometry, geometry_of, index_of
from tsp_bench.algorithms.builtin.support.pace import batches
from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.kernels.improve.three_opt import k_opt
from tsp_bench.kernels.improve.tour import Tour, new_tour
from tsp_bench.kernels.metaheuristics.ants import lay_trail, new_colony, send_ant, tour_length
from tsp_bench.kernels.space.neighbours import Neighbours
from tsp_bench.kernels.support.random import new_state
from tsp_bench.metrics import Floats, Ints

_ITERATIONS = 300
_CANDIDATES = 20
_GUIDES_DIAGONAL = 1.0  # as in ReEvo
_LIGHTEST = 1e-100  # the least heuristic weight, so that every candidate keeps a chance
# Usually an iteration's best ant lays the trail, but now and then the best tour since the last restart does.
# (75, 3) means: from 75 iterations after that restart on, it does so in every third iteration.
_SCHEDULE = ((250, 1), (125, 2), (75, 3), (25, 5), (0, 25))
# After this many iterations without a gain, the best tour of the whole run takes its turn.
_ITERATIONS_TO_BEST_OF_ALL = 50
# After this many without a gain, all trails are reset.
_ITERATIONS_TO_RESTART = 250


class _Found(NamedTuple):
    length: float
    tour: Tour
    iteration: int


@on_distinct_points
def ant_system(
    context: RunContext,
    _: None,
    ants: int,
    iterations: int | None,
    local: str | None,
    beta: float,
    evaporation: float,
    guide: Guide | None,
) -> Ints:
    geometry = geometry_of(context)
    if geometry.n < FEWEST_CITIES:
        return shortest_order(context.instance, np.arange(geometry.n, dtype=np.int32))
    neighbours = geometry.wider_neighbours(_CANDIDATES)
    candidates, weights = _candidates(
        geometry, neighbours, guide(context, _GUIDES_DIAGONAL) if guide else None, beta
    )
    index = index_of(context)
    slots = index.slot[geometry.from_local(np.arange(geometry.n))]
    colony = new_colony(candidates, new_state(context.seed), index, slots)
    trails = np.ones(candidates.shape)
    tour = new_tour(np.arange(geometry.n))
    best = since_restart = nothing = _Found(math.inf, tour, 0)

    def best_ant(iteration: int) -> _Found:
        found = nothing
        for _ in range(ants):
            send_ant(index, colony, tour, since_restart.tour, since_restart is not nothing)
            if local:
                k_opt(geometry.local_space, neighbours, tour, int(local[0]), False)
            length = tour_length(geometry.local_space, tour.city)
            if length < found.length:
                found = _Found(length, new_tour(tour.city), iteration)
            if context.seconds_left() == 0:
                break
        return found

    restart = 0
    for iteration, _batch in enumerate(batches(context, iterations, _ITERATIONS, 1)):
        np.multiply(trails, weights, out=colony.attraction)
        found = best_ant(iteration)
        since_restart = found if found.length < since_restart.length else since_restart
        best = found if found.length < best.length else best
        context.report(lambda: geometry.from_local(best.tour.city))  # noqa: B023

        period = next(period for first, period in _SCHEDULE if iteration - restart >= first)
        stalled = iteration - since_restart.iteration
        if iteration % period == 0:
            found = best if period == 1 and stalled > _ITERATIONS_TO_BEST_OF_ALL else since_restart
        deposit = evaporation * (best.length / found.length if found.length else 1.0)
        lay_trail(candidates, trails, found.tour, evaporation, deposit)
        if stalled > _ITERATIONS_TO_RESTART:
            trails[:] = 1.0
            since_restart = nothing
            restart = iteration
    return geometry.from_local(best.tour.city)


def _candidates(
    geometry: Geometry, neighbours: Neighbours, guide: Floats | None, beta: float
) -> tuple[Ints, Floats]:
    """Return the cities among which an ant chooses, and their heuristic weights.

    They are the nearest, weighed by 1 / distance; or else those to which the guide gives the most.
    """
    if guide is None:
        candidates = neighbours.cities
        # A distance of 0 would get all the weight, so each counts a little more than it is.
        weights = 1 / (neighbours.distances + (1e-3 * neighbours.distances[:, 0].mean() or 1e-3))
    else:
        guide = geometry.matrix_to_local(np.clip(guide, _LIGHTEST, 1 / _LIGHTEST))
        np.fill_diagonal(guide, 0)
        width = min(_CANDIDATES, geometry.n - 1)
        candidates = np.argsort(-guide, axis=1, kind="stable")[:, :width].astype(np.int32)
        weights = np.take_along_axis(guide, candidates, axis=1)
    return candidates, np.maximum((weights / weights.max(axis=1, keepdims=True)) ** beta, _LIGHTEST)
