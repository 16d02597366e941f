"""The uniform and clustered instances of the 8th DIMACS challenge, from their published seeds."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from tsp_bench.metrics import Floats

_MODULUS = 10**9
_CELLS = 55
_SIDE = 10**6


def _draws(seed: int) -> Iterator[int]:
    """Yield the random numbers of Knuth's subtractive generator, which the challenge uses."""
    cells = [seed] * _CELLS
    last = seed
    following = 1
    for step in range(1, _CELLS):
        cells[21 * step % _CELLS] = following
        last, following = following, (last - following) % _MODULUS
    for count in itertools.count(1):
        cells[-count % _CELLS] = draw = (cells[-count % _CELLS] - cells[(24 - count) % _CELLS]) % _MODULUS
        if count > 3 * _CELLS:
            yield draw


def dimacs_points(name: str, n: int) -> Floats:
    """Generate the cities of an instance such as E1k.0 or C3k.2."""
    number = int(name.partition(".")[2])
    draws = _draws(10 * n + number if number else n)
    if name.startswith("E"):
        return (np.fromiter(draws, np.int64, 2 * n) // 1000).astype(np.float64).reshape(n, 2)
    fractions = (draw / _MODULUS for draw in draws)
    points = []
    centres = [(int(next(fractions) * _SIDE), int(next(fractions) * _SIDE)) for _ in range(n // 100)]
    for _ in range(n):
        (x, y) = centres[int(next(fractions) * len(centres))]
        squared = 1.0
        while squared >= 1:  # Marsaglia's polar method
            a, b = 2 * next(fractions) - 1, 2 * next(fractions) - 1
            squared = a * a + b * b
        stretch = math.sqrt(-2 * math.log(squared) / squared) * _SIDE / math.sqrt(n)
        points.append((x + int(b * stretch), y + int(a * stretch)))
    return np.array(points, np.float64)
