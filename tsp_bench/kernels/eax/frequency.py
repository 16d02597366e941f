"""How many tours of the population hold each edge: a hash table, as a matrix would not fit."""

from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.space.tree import CITY_BITS
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed, unsigned

_FULLEST = 0.8


class Frequencies(NamedTuple):
    keys: Array
    counts: Array  # the last takes the edges for which there is no room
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
            np.zeros(stride * n, np.int64), np.zeros(stride * n + 1, np.int32), room, stride, entropy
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
                    table.counts[place_of(table, a, signed(b))] += 1


@inline
def place_of(table: Frequencies, a: int, b: int) -> int:
    low, high = min(a, b), max(a, b)
    key = low << CITY_BITS | high
    at = low * table.stride + (high & (table.stride - 1))
    while table.keys[unsigned(at)] != key:
        if not table.keys[unsigned(at)]:
            if table.room[0] <= 0:
                return len(table.keys)
            table.keys[at], table.room[0] = key, table.room[0] - 1
            break
        at = at + 1 if at + 1 < len(table.keys) else 0
    return at
