"""DynaPath on a caller's own matrix."""

import logging

import numpy as np
from numpy.typing import ArrayLike

from tsp_bench import limits
from tsp_bench.errors import InputError
from tsp_bench.kernels.dynapath.branch_and_bound import UNPROVEN, Search, new_search
from tsp_bench.kernels.dynapath.recursion import STRIDE
from tsp_bench.kernels.dynapath.window import WIDEST_VECTOR_WINDOW, new_window, optimise_measured
from tsp_bench.kernels.space.distance import UNROUNDED_TOLERANCE
from tsp_bench.metrics import Floats, Ints

log = logging.getLogger(__name__)

_MOST_TREES = 5_000_000  # one call can afford more than each of a tour's many windows


def shortest_path(matrix: ArrayLike, plain: bool = False) -> Ints:
    cost = _checked(matrix)
    # Only branch and bound needs symmetry.
    size, can_search = len(cost), len(cost) <= WIDEST_VECTOR_WINDOW or bool((cost == cost.T).all())
    if size > limits.MAX_TABLE_WINDOW and not can_search:
        raise InputError(f"dynapath: past {limits.MAX_TABLE_WINDOW} cities the matrix must be symmetric.")
    window = new_window(size, plain)
    if isinstance(window.solver, Search):
        window = (
            window._replace(solver=new_search(size, _MOST_TREES)) if can_search else new_window(size, True)
        )
    window.cities[:size] = np.arange(size)
    window.cost.reshape(-1, STRIDE)[:size, :size] = cost - cost.min()  # all paths shift alike
    optimise_measured(window, size, 0.0 if (cost == np.floor(cost)).all() else UNROUNDED_TOLERANCE)
    if isinstance(window.solver, Search) and window.solver.counts[UNPROVEN]:
        log.warning("dynapath reached its bound on work: this is the best path found, not a proven one.")
    return window.cities[:size].copy()


def _checked(matrix: ArrayLike) -> Floats:
    try:
        cost = np.array(matrix, dtype=np.float64)
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"dynapath: the matrix is not an array of numbers ({error}).") from error
    if cost.ndim != 2 or cost.shape[0] != cost.shape[1] or not 1 <= len(cost) <= limits.MAX_WINDOW:
        raise InputError(
            f"dynapath: give a square matrix of 1 to {limits.MAX_WINDOW} cities, not {cost.shape}."
        )
    cost.flat[:: len(cost) + 1] = 0
    if not np.abs(cost).max() <= 3 * limits.MAX_MAGNITUDE:
        raise InputError(f"dynapath: distances must be finite and within ±{3 * limits.MAX_MAGNITUDE:g}.")
    return cost
