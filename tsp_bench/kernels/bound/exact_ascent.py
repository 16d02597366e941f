"""Raises a Lagrangian bound by subgradient steps: a window's, or a whole tour's.

This is the ascent of Held and Karp (1971). Each city has a price, which is added to its edges. The cheapest
tree under any prices gives a valid bound. A step raises the prices of cities with more than two edges, and
lowers those of leaves.
"""

from tsp_bench.kernels.bound.clusters import spread
from tsp_bench.kernels.bound.sparse_tree import SparseTree, span_sparse
from tsp_bench.kernels.bound.window_tree import LIMIT, UNIT, OneTree, is_path, span
from tsp_bench.kernels.support.jit import Array, by_type, inline
from tsp_bench.kernels.support.memory import copy

# These set the speed alone: any prices give a valid bound.
_COOLING = 0.7
_MOMENTUM = 0.3
_span = by_type({OneTree: span, SparseTree: span_sparse})


def _steer_plainly(tree: OneTree, size: int) -> tuple[Array, float]:
    norm = 0.0
    for city in range(size):
        norm += tree.heading[city] * tree.heading[city]
    return tree.heading, max(norm, 1.0)


def _steer_by_clusters(tree: SparseTree, size: int) -> tuple[Array, float]:
    return tree.direction, max(spread(tree.clusters, tree.heading, tree.direction), 1e-300)


_steer = by_type({OneTree: _steer_plainly, SparseTree: _steer_by_clusters})


@inline
def ascend(
    tree: OneTree | SparseTree,
    size: int,
    prices: Array,
    best: int,
    enough: int,
    steps: int,
    rate: float,
    patience: int,
) -> tuple[int, int]:
    """Step toward `best`, until the bound passes `enough`. Gives the bound and the number of trees built.

    The best prices are left in `prices`, with their tree built. The rate falls whenever `patience`
    steps in a row set no record.
    """
    heading = tree.heading
    record = -LIMIT * 256
    stalled = 0
    copy(prices, tree.price)
    for step in range(steps + 1):
        bound = _span(tree, size)
        if step == steps or bound > enough or is_path(tree, size):
            break
        stalled += 1
        if bound > record:
            record = bound
            stalled = 0
            copy(tree.price[:size], prices)
        elif stalled == patience:
            rate = rate * _COOLING
            stalled = 0
        if step == steps - 1:
            copy(prices, tree.price)
            continue
        for city in range(size):
            heading[city] = tree.excess[city] + (_MOMENTUM * heading[city] if step else 0.0)
        direction, slope = _steer(tree, size)
        stride = rate * (best - bound) / slope
        for city in range(size):
            price = (tree.price[city] >> 6) + stride * direction[city]
            tree.price[city] = int(max(-tree.price_limit, min(tree.price_limit, price))) * UNIT
    return bound, step + 1
