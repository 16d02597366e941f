"""How many tours of the population hold each edge: a hash table, as a matrix would not fit."""

from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.eax.child import HEAD, SIGN, TAIL
from tsp_bench.kernels.space.tree import CITY_BITS
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed, unsigned

_FULLEST = 0.8


class Frequencies(NamedTuple):
    keys: Array
    counts: Array
    room: Array  # one number: how many more keys may come
    stride: int  # a city's edges lie together
    entropy: Array  # of an edge, by its count


def count_edges(population: Array) -> Frequencies:
    """Count the population's edges in a new table, with room to spare.

    Keys are never removed, so the table is made anew when that room runs out.
    """
    size, n, _ = population.shape
    shares = np.arange(size + 1) / size
    entropy = -shares * np.log(np.maximum(shares, 1e-9))
    stride = 16
    # Rounded, so that no machine's logarithm can change a choice.
    entropy = np.round(entropy * 2**24) / 2**24
    while True:
        room = np.array([int(_FULLEST * stride * n)])
        table = Frequencies(
            np.zeros(stride * n, np.int64), np.zeros(stride * n, np.int32), room, stride, entropy
        )
        _count(table, population)
        if room[0] > stride * n // 4:
            return table
        stride *= 2


@kernel
def _count(table: Frequencies, population: Array) -> None:
    for links in population:
        for a in range(len(links)):
            for b in links[a]:
                if a < b:
                    _add(table, a, signed(b), signed(1))


@kernel
def count_changes(table: Frequencies, changes: Array) -> None:
    """Bring the counts up to date with the edges that tours have gained and lost."""
    for at in range(len(changes)):
        _add(table, signed(changes[at, TAIL]), signed(changes[at, HEAD]), signed(changes[at, SIGN]))


@inline
def count_of(table: Frequencies, a: int, b: int) -> int:
    return signed(table.counts[_place_of(table, a, b)])


@inline
def _add(table: Frequencies, a: int, b: int, amount: int) -> None:
    """Add to an edge's count. A new edge is dropped if there is no room for it."""
    place = _place_of(table, a, b)
    if not table.keys[place]:
        if table.room[0] <= 0:
            return
        table.keys[place] = _key_of(a, b)
        table.room[0] -= 1
    table.counts[place] += amount


@inline
def _key_of(a: int, b: int) -> int:
    return min(a, b) << CITY_BITS | max(a, b)


@inline
def _place_of(table: Frequencies, a: int, b: int) -> int:
    """Return the place of an edge, or the empty one that it would take."""
    key = _key_of(a, b)
    at = min(a, b) * table.stride + (max(a, b) & (table.stride - 1))
    while table.keys[unsigned(at)] != key and table.keys[unsigned(at)]:
        at = at + 1 if at + 1 < len(table.keys) else 0
    return unsigned(at)
