"""Finds the order of a tour that may be given as its edges, or as each city's successor.

It serves both the values that functions return and the files that programs write.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsp_bench.instance import Instance, InvalidTourError, checked_tour
from tsp_bench.metrics import Ints

_FEWEST_CITIES_FOR_SUCCESSORS = 8  # among fewer, an order may be a short cycle of successors by chance
_SAMPLED_EDGES = 10_000


class Order(NamedTuple):
    cities: Ints
    reading: str = ""  # empty if the cities were given in their order


def order_in(cities: NDArray[Any], instance: Instance, names: Any = None) -> Order:
    """Return the tour in a list of cities from 0, or of pairs of them, or raise `InvalidTourError`.

    The error calls the cities by their numbers, or by these `names`.
    """
    if cities.ndim == 2 and cities.shape[1] == 2:
        return Order(_follow_edges(cities, instance, names), "its edges")
    permutation = checked_tour(instance, cities, names)
    if len(cities) == instance.n and (order := follow_successors(permutation, instance)) is not None:
        return Order(order, "each city's successor")
    return Order(permutation)


def _follow_edges(edges: NDArray[Any], instance: Instance, names: Any) -> Ints:
    n = instance.n
    if edges.size and (edges.min() < 0 or edges.max() >= n):
        raise InvalidTourError(f"an edge has a city that is not among the {n:,}")
    edges = edges.astype(np.int64)
    if len(edges) == 2 * n:  # each edge in both directions
        edges = edges[edges[:, 0] < edges[:, 1]]
    degrees = np.bincount(edges.ravel(), minlength=n)
    if (degrees != 2).any():
        city = int((degrees != 2).argmax())
        name = city if names is None else names[city]
        raise InvalidTourError(f"city {name} is in {degrees[city]} of the edges, and a tour has it in 2")
    neighbours = edges[:, ::-1].ravel()[np.argsort(edges.ravel(), kind="stable")].reshape(n, 2).tolist()
    order = [0]
    following = neighbours[0][0]
    while following != 0:
        one, other = neighbours[following]
        order.append(following)
        following = other if one == order[-2] else one
    if len(order) < n:
        raise InvalidTourError(f"the edges close a cycle of {len(order):,} of the {n:,} cities")
    return np.array(order, np.int32)


def follow_successors(permutation: Ints, instance: Instance) -> Ints | None:
    """Return the tour that a permutation gives as a list of successors, if the lengths prove that it is one.

    So read, it must be one cycle that is under half as long as the order. It may also be just shorter, if it
    is under half as long as a random tour.
    """
    n = instance.n
    cities = np.arange(n)
    if n < _FEWEST_CITIES_FOR_SUCCESSORS or (permutation.take(permutation) == cities).any():
        return None  # this quick test for cycles of one or two cities settles most orders
    if np.count_nonzero(np.diff(permutation) != 1) <= 1:  # a rotation of 0, 1, 2 and so on
        return None
    as_successors = instance.distance(cities, permutation).sum()
    as_order = instance.length_of_checked(permutation)
    if as_successors >= as_order or 2 * as_successors >= max(as_order, random_tour_length(instance)):
        return None
    successors = permutation.tolist()
    order = [0]
    while successors[order[-1]] != 0:
        order.append(successors[order[-1]])
    return np.array(order, np.int32) if len(order) == n else None


def random_tour_length(instance: Instance) -> float:
    """Estimate the mean length of a random tour. The estimate is always the same for an instance."""
    rng = np.random.default_rng(0)
    a = rng.integers(instance.n, size=_SAMPLED_EDGES)
    b = (a + rng.integers(1, max(instance.n, 2), size=_SAMPLED_EDGES)) % instance.n
    return float(instance.distance(a, b).mean() * instance.n)
