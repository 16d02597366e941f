"""Or-opt: move a stretch of up to three cities next to a neighbour of one of its ends."""

from tsp_bench.kernels.distance import Space, distance
from tsp_bench.kernels.jit import inline, kernel, signed
from tsp_bench.kernels.neighbours import Neighbours
from tsp_bench.kernels.tour import (
    Tour,
    beside,
    dequeue,
    enqueue_all,
    has_waiting,
    reassemble,
    set_piece,
    steps_between,
)

_LONGEST_STRETCH = 3


@kernel
def or_opt(space: Space, neighbours: Neighbours, tour: Tour) -> None:
    improved = True
    while improved:
        improved = False
        enqueue_all(tour)
        while has_waiting(tour):
            if _plan_best_move(space, neighbours, tour, dequeue(tour)):
                reassemble(tour, signed(3))
                improved = True


@inline
def _plan_best_move(space: Space, neighbours: Neighbours, tour: Tour, head: int) -> bool:
    """Set the tour's pieces to the best move of a stretch that starts at `head`, if one gains."""
    best_gain = 0.0
    for step in (signed(1), signed(-1)):
        before, after = beside(tour, head, -step), head
        for length in range(1, min(_LONGEST_STRETCH, len(tour.city) - 3) + 1):
            tail, after = after, beside(tour, after, step)
            opened, closed = (
                distance(space, before, head) + distance(space, tail, after),
                distance(space, before, after),
            )
            for at in range(neighbours.cities.shape[1]):
                near = signed(neighbours.cities[head, at])
                for side in (step, -step):
                    other = beside(tour, near, side)
                    if (
                        min(steps_between(tour, head, near, step), steps_between(tour, head, other, step))
                        < length
                    ):
                        continue
                    removed = opened + distance(space, near, other)
                    gain = removed - (closed + neighbours.distances[head, at] + distance(space, tail, other))
                    if gain > best_gain and gain > space.tolerance * removed:
                        best_gain, is_forward = gain, side == step
                        set_piece(tour, 0, after, near if is_forward else other, step)
                        set_piece(tour, 1, head if is_forward else tail, tail if is_forward else head, side)
                        set_piece(tour, 2, other if is_forward else near, before, step)
    return best_gain > 0
