"""Or-opt: move a stretch of up to three cities next to a neighbour of one of its ends."""

from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.improve.tour import (
    Tour,
    beside,
    dequeue,
    enqueue_all,
    has_waiting,
    reassemble,
    set_piece,
    steps_between,
)
from tsp_bench.kernels.space.distance import Space, distance
from tsp_bench.kernels.space.neighbours import Neighbours
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed

_LONGEST_STRETCH = 3


class Edges(NamedTuple):
    """The tour edges that a stretch could enter: two at each neighbour of its head, the forward one first."""

    far_end: Array
    length: Array


def new_edges(neighbours: Neighbours) -> Edges:
    count = 2 * neighbours.cities.shape[1]
    return Edges(np.empty(count, np.int64), np.empty(count))


@kernel
def or_opt(space: Space, neighbours: Neighbours, tour: Tour, edges: Edges) -> None:
    improved = True
    while improved:
        improved = False
        enqueue_all(tour)
        while has_waiting(tour):
            if _plan_best_move(space, neighbours, tour, edges, dequeue(tour)):
                reassemble(tour, signed(3))
                improved = True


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
