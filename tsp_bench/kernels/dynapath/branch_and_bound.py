"""DynaPath for wide windows: branch and bound on the Lagrangian bound, with the present path to beat.

The method is that of Held and Karp (1971), with the edge elimination of Volgenant and Jonker (1982). Open
branches lie on a stack, each with a row of bit sets of its allowed and forced edges, and a row of prices.

Distances are scaled to integers, so that every bound is exact. The scale suits the path to beat. If the
search finds a path that is shorter by orders of magnitude, those integers are too coarse for it, and the
search starts again from that path with a finer scale.
"""

import math
from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.bound.exact_ascent import ascend
from tsp_bench.kernels.bound.window_tree import (
    LIMIT,
    ROOT,
    STRIDE,
    UNIT,
    OneTree,
    is_path,
    new_one_tree,
    read_path,
    restrict,
)
from tsp_bench.kernels.dynapath.edge_sets import eliminate, forbid, force, propagate
from tsp_bench.kernels.dynapath.polish import polish
from tsp_bench.kernels.dynapath.recursion import PlainTable, plain_table, shorten_plainly
from tsp_bench.kernels.support.jit import Array, inline, signed, subroutine
from tsp_bench.kernels.support.lanes import count_bits
from tsp_bench.kernels.support.memory import aligned, copy
from tsp_bench.kernels.support.random import new_state
from tsp_bench.limits import MAX_TABLE_WINDOW, PROOF_TOLERANCE

MOST_TREES = 200_000  # the bound on one window's work: a count, so that results do not depend on a clock
WINDOWS, UNPROVEN, TREES = range(3)
_MOST_BRANCHES = 256
_ROOT_RATE = 2.5
_LATER_ASCENT = (10, 1, 1.2)  # steps, patience and rate, from the parent's prices

# Most windows yield to a hasty search. The rest, such as those with clusters, start again with a better
# path to beat and slower ascents.
_MOST_TREES, _KICKS, _ROOT_STEPS, _ROOT_PATIENCE = range(4)
_EFFORTS = np.array(
    [
        (1_500, 0, 30, 1),
        (15_000, 10, 100, 3),
        (2**40, 200, 20_000, 300),
    ]
)

_shorten_by_table = subroutine(shorten_plainly)


class Search(NamedTuple):
    tree: OneTree
    allowed: Array  # these three have a row for each open branch
    forced: Array
    prices: Array
    heaviest: Array
    trial: Array
    random: Array
    table: PlainTable  # settles a narrow window on which the search gives up
    most_trees: int
    counts: Array


def new_search(width: int, most_trees: int = MOST_TREES) -> Search:
    allowed, forced, prices = (np.zeros((_MOST_BRANCHES, STRIDE), np.int64) for _ in range(3))
    tree = new_one_tree(width)
    table = plain_table(width if width <= MAX_TABLE_WINDOW else 0)
    heaviest = aligned(width * STRIDE, np.int64)
    trial = np.zeros(width, np.int64)
    counts = np.zeros(3, np.int64)
    return Search(tree, allowed, forced, prices, heaviest, trial, new_state(0), table, most_trees, counts)


def shorten_by_search(
    search: Search, cost: Array, size: int, present: float, to_beat: float, order: Array
) -> bool:
    """Write the shortest path to `order`, and return whether it is shorter than `to_beat`."""
    counts = search.counts
    path = order[:size]
    counts[WINDOWS] += 1
    give_up_at = counts[TREES] + search.most_trees
    tolerance = (present - to_beat) / present
    copy(search.tree.numbers[:size], path)
    search.random[0] = 0  # so that the outcome depends on this window alone
    length = present
    has_gained = False
    while True:
        incumbent, grain = _scale(search.tree.weight, cost, path, length, tolerance)
        best, is_proven = _search(search, path, incumbent, grain, give_up_at)
        has_gained |= best <= incumbent - grain
        if not is_proven:
            break
        # The search passes over gains below the grain, and rounding hides less than one unit an edge.
        if tolerance == 0 or grain + size <= PROOF_TOLERANCE * best:
            return has_gained
        length = 0.0
        for at in range(size - 1):
            length += cost[path[at] * STRIDE + path[at + 1]]
        if length == 0:
            return has_gained
    if len(search.table.lengths) >= 1 << (size - 2):
        return _shorten_by_table(search.table, cost, size, present, to_beat, order)
    counts[UNPROVEN] += 1
    return has_gained


@inline
def _search(search: Search, path: Array, best: int, grain: int, give_up_at: int) -> tuple[int, bool]:
    """Search with ever more effort. Return the best length, and whether it is proven."""
    for effort in _EFFORTS:
        if effort[_KICKS]:
            best = polish(search.tree.weight, path, best, effort[_KICKS], search.trial, search.random)
        pause_at = min(give_up_at, search.counts[TREES] + effort[_MOST_TREES])
        best, is_proven = _branch(search, path, best, grain, effort, pause_at)
        if is_proven:
            return best, True
    return best, False


@inline
def _scale(weight: Array, cost: Array, path: Array, length: float, tolerance: float) -> tuple[int, int]:
    """Turn the distances into integers. Return the path's length in them, and the least gain that counts."""
    size = len(path)
    boost = 2.0**600 if length < 2.0**-600 else 1.0  # one factor would overflow for the tiniest lengths
    scale = 2.0 ** (51 - math.frexp(length * boost)[1])
    if tolerance == 0:
        scale = max(scale, 1.0)  # whole distances stay whole
    for city in range(size):
        row, weights = cost[city * STRIDE :], weight[city * STRIDE :]
        for other in range(size):
            weights[other] = int(min(row[other], length) * boost * scale + 0.5)
    scaled_length = 0
    for at in range(size - 1):
        scaled_length += weight[path[at] * STRIDE + path[at + 1]]
    if tolerance == 0:
        return scaled_length, int(scale)
    return scaled_length, max(size, int(length * boost * scale * min(tolerance, PROOF_TOLERANCE / 2) + 1e-6))


@inline
def _open_root(search: Search, size: int) -> None:
    for city in range(size):
        nearest = second = LIMIT
        for other, weight in enumerate(search.tree.weight[city * STRIDE : city * STRIDE + size]):
            if other != city:
                nearest, second = min(nearest, weight), min(second, max(nearest, weight))
        search.prices[0, city] = -((nearest + second) // 4) * UNIT  # a lonely city starts cheap
        search.allowed[0, city] = ((1 << size) - 1) ^ (1 << city)
        search.forced[0, city] = 0
    forbid(search.allowed[0], signed(0), size - 1)


@inline
def _branch(
    search: Search, path: Array, best: int, grain: int, effort: Array, give_up_at: int
) -> tuple[int, bool]:
    """Search depth first for a path shorter than `best`. Gives the best length, and whether it is proven."""
    tree = search.tree
    counts = search.counts
    size = len(path)
    top = 0
    _open_root(search, size)
    steps = effort[_ROOT_STEPS]
    patience = effort[_ROOT_PATIENCE]
    rate = _ROOT_RATE
    while 0 <= top < _MOST_BRANCHES - 1 and counts[TREES] < give_up_at:
        allowed = search.allowed[top]
        forced = search.forced[top]
        prices = search.prices[top]
        top -= 1
        if not propagate(allowed, forced, size):
            continue
        restrict(tree, size, allowed, forced)
        bound, trees = ascend(tree, size, prices, best, best - grain, steps, rate, patience)
        counts[TREES] += trees
        steps, patience, rate = _LATER_ASCENT
        if bound > best - grain:
            continue
        if is_path(tree, size):
            best = bound
            read_path(tree, path)
            continue
        eliminate(tree, size, best - grain - bound, search.heaviest, allowed, forced)
        a, b = _branching_edge(tree, size, allowed, forced)
        top += 2
        copy(allowed, search.allowed[top])
        copy(forced, search.forced[top])
        copy(prices, search.prices[top])
        forbid(allowed, a, b)
        force(search.forced[top], a, b)
    return best, top < 0


@inline
def _branching_edge(tree: OneTree, size: int, allowed: Array, forced: Array) -> tuple[int, int]:
    """Return the longest undecided tree edge at the city that has too many edges and the fewest choices."""
    best = 0
    best_merit = -(2**62)
    for city in range(size):
        parent = tree.parent[city]
        if city != ROOT and not forced[city] >> parent & 1:
            for crowded in (city, parent):
                merit = tree.weight[city * STRIDE + parent] - count_bits(allowed[crowded]) * LIMIT
                if tree.excess[crowded] > 0 and merit > best_merit:
                    best = city
                    best_merit = merit
    return best, tree.parent[best]
