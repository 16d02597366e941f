"""Finds the tour in what a solver hands back, and holds any length that it claims against ours."""

import numbers
from typing import Any

from tsp_bench.algorithms.context import RunContext
from tsp_bench.formats.tours.written import StatedLength, length_mismatch
from tsp_bench.instance import as_city_numbers, checked_tour
from tsp_bench.metrics import Ints

CLAIMS = "it claims"  # how the cause of a good run begins, if the solver's own length is wrong


def tour_in(context: RunContext, result: Any) -> Ints | None:
    """Return the cities, from 0, of a tour or of `(tour, length)` or `(length, tour)`. This is not timed."""
    if result is None:
        return None
    with context.clock.paused():
        claim = None
        if (
            isinstance(result, tuple | list)
            and len(result) == 2
            and _is_number(result[0]) != _is_number(result[1])
        ):
            claim, result = result if _is_number(result[0]) else result[::-1]
        order = as_city_numbers(result)
        n = context.instance.n
        if order.size and (order.min(), order.max()) == (1, n):  # so there is no city 0, and there is one n
            order = checked_tour(context.instance, order - 1, range(1, n + 1))
        if claim is not None:
            check_claim(context, StatedLength(float(claim)), checked_tour(context.instance, order))
        return order


def check_claim(context: RunContext, claim: StatedLength | None, tour: Ints) -> None:
    if mismatch := length_mismatch(claim, context.instance, tour, CLAIMS):
        context.stats.false_claim = mismatch


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) or getattr(value, "ndim", None) == 0
