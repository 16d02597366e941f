"""Finds the tour in what a solver hands back, and holds any length that it claims against ours."""

import numbers
from collections.abc import Mapping, Set
from typing import Any

from numpy.typing import NDArray

from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.formats.tours.cycles import order_in
from tsp_bench.formats.tours.lengths import StatedLength, length_mismatch
from tsp_bench.instance import InvalidTourError, whole_numbers
from tsp_bench.metrics import Ints


def plain_result(result: Any) -> tuple[NDArray[Any], float | None]:
    """Return the cities in a result as a numpy array, and the length that it claims.

    A result is a tour, `(tour, length)`, `(length, tour)`, or a dict with `tour`. Reading an array may wait
    for a GPU, so this belongs to the stage's time.
    """
    claim: Any = None
    if isinstance(result, Mapping):
        if "tour" not in result:
            raise InvalidTourError("a dict needs the key 'tour'")
        result, claim = result["tour"], result.get("length")
    elif isinstance(result, tuple | list) and len(result) == 2:
        first, second = result
        if _is_number(first) != _is_number(second):
            result, claim = (second, first) if _is_number(first) else (first, second)
    if isinstance(result, Set) and all(isinstance(edge, tuple) for edge in result):
        result = list(result)
    if not _is_number(claim):
        return whole_numbers(result), None
    return whole_numbers(result), float(claim if isinstance(claim, numbers.Real) else claim.item())


def tour_of(context: RunContext, cities: NDArray[Any], claim: float | None) -> Ints:
    """Return the checked order of some cities or edges, which may be numbered from 0 or from 1."""
    n = context.instance.n
    if cities.size and cities.max() == n and cities.min() == 1:  # there is a city n, and no city 0
        order = order_in(cities - 1, context.instance, range(1, n + 1))
    else:
        order = order_in(cities, context.instance)
    if order.reading and cities.ndim == 1:
        context.stats.remarks.add(f"its result was read as {order.reading}")
    if claim is not None:
        check_claim(context, StatedLength(claim), order.cities)
    return order.cities


def check_claim(context: RunContext, claim: StatedLength | None, tour: Ints) -> None:
    if mismatch := length_mismatch(claim, context.instance, tour, "it claims"):
        context.stats.false_claim = mismatch


def _is_number(value: Any) -> bool:
    """Return whether a value is a number, or an array or a tensor of one."""
    return isinstance(value, numbers.Real) or tuple(getattr(value, "shape", [None])) in ((), (1,))
