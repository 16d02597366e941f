"""Kohonen's learning rule, on a ring of neurons."""

from tsp_bench.kernels.improve.tour import wrap
from tsp_bench.kernels.support.jit import Array, inline, kernel


@kernel
def train(points: Array, guesses: Array, ring: Array, pulls: Array) -> None:
    """Show each point in turn. It pulls its nearest neuron, and those k places away, by the share `pulls[k]`.

    The ring moves meanwhile, so the nearest neuron is sought along it, from the point's guess.
    """
    size = len(ring)
    for at in range(len(points)):
        point = points[at]
        winner = guesses[at]
        least = _squared_distance(point, ring[winner])
        for step in range(-1, 2, 2):
            for _ in range(size):
                beside = wrap(winner + step, size)
                squared = _squared_distance(point, ring[beside])
                if squared >= least:
                    break
                least = squared
                winner = beside
        for offset in range(1 - len(pulls), len(pulls)):
            neuron = ring[wrap(winner + offset, size)]
            for axis in range(len(point)):
                neuron[axis] += pulls[abs(offset)] * (point[axis] - neuron[axis])


@inline
def _squared_distance(a: Array, b: Array) -> float:
    total = 0.0
    for axis in range(len(a)):
        total += (a[axis] - b[axis]) * (a[axis] - b[axis])
    return total
