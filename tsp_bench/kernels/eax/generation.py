"""Breeds a ring of tours: each is crossed with the next, and gives way to its best child.

A generation divides the population into many small rings. A ring changes its own tours alone, and only reads
the edge counts, so all rings can be bred at the same time.
"""

from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.eax.blocks import Blocks, choose_block, link_cycles, new_blocks
from tsp_bench.kernels.eax.child import (
    CHANGES,
    HEAD,
    SIGN,
    TAIL,
    Child,
    Parent,
    lay_out,
    make_child,
    new_child,
    new_parent,
)
from tsp_bench.kernels.eax.cycles import Cycles, find_cycles, new_cycles
from tsp_bench.kernels.eax.frequency import Frequencies, count_of
from tsp_bench.kernels.improve.subtours import relink
from tsp_bench.kernels.space.distance import Space
from tsp_bench.kernels.space.neighbours import Neighbours
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed, subroutine
from tsp_bench.kernels.support.random import below, new_state

_NO_LOSS = 1e-8  # a child that loses no entropy is judged by its gain alone, ahead of all others


class Workspace(NamedTuple):
    cycles: Cycles
    blocks: Blocks
    parent: Parent
    child: Child
    kept_changes: Array  # of the children that have replaced their parents in the present ring
    chosen: Array
    centres: Array
    random: Array


def new_workspace(n: int, ring_size: int) -> Workspace:
    """Make the scratch space of one thread."""
    child = new_child(n)
    kept_changes = np.empty((ring_size * len(child.changes), 3), np.int32)
    chosen = np.zeros(n + 1, np.int32)
    centres = np.zeros(n, np.int32)
    return Workspace(
        new_cycles(n), new_blocks(n), new_parent(n), child, kept_changes, chosen, centres, new_state(0)
    )


@kernel
def breed(
    space: Space,
    near: Neighbours,
    population: Array,
    lengths: Array,
    ring: Array,
    table: Frequencies,
    workspace: Workspace,
    children: int,
    by_blocks: bool,
) -> int:
    """Cross each tour of a ring with the one that follows it. Return the number of `kept_changes`."""
    cycles, child = workspace.cycles, workspace.child
    kept = 0
    for pair in range(len(ring)):
        a, b = ring[pair], ring[(pair + 1) % len(ring)]
        links = population[a]
        count = find_cycles(
            cycles, links, population[b], len(links) if by_blocks else children, workspace.random
        )
        if count == 0:
            continue
        lay_out(space, links, workspace.parent)
        has_blocks = by_blocks and count > 2
        if has_blocks:
            link_cycles(workspace.blocks, cycles, count, workspace.parent)
            _put_largest_first(cycles, workspace.centres[:count], children, workspace.random)
        best_merit = 0.0
        best_gain = 0.0
        best_count = 0
        noise = space.tolerance * lengths[a]
        for number in range(min(count, children)):
            workspace.chosen[0] = number
            size = 1
            edges = 0
            if has_blocks:
                size = choose_block(
                    workspace.blocks,
                    cycles,
                    signed(workspace.centres[number]),
                    workspace.random,
                    workspace.chosen,
                )
                for cycle in workspace.chosen[:size]:
                    edges += cycles.first[cycle + 1] - cycles.first[cycle]
            if 2 * edges >= cycles.first[count]:  # it would be B's child more than A's
                continue
            gain = make_child(space, near, links, workspace.parent, cycles, workspace.chosen[:size], child)
            changes = child.changes[: child.counts[CHANGES]]
            is_copy = count <= size + 1 and abs(lengths[a] - gain - lengths[b]) <= noise  # of B: no use
            if gain >= 0 and not is_copy:
                loss = _entropy_loss(table, changes, workspace.parent, links)
                # Grids are full of ties: failing a gain, take an equal tour that adds variety.
                merit = gain / max(loss, _NO_LOSS) if gain > noise else -loss * _NO_LOSS**2
                if merit > best_merit:
                    best_merit = merit
                    best_gain = gain
                    best_count = len(changes)
                    for at in range(best_count):
                        for field in range(3):
                            workspace.kept_changes[kept + at, field] = changes[at, field]
            for at in range(len(changes) - 1, -1, -1):  # back to A
                relink(
                    links, signed(changes[at, TAIL]), signed(changes[at, HEAD]), -signed(changes[at, SIGN])
                )
        changes = workspace.kept_changes[kept : kept + best_count]
        kept += best_count
        lengths[a] = lengths[a] - best_gain
        for at in range(best_count):
            relink(links, signed(changes[at, TAIL]), signed(changes[at, HEAD]), signed(changes[at, SIGN]))
    return kept


@subroutine
def _entropy_loss(table: Frequencies, changes: Array, parent: Parent, childs_links: Array) -> float:
    """Return the entropy that the population loses if a child takes the place of its parent."""
    loss = 0.0
    for at in range(len(changes)):
        a, b = signed(changes[at, TAIL]), signed(changes[at, HEAD])
        # Joining subtours may undo an earlier change, and then neither counts.
        apart = abs(parent.position[a] - parent.position[b])
        was_there = (apart == 1) | (apart == len(childs_links) - 1)
        is_there = (childs_links[a, 0] == b) | (childs_links[a, 1] == b)
        if signed(is_there) - signed(was_there) == changes[at, SIGN]:
            count = count_of(table, a, b)
            loss += table.entropy[count] - table.entropy[count + changes[at, SIGN]]
    return loss


@inline
def _put_largest_first(cycles: Cycles, centres: Array, wanted: int, random: Array) -> None:
    for at in range(len(centres)):
        other = below(random, at + 1)
        centres[at] = centres[other]
        centres[other] = at
    for first in range(min(wanted, len(centres))):
        largest = first
        most = 0
        for at in range(first, len(centres)):
            size = cycles.first[centres[at] + 1] - cycles.first[centres[at]]
            largest, most = (at, size) if size > most else (largest, most)
        centres[first], centres[largest] = centres[largest], centres[first]
