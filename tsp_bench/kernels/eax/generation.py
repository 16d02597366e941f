"""One generation: each tour is crossed with the next on a random ring, and gives way to its best child."""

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
from tsp_bench.kernels.eax.frequency import Frequencies, place_of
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
    best_changes: Array
    chosen: Array
    centres: Array
    places: Array
    random: Array


def new_workspace(n: int, seed: int) -> Workspace:
    child = new_child(n)
    chosen = np.zeros(n + 1, np.int32)
    centres = np.zeros(n, np.int32)
    return Workspace(
        new_cycles(n),
        new_blocks(n),
        new_parent(n),
        child,
        child.changes.copy(),
        chosen,
        centres,
        np.zeros(4 * n, np.int64),
        new_state(seed),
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
) -> None:
    """Cross each tour of `ring` but the last with the one that follows it."""
    cycles, child = workspace.cycles, workspace.child
    for pair in range(len(ring) - 1):
        a, b = ring[pair], ring[pair + 1]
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
            for at in range(len(changes) - 1, -1, -1):
                relink(
                    links, signed(changes[at, TAIL]), signed(changes[at, HEAD]), -signed(changes[at, SIGN])
                )
            is_copy = count <= size + 1 and abs(lengths[a] - gain - lengths[b]) <= noise  # of B: no use
            if gain >= 0 and not is_copy:
                loss = _count_changes(table, changes, workspace.places, False)
                # Grids are full of ties: failing a gain, take an equal tour that adds variety.
                merit = gain / max(loss, _NO_LOSS) if gain > noise else -loss * _NO_LOSS**2
                if merit > best_merit:
                    best_merit = merit
                    best_gain = gain
                    best_count = len(changes)
                    for at in range(best_count):
                        for field in range(3):
                            workspace.best_changes[at, field] = changes[at, field]
        changes = workspace.best_changes[:best_count]
        lengths[a] = lengths[a] - best_gain
        _count_changes(table, changes, workspace.places, True)
        for at in range(best_count):
            relink(links, signed(changes[at, TAIL]), signed(changes[at, HEAD]), signed(changes[at, SIGN]))


@subroutine
def _count_changes(table: Frequencies, changes: Array, places: Array, is_kept: bool) -> float:
    """Count a child's changed edges, and return the entropy that the population loses by them."""
    loss = 0.0
    for at in range(len(changes)):
        place = places[at] = place_of(table, signed(changes[at, TAIL]), signed(changes[at, HEAD]))
        count = table.counts[place]
        table.counts[place] = count + changes[at, SIGN]
        if place < len(table.keys):
            loss += table.entropy[count] - table.entropy[count + changes[at, SIGN]]
    for at in range(len(changes) * (not is_kept)):
        table.counts[places[at]] -= changes[at, SIGN]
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
