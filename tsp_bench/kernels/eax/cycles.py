"""The edges in which two tours differ, as cycles whose edges come from each in turn.

These are Nagata and Kobayashi's AB-cycles. Every edge that only one parent has lies on exactly one of them.
Swapping a cycle's edges of A for its edges of B leaves each city with two edges, though the result may be
several subtours.
"""

from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.support.jit import Array, signed, subroutine, unsigned
from tsp_bench.kernels.support.random import below


class Cycles(NamedTuple):
    cities: Array  # each cycle starts with an edge of A
    first: Array  # cycle k runs from first[k] up to first[k + 1]
    left: Array  # by city: the far ends of its unused edges; two of A, then two of B; -1 if there is none
    starts: Array
    path: Array
    seen_at: Array  # by city and parity: its place on the path, or -1


def new_cycles(n: int) -> Cycles:
    cities, first, left, starts, path = (np.zeros(size * n + 2, np.int32) for size in (2, 1, 4, 1, 2))
    return Cycles(cities, first, left, starts, path, np.full(2 * n, -1, np.int32))


@subroutine
def find_cycles(cycles: Cycles, a: Array, b: Array, most: int, random: Array) -> int:
    """Walk at random, and cut out each cycle that closes. Gives their number: all, or the first `most`."""
    left = cycles.left
    path = cycles.path
    seen_at = cycles.seen_at
    waiting = 0
    for city in range(len(a)):
        a0, a1, b0, b1 = a[city, 0], a[city, 1], b[city, 0], b[city, 1]
        is_a0, is_a1 = (a0 != b0) & (a0 != b1), (a1 != b0) & (a1 != b1)
        left[4 * city], left[4 * city + 1] = a0 if is_a0 else -1, a1 if is_a1 else -1
        left[4 * city + 2], left[4 * city + 3] = (
            b0 if (b0 != a0) & (b0 != a1) else -1,
            b1 if (b1 != a0) & (b1 != a1) else -1,
        )
        cycles.starts[unsigned(waiting)] = city
        waiting += is_a0 | is_a1
    count = 0
    while waiting and count < most:
        at = below(random, waiting)
        city = signed(cycles.starts[at])
        if left[4 * city] < 0 and left[4 * city + 1] < 0:
            waiting -= 1
            cycles.starts[at] = cycles.starts[waiting]
            continue
        path[0] = city
        seen_at[2 * city] = 0
        end = 0
        while count < most:
            side = 2 * (end & 1)
            own = 4 * city + side
            own += below(random, 2) if (left[own] >= 0) & (left[own + 1] >= 0) else left[own] < 0
            other = signed(left[own])
            left[own] = left[4 * other + side + (left[4 * other + side] != city)] = -1
            city = other
            end = end + 1
            earlier = seen_at[2 * city + (end & 1)]
            path[end] = city
            if earlier < 0:
                seen_at[2 * city + (end & 1)] = end
                continue
            written = cycles.first[count]
            for place in range(earlier, end):
                cycles.cities[written + place - earlier] = path[place + (earlier & 1)]
                seen_at[2 * path[place] + (place & 1)] = -1
            count += 1
            cycles.first[count], end = written + end - earlier, signed(earlier)
            seen_at[2 * city + (end & 1)] = end
            if end == 0:
                break
        for place in range(end + 1):
            seen_at[2 * path[place] + (place & 1)] = -1
    return count
