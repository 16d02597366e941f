"""Seeded instances, named like `uniform:1000` or, with a seed, `uniform:1000:7`.

Only the raw bits of PCG64 and exact arithmetic are used, so a name means the same cities on every
machine and numpy version.
"""

import math
from collections.abc import Callable

import numpy as np

from tsp_bench.errors import InputError
from tsp_bench.instance import Instance, Reference, check_city_count
from tsp_bench.metrics import Floats, Ints

SIDE = 1_000_000
PITCH = 100


def _fractions(bits: np.random.PCG64, *shape: int) -> Floats:
    return (np.asarray(bits.random_raw(math.prod(shape))) >> np.uint64(11)).reshape(shape) / 2.0**53


def _uniform(n: int, bits: np.random.PCG64) -> tuple[Floats, None]:
    return np.floor(SIDE * _fractions(bits, n, 2)), None


def _unit(n: int, bits: np.random.PCG64) -> tuple[Floats, None]:
    return _fractions(bits, n, 2), None


def _clustered(n: int, bits: np.random.PCG64) -> tuple[Floats, None]:
    centres = SIDE * _fractions(bits, max(4, n // 100), 2)
    homes = centres[(len(centres) * _fractions(bits, n)).astype(np.int64)]
    bell = sum(_fractions(bits, n, 2) for _ in range(12)) - 6  # nearly normal, with deviation 1
    return np.floor(homes + bell * (0.5 * SIDE / math.sqrt(n))), None


def _drill(n: int, bits: np.random.PCG64) -> tuple[Floats, Ints]:
    """Generate a drill board, with its optimal tour.

    Holes on a grid, and a tour that steps one pitch each time, which no tour can beat.

    The board grows as a tree of cells with four holes each. A cell starts as a loop of its own, and is
    spliced into its parent's loop across their shared side.
    """
    if n % 4:
        raise InputError(f"drill:{n}: a board has four holes a cell. Use a multiple of 4.")
    corners = ((0, 0), (1, 0), (1, 1), (0, 1))
    headings = ((0, -1), (1, 0), (0, 1), (-1, 0))
    cells = [(0, 0)]
    taken = {(0, 0)}
    successor = [1, 2, 3, 0]
    while len(cells) < n // 4:
        where, heading, reach = _fractions(bits, 3).tolist()
        parent = int(where * len(cells))
        side = int(heading * 4)
        for _ in range(min(1 + int(reach * 8), n // 4 - len(cells))):  # a straight run of cells
            (x, y), (dx, dy) = cells[parent], headings[side]
            cell = (x + dx, y + dy)
            # Keeping clear of other runs leaves gaps in the board, as components do.
            if taken & {cell, (cell[0] + dy, cell[1] + dx), (cell[0] - dy, cell[1] - dx)}:
                break
            first = 4 * len(cells)
            successor += [first + 1, first + 2, first + 3, first]
            outer = 4 * parent + side
            inner = first + (side + 2) % 4
            successor[outer], successor[inner] = successor[inner], successor[outer]
            parent = len(cells)
            cells.append(cell)
            taken.add(cell)
    holes = (2 * np.array(cells)[:, None] + np.array(corners)).reshape(-1, 2)
    tour = [0]
    while len(tour) < n:
        tour.append(successor[tour[-1]])
    shuffled = np.argsort(_fractions(bits, n), kind="stable")  # so that file order gives nothing away
    return PITCH * (holes - holes.min(axis=0))[shuffled].astype(np.float64), np.argsort(shuffled)[tour]


GENERATORS: dict[str, Callable[[int, np.random.PCG64], tuple[Floats, Ints | None]]] = {
    "uniform": _uniform,
    "unit": _unit,
    "clustered": _clustered,
    "drill": _drill,
}


def is_generator_name(name: str) -> bool:
    return ":" in name and name.partition(":")[0] in GENERATORS


def generate(name: str, title: str = "", member: int = 0) -> Instance:
    """Generate the instance that a name such as uniform:1000:7 stands for.

    Each member of a batch, from 1, has its own stream of numbers.
    """
    kind, *numbers = name.split(":")
    are_numbers = all(number.isascii() and number.isdigit() and len(number) < 20 for number in numbers)
    if kind not in GENERATORS or not are_numbers or len(numbers) not in (1, 2) or int(numbers[0]) < 1:
        raise InputError(
            f"Cannot generate {name!r}. Write KIND:CITIES or KIND:CITIES:SEED, such as uniform:1000; "
            f"the kinds are {', '.join(GENERATORS)}."
        )
    n = int(numbers[0])
    seed = int(numbers[1]) if numbers[1:] else 0
    check_city_count(n, name)
    coordinates, tour = GENERATORS[kind](n, np.random.PCG64([seed, n, member] if member else [seed, n]))
    reference = None if tour is None else Reference(n * PITCH, "optimum", tour)
    metric = "EUCLIDEAN" if kind == "unit" else "EUC_2D"
    return Instance(title or name, metric, coordinates, reference=reference, reading="generated")
