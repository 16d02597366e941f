"""DynaPath by Bellman's recursion over subsets: the plain twin, and the same on vector instructions.

Both take a window's distances as a flat matrix. They write the best path to `order` if it is shorter
than `to_beat`, and they break ties alike, so both give the same path.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.bound.window_tree import STRIDE
from tsp_bench.kernels.support.jit import (
    Array,
    address_of,
    by_address,
    inline,
    kernel,
    signed,
    subroutine,
    unsigned,
)
from tsp_bench.kernels.support.lanes import (
    LANES,
    capped_sum,
    first_bit,
    lane,
    load,
    load_repeated,
    minimum,
    store,
)
from tsp_bench.kernels.support.memory import aligned

_SHORT_LIMIT = 2**15 - 1  # sums stop here
_NARROW_LIMIT = 2**26  # 16 edges of this length still fit an int32
_ROWS = LANES * LANES
_TO_FIRST = LANES - 1  # a spare lane, for the way back to the window's first city


class PlainTable(NamedTuple):
    lengths: Array


class VectorTable(NamedTuple):
    """The recursion's memory in each number type. Each array holds the distances, and then the table.

    The fewer bits a window's lengths need, the fewer instructions it takes.
    """

    short: Array
    narrow: Array
    wide: Array
    code: int = 0  # see `vector_code`
    is_symmetric: bool = True


def plain_table(width: int) -> PlainTable:
    inner = max(width - 2, 1)
    return PlainTable(np.empty((2**inner, inner)))


def vector_table(width: int) -> VectorTable:
    entries = _ROWS + (LANES << max(width - 2, 3))
    short, narrow, wide = (aligned(entries, dtype, fill=None) for dtype in (np.int16, np.int32, np.float64))
    return VectorTable(short, narrow, wide)


@functools.cache
def vector_code() -> int:
    """Return the address of the compiled recursion. Plain FI has no window, and so need not wait for it."""
    return address_of(_solve_in_fewest_bits, vector_table(0), np.empty(0), 0, 0.0, 0.0, np.empty(0, np.int64))


def shorten_plainly(
    table: PlainTable, cost: Array, size: int, present: float, to_beat: float, order: Array
) -> bool:
    """Reorder a window by Bellman's recursion, in plain loops.

    X[S, k] is the shortest path from the first city through the inner cities S, ending at k.
    """
    x = table.lengths
    inner = size - 2
    for subset in range(1, 1 << inner):
        ends = subset
        while ends:
            k = first_bit(ends)
            ends &= ends - 1
            others = rest = subset ^ (1 << k)
            best = math.inf if rest else cost[k + 1]
            while others:
                i = first_bit(others)
                others &= others - 1
                best = min(best, x[rest, i] + cost[(i + 1) * STRIDE + k + 1])
            x[subset, k] = best

    subset = (1 << inner) - 1
    following = size - 1
    for place in range(inner, 0, -1):
        best = math.inf
        last = 0
        for i in range(inner):
            if subset >> i & 1 and x[subset, i] + cost[(i + 1) * STRIDE + following] < best:
                best = x[subset, i] + cost[(i + 1) * STRIDE + following]
                last = i
        if best >= to_beat:
            return False
        order[place] = following = last + 1
        subset ^= 1 << last
    return True


def shorten_by_vectors(
    table: VectorTable, cost: Array, size: int, present: float, to_beat: float, order: Array
) -> bool:
    return _solve_by_address(table.code, (table, cost, signed(size), present, to_beat, order))


@kernel
def _solve_in_fewest_bits(
    table: VectorTable, cost: Array, size: int, present: float, to_beat: float, order: Array
) -> bool:
    # Only whole distances come with no tolerance. Doubles take the rest, and cannot overflow.
    if to_beat == present and present < _SHORT_LIMIT:
        return _solve(table.short, cost, size, present, to_beat, order, table.is_symmetric)
    if to_beat == present and present < _NARROW_LIMIT:
        return _solve(table.narrow, cost, size, present, to_beat, order, table.is_symmetric)
    return _solve(table.wide, cost, size, present, to_beat, order, table.is_symmetric)


_solve_by_address = by_address(_solve_in_fewest_bits)


@inline
def _solve(
    rows: Array, cost: Array, size: int, present: float, to_beat: float, order: Array, is_symmetric: bool
) -> bool:
    """Solve a window, if possible with a table of half the size.

    In most windows city 1 stays in second place, so the table first starts from there. The same table shows
    whether that was right, but with the sums in another order, which only whole distances allow.
    """
    table = rows[_ROWS:]
    start = signed(is_symmetric and rows.itemsize <= 4)
    while True:
        inner = size - start - 2
        for city in range(inner + 2):
            # An edge as long as the present path is in no shorter one, so capping it changes nothing.
            row = (city + start) * STRIDE
            store(rows, city * LANES, minimum(load(cost, row + start), present))
            rows[city * LANES + _TO_FIRST] = min(cost[row], present)
        _fill(rows, table, inner)
        subset = (1 << inner) - 1
        following = inner + 1
        shortest = table[subset * LANES + following] + start * cost[1]
        if start == 0 or not _has_path_around_start(table, inner, int(min(shortest, to_beat - 1))):
            break
        start = signed(0)
    if shortest >= to_beat:
        return False
    order[1] = 1
    for place in range(inner, 0, -1):
        length = table[subset * LANES + following]
        others = subset
        while True:
            last = first_bit(others) + 1
            rest = subset ^ (others & -others)
            if table[rest * LANES + last] + rows[last * LANES + following] == length:
                break
            others &= others - 1
        order[place + start] = last + start
        following = last
        subset = rest
    return True


@inline
def _has_path_around_start(table: Array, inner: int, most: int) -> bool:
    """Return whether a path of at most this length visits other inner cities before the table's start.

    Such a path is two that leave the start: one through a subset back to the window's first city, and one
    through all the other cities on to its last.
    """
    everything = (1 << inner) - 1
    for subset in range(1, everything + 1):
        back = table[unsigned(subset * LANES + _TO_FIRST)]
        if back + table[unsigned((everything - subset) * LANES + inner + 1)] <= most:
            return True
    return False


@subroutine
def _fill(rows: Array, table: Array, inner: int) -> None:
    """Fill the table of the recursion, a vector for each subset.

    Row S of the table holds the shortest paths through the inner cities S and on to each city.

    The four subsets that differ only in cities 1 and 2 are filled together, which shares the loads and the
    loop's overhead between them.
    """
    from_first = load(rows, 0)
    from_1 = load(rows, LANES)
    from_2 = load(rows, 2 * LANES)
    most = _SHORT_LIMIT if table.itemsize == 2 else LANES * _NARROW_LIMIT
    never = from_first * 0 + (most if table.itemsize <= 4 else 1e300)
    for subset in range(0, 1 << inner, 4):
        neither = never if subset else from_first
        with_1 = with_2 = with_both = never
        others = subset
        while others:
            last = first_bit(others) + 1
            onward = load(rows, last * LANES)
            at = (subset ^ (others & -others)) * LANES + last
            others &= others - 1
            neither = minimum(neither, capped_sum(onward, load_repeated(table, at)))
            with_1 = minimum(with_1, capped_sum(onward, load_repeated(table, at + LANES)))
            with_2 = minimum(with_2, capped_sum(onward, load_repeated(table, at + 2 * LANES)))
            with_both = minimum(with_both, capped_sum(onward, load_repeated(table, at + 3 * LANES)))
        with_1 = minimum(with_1, capped_sum(from_1, lane(neither, 1)))
        with_2 = minimum(with_2, capped_sum(from_2, lane(neither, 2)))
        with_both = minimum(
            with_both, minimum(capped_sum(from_1, lane(with_2, 1)), capped_sum(from_2, lane(with_1, 2)))
        )
        store(table, subset * LANES, neither)
        store(table, (subset + 1) * LANES, with_1)
        store(table, (subset + 2) * LANES, with_2)
        store(table, (subset + 3) * LANES, with_both)
