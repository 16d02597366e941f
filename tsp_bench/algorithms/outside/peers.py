"""Adapters for the optional solver packages. Building their matrix is part of their time."""

from collections.abc import Sequence

import numpy as np

from tsp_bench.algorithms.protocol import Attempt
from tsp_bench.instance import Instance
from tsp_bench.metrics import Ints

FAST_TSP_LONGEST = 2**16 - 1
LKH_LONGEST = 10**6  # LKH multiplies by 100 and adds prices, in 32 bits


def whole_matrix(instance: Instance, longest: int) -> Ints:
    """The distances as integers up to `longest`: scaled only if they are not that already."""
    matrix = instance.matrix()
    if matrix.max() > longest or not instance.integral:
        matrix = np.rint(matrix * (longest / (matrix.max() or 1)))
    return matrix.astype(np.int32)


def solve_with_fast_tsp(attempt: Attempt, _: None, milliseconds: int) -> Sequence[int]:
    import fast_tsp

    if attempt.instance.n <= 3:
        return range(attempt.instance.n)
    return fast_tsp.find_tour(whole_matrix(attempt.instance, FAST_TSP_LONGEST), milliseconds / 1000)


def solve_with_elkai(attempt: Attempt, _: None, runs: int) -> Sequence[int]:
    import elkai

    if attempt.instance.n <= 3:
        return range(attempt.instance.n)
    return elkai.DistanceMatrix(whole_matrix(attempt.instance, LKH_LONGEST).tolist()).solve_tsp(runs)[:-1]
