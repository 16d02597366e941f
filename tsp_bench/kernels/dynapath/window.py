"""DynaPath on a window of a tour: measure it, and hand it to the solver that suits its width."""

from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.bound.window_tree import STRIDE
from tsp_bench.kernels.dynapath.branch_and_bound import Search, new_search, shorten_by_search
from tsp_bench.kernels.dynapath.recursion import (
    PlainTable,
    VectorTable,
    plain_table,
    shorten_by_vectors,
    shorten_plainly,
    vector_code,
    vector_table,
)
from tsp_bench.kernels.space.distance import (
    UNROUNDED_TOLERANCE,
    General,
    Plane,
    Solid,
    Space,
    distance,
    rounded,
    squared_length,
)
from tsp_bench.kernels.support.jit import Array, by_type, inline, kernel
from tsp_bench.kernels.support.lanes import floor, load8, store
from tsp_bench.kernels.support.memory import aligned, per_thread
from tsp_bench.limits import MAX_TABLE_WINDOW

_SMALLEST_DOUBLE = 5e-324
WIDEST_VECTOR_WINDOW = 14  # measured: past it, branch and bound is the faster


class Window(NamedTuple):
    width: int
    cities: Array
    order: Array
    x: Array
    y: Array
    cost: Array
    solver: PlainTable | VectorTable | Search


def new_window(width: int, plain: bool = False) -> Window:
    solver: PlainTable | VectorTable | Search
    if plain and width <= MAX_TABLE_WINDOW:
        solver = plain_table(width)
    elif width <= WIDEST_VECTOR_WINDOW:
        return Window(width, *_narrow_window()[1:])
    else:
        solver = new_search(width)
    return _window(width, solver)


@per_thread
def _narrow_window() -> Window:
    """Make the memory for windows of one width. It keeps no state, so runs can take turns with it."""
    return _window(WIDEST_VECTOR_WINDOW, vector_table(WIDEST_VECTOR_WINDOW)._replace(code=vector_code()))


def _window(width: int, solver: PlainTable | VectorTable | Search) -> Window:
    cities, order = np.zeros(STRIDE, np.int64), np.zeros(STRIDE, np.int64)
    return Window(width, cities, order, aligned(STRIDE), aligned(STRIDE), aligned(STRIDE * width), solver)


NO_WINDOW = _window(0, vector_table(0))  # with this in place of None, FI and DFI compile as one


def _measure_plane(space: Plane, window: Window, size: int) -> None:
    for at in range(size):
        window.x[at], window.y[at] = space.x[window.cities[at]], space.y[window.cities[at]]
    for first in range(0, size, 8):
        x, y = load8(window.x, first), load8(window.y, first)
        for row in range(size):
            squared = squared_length(x - window.x[row], y - window.y[row])
            store(window.cost, row * STRIDE + first, rounded(space.rounding, squared))


def _measure_general(space: General, window: Window, size: int) -> None:
    for a in range(size):
        for b in range(a):
            between = distance(space, window.cities[a], window.cities[b])
            window.cost[a * STRIDE + b] = window.cost[b * STRIDE + a] = between


_measure = by_type({Plane: _measure_plane, General: _measure_general, Solid: _measure_general})
_shorten = by_type(
    {PlainTable: shorten_plainly, VectorTable: shorten_by_vectors, Search: shorten_by_search}, inlined=False
)


@inline
def _reorder(window: Window, size: int, tolerance: float) -> bool:
    present = 0.0
    for at in range(size - 1):
        present += window.cost[at * STRIDE + at + 1]
    if size < 4 or present == 0:
        return False
    # The solvers take a `to_beat` equal to `present` for whole distances, so a tolerance must not underflow.
    to_beat = present - max(tolerance * present, _SMALLEST_DOUBLE) if tolerance else present
    if not _shorten(window.solver, window.cost, size, present, to_beat, window.order):
        return False
    for at in range(1, size - 1):
        window.order[at] = window.cities[window.order[at]]
    for at in range(1, size - 1):
        window.cities[at] = window.order[at]
    return True


@inline
def optimise(space: Space, window: Window, size: int) -> bool:
    """Reorder `window.cities` between the first and the last. True if the path got strictly shorter."""
    _measure(space, window, size)
    return _reorder(window, size, space.tolerance)


@inline
def gather_around(window: Window, following: Array, preceding: Array, city: int, size: int) -> None:
    """Fill the window from a linked cycle, with a city in its middle."""
    cities = window.cities
    middle = (size - 1) // 2
    cities[middle] = city
    for at in range(middle, 0, -1):
        cities[at - 1] = preceding[cities[at]]
    for at in range(middle, size - 1):
        cities[at + 1] = following[cities[at]]


@inline
def optimise_stretch(space: Space, window: Window, tour: Array, first: int, size: int) -> bool:
    """Reorder `size` cities of a tour exactly, from a position that may lie outside the array."""
    n = len(tour)
    first %= n
    for at in range(size):
        window.cities[at] = tour[first + at - n]  # a negative index wraps around
    if not optimise(space, window, size):
        return False
    for at in range(size):
        tour[first + at - n] = window.cities[at]
    return True


@kernel
def take_matrix(matrix: Array, most: float, cities: Array, cost: Array) -> float:
    """Fill a window's cities and distances. Return the tolerance, or -1 if a distance is beyond ±`most`.

    Negative distances are removed by adding one amount to all, which lengthens all paths alike.
    """
    size = len(matrix)
    least = 0.0
    tolerance = 0.0
    for a in range(size):
        cities[a] = a
        matrix[a, a] = 0.0
        for b in range(size):
            between = matrix[a, b]
            if not abs(between) <= most:
                return -1.0
            if between != floor(between):
                tolerance = UNROUNDED_TOLERANCE
            can_be_used = a < size - 1 and b > 0 and b - a < size - 1
            if can_be_used:
                least = min(least, between)
    for a in range(size):
        for b in range(size):
            cost[a * STRIDE + b] = max(matrix[a, b] - least, 0.0)
    return tolerance


@kernel
def optimise_measured(window: Window, size: int, tolerance: float) -> bool:
    """Reorder a window whose distances `take_matrix` has filled in."""
    return _reorder(window, size, tolerance)
