"""The two moves that several searches make. Each queues the cities whose edges it changes."""

from tsp_bench.kernels.improve.tour import Tour, beside, reassemble, set_piece
from tsp_bench.kernels.support.jit import signed, subroutine


@subroutine
def exchange(tour: Tour, a: int, c: int, step: int) -> None:
    """Make a 2-exchange: join a to c, and the cities one step from them to each other."""
    set_piece(tour, signed(0), c, beside(tour, a, step), -step)
    set_piece(tour, signed(1), beside(tour, c, step), a, step)
    reassemble(tour, signed(2))


@subroutine
def move_stretch(tour: Tour, head: int, tail: int, step: int, joined: int, side: int) -> None:
    """Move the stretch that runs from head to tail, in the direction of `step`, into another edge.

    The head is put next to `joined`, and the tail next to the city on this `side` of that.
    """
    other = beside(tour, joined, side)
    is_forward = side == step
    set_piece(tour, signed(0), beside(tour, tail, step), joined if is_forward else other, step)
    set_piece(tour, signed(1), head if is_forward else tail, tail if is_forward else head, side)
    set_piece(tour, signed(2), other if is_forward else joined, beside(tour, head, -step), step)
    reassemble(tour, signed(3))
