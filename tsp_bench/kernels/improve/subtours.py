"""Joins subtours into one tour, each by its cheapest 2-exchange with another.

A set of subtours is kept as *links*: a row for each city, with its two neighbours in either order. The
smallest subtour is always joined next, so no city is walked over more than log n times.
"""

import math

import numpy as np

from tsp_bench.kernels.space.distance import Space, distance
from tsp_bench.kernels.space.neighbours import Neighbours
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed, unsigned


def links_of(tour: Array) -> Array:
    links = np.empty((len(tour), 2), np.int32)
    links[tour, 0], links[tour, 1] = np.roll(tour, 1), np.roll(tour, -1)
    return links


def joined_tour(space: Space, neighbours: Neighbours, links: Array) -> Array:
    """Join the subtours of these links in place, and return the tour. Each must have three cities or more."""
    n = len(links)
    tour = np.empty(n, np.int32)
    subtour_of = np.full(n, -1, np.int32)
    _join(
        space,
        neighbours,
        links,
        subtour_of,
        np.empty(n // 3 + 1, np.int64),
        np.empty(n // 3 + 1, np.int64),
        tour,
    )
    return tour


@kernel
def _join(
    space: Space,
    neighbours: Neighbours,
    links: Array,
    subtour_of: Array,
    firsts: Array,
    sizes: Array,
    walked: Array,
) -> None:
    n = len(links)
    count = 0
    for city in range(n):
        if subtour_of[city] < 0:
            firsts[count], sizes[count] = city, _walk(links, city, walked)
            for member in walked[: sizes[count]]:
                subtour_of[member] = count
            count += 1
    for _ in range(count - 1):
        smallest = 0
        for subtour in range(count):
            smallest = subtour if sizes[subtour] < sizes[smallest] else smallest
        members = walked[: _walk(links, firsts[smallest], walked)]
        a, b, c, d = _cheapest_exchange(space, neighbours, links, subtour_of, members)
        for tail, head, sign in (
            (a, b, signed(-1)),
            (c, d, signed(-1)),
            (a, c, signed(1)),
            (b, d, signed(1)),
        ):
            relink(links, tail, head, sign)
        for member in members:
            subtour_of[member] = subtour_of[c]
        sizes[subtour_of[c]] += len(members)
        sizes[smallest] = n + 1  # it is gone, and so is never the smallest again
    _walk(links, signed(0), walked)


@inline
def _walk(links: Array, first: int, walked: Array) -> int:
    """Write out the subtour of a city, and return its size."""
    city = first
    previous = signed(links[first, 0])
    size = 0
    while size == 0 or city != first:
        walked[size] = city
        size = size + 1
        city, previous = signed(links[city, 0] ^ links[city, 1]) ^ previous, city
    return size


@inline
def _cheapest_exchange(
    space: Space, neighbours: Neighbours, links: Array, subtour_of: Array, members: Array
) -> tuple[int, int, int, int]:
    """Find an edge (a, b) of the subtour and (c, d) of another, to be replaced by (a, c) and (b, d)."""
    own = subtour_of[members[0]]
    best = (signed(-1), signed(-1), signed(-1), signed(-1))
    cost = math.inf
    for member in members:
        for rank in range(neighbours.cities.shape[1]):
            other = signed(neighbours.cities[member, rank])
            if subtour_of[other] != own:
                between = neighbours.distances[member, rank]
                best, cost = try_exchange(space, links, signed(member), other, between, best, cost)
    if cost < math.inf:
        return best
    # It is a far cluster, with no neighbour outside. Try the city outside that is nearest to its first.
    nearest = signed(0)
    least = math.inf
    for city in range(len(links)):
        between = distance(space, signed(members[0]), city)
        if subtour_of[city] != own and between < least:
            nearest = city
            least = between
    for member in members:
        between = distance(space, signed(member), nearest)
        best, cost = try_exchange(space, links, signed(member), nearest, between, best, cost)
    return best


@inline
def relink(links: Array, a: int, b: int, sign: int) -> None:
    """Add an edge in the places that removed ones left, or remove one."""
    for own, other in ((a, b), (b, a)):
        old, new = (-1, other) if sign > 0 else (other, -1)
        links[unsigned(own), unsigned(links[unsigned(own), 0] != old)] = new


@inline
def try_exchange(
    space: Space, links: Array, a: int, c: int, between: float, best: tuple[int, int, int, int], least: float
) -> tuple[tuple[int, int, int, int], float]:
    """Return the cheapest 2-exchange that joins a to c, with its cost, unless `best` costs no more."""
    for side in range(2):
        b = unsigned(links[unsigned(a), side])
        opened = between - distance(space, unsigned(a), b)
        for other_side in range(2):
            d = unsigned(links[unsigned(c), other_side])
            cost = opened + distance(space, b, d) - distance(space, unsigned(c), d)
            if cost < least:
                best = (a, signed(b), c, signed(d))
                least = cost
    return best, least
