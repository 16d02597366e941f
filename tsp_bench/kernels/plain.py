"""The paper's algorithms and nearest neighbour, as plain loops.

These twins are the oracle of the tuned kernels' tests and the baseline of their speed. They also
serve matrices, which have no tree. Their DynaPath is in `dynapath.recursion`, and their 2-opt is the
scan in `improve.two_opt`.
"""

import math

from tsp_bench.kernels.dynapath.window import Window, optimise_stretch
from tsp_bench.kernels.space.distance import Space, distance
from tsp_bench.kernels.support.jit import Array, inline, kernel


@kernel
def farthest_insertion(
    space: Space, first: int, window: Window | None, quirk: bool, cycle: Array, outside: Array, gaps: Array
) -> None:
    """Run FI, or DFI if there is a window.

    `cycle` begins with the `first` cities of the first cycle, and `outside` lists the others. `gaps` starts
    infinite.
    """
    for city in cycle[: first - 1]:
        for at in range(len(outside)):
            gaps[at] = min(gaps[at], distance(space, city, outside[at]))
    city = cycle[first - 1]
    for size in range(first, len(cycle)):
        remaining = len(cycle) - size
        farthest = 0
        widest = -1.0
        for at in range(remaining):
            gap = gaps[at] = min(gaps[at], distance(space, city, outside[at]))
            if gap > widest or (gap == widest and outside[at] < outside[farthest]):
                farthest = at
                widest = gap
        city = outside[farthest]
        outside[farthest], gaps[farthest] = outside[remaining - 1], gaps[remaining - 1]

        edge = (
            _edge_with_quirk(space, cycle, size, city) if quirk else _cheapest_edge(space, cycle, size, city)
        )
        _insert(cycle, size, edge + 1, city)
        if window is not None:
            width = min(window.width, size + 1)
            optimise_stretch(space, window, cycle[: size + 1], edge + 1 - (width - 1) // 2, width)


@kernel
def insertion_in_order(space: Space, order: Array, cycle: Array) -> None:
    cycle[0] = order[0]
    for size in range(1, len(cycle)):
        _insert(cycle, size, _cheapest_edge(space, cycle, size, order[size]) + 1, order[size])


@inline
def _cheapest_edge(space: Space, cycle: Array, size: int, city: int) -> int:
    """Return the position of the cheapest edge. Ties go to the lowest (min(a,b), max(a,b))."""
    best = 0
    best_cost = math.inf
    best_rank = (0, 0, False)
    for at in range(size):
        a, b = cycle[at], cycle[at + 1 if at + 1 < size else 0]
        cost = distance(space, a, city) + distance(space, city, b) - distance(space, a, b)
        if cost <= best_cost:
            rank = (min(a, b), max(a, b), a > b)
            if cost < best_cost or rank < best_rank:
                best = at
                best_cost = cost
                best_rank = rank
    return best


@inline
def _edge_with_quirk(space: Space, cycle: Array, size: int, city: int) -> int:
    """Choose an edge with the slip that fits the paper's FI: -1 means "none yet", but is also a real cost."""
    best = 0
    best_cost = -1.0
    for at in range(size):
        a, b = cycle[at], cycle[at + 1 if at + 1 < size else 0]
        cost = distance(space, a, city) + distance(space, city, b) - distance(space, a, b)
        if best_cost < 0 or cost < best_cost:
            best = at
            best_cost = cost
    return best


@inline
def _insert(cycle: Array, size: int, position: int, city: int) -> None:
    moved = cycle[position : size + 1]
    for at in range(len(moved) - 1, 0, -1):
        moved[at] = moved[at - 1]
    moved[0] = city


@kernel
def nearest_neighbour(space: Space, start: int, tour: Array) -> None:
    """Run nearest neighbour. `tour` starts as 0, 1, 2 and so on. Ties go to the lowest city."""
    nearest = start
    for at in range(len(tour)):
        tour[at], tour[nearest] = tour[nearest], tour[at]
        shortest = math.inf
        for other in range(at + 1, len(tour)):
            length = distance(space, tour[at], tour[other])
            if length < shortest or (length == shortest and tour[other] < tour[nearest]):
                nearest = other
                shortest = length


@kernel
def d_opt(space: Space, window: Window, tour: Array, step: int) -> int:
    """Run D-opt, and return the number of windows that it visited."""
    width = min(window.width, len(tour))
    first = 0
    visited = 0
    while first < len(tour):
        first += -step if optimise_stretch(space, window, tour, first, width) else step
        visited += 1
    return visited


@kernel
def first_improvement_two_opt(space: Space, tour: Array) -> None:
    """Make the first improving exchange found, until a whole pass finds none."""
    n = len(tour)
    improved = True
    while improved:
        improved = False
        for i in range(n - 2):
            a, b = tour[i], tour[i + 1]
            ab = distance(space, a, b)
            for j in range(i + 2, n):
                c, d = tour[j], tour[j + 1 if j + 1 < n else 0]
                removed = ab + distance(space, c, d)
                if removed - (distance(space, a, c) + distance(space, b, d)) > space.tolerance * removed:
                    for k in range((j - i) // 2):
                        tour[i + 1 + k], tour[j - k] = tour[j - k], tour[i + 1 + k]
                    b = c
                    ab = distance(space, a, c)
                    improved = True
