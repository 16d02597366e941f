"""FI and DFI on few cities in the plane, where building a tree would take longer than scanning them all.

It is one call with flat arguments, as each named tuple would cost as much as ten insertions.
"""

import math

import numpy as np

from tsp_bench.kernels.bound.window_tree import STRIDE
from tsp_bench.kernels.construct.insertion import edge_rank
from tsp_bench.kernels.dynapath.recursion import VectorTable, vector_code, vector_table
from tsp_bench.kernels.dynapath.window import WIDEST_VECTOR_WINDOW, Window, gather_around, optimise
from tsp_bench.kernels.space.distance import Plane, distance, rounded, squared_length
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed
from tsp_bench.kernels.support.lanes import (
    LANES,
    bits_of,
    first_bit,
    highest,
    load,
    lowest,
    maximum,
    minimum,
    store,
)
from tsp_bench.kernels.support.memory import aligned, per_thread
from tsp_bench.limits import FEW_CITIES

_X, _Y, _NEXT_X, _NEXT_Y, _LENGTH, _GAP, _COST, _WINDOW = range(8)  # the rows of the doubles
_FOLLOWING, _PRECEDING, _CITIES, _ORDER = range(4)  # and of the links


@per_thread
def _scratch() -> tuple[Array, ...]:
    doubles = aligned(_WINDOW * FEW_CITIES + (2 + WIDEST_VECTOR_WINDOW) * STRIDE)
    return doubles, aligned(4 * FEW_CITIES, np.int64), *vector_table(WIDEST_VECTOR_WINDOW)[:3]


def insert_farthest(points: Array, rounding: int, tolerance: float, start: int, width: int) -> Array:
    tour = np.empty(len(points), np.int32)
    code = vector_code() if width else 0
    _insert_farthest(points, rounding, tolerance, start, width, tour, code, *_scratch())
    return tour


@kernel
def _insert_farthest(
    points: Array,
    rounding: int,
    tolerance: float,
    start: int,
    width: int,
    tour: Array,
    code: int,
    doubles: Array,
    links: Array,
    short: Array,
    narrow: Array,
    wide: Array,
) -> None:
    n = len(tour)
    plane = Plane(doubles, doubles[_Y * FEW_CITIES :], rounding, tolerance)
    following = links
    preceding = links[_PRECEDING * FEW_CITIES :]
    spare = doubles[_WINDOW * FEW_CITIES :]
    window = Window(
        width,
        links[_CITIES * FEW_CITIES :],
        links[_ORDER * FEW_CITIES :],
        spare,
        spare[STRIDE:],
        spare[2 * STRIDE :],
        VectorTable(short, narrow, wide, code, True),
    )
    for city in range((n + LANES - 1) // LANES * LANES):
        plane.x[city], plane.y[city] = (points[city, 0], points[city, 1]) if city < n else (0.0, 0.0)
        doubles[_LENGTH * FEW_CITIES + city] = -math.inf
        doubles[_GAP * FEW_CITIES + city] = math.inf if city < n else -1.0
    city = start
    for size in range(n):
        before, farthest = _scan(plane, doubles, following, n, city)
        before, after = (before, following[before]) if size else (city, city)
        _link(plane, doubles, links, city, after)
        _link(plane, doubles, links, before, city)
        if width:
            count = min(width, size + 1)
            cities = window.cities
            gather_around(window, following, preceding, city, count)
            if optimise(plane, window, count):
                for at in range(count - 1):
                    _link(plane, doubles, links, cities[at], cities[at + 1])
        city = farthest
    for at in range(n):
        tour[at], start = start, following[start]


@inline
def _scan(plane: Plane, doubles: Array, following: Array, n: int, city: int) -> tuple[int, int]:
    """Take a city. Gives the tail of its cheapest edge, and the city to take next."""
    x, y = plane.x[city], plane.y[city]
    doubles[_GAP * FEW_CITIES + city] = -1.0
    cheapest = maximum(load(doubles, 0), math.inf)
    widest = minimum(cheapest, -1.0)
    for first in range(0, n, LANES):
        to_city = rounded(plane.rounding, squared_length(load(plane.x, first) - x, load(plane.y, first) - y))
        squared = squared_length(
            load(doubles, _NEXT_X * FEW_CITIES + first) - x, load(doubles, _NEXT_Y * FEW_CITIES + first) - y
        )
        costs = to_city + rounded(plane.rounding, squared) - load(doubles, _LENGTH * FEW_CITIES + first)
        gaps = minimum(load(doubles, _GAP * FEW_CITIES + first), to_city)
        store(doubles, _COST * FEW_CITIES + first, costs)
        store(doubles, _GAP * FEW_CITIES + first, gaps)
        cheapest, widest = minimum(cheapest, costs), maximum(widest, gaps)
    cost, gap = lowest(cheapest), highest(widest)
    before = 0
    best_rank = 2**62
    farthest = n
    # A word of bits at a time, as a branch for each vector would often be mispredicted.
    for block in range(0, n, 4 * LANES):
        tied = widest_here = 0
        for first in range(block, min(n, block + 4 * LANES), LANES):
            tied |= bits_of(load(doubles, _COST * FEW_CITIES + first) == cost) << (first - block)
            widest_here |= bits_of(load(doubles, _GAP * FEW_CITIES + first) == gap) << (first - block)
        farthest = min(farthest, block + first_bit(widest_here | -(2**63)) if widest_here else n)
        while tied and cost < math.inf:
            tail = block + first_bit(tied)
            tied = tied & (tied - 1)
            rank = edge_rank(tail, signed(following[tail]))
            if rank < best_rank:
                before = tail
                best_rank = rank
    return before, farthest


@inline
def _link(plane: Plane, doubles: Array, links: Array, a: int, b: int) -> None:
    links[_FOLLOWING * FEW_CITIES + a] = b
    links[_PRECEDING * FEW_CITIES + b] = a
    doubles[_NEXT_X * FEW_CITIES + a], doubles[_NEXT_Y * FEW_CITIES + a] = plane.x[b], plane.y[b]
    doubles[_LENGTH * FEW_CITIES + a] = distance(plane, a, b)
