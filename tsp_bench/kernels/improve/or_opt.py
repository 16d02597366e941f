"""Or-opt: move a stretch of up to three cities next to a neighbour of one of its ends."""

from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.improve.tour import (
    FIRST,
    LENGTH,
    STEP,
    Tour,
    beside,
    dequeue,
    enqueue_all,
    has_waiting,
    reassemble,
    set_piece,
    steps_between,
    wrap,
)
from tsp_bench.kernels.space.distance import Space, distance
from tsp_bench.kernels.space.neighbours import Neighbours
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed, unsigned

_LONGEST_STRETCH = 3


class Edges(NamedTuple):
    """The tour edges that a stretch could enter: two at each neighbour of its head, the forward one first."""

    far_end: Array
    length: Array
    changed: Array  # by city: the number of the last move that changed one of its edges
    settled: Array  # by city: the number of moves made when it was last found to have none, or -1


def new_edges(neighbours: Neighbours) -> Edges:
    n, width = neighbours.cities.shape
    return Edges(
        np.empty(2 * width, np.int64), np.empty(2 * width), np.zeros(n, np.int32), np.full(n, -1, np.int32)
    )


@kernel
def or_opt(space: Space, neighbours: Neighbours, tour: Tour, edges: Edges) -> None:
    moves = 0
    improved = len(tour.city) > 3
    while improved:
        improved = False
        enqueue_all(tour)
        while has_waiting(tour):
            head = dequeue(tour)
            if _is_settled(neighbours, tour, edges, head):
                continue
            if not _plan_best_move(space, neighbours, tour, edges, head):
                edges.settled[head] = moves
                continue
            moves += 1
            for piece in range(3):
                first = tour.pieces[piece, FIRST]
                last = first + (tour.pieces[piece, LENGTH] - 1) * tour.pieces[piece, STEP]
                edges.changed[tour.city[first]] = edges.changed[tour.city[wrap(last, len(tour.city))]] = moves
            reassemble(tour, signed(3))
            improved = True


@inline
def _is_settled(neighbours: Neighbours, tour: Tour, edges: Edges, head: int) -> bool:
    """Return whether a city had no move, and none of the edges that a move could remove has changed since."""
    latest = 0
    for near in neighbours.cities[unsigned(head)]:
        latest = max(latest, edges.changed[unsigned(near)])
    for offset in range(1 - _LONGEST_STRETCH, _LONGEST_STRETCH):
        position = wrap(tour.position[unsigned(head)] + offset, len(tour.city))
        latest = max(latest, edges.changed[unsigned(tour.city[unsigned(position)])])
    return latest <= edges.settled[unsigned(head)]


@inline
def _plan_best_move(space: Space, neighbours: Neighbours, tour: Tour, edges: Edges, head: int) -> bool:
    """Set the tour's pieces to the best move of a stretch that starts at `head`, if one gains."""
    near = neighbours.cities[head]
    to_near = neighbours.distances[head]
    best_gain = 0.0
    for edge in range(len(edges.length)):
        edges.far_end[edge] = beside(tour, signed(near[edge // 2]), 1 - edge % 2 * 2)
        edges.length[edge] = distance(space, signed(near[edge // 2]), edges.far_end[edge])
    for step in (signed(1), signed(-1)):
        before = beside(tour, head, -step)
        after = head
        for length in range(1, min(_LONGEST_STRETCH, len(tour.city) - 3) + 1):
            tail = after
            after = beside(tour, after, step)
            opened = distance(space, before, head) + distance(space, tail, after)
            freed = opened - distance(space, before, after)
            for edge in range(len(edges.length)):
                gain = freed + edges.length[edge] - to_near[edge // 2]
                if gain <= best_gain:  # the tail's new edge can only lower it
                    continue
                joined = signed(near[edge // 2])
                other = edges.far_end[edge]
                side = 1 - edge % 2 * 2
                gain -= distance(space, tail, other)
                if gain <= best_gain or gain <= space.tolerance * (opened + edges.length[edge]):
                    continue
                if (
                    min(steps_between(tour, head, joined, step), steps_between(tour, head, other, step))
                    >= length
                ):
                    best_gain = gain
                    is_forward = side == step
                    set_piece(tour, 0, after, joined if is_forward else other, step)
                    set_piece(tour, 1, head if is_forward else tail, tail if is_forward else head, side)
                    set_piece(tour, 2, other if is_forward else joined, before, step)
    return best_gain > 0
