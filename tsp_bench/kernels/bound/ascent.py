"""Raises the Held–Karp bound in doubles, by subgradient steps that move whole clusters."""

import math
from collections.abc import Callable
from typing import Any

from tsp_bench.kernels.bound.clusters import Clusters, spread
from tsp_bench.kernels.support.jit import Array, by_type, kernel
from tsp_bench.kernels.support.memory import copy

_MOMENTUM = 0.7
_ROUNDING_MARGIN = 1e-9  # of the magnitudes summed; far above the error of the sums
_UNDERFLOW_MARGIN = 1e-315  # the smallest doubles have few digits, so no share of them is enough

# For each kind of graph, what builds its cheapest 1-tree under some prices. That returns the tree's value,
# and leaves each city's degree, less two, in `graph.excess`.
ONE_TREES: dict[type, Callable[..., float]] = {}
_one_tree = by_type(ONE_TREES)


def with_margin(value: float, prices: Array) -> float:
    """Lower the value of a 1-tree by more than rounding can have added to it."""
    return float(value - _ROUNDING_MARGIN * (abs(value) + 4 * abs(prices).sum()) - _UNDERFLOW_MARGIN)


@kernel
def ascend(
    graph: Any,
    clusters: Clusters,
    rates: Array,
    tour_length: float,
    enough: float,
    prices: Array,
    rows: Array,
) -> None:
    """Take a step at each rate, until the bound reaches `enough`. Leave the best prices in `prices`.

    The first of the three `rows` is the momentum, which a later call carries on. The rest is scratch.
    """
    heading, direction, trial = rows[0], rows[1], rows[2]
    copy(prices, trial)
    record = -math.inf
    for rate in rates:
        value = _one_tree(graph, trial)
        if value > record:
            record = value
            copy(trial, prices)
        is_tour = True
        for excess in graph.excess:
            is_tour &= excess == 0
        if is_tour or record >= enough:
            break
        for city in range(len(prices)):
            heading[city] = graph.excess[city] + _MOMENTUM * heading[city]
        slope = spread(clusters, heading, direction)
        stride = rate * (tour_length - record) / slope if slope else 0.0
        for city in range(len(prices)):
            trial[city] += direction[city] * stride
