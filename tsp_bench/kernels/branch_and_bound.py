"""DynaPath for wide windows: branch and bound on the Lagrangian bound, with the present path to beat."""

import math
from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.edge_sets import eliminate, forbid, force, propagate
from tsp_bench.kernels.held_karp import STRIDE, PlainTable, plain_table, shorten_plainly
from tsp_bench.kernels.jit import Array, inline, signed, subroutine
from tsp_bench.kernels.lanes import count_bits
from tsp_bench.kernels.memory import aligned
from tsp_bench.kernels.one_tree import LIMIT, ROOT, UNIT, OneTree, new_one_tree, restrict, span
from tsp_bench.kernels.tour import copy
from tsp_bench.limits import MAX_TABLE_WINDOW

MOST_TREES = 200_000  # the bound on one window's work: a count, so that results do not depend on a clock
_MOST_BRANCHES = 256
WINDOWS, UNPROVEN, TREES = range(3)
# These set the speed alone: any prices give a valid bound.
_FIRST_ASCENT, _LATER_ASCENT = (30, 2.5), (10, 1.2)  # steps, and their first rate
_COOLING, _MOMENTUM = 0.7, 0.3

_shorten_by_table = subroutine(shorten_plainly)


class Search(NamedTuple):
    tree: OneTree
    allowed: Array  # these three have a row for each open branch
    forced: Array
    prices: Array
    heading: Array
    heaviest: Array
    table: PlainTable  # settles a narrow window on which the search gives up
    most_trees: int
    counts: Array


def new_search(width: int, most_trees: int = MOST_TREES) -> Search:
    allowed, forced, prices = (np.zeros((_MOST_BRANCHES, STRIDE), np.int64) for _ in range(3))
    table = plain_table(width if width <= MAX_TABLE_WINDOW else 0)
    heaviest, counts = aligned(width * STRIDE, np.int64), np.zeros(3, np.int64)
    return Search(
        new_one_tree(width), allowed, forced, prices, aligned(STRIDE), heaviest, table, most_trees, counts
    )


def shorten_by_search(
    search: Search, cost: Array, size: int, present: float, to_beat: float, order: Array
) -> bool:
    tree, counts = search.tree, search.counts
    best, grain = _start(search, cost, size, present, to_beat)
    incumbent, top = best, 0
    give_up_at = counts[TREES] + search.most_trees
    counts[WINDOWS] += 1
    steps, rate = _FIRST_ASCENT
    while top >= 0 and counts[TREES] < give_up_at and top < _MOST_BRANCHES - 1:
        allowed, forced, prices = search.allowed[top], search.forced[top], search.prices[top]
        top -= 1
        if not propagate(allowed, forced, size):
            continue
        restrict(tree, size, allowed, forced)
        bound = _ascend(search, size, prices, best, grain, steps, rate)
        steps, rate = _LATER_ASCENT
        if bound > best - grain:
            continue
        if _is_path(tree, size):
            best = bound
            _read_path(tree, size, order)
            continue
        eliminate(tree, size, best - grain - bound, search.heaviest, allowed, forced)
        a, b = _branching_edge(tree, size, allowed, forced)
        top += 2
        copy(allowed, search.allowed[top])
        copy(forced, search.forced[top])
        copy(prices, search.prices[top])
        forbid(allowed, a, b)
        force(search.forced[top], a, b)
    if top >= 0:
        if len(search.table.lengths) >= 1 << (size - 2):
            return _shorten_by_table(search.table, cost, size, present, to_beat, order)
        counts[UNPROVEN] += 1
    return best < incumbent


@inline
def _start(search: Search, cost: Array, size: int, present: float, to_beat: float) -> tuple[int, int]:
    """Scale the window to integers and open the first branch. Gives the path's length and the least gain."""
    scale = 2.0 ** min(1000, 51 - math.frexp(present)[1])
    if to_beat == present:
        scale = max(scale, 1.0)  # whole distances stay whole
    weight, length = search.tree.weight, 0
    for a in range(size):
        row, weights = cost[a * STRIDE : a * STRIDE + size], weight[a * STRIDE : a * STRIDE + size]
        nearest = second = LIMIT
        for b in range(size):
            weights[b] = int(min(row[b], present) * scale + 0.5)
            if b != a:
                nearest, second = min(nearest, weights[b]), min(second, max(nearest, weights[b]))
        search.prices[0, a] = -((nearest + second) // 4) * UNIT  # a lonely city starts cheap
        search.allowed[0, a] = ((1 << size) - 1) ^ (1 << a)
        search.forced[0, a] = 0
    for a in range(size - 1):
        length += weight[a * STRIDE + a + 1]
    forbid(search.allowed[0], signed(0), size - 1)
    return length, int(scale) if to_beat == present else max(size, int((present - to_beat) * scale))


@inline
def _ascend(search: Search, size: int, prices: Array, best: int, grain: int, steps: int, rate: float) -> int:
    """Raise the bound by subgradient steps. Leaves the best prices in `prices`, and their tree built."""
    tree, heading, record = search.tree, search.heading, -LIMIT * 256
    copy(prices, tree.price)
    for step in range(steps + 1):
        bound = span(tree, size)
        search.counts[TREES] += 1
        if step == steps or bound > best - grain or _is_path(tree, size):
            break
        if bound > record:
            record = bound
            copy(tree.price[:size], prices)
        else:
            rate *= _COOLING
        if step == steps - 1:
            copy(prices, tree.price)
            continue
        norm = 1e-9
        for city in range(size):
            heading[city] = tree.excess[city] + (_MOMENTUM * heading[city] if step else 0.0)
            norm += heading[city] * heading[city]
        stride = rate * (best - bound) / max(norm, 1.0)
        for city in range(size):
            price = (tree.price[city] >> 6) + stride * heading[city]
            tree.price[city] = int(max(-LIMIT, min(LIMIT, price))) * UNIT
    return bound


@inline
def _is_path(tree: OneTree, size: int) -> bool:
    unbalanced = 0
    for city in range(size):
        unbalanced |= tree.excess[city]
    return unbalanced == 0


@inline
def _read_path(tree: OneTree, size: int, order: Array) -> None:
    """Both halves of the path lead from an end up to the root."""
    for end, step in ((signed(0), 1), (size - 1, -1)):
        place = city = end
        while city != ROOT:
            place, city = place + step, tree.parent[city]
            order[place] = city


@inline
def _branching_edge(tree: OneTree, size: int, allowed: Array, forced: Array) -> tuple[int, int]:
    """The longest undecided tree edge at the city that has too many edges and the fewest choices."""
    best, best_merit = 0, -(2**62)
    for city in range(size):
        parent = tree.parent[city]
        if city != ROOT and not forced[city] >> parent & 1:
            for crowded in (city, parent):
                merit = tree.weight[city * STRIDE + parent] - count_bits(allowed[crowded]) * LIMIT
                if tree.excess[crowded] > 0 and merit > best_merit:
                    best, best_merit = city, merit
    return best, tree.parent[best]
