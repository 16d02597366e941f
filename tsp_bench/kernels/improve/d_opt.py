"""Tuned D-opt: the plain twin's walk, without solving a window again that has not changed."""

import numpy as np

from tsp_bench.kernels.dynapath.window import Window, optimise_stretch
from tsp_bench.kernels.space.distance import Space
from tsp_bench.kernels.support.jit import Array, kernel


def d_opt(space: Space, window: Window, tour: Array, step: int) -> int:
    """Run D-opt, and return the number of windows that it visited, the skipped ones included."""
    return _slide(
        space, window, tour, step, np.zeros(len(tour), np.bool_), np.empty(window.width, tour.dtype)
    )


@kernel
def _slide(space: Space, window: Window, tour: Array, step: int, is_settled: Array, before: Array) -> int:
    """Slide the window along the tour.

    `is_settled[k]` says that the window that starts at position k is as it was when last solved.
    """
    n = len(tour)
    width = min(window.width, n)
    first = 0
    visited = 0
    while first < n:
        visited += 1
        start = first % n
        if is_settled[start]:
            first += step
            continue
        for at in range(width):
            before[at] = tour[start + at - n]
        if optimise_stretch(space, window, tour, start, width):
            changed = 0
            last_changed = width - 1
            while before[changed] == window.cities[changed]:
                changed += 1
            while before[last_changed] == window.cities[last_changed]:
                last_changed -= 1
            for overlapping in range(start + changed - width + 1, start + last_changed + 1):
                is_settled[overlapping % n] = False
            first -= step
        else:
            first += step
        is_settled[start] = True

    return visited
