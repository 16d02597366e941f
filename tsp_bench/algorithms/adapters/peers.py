"""Adapters for the optional solver packages. Building their matrix is part of their time."""

from collections.abc import Sequence

from tsp_bench.algorithms.adapters.scaling import FAST_TSP_LONGEST, LKH_LONGEST, whole_matrix
from tsp_bench.algorithms.context import RunContext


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
