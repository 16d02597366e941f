"""A child: parent A with some cycles swapped in and its subtours joined, kept as a list of changes.

Subtours are found on the segments that the removed edges cut A into, so a child costs what it changes.
"""

import math
from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.bound.sparse_tree import find
from tsp_bench.kernels.eax.cycles import Cycles
from tsp_bench.kernels.improve.subtours import relink, try_exchange
from tsp_bench.kernels.space.distance import Space, distance
from tsp_bench.kernels.space.neighbours import Neighbours
from tsp_bench.kernels.support.jit import Array, inline, signed, subroutine, unsigned
from tsp_bench.kernels.support.lanes import first_bit

_NEAR = 10
CHANGES, _STAMP = range(2)  # the counts
TAIL, HEAD, SIGN = range(3)  # the fields of a change: an edge, and 1 if it is added or -1 if removed


class Parent(NamedTuple):
    order: Array
    position: Array
    reach: Array  # by city: at least its longer edge


class Child(NamedTuple):
    changes: Array
    counts: Array
    cuts: Array  # the last position of each segment; the first segment starts after the last cut
    segment: Array  # by city, for the ends of segments
    leader: Array  # these three are by segment
    sizes: Array
    ring: Array  # the next segment of the same subtour
    subtours: Array
    inside: Array  # the cities of the subtour being joined
    stamp: Array  # by city: the latest stamp if it is one of them


def new_parent(n: int) -> Parent:
    return Parent(np.zeros(n, np.int32), np.zeros(n, np.int32), np.zeros(n))


def new_child(n: int) -> Child:
    return Child(
        np.zeros((4 * n, 3), np.int32), *(np.zeros(size, np.int64) for size in (2, n, n, n, n, n, n, n, n))
    )


@subroutine
def lay_out(space: Space, links: Array, parent: Parent) -> None:
    city = signed(0)
    previous = signed(links[0, 0])
    behind = distance(space, unsigned(previous), unsigned(city))
    for at in range(len(links)):
        following = signed(links[unsigned(city), 0] ^ links[unsigned(city), 1]) ^ previous
        ahead = distance(space, unsigned(city), unsigned(following))
        parent.order[at], parent.position[unsigned(city)], parent.reach[unsigned(city)] = (
            city,
            at,
            max(behind, ahead),
        )
        city, previous, behind = following, city, ahead


@inline
def cut_between(parent: Parent, a: int, b: int) -> int:
    """Return the position in A at which the edge between two neighbours starts."""
    first, second = parent.position[a], parent.position[b]
    return min(first, second) if abs(first - second) == 1 else max(first, second)


@subroutine
def _change(space: Space, links: Array, child: Child, a: int, b: int, sign: int) -> float:
    """Record a change to the child's edges, and return its gain."""
    at = child.counts[CHANGES]
    child.changes[at, TAIL] = a
    child.changes[at, HEAD] = b
    child.changes[at, SIGN] = sign
    child.counts[CHANGES] = at + 1
    relink(links, a, b, sign)
    return -sign * distance(space, unsigned(a), unsigned(b))


@subroutine
def make_child(
    space: Space, near: Neighbours, links: Array, parent: Parent, cycles: Cycles, chosen: Array, child: Child
) -> float:
    """Change A's links into the child's, and give its gain."""
    n = len(links)
    cuts = child.cuts
    leader = child.leader
    count = 0
    gain = 0.0
    child.counts[CHANGES] = 0
    for cycle in chosen:
        for at in range(cycles.first[cycle], cycles.first[cycle + 1], 2):
            a, b = signed(cycles.cities[at]), signed(cycles.cities[at + 1])
            gain += _change(space, links, child, a, b, signed(-1))
            cuts[count] = cut_between(parent, a, b)
            count = count + 1
    _sort(cuts[:count])
    for at in range(count):
        before = cuts[at - 1] if at else cuts[count - 1] - n
        child.segment[parent.order[before + 1]] = child.segment[parent.order[cuts[at]]] = at
        leader[at], child.ring[at], child.sizes[at] = at, at, cuts[at] - before
    for cycle in chosen:
        first = cycles.first[cycle]
        stop = cycles.first[cycle + 1]
        for at in range(first + 1, stop, 2):
            a, b = signed(cycles.cities[at]), signed(cycles.cities[at + 1 if at + 1 < stop else first])
            length = -_change(space, links, child, a, b, signed(1))
            gain, parent.reach[a], parent.reach[b] = (
                gain - length,
                max(parent.reach[a], length),
                max(parent.reach[b], length),
            )
            _merge(child, child.segment[a], child.segment[b])
    subtours = 0
    for at in range(count):
        child.subtours[subtours] = at
        subtours += leader[at] == at
    while subtours > 1:
        smallest = 0
        for at in range(1, subtours):
            if child.sizes[child.subtours[at]] < child.sizes[child.subtours[smallest]]:
                smallest = at
        subtour = child.subtours[smallest]
        subtours = subtours - 1
        child.subtours[smallest] = child.subtours[subtours]
        a, b, c, d = _cheapest_exchange(space, near, links, parent, child, subtour, count)
        for tail, head, sign in (
            (a, b, signed(-1)),
            (c, d, signed(-1)),
            (a, c, signed(1)),
            (b, d, signed(1)),
        ):
            gain += _change(space, links, child, tail, head, sign)
        low = 0
        high = count
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if cuts[middle] < parent.position[c] else (low, middle)
        _merge(child, subtour, low % count)
    return gain


@inline
def _sort(values: Array) -> None:
    """Sort by Shell's method, which suits the few values that there mostly are."""
    for gap in (121, 40, 13, 4, 1):
        for end in range(gap, len(values)):
            value = values[end]
            at = end
            while at >= gap and values[at - gap] > value:
                values[at] = values[at - gap]
                at = at - gap
            values[at] = value


@inline
def _merge(child: Child, one: int, other: int) -> None:
    """Merge one subtour into another, whose leader stays the leader."""
    one, other = find(child.leader, one), find(child.leader, other)
    if one != other:
        child.leader[one], child.sizes[other] = other, child.sizes[other] + child.sizes[one]
        child.ring[one], child.ring[other] = child.ring[other], child.ring[one]


@inline
def _cheapest_exchange(
    space: Space, near: Neighbours, links: Array, parent: Parent, child: Child, subtour: int, count: int
) -> tuple[int, int, int, int]:
    """Find the cheapest way to join a subtour to another.

    It is an edge (a, b) in the subtour and (c, d) outside it, to be replaced by (a, c) and (b, d).
    """
    n = len(links)
    size = 0
    segment = subtour
    stamp = child.counts[_STAMP] + 1
    child.counts[_STAMP] = stamp
    while True:
        for position in range(
            child.cuts[segment - 1] + 1 if segment else child.cuts[count - 1] + 1 - n, child.cuts[segment] + 1
        ):
            city = child.inside[unsigned(size)] = parent.order[position]
            child.stamp[unsigned(city)] = stamp
            size = size + 1
        segment = child.ring[segment]
        if segment == subtour:
            break
    best = (signed(-1), signed(-1), signed(-1), signed(-1))
    cost = math.inf
    width = near.cities.shape[1]
    for breadth in (min(_NEAR, width), width):
        for at in range(size):
            a = unsigned(child.inside[at])
            cities = near.cities[a]
            distances = near.distances[a]
            own = parent.reach[a]
            promising = 0
            for rank in range(breadth):
                # In an exchange that costs less, the shorter new edge passes this test.
                other = unsigned(cities[rank])
                promising |= (
                    (child.stamp[other] != stamp)
                    & (distances[rank] - max(own, parent.reach[other]) < 0.5 * cost)
                ) << rank
            while promising:
                rank = first_bit(promising)
                promising = promising & (promising - 1)
                best, cost = try_exchange(
                    space, links, signed(a), signed(cities[rank]), distances[rank], best, cost
                )
        if cost < math.inf:
            return best
    for at in range(count):  # a far cluster: try the ends of the other segments
        c = signed(parent.order[child.cuts[at]])
        for member in range(size * (child.stamp[c] != stamp)):
            best, cost = try_exchange(
                space,
                links,
                child.inside[member],
                c,
                distance(space, unsigned(child.inside[member]), unsigned(c)),
                best,
                cost,
            )
    return best
