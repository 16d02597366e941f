"""The order of points along Sierpiński's space-filling curve (Platzman and Bartholdi, 1989)."""

from tsp_bench.kernels.support.jit import Array, kernel

_HALVINGS = 60


@kernel
def places_on_curve(points: Array, places: Array) -> None:
    """Work out how far along the curve each point of the unit square lies.

    The curve crosses a right triangle from one end of its long side to the other. Halving the triangle at
    its right angle gives two more, which it crosses in turn. Each halving gives one bit of the place.
    """
    for city in range(len(points)):
        point = complex(points[city, 0], points[city, 1])
        place = int(point.imag > point.real)
        entry, corner, exit_ = (1 + 1j, 1j, 0j) if place else (0j, 1 + 0j, 1 + 1j)
        for _ in range(_HALVINGS):
            middle = (entry + exit_) * 0.5
            is_second = ((point - middle) * (exit_ - entry).conjugate()).real > 0
            entry, exit_ = (corner, exit_) if is_second else (entry, corner)
            corner = middle
            place = 2 * place + is_second
        places[city] = place
