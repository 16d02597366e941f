"""The tour of the local searches: an array, each city's position in it, and a queue of cities to try.

The first two are each other's inverse at all times. The tour has no direction, so a reversal may turn
whichever side of the cycle is shorter.
"""

from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.support.jit import Array, inline, signed, subroutine, unsigned
from tsp_bench.kernels.support.memory import copy

MOST_PIECES = 64
FIRST, LENGTH, STEP = range(3)  # the fields of a piece
_HEAD, _WAITING = range(2)


class Tour(NamedTuple):
    city: Array
    position: Array
    queue: Array
    is_queued: Array
    queue_state: Array
    pieces: Array  # stretches of the tour, the input of `reassemble`
    spare: Array


def new_tour(cities: Array) -> Tour:
    n = len(cities)
    position = np.empty(n, np.int32)
    position[cities] = np.arange(n)
    queue = np.empty(n, np.int32)
    is_queued = np.zeros(n, np.bool_)
    queue_state = np.zeros(2, np.int64)
    pieces = np.empty((MOST_PIECES, 3), np.int64)
    spare = np.empty(n, np.int32)
    return Tour(cities.astype(np.int32), position, queue, is_queued, queue_state, pieces, spare)


@inline
def wrap(position: int, n: int) -> int:
    """Return `position % n` without dividing, for a position within one lap of the array."""
    position += n if position < 0 else 0
    return position - (n if position >= n else 0)


@inline
def beside(tour: Tour, city: int, step: int) -> int:
    """Return the next city (step 1) or the previous one (step -1)."""
    return signed(tour.city[unsigned(wrap(tour.position[unsigned(city)] + step, len(tour.city)))])


@inline
def steps_between(tour: Tour, a: int, b: int, step: int) -> int:
    return wrap((tour.position[unsigned(b)] - tour.position[unsigned(a)]) * step, len(tour.city))


@inline
def enqueue(tour: Tour, city: int) -> None:
    if not tour.is_queued[city]:
        tour.is_queued[city] = True
        tour.queue[wrap(tour.queue_state[_HEAD] + tour.queue_state[_WAITING], len(tour.city))] = city
        tour.queue_state[_WAITING] += 1


@inline
def enqueue_all(tour: Tour) -> None:
    for at in range(len(tour.city)):
        enqueue(tour, signed(tour.city[at]))


@inline
def has_waiting(tour: Tour) -> bool:
    return tour.queue_state[_WAITING] > 0


@inline
def dequeue(tour: Tour) -> int:
    city = signed(tour.queue[tour.queue_state[_HEAD]])
    tour.is_queued[city] = False
    tour.queue_state[_HEAD] = wrap(tour.queue_state[_HEAD] + 1, len(tour.city))
    tour.queue_state[_WAITING] -= 1
    return city


@inline
def set_piece(tour: Tour, piece: int, first: int, last: int, step: int) -> None:
    """Make a piece of the stretch from one city to another, walked in the direction of `step`."""
    length = steps_between(tour, first, last, step) + 1
    tour.pieces[piece, FIRST] = tour.position[first]
    tour.pieces[piece, LENGTH] = length
    tour.pieces[piece, STEP] = step


@subroutine
def reassemble(tour: Tour, count: int) -> tuple[int, int]:
    """Make the tour its first `count` pieces, joined in order, and queue the cities at their ends.

    The longest piece stays where it is. Returns the first position and the length of the stretch
    that was rewritten.
    """
    n = len(tour.city)
    pieces = tour.pieces
    longest = 0
    for piece in range(count):
        first = pieces[piece, FIRST]
        length = pieces[piece, LENGTH]
        step = pieces[piece, STEP]
        enqueue(tour, signed(tour.city[first]))
        enqueue(tour, signed(tour.city[wrap(first + (length - 1) * step, n)]))
        if length > pieces[longest, LENGTH]:
            longest = piece
    # If the longest piece runs against the array, build the mirror image, which is the same cycle.
    heading = pieces[longest, STEP]
    moved = 0
    for offset in range(1, count):
        piece = wrap(longest + offset * heading, count)
        first = pieces[piece, FIRST]
        length = pieces[piece, LENGTH]
        step = pieces[piece, STEP]
        lowest = first if step > 0 else wrap(first - length + 1, n)
        _copy_out(tour.city, lowest, tour.spare[moved : moved + length], step != heading)
        moved += length
    start = wrap(pieces[longest, FIRST] + (pieces[longest, LENGTH] if heading > 0 else 1), n)
    unwrapped = min(moved, n - start)
    place(tour, start, tour.spare[:unwrapped])
    place(tour, signed(0), tour.spare[unwrapped:moved])
    return start, moved


@inline
def _copy_out(cities: Array, start: int, target: Array, backward: bool) -> None:
    unwrapped = min(len(target), len(cities) - start)
    rest = len(target) - unwrapped
    if backward:
        _copy_reversed(cities[start : start + unwrapped], target[rest:])
        _copy_reversed(cities[:rest], target[:rest])
    else:
        copy(cities[start : start + unwrapped], target[:unwrapped])
        copy(cities[:rest], target[unwrapped:])


@inline
def _copy_reversed(source: Array, target: Array) -> None:
    for at in range(len(source)):
        target[at] = source[unsigned(len(source) - 1 - at)]


@inline
def place(tour: Tour, start: int, cities: Array) -> None:
    copy(cities, tour.city[start : start + len(cities)])
    for at in range(len(cities)):
        tour.position[unsigned(cities[at])] = start + at


def queue_only(tour: Tour, cities: Array) -> None:
    """Put these distinct cities in the queue, which must be empty."""
    tour.queue[: len(cities)] = cities
    tour.is_queued[cities] = True
    tour.queue_state[_HEAD], tour.queue_state[_WAITING] = 0, len(cities)
