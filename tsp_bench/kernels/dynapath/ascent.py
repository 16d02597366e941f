"""Raises a window's Lagrangian bound by subgradient steps."""

from tsp_bench.kernels.dynapath.one_tree import LIMIT, UNIT, OneTree, is_path, span
from tsp_bench.kernels.support.jit import Array, inline
from tsp_bench.kernels.support.memory import copy

# These set the speed alone: any prices give a valid bound.
_COOLING, _MOMENTUM = 0.7, 0.3


@inline
def ascend(
    tree: OneTree, size: int, prices: Array, best: int, enough: int, steps: int, rate: float, patience: int
) -> tuple[int, int]:
    """Step toward `best`, until the bound passes `enough`. Gives the bound and the number of trees built.

    The best prices are left in `prices`, with their tree built. The rate falls whenever `patience`
    steps in a row set no record.
    """
    heading, record, stalled = tree.heading, -LIMIT * 256, 0
    copy(prices, tree.price)
    for step in range(steps + 1):
        bound = span(tree, size)
        if step == steps or bound > enough or is_path(tree, size):
            break
        stalled += 1
        if bound > record:
            record, stalled = bound, 0
            copy(tree.price[:size], prices)
        elif stalled == patience:
            rate, stalled = rate * _COOLING, 0
        if step == steps - 1:
            copy(prices, tree.price)
            continue
        norm = 0.0
        for city in range(size):
            heading[city] = tree.excess[city] + (_MOMENTUM * heading[city] if step else 0.0)
            norm += heading[city] * heading[city]
        stride = rate * (best - bound) / max(norm, 1.0)
        for city in range(size):
            price = (tree.price[city] >> 6) + stride * heading[city]
            tree.price[city] = int(max(-LIMIT, min(LIMIT, price))) * UNIT
    return bound, step + 1
