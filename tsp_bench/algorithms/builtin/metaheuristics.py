"""Simulated annealing, tabu search and guided local search. Each returns the best tour that it has seen."""

from collections.abc import Callable

import numpy as np

from tsp_bench.algorithms.builtin.support.brute_force import shortest_order
from tsp_bench.algorithms.builtin.support.coincident import on_distinct_points
from tsp_bench.algorithms.builtin.support.geometry import geometry_of
from tsp_bench.algorithms.builtin.support.pace import batches
from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.kernels.improve.three_opt import k_opt
from tsp_bench.kernels.improve.tour import new_tour, queue_only
from tsp_bench.kernels.metaheuristics import annealing, guided, tabu
from tsp_bench.kernels.support.random import new_state
from tsp_bench.metrics import Floats, Ints

Guide = Callable[[RunContext, float], Floats]  # the number is the diagonal of the distances that it sees
_GUIDES_DIAGONAL = 1e-5  # as in ReEvo
FEWEST_CITIES = 6  # a move needs some room; fewer are solved exactly

_SWEEPS = 40_000
_MOST_TRIALS_IN_A_BATCH = 50_000
_FEWEST_TEMPERATURES = 200
_HOTTEST = 0.5  # times the mean distance to a city's three nearest
_COLDEST = 0.05  # times the lower quartile of that, so that dense clusters freeze too
_STEPS_A_CITY = 500
_WALKS_IN_A_BATCH = 10
_PENALTIES_A_CITY = 1_000


@on_distinct_points
def simulated_annealing(context: RunContext, cities: Ints, sweeps: int | None = None) -> Ints:
    """Run `sa`: cool geometrically, over the sweeps or the budget. A sweep tries one move for each city."""
    geometry = geometry_of(context)
    n = geometry.n
    if n < FEWEST_CITIES:
        return shortest_order(context.instance, cities)
    neighbours = geometry.neighbours
    spacings = neighbours.distances[:, :3].mean(axis=1)
    spacings = spacings[spacings > 0] if spacings.any() else np.ones(1)
    # The median caps the mean, which a far city or a forbidden edge would blow up.
    hottest = _HOTTEST * min(spacings.mean(), 4 * np.median(spacings))
    coldest = _COLDEST * np.quantile(spacings, 0.25)

    tour = new_tour(geometry.to_local(cities))
    state = new_state(context.seed)
    best = tour.city.copy()
    excess = 0.0
    size = min(_MOST_TRIALS_IN_A_BATCH, 1 + (sweeps or _SWEEPS) * n // _FEWEST_TEMPERATURES)
    for trials, progress in batches(context, sweeps and sweeps * n, _SWEEPS * n, size):
        temperature = float(hottest * (coldest / hottest) ** progress)
        excess += annealing.anneal(
            geometry.local_space, neighbours, tour, state, annealing.LOSSES, temperature, trials
        )
        if excess < 0:
            excess = 0.0
            best[:] = tour.city
        context.report(lambda: geometry.from_local(best))
    return geometry.from_local(best)


@on_distinct_points
def tabu_search(context: RunContext, cities: Ints, iterations: int | None, tenure: int) -> Ints:
    """Run `tabu`: descend by 2-opt, and then walk. An iteration is one exchange."""
    geometry = geometry_of(context)
    if geometry.n < FEWEST_CITIES:
        return shortest_order(context.instance, cities)
    space, neighbours = geometry.local_space, geometry.neighbours
    tour = new_tour(geometry.to_local(cities))
    k_opt(space, neighbours, tour, 2, True)
    walk = tabu.new_walk()
    state = new_state(context.seed)
    size = _WALKS_IN_A_BATCH * tabu.STEPS_IN_A_WALK
    for steps, _ in batches(context, iterations, _STEPS_A_CITY * geometry.n, size):
        context.report(lambda: geometry.from_local(tour.city))
        tabu.tabu_search(space, neighbours, tour, walk, state, tenure, -(-steps // tabu.STEPS_IN_A_WALK))
    return geometry.from_local(tour.city)


@on_distinct_points
def guided_local_search(
    context: RunContext, cities: Ints, iterations: int | None, alpha: float, guide: Guide | None
) -> Ints:
    """Run `gls`. A penalty weighs `alpha` times the mean edge of the first local optimum."""
    geometry = geometry_of(context)
    n = geometry.n
    if n < FEWEST_CITIES:
        return shortest_order(context.instance, cities)
    weights = geometry.matrix_to_local(guide(context, _GUIDES_DIAGONAL)) if guide else np.empty((0, 0))
    space, neighbours = geometry.local_space, geometry.neighbours
    tour = new_tour(geometry.to_local(cities))
    k_opt(space, neighbours, tour, 2, True)
    best = tour.city.copy()
    weight = alpha * geometry.length(geometry.from_local(best)) / n
    penalties = None
    excess = 0.0
    for amount, _ in batches(context, iterations, _PENALTIES_A_CITY * n, guided.MOST_ITERATIONS):
        context.report(lambda: geometry.from_local(best))
        if penalties is None or guided.is_crowded(penalties):  # a very long search starts its count afresh
            penalties = guided.new_penalties(n, weight, weights)
            queue_only(tour, np.arange(n))
        excess = guided.guided_search(space, neighbours, tour, penalties, best, excess, amount)
    tour = new_tour(best)
    k_opt(space, neighbours, tour, 2, True)  # the best tour was an optimum only with its penalties
    return geometry.from_local(tour.city)
