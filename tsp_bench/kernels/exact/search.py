"""Branch and bound on 1-trees, on the few edges that a good tour and a good bound leave.

The method is that of Volgenant and Jonker (1982). Open branches lie on a stack, each with a row of its edges'
states (free, forced or gone) and a row of prices. Every tour that is shorter than the best one lies in an
open branch, so an empty stack is a proof.

Distances are cut to integers, on a scale that suits the first tour. A proof counts only if those integers are
fine enough for the tour that it ends with.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.bound.clusters import clusters_of
from tsp_bench.kernels.bound.dense import dense_prices
from tsp_bench.kernels.bound.exact_ascent import ascend
from tsp_bench.kernels.bound.sparse_tree import (
    CHOSEN,
    FORCED,
    FREE,
    FREE_INNER,
    GONE,
    TOUR_BITS,
    WORK,
    SparseTree,
    new_sparse_tree,
)
from tsp_bench.kernels.bound.window_tree import INFEASIBLE, UNIT, is_path
from tsp_bench.kernels.exact.edges import ROOTED_ROWS, eliminate, restrict
from tsp_bench.kernels.support.jit import Array, address_of, inline, kernel, signed, subroutine
from tsp_bench.kernels.support.memory import copy
from tsp_bench.limits import PROOF_TOLERANCE

# Unrounded distances are cut to whole units, of which a tour has 2^40 or more. Cutting loses less than one
# for each of at most 500 edges, so with this least gain a proof holds to within a billionth.
_UNROUNDED_GRAIN = 512
_MOST_BRANCHES = 400
_WORK_AT_A_TIME = 2_000_000
_TOP, _BEST, _GRAIN, _IS_OVERFULL = range(4)  # the fields of a search's status
# These set the speed alone. Trial branches pay while the gap is wider than this share of the tour.
_ROOT_STEPS = 200
_STEPS = 20
_TRIAL_STEPS = 10
_PATIENCE = 2
_RATE = 1.0
_CANDIDATES = 6
_WIDE_GAP = 0.002


class Stack(NamedTuple):
    states: Array  # these two have a row for each open branch
    prices: Array
    best: Array  # the states of the best tour's edges
    rooted: Array
    status: Array
    candidates: Array
    promise: Array  # by edge: what branching on it has gained, as a share of the gap


class Progress(NamedTuple):
    links: Array | None  # the edges of a shorter tour, if one has been found since the last
    is_finished: bool  # whether all branches have been searched
    is_precise: bool  # whether the scale is fine enough for the best tour, so that finishing is a proof
    work: int


def search(
    matrix: Array, length: float, is_whole: bool, given_prices: Array | None = None
) -> Iterator[Progress]:
    """Seek a tour shorter than `length`, of 5 to 500 cities, and tell how it goes until all is searched."""
    n = len(matrix)
    exponent = TOUR_BITS - math.frexp(length)[1]
    is_exact = is_whole and exponent >= 0  # else whole distances lose their last digits
    capped = np.minimum(matrix, length)  # an edge as long as the tour is in no shorter one
    tail, head = (np.ascontiguousarray(ends) for ends in np.triu_indices(n, 1))
    weight = np.ldexp(capped[tail, head], exponent).astype(np.int64)
    prices, clusters, _ = dense_prices(capped, length, _ROOT_STEPS)
    prices = prices if given_prices is None else given_prices - given_prices.mean()
    tree = new_sparse_tree(n, tail, head, weight, clusters)
    grain = 2**exponent if is_exact else _UNROUNDED_GRAIN
    stack = _new_stack(tree, 3, int(math.ldexp(length, exponent)), grain)
    prices = np.clip(np.ldexp(prices, exponent), -tree.price_limit, tree.price_limit)
    stack.prices[0] = prices.astype(np.int64) * UNIT
    best = int(stack.status[_BEST])
    _branch(tree, stack, 1, False)  # one tree on all edges, to eliminate most of them
    while True:
        has_gained = stack.status[_BEST] < best
        best = int(stack.status[_BEST])
        links = np.column_stack([tree.tail, tree.head])[stack.best == FORCED] if has_gained else None
        is_precise = is_exact if is_whole else grain + n <= PROOF_TOLERANCE * best
        yield Progress(links, bool(stack.status[_TOP] < 0), is_precise, int(tree.counts[WORK]))
        if stack.status[_TOP] < 0 or stack.status[_IS_OVERFULL]:
            return
        if len(stack.states) < _MOST_BRANCHES:
            kept = stack.states[0] != GONE
            root = stack
            tree = new_sparse_tree(n, tail[kept], head[kept], weight[kept], clusters)
            stack = _new_stack(tree, _MOST_BRANCHES, best, root.status[_GRAIN])
            stack.states[0], stack.prices[0] = root.states[0][kept], root.prices[0]
        _branch(tree, stack, tree.counts[WORK] + _WORK_AT_A_TIME, True)


def compile_branching() -> None:
    """Compile the search alone. `search` would first wait for the kernels of the root's prices."""
    ends = np.arange(4)
    tree = new_sparse_tree(5, ends, ends + 1, ends, clusters_of(ends, ends + 1, np.ones(4)))
    address_of(_branch, tree, _new_stack(tree, 3, 1, 1), 1, False)


def _new_stack(tree: SparseTree, depth: int, best: int, grain: int) -> Stack:
    n, m = len(tree.price), len(tree.tail)
    states = np.zeros((depth, m), np.int8)
    prices = np.zeros((depth, n), np.int64)
    rooted = np.zeros((ROOTED_ROWS, n), np.int64)
    return Stack(
        states,
        prices,
        np.zeros(m, np.int8),
        rooted,
        np.array([0, best, grain, 0], np.int64),
        np.zeros(_CANDIDATES, np.int64),
        0.2 * np.sqrt((tree.weight + 1) / (max(best, 1) / n)),
    )


@kernel
def _branch(tree: SparseTree, stack: Stack, pause_at: int, may_split: bool) -> None:
    status = stack.status
    n = len(tree.price)
    while status[_TOP] >= 0 and tree.counts[WORK] < pause_at:
        top, best = status[_TOP], status[_BEST]
        state = stack.states[top]
        prices = stack.prices[top]
        enough = best - status[_GRAIN]
        status[_TOP] -= 1
        bound, trees = _raise_bound(tree, stack, state, prices, _STEPS * may_split)
        if bound > enough:
            continue
        if is_path(tree, n):
            status[_BEST] = bound
            copy(state, stack.best)
            for at in range(tree.counts[CHOSEN]):
                stack.best[tree.chosen[at]] = FORCED
            continue
        status[_TOP] = top
        if (
            eliminate(tree, state, enough - bound, stack.rooted) > 0.15 * tree.counts[FREE_INNER]
            or not may_split
        ):
            continue  # so much has changed that the bound is worth raising again
        if top + 1 == len(stack.states):
            status[_IS_OVERFULL] = 1
            return
        edge = _branching_edge(tree, stack, top, trees, bound)
        if edge < 0:
            continue
        status[_TOP] = top + 1
        copy(state, stack.states[top + 1])
        copy(prices, stack.prices[top + 1])
        state[edge] = GONE
        stack.states[top + 1, edge] = FORCED


@inline
def _branching_edge(tree: SparseTree, stack: Stack, top: int, trees: int, bound: int) -> int:
    """Choose, of a few candidates, the edge whose two branches both raise the bound most.

    Return -1 if trying them decided an edge.
    """
    state = stack.states[top]
    status = stack.status
    candidates = stack.candidates
    trial = stack.states[top + 1]
    prices = stack.prices[top + 1]
    best = status[_BEST]
    for at in range(_CANDIDATES):
        candidates[at] = _most_fractional(tree, state, trees, stack.promise)
        tree.usage[candidates[at]] = 0
    chosen = candidates[0]
    chosen_gain = 0.0
    if chosen < 0 or best - bound < _WIDE_GAP * best:
        return chosen
    for edge in candidates:
        gain = 1.0
        for decision, other in ((signed(GONE), signed(FORCED)), (signed(FORCED), signed(GONE))):
            copy(state, trial)
            copy(stack.prices[top], prices)
            trial[edge] = decision
            reached = _raise_bound(tree, stack, trial, prices, signed(_TRIAL_STEPS))[0]
            if reached > best - status[_GRAIN]:
                state[edge] = other
                stack.promise[edge] += 0.3 * (0.3 - stack.promise[edge])
                return -1
            gain *= max(reached - bound, 0) + (best - bound) / 20
        stack.promise[edge] += 0.5 * (math.sqrt(gain) / (best - bound) - stack.promise[edge])
        if gain > chosen_gain:
            chosen = edge
            chosen_gain = gain
    return chosen


@inline
def _most_fractional(tree: SparseTree, state: Array, trees: int, promise: Array) -> int:
    """Return a promising free edge that about half of the recent trees held, as if it were fractional in the
    LP; or -1.
    """
    best = -1
    best_merit = -1.0
    for edge in range(len(state)):
        share = tree.usage[edge] / trees
        merit = share * (1 - share) * promise[edge]
        if state[edge] == FREE and merit > best_merit:
            best = edge
            best_merit = merit
    return best


@subroutine
def _raise_bound(tree: SparseTree, stack: Stack, state: Array, prices: Array, steps: int) -> tuple[int, int]:
    """Raise a branch's bound, and return it with the number of trees that were built."""
    status = stack.status
    tree.counts[WORK] += 4 * len(state)
    if not restrict(tree, state):
        return INFEASIBLE, 0
    return ascend(
        tree, len(prices), prices, status[_BEST], status[_BEST] - status[_GRAIN], steps, _RATE, _PATIENCE
    )
