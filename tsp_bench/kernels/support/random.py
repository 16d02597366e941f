"""SplitMix64: random numbers that are the same on every machine and library version."""

import numpy as np

from tsp_bench.kernels.support.jit import Array, inline, kernel, signed


def new_state(seed: int) -> Array:
    return np.array([seed % 2**64], np.uint64)


@inline
def below(state: Array, bound: int) -> int:
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (state[0] ^ (state[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return signed(((bits >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32))


@kernel
def shuffle(state: Array, items: Array) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = below(state, last + 1)
        items[last], items[other] = items[other], items[last]
