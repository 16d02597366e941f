"""The algorithms of Makuchowski's paper, in plain Python on a distance matrix.

They are here to be read. The built-in stages are far faster, and are tested against these:

    tspbench run --instances eil51 --algorithms "dfi:7,examples/dfi_and_dopt.py:dfi(p=7)"

Where the paper leaves a choice open, a comment gives ours.
"""

from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np

Cities = list[int]
Step = tuple[Cities, Cities]  # the cycle after a step, and the cities that the step worked on


def path_length(d: np.ndarray, path: Cities) -> float:
    return float(sum(d[a, b] for a, b in pairwise(path)))


def dynapath(d: np.ndarray, path: Cities) -> Cities:
    """Return the shortest path through these cities that keeps the first and the last.

    X(S, k) is the shortest path that leaves the first city, visits the set S, and ends at its city k:

        X({k}, k) = d(first, k)
        X(S, k)   = min over i in S - {k} of X(S - {k}, i) + d(i, k)

    The second line is the paper's equation (3), with a slip corrected. It takes O(2^p p²) time.
    """
    if len(path) < 4:
        return path
    first, *inner, last = path
    x = {(frozenset([k]), k): (d[first, k], [first, k]) for k in inner}

    def best_way_to(k: int, through: frozenset[int]) -> tuple[float, Cities]:
        length, cities = min((x[through, i][0] + d[i, k], x[through, i][1]) for i in through)
        return length, [*cities, k]

    for size in range(2, len(inner) + 1):
        for subset in map(frozenset, combinations(inner, size)):
            for k in subset:
                x[subset, k] = best_way_to(k, subset - {k})
    return best_way_to(last, frozenset(inner))[1]


def improve_window(d: np.ndarray, cycle: Cities, first: int, p: int) -> bool:
    """Apply DynaPath to p cities of the cycle from a position on, and return whether that shortened it."""
    positions = [(first + offset) % len(cycle) for offset in range(p)]
    before = [cycle[position] for position in positions]
    after = dynapath(d, before)
    if path_length(d, after) >= path_length(d, before):  # we keep the window unless it gets shorter
        return False
    for position, city in zip(positions, after, strict=True):
        cycle[position] = city
    return True


def insert_farthest(d: np.ndarray, cycle: Cities) -> int:
    """Insert the city that is farthest from the cycle where it costs least, and return its position."""
    outside = sorted(set(range(len(d))) - set(cycle))
    c = max(outside, key=lambda city: d[city, cycle].min())  # a tie goes to the lowest city

    def cost_of(position: int) -> tuple[float, int, int, bool]:
        a = cycle[position - 1]
        b = cycle[position % len(cycle)]
        return d[a, c] + d[c, b] - d[a, b], min(a, b), max(a, b), a > b  # a tie goes to the lowest edge

    position = min(range(1, len(cycle) + 1), key=cost_of)
    cycle.insert(position, c)
    return position


def dfi_steps(d: np.ndarray, start: int, p: int) -> Iterator[Step]:
    """Insert city after city, and each time apply DynaPath with the new city in the window's middle."""
    cycle = [start]
    yield cycle, cycle
    while len(cycle) < len(d):
        position = insert_farthest(d, cycle)
        width = min(p, len(cycle))  # a short cycle is the window as a whole
        first = position - (width - 1) // 2
        improve_window(d, cycle, first, width)
        yield cycle, [cycle[(first + offset) % len(cycle)] for offset in range(width)]


def dopt_steps(d: np.ndarray, tour: Cities, p: int, step: int | None = None) -> Iterator[Step]:
    """Slide a window along the tour: s cities back after an improvement, and otherwise s forward."""
    cycle = list(tour)
    p = min(p, len(cycle))
    s = step or max(1, (p - 1) // 2)
    first = 0
    while first < len(cycle):
        improved = improve_window(d, cycle, first, p)
        yield cycle, [cycle[(first + offset) % len(cycle)] for offset in range(p)]
        first += -s if improved else s


def fi(matrix: np.ndarray, start: int) -> Cities:
    """Farthest insertion."""
    cycle = [start]
    while len(cycle) < len(matrix):
        insert_farthest(matrix, cycle)
    return cycle


def dfi(matrix: np.ndarray, start: int, *, p: int = 7) -> Cities:
    """Dynamic farthest insertion, DFI^p."""
    *_, (cycle, _) = dfi_steps(matrix, start, p)
    return cycle


def dopt(matrix: np.ndarray, tour: Cities, *, p: int = 7, step: int | None = None) -> Cities:
    """Dynamic improvement, D-opt^p."""
    *_, (cycle, _) = dopt_steps(matrix, tour, p, step)
    return cycle
