"""Adapters for the optional solver packages. Building their matrix is part of their time."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from tsp_bench.algorithms.programs.scaling import FAST_TSP_LONGEST, LKH_LONGEST, whole_matrix
from tsp_bench.algorithms.running.context import RunContext

_LONGEST_IN_64_BITS = 10**9  # leaves room for sums, and for the penalties that the searches add
_PYVRP_ITERATIONS = 2_000


def solve_with_fast_tsp(context: RunContext, _: None, milliseconds: int) -> Sequence[int]:
    import fast_tsp

    began = context.clock.read()
    if context.instance.n <= 3:
        return range(context.instance.n)
    matrix = whole_matrix(context.instance, FAST_TSP_LONGEST)
    if (left := context.seconds_left()) is None:
        return fast_tsp.find_tour(matrix, milliseconds / 1000)
    # It checks and copies the matrix before its own clock starts, which takes about as long as building it.
    return fast_tsp.find_tour(matrix, max(left - (context.clock.read() - began), 0.001))


def solve_with_elkai(context: RunContext, _: None, runs: int) -> Sequence[int]:
    import elkai

    if context.instance.n <= 3:
        return range(context.instance.n)
    return elkai.DistanceMatrix(whole_matrix(context.instance, LKH_LONGEST).tolist()).solve_tsp(runs)[:-1]


def solve_with_ortools(context: RunContext, _: None) -> Sequence[int]:
    """Run OR-Tools: to its first local optimum, or with guided local search under a budget."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    n = context.instance.n
    if n <= 3:
        return range(n)
    manager = pywrapcp.RoutingIndexManager(n, 1, context.start)
    model = pywrapcp.RoutingModel(manager)
    matrix = whole_matrix(context.instance, _LONGEST_IN_64_BITS).tolist()
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(matrix))
    best: list[int] = []
    least = math.inf

    def on_solution() -> None:
        nonlocal least
        if (cost := model.CostVar().Min()) < least:
            least = cost
            index = model.Start(0)
            best.clear()
            for _ in range(n):
                best.append(manager.IndexToNode(index))
                index = model.NextVar(index).Value()
            context.report(lambda: best)
        if context.seconds_left() == 0:
            model.solver().FinishCurrentSearch()

    model.AddAtSolutionCallback(on_solution)
    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    if (left := context.seconds_left()) is not None:
        settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
        settings.time_limit.FromMicroseconds(max(1, int(left * 1e6)))
    model.SolveWithParameters(settings)
    if not best:  # the budget ended before its first tour, and a late tour says more than none
        settings.ClearField("time_limit")
        settings.solution_limit = 1
        model.SolveWithParameters(settings)
    return best


def solve_with_pyvrp(context: RunContext, _: None, iterations: int | None = None) -> Sequence[int]:
    """Run PyVRP with one vehicle, whose depot is city 0."""
    import pyvrp

    n = context.instance.n
    if n <= 3:
        return range(n)
    matrix = whole_matrix(context.instance, _LONGEST_IN_64_BITS).astype(np.int64)
    np.fill_diagonal(matrix, 0)
    problem = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in range(n)],  # it searches by the matrix alone
        clients=[pyvrp.Client(city) for city in range(1, n)],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(1)],
        distance_matrices=[matrix],
        duration_matrices=[np.zeros_like(matrix)],
    )

    def tour_of(solution: Any) -> list[int]:
        return [0, *(visit.idx + 1 for visit in solution.routes()[0].schedule() if visit.is_client())]

    class Reporter(pyvrp.IteratedLocalSearchCallbacks):  # type: ignore[misc]
        def on_start(self, search: Any) -> None:
            self.on_best(search.initial_solution)

        def on_best(self, best: Any) -> None:
            context.report(lambda: tour_of(best))

    done = itertools.count()
    most = iterations or (_PYVRP_ITERATIONS if context.deadline is None else math.inf)
    result = pyvrp.solve(
        problem,
        stop=lambda _cost: next(done) >= most or context.seconds_left() == 0,
        seed=context.seed % 2**32,
        collect_stats=False,
        params=pyvrp.SolveParams(pyvrp.IteratedLocalSearchParams(callbacks=Reporter())),
    )
    return tour_of(result.best)
