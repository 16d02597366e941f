"""Lin–Kernighan variable-depth search.

Removing one tour edge leaves a path from a free end to a fixed one. A step joins the free end to a
neighbour and drops an edge there, which reverses a prefix of the path. Steps are only *listed*: a
city's place follows from the list, so backing out is free, and the tour is rewritten once, on a gain.
"""

from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.improve.tour import (
    FIRST,
    LENGTH,
    MOST_PIECES,
    STEP,
    Tour,
    beside,
    steps_between,
    wrap,
)
from tsp_bench.kernels.space.distance import Space, distance
from tsp_bench.kernels.space.neighbours import Neighbours
from tsp_bench.kernels.support.jit import Array, inline, signed, subroutine, unsigned

_WIDE_LEVELS = 2
_RING_ENTRIES = 3
_END, _FLIP, _CUT = range(3)  # the fields of an option: the new free end, and how to get it


class Chain(NamedTuple):
    flips: Array  # the length of each reversed prefix
    cuts: Array  # the edge that each flip removed
    is_cut: Array  # edge k lies between places k - 1 and k of the first path
    breadth: Array
    option_count: Array  # these three are by level; the best option is the last
    options: Array
    option_gains: Array
    most_flips: int


class Path(NamedTuple):
    fixed_end: int
    origin: int  # the tour position of place 0
    step: int


def new_chain(n: int, most_flips: int, first_breadths: tuple[int, int]) -> Chain:
    """Make the memory for a chain of reversals.

    `first_breadths` is how many alternatives the first levels try; the later ones try one.
    """
    flips, cuts, option_count = np.zeros((3, MOST_PIECES), np.int64)
    is_cut = np.zeros(n + 1, np.bool_)
    is_cut[0] = is_cut[n] = True
    breadth = np.ones(MOST_PIECES, np.int64)
    breadth[:_WIDE_LEVELS] = first_breadths
    shape = (MOST_PIECES, max(first_breadths))
    options = np.zeros((*shape, 3), np.int64)
    gains = np.zeros(shape)
    return Chain(flips, cuts, is_cut, breadth, option_count, options, gains, most_flips)


@subroutine
def plan_move(
    space: Space, neighbours: Neighbours, tour: Tour, chain: Chain, free_end: int, step: int
) -> tuple[float, int]:
    """Set the tour's pieces to an improving move, and give its gain and their number.

    The move first removes the edge that leads to `free_end` in the direction of `step`.
    """
    path = Path(beside(tour, free_end, -step), signed(tour.position[free_end]), step)
    opened = distance(space, path.fixed_end, free_end)
    gain, flips = _deepen(space, neighbours, tour, chain, path, free_end, opened, signed(0), signed(0))
    if gain <= 0:
        gain, flips = _deepen_after_swap(space, neighbours, tour, chain, path, free_end, opened)
    if gain <= 0:
        return 0.0, 0
    return gain, _cut_into_pieces(tour, chain, path, flips)


@subroutine
def _deepen(
    space: Space,
    neighbours: Neighbours,
    tour: Tour,
    chain: Chain,
    path: Path,
    end: int,
    gain: float,
    flips: int,
    level: int,
) -> tuple[float, int]:
    """Extend the chain while it is ahead; back up only as long as no closed tour is shorter."""
    first_flips = flips
    first_level = level
    best_gain = 0.0
    best_flips = 0
    peak = gain
    while True:
        peak = max(peak, gain)
        closed = gain - distance(space, end, path.fixed_end)
        if closed > best_gain and closed > space.tolerance * peak:
            best_gain = closed
            best_flips = flips
        chain.option_count[level] = 0
        if flips < chain.most_flips:
            _list_options(space, neighbours, tour, chain, path, end, gain, best_gain, flips, level)
        while chain.option_count[level] == 0:
            if best_gain > 0 or level == first_level:
                for flip in range(first_flips, flips):
                    chain.is_cut[chain.cuts[flip]] = False
                return best_gain, best_flips
            level, flips = level - 1, flips - 1
            chain.is_cut[chain.cuts[flips]] = False
        option = chain.option_count[level] = chain.option_count[level] - 1
        end = chain.options[level, option, _END]
        gain = chain.option_gains[level, option]
        chain.flips[flips] = chain.options[level, option, _FLIP]
        chain.cuts[flips] = chain.options[level, option, _CUT]
        chain.is_cut[chain.cuts[flips]] = True
        level, flips = level + 1, flips + 1


@inline
def _list_options(
    space: Space,
    neighbours: Neighbours,
    tour: Tour,
    chain: Chain,
    path: Path,
    end: int,
    gain: float,
    to_beat: float,
    flips: int,
    level: int,
) -> None:
    n = len(tour.city)
    count = 0
    breadth = chain.breadth[level]
    options, gains = chain.options[level], chain.option_gains[level]
    near, distances = neighbours.cities[unsigned(end)], neighbours.distances[unsigned(end)]
    for at in range(len(near)):
        ahead = gain - distances[at]
        if ahead <= to_beat:
            break
        joined = unsigned(near[at])
        position = tour.position[joined]
        place = first_place = wrap((position - path.origin) * path.step, n)
        turned = 0
        for flip in range(flips):
            is_inside = place < chain.flips[flip]
            place = chain.flips[flip] - 1 - place if is_inside else place
            turned ^= is_inside
        cut = first_place + turned
        if place < 2 or place == n - 1 or chain.is_cut[unsigned(cut)]:
            continue
        freed = tour.city[unsigned(wrap(position + (2 * turned - 1) * path.step, n))]
        ahead += distance(space, joined, unsigned(freed))
        # Keep the best `breadth` options, in rising order.
        if count < breadth:
            slot = count
            count = count + 1
            while slot and gains[slot - 1] >= ahead:
                _move_option(options, gains, slot - 1, slot)
                slot -= 1
        elif ahead > gains[0]:
            slot = 0
            while slot + 1 < count and gains[slot + 1] < ahead:
                _move_option(options, gains, slot + 1, slot)
                slot += 1
        else:
            continue
        options[slot, _END] = freed
        options[slot, _FLIP] = place
        options[slot, _CUT] = cut
        gains[slot] = ahead
    chain.option_count[level] = count


@inline
def _move_option(options: Array, gains: Array, source: int, target: int) -> None:
    gains[target] = gains[source]
    for field in range(3):
        options[target, field] = options[source, field]


@inline
def _deepen_after_swap(
    space: Space, neighbours: Neighbours, tour: Tour, chain: Chain, path: Path, end: int, gain: float
) -> tuple[float, int]:
    """Try the chains that begin by swapping two stretches.

    Lin and Kernighan's other first step, which no single reversal gives.

    Dropping the far edge of a neighbour closes the path's start into a ring; a second exchange opens it.
    """
    step = path.step
    for at in range(neighbours.cities.shape[1]):
        joined = signed(neighbours.cities[end, at])
        ahead = gain - neighbours.distances[end, at]
        ring = steps_between(tour, end, joined, step) + 1
        if ahead <= 0:
            break
        if ring < 3 or joined == path.fixed_end:
            continue
        loose = beside(tour, joined, step)
        ahead += distance(space, joined, loose)
        tried = 0
        for second in range(neighbours.cities.shape[1]):
            entry = signed(neighbours.cities[loose, second])
            still_ahead = ahead - neighbours.distances[loose, second]
            place = steps_between(tour, end, entry, step)
            if still_ahead <= 0 or tried == _RING_ENTRIES:
                break
            if place >= ring - 1:
                continue
            tried += 1
            for head in (place + 1, place):  # the ring opens after the entry, or before it
                if head == 0:
                    continue
                freed = beside(tour, entry, step if head > place else -step)
                # Three reversals swap the ring's two parts; a fourth turns the whole ring.
                chain.flips[0] = head
                chain.flips[1] = ring
                chain.flips[2] = ring - head
                chain.flips[3] = ring
                chain.is_cut[head] = chain.is_cut[ring] = True
                opened = still_ahead + distance(space, entry, freed)
                flips = 3 if head > place else 4
                found, flips = _deepen(
                    space, neighbours, tour, chain, path, freed, opened, flips, signed(_WIDE_LEVELS)
                )
                chain.is_cut[head] = chain.is_cut[ring] = False
                if found > space.tolerance * ahead:
                    return found, flips
    return 0.0, 0


@subroutine
def _cut_into_pieces(tour: Tour, chain: Chain, path: Path, flips: int) -> int:
    """Apply the first `flips` reversals to a list of whole stretches of the tour."""
    pieces = tour.pieces
    n = len(tour.city)
    count = 1
    pieces[0, FIRST], pieces[0, LENGTH], pieces[0, STEP] = path.origin, n, path.step
    for remaining in chain.flips[:flips]:
        last = 0
        while remaining > pieces[last, LENGTH]:
            remaining -= pieces[last, LENGTH]
            last += 1
        if remaining < pieces[last, LENGTH]:
            for piece in range(count, last, -1):
                for field in range(3):
                    pieces[piece, field] = pieces[piece - 1, field]
            pieces[last + 1, FIRST] = wrap(pieces[last, FIRST] + remaining * pieces[last, STEP], n)
            pieces[last + 1, LENGTH] -= remaining
            pieces[last, LENGTH] = remaining
            count += 1
        for piece in range(last + 1):
            pieces[piece, FIRST] = wrap(
                pieces[piece, FIRST] + (pieces[piece, LENGTH] - 1) * pieces[piece, STEP], n
            )
            pieces[piece, STEP] *= -1
        for piece in range((last + 1) // 2):
            for field in range(3):
                held = pieces[piece, field]
                pieces[piece, field] = pieces[last - piece, field]
                pieces[last - piece, field] = held
    return count
