"""3-opt on neighbour lists, as Johnson and McGeoch (1997) describe it.

A move removes the edges (t1, t2), (t3, t4) and (t5, t6), and adds (t2, t3), (t4, t5) and (t6, t1). Every move
that gains can be numbered so that it gains at each step, so a list is read only as far as that holds.
"""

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
from tsp_bench.kernels.support.jit import inline, kernel, signed, unsigned

_NONE = -1


@kernel
def k_opt(space: Space, neighbours: Neighbours, tour: Tour, k: int, is_thorough: bool) -> None:
    """Exchange up to k = 2 or 3 edges at each queued city, until the queue is empty.

    A quick search takes the first t3 that gains. A thorough one takes the best move, and goes on until no
    city at all has one, since a move can open others far from its ends.
    """
    improved = True
    while improved:
        improved = False
        if is_thorough:
            enqueue_all(tour)
        while has_waiting(tour):
            t2 = dequeue(tour)
            gain, step, t3, t4, t5, t6 = _best_move(space, neighbours, tour, t2, k, is_thorough)
            if gain > 0:
                reassemble(tour, _set_pieces(tour, step, t2, t3, t4, t5, t6))
                improved = is_thorough


@inline
def _best_move(
    space: Space, neighbours: Neighbours, tour: Tour, t2: int, k: int, is_thorough: bool
) -> tuple[float, int, int, int, int, int]:
    """Return the gain, the step from t1 to t2, and t3 to t6. A 2-exchange has no t5 and no t6."""
    none = signed(_NONE)
    best = (0.0, none, none, none, none, none)
    for step in range(-1, 2, 2):
        t1 = beside(tour, t2, -step)
        removed = distance(space, unsigned(t1), unsigned(t2))
        for at in range(neighbours.cities.shape[1]):
            added = neighbours.distances[unsigned(t2), at]
            if added >= removed or (best[0] > 0 and not is_thorough):
                break
            t3 = signed(neighbours.cities[unsigned(t2), at])
            if t3 == beside(tour, t2, step):
                continue
            for side in range(-1, 2 * k - 4, 2):  # only 3-opt can mend the subtour that the far side leaves
                t4 = beside(tour, t3, side * step)
                both = removed + distance(space, unsigned(t3), unsigned(t4))
                if side < 0:
                    gain = both - (added + distance(space, unsigned(t4), unsigned(t1)))
                    if gain > best[0] and gain > space.tolerance * both:
                        best = (gain, step, t3, t4, none, none)
                if k == 3:
                    gain, t5, t6 = _best_third(space, neighbours, tour, step, side, t1, t3, t4, both, added)
                    if gain > best[0]:
                        best = (gain, step, t3, t4, t5, t6)
    return best


@inline
def _best_third(
    space: Space,
    neighbours: Neighbours,
    tour: Tour,
    step: int,
    side: int,
    t1: int,
    t3: int,
    t4: int,
    removed: float,
    added: float,
) -> tuple[float, int, int]:
    """Return the gain of the best way to finish a move, with its t5 and t6."""
    best = (0.0, signed(_NONE), signed(_NONE))
    to_t3 = steps_between(tour, t1, t3, step)
    for at in range(neighbours.cities.shape[1]):
        both = added + neighbours.distances[unsigned(t4), at]
        if both >= removed:
            break
        t5 = signed(neighbours.cities[unsigned(t4), at])
        to_t5 = steps_between(tour, t1, t5, step)
        is_inside = 0 < to_t5 < to_t3
        if t5 == t3 or (side > 0 and not is_inside):
            continue
        # A subtour can be opened on either side of t5. Otherwise only one side gives a tour.
        has_both_sides = side > 0 and to_t5 > 1
        direction = step if is_inside else -step
        for _ in range(1 + has_both_sides):
            t6 = beside(tour, t5, direction)
            direction = -direction
            all_removed = removed + distance(space, unsigned(t5), unsigned(t6))
            gain = all_removed - (both + distance(space, unsigned(t6), unsigned(t1)))
            if gain > best[0] and gain > space.tolerance * all_removed:
                best = (gain, t5, t6)
    return best


@inline
def _set_pieces(tour: Tour, step: int, t2: int, t3: int, t4: int, t5: int, t6: int) -> int:
    """Set the tour's pieces to those of the move, and return their number."""
    t1 = beside(tour, t2, -step)
    is_t4_ahead = t4 == beside(tour, t3, step)
    is_t6_ahead = t5 != _NONE and t6 == beside(tour, t5, step)
    if t5 == _NONE:
        pieces = ((t3, t1, step), (t4, t2, -step), (t1, t1, step))  # the last is not used
    elif is_t4_ahead and is_t6_ahead:
        pieces = ((t4, t1, step), (t6, t3, step), (t2, t5, step))
    elif is_t4_ahead:
        pieces = ((t4, t1, step), (t6, t2, -step), (t3, t5, -step))
    elif is_t6_ahead:
        pieces = ((t3, t1, step), (t6, t4, step), (t5, t2, -step))
    else:
        pieces = ((t5, t1, step), (t6, t3, -step), (t2, t4, step))
    for number in range(3):
        first, last, direction = pieces[number]
        set_piece(tour, number, first, last, direction)
    return 2 if t5 == _NONE else 3
