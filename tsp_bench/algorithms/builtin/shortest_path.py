"""DynaPath on a caller's own matrix."""

import logging

import numpy as np
from numpy.typing import ArrayLike

from tsp_bench import limits
from tsp_bench.errors import InputError
from tsp_bench.kernels.dynapath.branch_and_bound import UNPROVEN, Search, new_search
from tsp_bench.kernels.dynapath.recursion import VectorTable, plain_table
from tsp_bench.kernels.dynapath.window import new_window, optimise_measured, take_matrix
from tsp_bench.metrics import Floats, Ints

log = logging.getLogger(__name__)

_MOST_TREES = 5_000_000  # one call can afford more than each of a tour's many windows


def shortest_path(matrix: ArrayLike, plain: bool = False) -> Ints:
    cost = _square(matrix)
    size = len(cost)
    most = 3.0 * limits.MAX_MAGNITUDE
    window = new_window(size, plain)
    tolerance = take_matrix(cost, most, window.cities, window.cost)
    if tolerance < 0:
        raise InputError(f"dynapath: distances must be finite and within ±{most:g}.")
    is_symmetric = bool((cost == cost.T).all())
    if isinstance(window.solver, VectorTable):
        window = window._replace(solver=window.solver._replace(is_symmetric=is_symmetric))
    elif isinstance(window.solver, Search):
        if size > limits.MAX_TABLE_WINDOW and not is_symmetric:
            raise InputError(f"dynapath: past {limits.MAX_TABLE_WINDOW} cities the matrix must be symmetric.")
        window = window._replace(solver=new_search(size, _MOST_TREES) if is_symmetric else plain_table(size))
    optimise_measured(window, size, tolerance)
    if isinstance(window.solver, Search) and window.solver.counts[UNPROVEN]:
        log.warning("dynapath reached its bound on work: this is the best path found, not a proven one.")
    return window.cities[:size].copy()


def _square(matrix: ArrayLike) -> Floats:
    try:
        cost = np.array(matrix, dtype=np.float64, order="C")
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"dynapath: the matrix is not an array of numbers ({error}).") from error
    if cost.ndim != 2 or cost.shape[0] != cost.shape[1] or not 1 <= len(cost) <= limits.MAX_WINDOW:
        raise InputError(
            f"dynapath: give a square matrix of 1 to {limits.MAX_WINDOW} cities, not {cost.shape}."
        )
    return cost
