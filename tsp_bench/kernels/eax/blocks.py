"""The second stage's choice of cycles ("block2"): a set whose edges lie in few stretches of A.

Wherever two differing edges that follow each other along A are not both in or both out, the child
has a loose end. A short tabu search around a central cycle makes such places few.
"""

from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.eax.child import Parent, cut_between
from tsp_bench.kernels.eax.cycles import Cycles
from tsp_bench.kernels.support.jit import Array, inline, signed, subroutine
from tsp_bench.kernels.support.random import below

_LONGEST_TENURE = 10
_PATIENCE = 20


class Blocks(NamedTuple):
    cycle_at: Array  # by position in A: the cycle of the edge that leaves it, or -1
    beside: Array  # laid out as the cycles' cities: the cycles before and after each of its edges of A
    contacts: Array  # these five are by cycle: its edges' neighbours in other cycles,
    joined: Array  # how many of those are in the set,
    is_in: Array
    free_from: Array  # the step at which it may move again,
    is_touched: Array
    touched: Array
    along: Array


def new_blocks(n: int) -> Blocks:
    return Blocks(
        np.full(n, -1, np.int32), *(np.zeros(size * n + 2, np.int32) for size in (2, 1, 1, 1, 1, 1, 1, 1))
    )


@subroutine
def link_cycles(blocks: Blocks, cycles: Cycles, count: int, parent: Parent) -> None:
    edges = 0
    for cycle in range(count):
        blocks.contacts[cycle], blocks.touched[cycle] = 0, cycles.first[cycle]
        for at in range(cycles.first[cycle], cycles.first[cycle + 1], 2):
            blocks.cycle_at[cut_between(parent, cycles.cities[at], cycles.cities[at + 1])] = cycle
    for position in range(len(blocks.cycle_at)):
        blocks.along[edges] = blocks.cycle_at[position]
        edges = edges + (blocks.cycle_at[position] >= 0)
        blocks.cycle_at[position] = -1
    for at in range(edges):
        a, b = blocks.along[at], blocks.along[at + 1 if at + 1 < edges else 0]
        if a != b:
            for own, other in ((a, b), (b, a)):
                blocks.beside[cycles.first[own] + blocks.contacts[own]] = other
                blocks.contacts[own] += 1


@subroutine
def choose_block(blocks: Blocks, cycles: Cycles, centre: int, random: Array, chosen: Array) -> int:
    """Write the set to `chosen`, and give its size."""
    blocks.touched[0] = centre
    blocks.is_touched[centre] = 1
    loose = signed(blocks.contacts[centre])
    touched = _flip(blocks, cycles, centre, signed(1))
    for at in range(1, touched):
        cycle = signed(blocks.touched[at])
        if cycles.first[cycle + 1] - cycles.first[cycle] < cycles.first[centre + 1] - cycles.first[
            centre
        ] and below(random, 2):
            loose += _change(blocks, cycle)
            touched = _flip(blocks, cycles, cycle, touched)
    fewest = loose + 1
    size = 0
    step = 0
    last_gain = 0
    while step - last_gain < _PATIENCE:
        if loose < fewest:
            fewest = loose
            size = 0
            last_gain = step
            for at in range(touched):
                chosen[size] = blocks.touched[at]
                size += blocks.is_in[blocks.touched[at]]
        step = step + 1
        best = -1
        best_change = 2**30
        for at in range(1, touched):
            cycle = signed(blocks.touched[at])
            change = _change(blocks, cycle)
            may_move = (blocks.free_from[cycle] <= step) | (loose + change < fewest)
            is_better = may_move & (change < best_change) & (blocks.is_in[cycle] + blocks.joined[cycle] > 0)
            best, best_change = cycle if is_better else best, change if is_better else best_change
        if best >= 0:
            loose = loose + best_change
            touched = _flip(blocks, cycles, best, touched)
            blocks.free_from[best] = step + 1 + below(random, _LONGEST_TENURE)
    for cycle in blocks.touched[:touched]:
        blocks.joined[cycle] = blocks.is_in[cycle] = blocks.free_from[cycle] = blocks.is_touched[cycle] = 0
    return size


@inline
def _change(blocks: Blocks, cycle: int) -> int:
    return (blocks.contacts[cycle] - 2 * blocks.joined[cycle]) * (1 - 2 * blocks.is_in[cycle])


@subroutine
def _flip(blocks: Blocks, cycles: Cycles, cycle: int, touched: int) -> int:
    blocks.is_in[cycle] ^= 1
    for at in range(cycles.first[cycle], cycles.first[cycle] + blocks.contacts[cycle]):
        other = blocks.beside[at]
        blocks.joined[other] += 2 * blocks.is_in[cycle] - 1
        blocks.touched[touched] = other
        touched = touched + 1 - blocks.is_touched[other]
        blocks.is_touched[other] = 1
    return touched
