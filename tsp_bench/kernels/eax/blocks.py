"""Chooses which alternating cycles a child takes in EAX's second stage: Nagata and Kobayashi's "block2".

A child is parent A with some alternating cycles swapped in from parent B. Each cycle removes a few edges of
A. Walk along A, and list the cycles of those edges as they come. Two cycles that follow each other in that
list make a *contact*. If one of the two is in the chosen set and the other is not, the contact is *cut*, and
the child may fall apart there into subtours that are costly to join.

So a good set, a *block*, has few cut contacts. This is a minimum cut in the graph of contacts, with one given
cycle in the block. A short tabu search finds a good one.
"""

from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.eax.child import Parent, cut_between
from tsp_bench.kernels.eax.cycles import Cycles
from tsp_bench.kernels.support.jit import Array, inline, signed, subroutine
from tsp_bench.kernels.support.random import below

_LONGEST_TENURE = 10
_PATIENCE = 20  # steps without a gain


class Blocks(NamedTuple):
    # The graph of contacts.
    cycle_at: Array  # by position in A: the cycle of the edge that leaves it, or -1
    along: Array  # those cycles in A's order, without the gaps
    neighbours: Array  # from each cycle's `first` on: the other cycle of each of its contacts
    contacts: Array  # by cycle: how many it has
    # The search. All but the last are by cycle.
    contacts_in_block: Array
    is_in_block: Array
    tabu_until: Array  # the step at which it may move again
    is_candidate: Array
    candidates: Array  # the centre, and then each cycle that has been in contact with the block


def new_blocks(n: int) -> Blocks:
    sizes = (n, 2 * n, n, n, n, n, n, n)
    return Blocks(np.full(n, -1, np.int32), *(np.zeros(size + 2, np.int32) for size in sizes))


@subroutine
def link_cycles(blocks: Blocks, cycles: Cycles, count: int, parent: Parent) -> None:
    """Build the graph of contacts."""
    for cycle in range(count):
        blocks.contacts[cycle] = 0
        for at in range(cycles.first[cycle], cycles.first[cycle + 1], 2):
            blocks.cycle_at[cut_between(parent, cycles.cities[at], cycles.cities[at + 1])] = cycle
    edges = 0
    for position in range(len(blocks.cycle_at)):
        blocks.along[edges] = blocks.cycle_at[position]
        edges = edges + (blocks.cycle_at[position] >= 0)
        blocks.cycle_at[position] = -1
    for at in range(edges):
        a, b = blocks.along[at], blocks.along[at + 1 if at + 1 < edges else 0]
        if a != b:
            for own, other in ((a, b), (b, a)):
                blocks.neighbours[cycles.first[own] + blocks.contacts[own]] = other
                blocks.contacts[own] += 1


@subroutine
def choose_block(blocks: Blocks, cycles: Cycles, centre: int, random: Array, chosen: Array) -> int:
    """Write the cycles of a block around the centre to `chosen`, and return their number."""
    candidates, cut = _first_block(blocks, cycles, centre, random)
    least_cut = cut + 1
    size = 0
    step = 0
    last_gain = 0
    while step - last_gain < _PATIENCE:
        if cut < least_cut:
            least_cut = cut
            last_gain = step
            size = _list_block(blocks, candidates, chosen)
        step = step + 1
        cycle = _best_move(blocks, candidates, step, least_cut - cut)
        if cycle >= 0:
            cut = cut + _change_in_cut(blocks, cycle)
            candidates = _move(blocks, cycles, cycle, candidates)
            blocks.tabu_until[cycle] = step + 1 + below(random, _LONGEST_TENURE)
    for cycle in blocks.candidates[:candidates]:
        blocks.contacts_in_block[cycle] = blocks.is_in_block[cycle] = 0
        blocks.tabu_until[cycle] = blocks.is_candidate[cycle] = 0
    return size


@inline
def _first_block(blocks: Blocks, cycles: Cycles, centre: int, random: Array) -> tuple[int, int]:
    """Take the centre and a random half of its smaller neighbours. Return the candidates and the cut."""
    blocks.candidates[0] = centre
    blocks.is_candidate[centre] = 1
    cut = signed(blocks.contacts[centre])
    candidates = _move(blocks, cycles, centre, signed(1))
    centres_size = cycles.first[centre + 1] - cycles.first[centre]
    for at in range(1, candidates):
        cycle = signed(blocks.candidates[at])
        if cycles.first[cycle + 1] - cycles.first[cycle] < centres_size and below(random, 2):
            cut += _change_in_cut(blocks, cycle)
            candidates = _move(blocks, cycles, cycle, candidates)
    return candidates, cut


@inline
def _list_block(blocks: Blocks, candidates: int, chosen: Array) -> int:
    size = 0
    for at in range(candidates):
        chosen[size] = blocks.candidates[at]
        size += blocks.is_in_block[blocks.candidates[at]]
    return size


@inline
def _best_move(blocks: Blocks, candidates: int, step: int, record_change: int) -> int:
    """Return the cycle whose move in or out lowers the cut most, or -1.

    A tabu cycle may move only if the cut changes by less than `record_change`, which gives a new best block.
    """
    best = -1
    best_change = 2**30
    for at in range(1, candidates):
        cycle = signed(blocks.candidates[at])
        change = _change_in_cut(blocks, cycle)
        may_move = (blocks.tabu_until[cycle] <= step) | (change < record_change)
        touches_block = blocks.is_in_block[cycle] + blocks.contacts_in_block[cycle] > 0
        is_better = may_move & touches_block & (change < best_change)  # & and | need no branch
        best = cycle if is_better else best
        best_change = change if is_better else best_change
    return best


@inline
def _change_in_cut(blocks: Blocks, cycle: int) -> int:
    """Return how many more contacts are cut once a cycle has moved into the block, or out of it."""
    on_moving_in = blocks.contacts[cycle] - 2 * blocks.contacts_in_block[cycle]
    return on_moving_in * (1 - 2 * blocks.is_in_block[cycle])


@subroutine
def _move(blocks: Blocks, cycles: Cycles, cycle: int, candidates: int) -> int:
    """Move a cycle into the block or out of it. Its neighbours become candidates; return their new number."""
    blocks.is_in_block[cycle] ^= 1
    for at in range(cycles.first[cycle], cycles.first[cycle] + blocks.contacts[cycle]):
        other = blocks.neighbours[at]
        blocks.contacts_in_block[other] += 2 * blocks.is_in_block[cycle] - 1
        blocks.candidates[candidates] = other
        candidates = candidates + 1 - blocks.is_candidate[other]
        blocks.is_candidate[other] = 1
    return candidates
