"""Whole distances of a size that other people's solvers can add up."""

import numpy as np

from tsp_bench.instance import Instance
from tsp_bench.metrics import DISTANCES, Floats, Ints, unit_vectors

FAST_TSP_LONGEST = 2**16 - 1
LKH_LONGEST = 10**6  # LKH multiplies by 100 and adds prices, in 32 bits
_LONGEST_UNSCALED = 10**7  # past it LKH-2 overflows, and returns a poor tour without a word
_MOST_CITIES_AS_MATRIX = 2_000


def whole_matrix(instance: Instance, longest: int) -> Ints:
    """The distances as integers up to `longest`: scaled only if they are not that already."""
    matrix = instance.matrix()
    if matrix.max() > longest or not instance.integral:
        matrix = np.rint(matrix * (longest / (matrix.max() or 1)))
    return matrix.astype(np.int32)


def as_tsplib(instance: Instance) -> Instance:
    """The same problem with cities from 1, and with whole distances: scaled if unrounded or too long."""
    data, metric = instance.data, "GEOM" if instance.metric == "GREAT_CIRCLE" else instance.metric
    plain = Instance("instance", metric, instance.coordinates, instance.weights)
    longest = _longest(plain)
    if plain.integral and longest <= _LONGEST_UNSCALED:
        return plain
    if metric == "EXPLICIT" or (metric == "GEOM" and instance.n <= _MOST_CITIES_AS_MATRIX):
        return Instance(
            "instance", "EXPLICIT", weights=whole_matrix(instance, LKH_LONGEST).astype(np.float64)
        )
    if metric == "GEOM":  # chords, which equal arcs between near cities
        return _scaled("EUC_3D", unit_vectors(np.radians(data)), 2)
    if metric == "EUCLIDEAN":
        return _scaled(f"EUC_{data.shape[1]}D", data, np.ptp(data, axis=0).max())
    return _scaled(metric, data, longest)


def _longest(instance: Instance) -> float:
    """No distance is longer."""
    if instance.weights is not None:
        return float(instance.weights.max())
    if instance.metric == "GEOM":
        return 2 * float(instance.distance(0, np.arange(instance.n)).max())
    return float(DISTANCES[instance.metric](instance.data.min(axis=0), instance.data.max(axis=0)))


def _scaled(metric: str, points: Floats, extent: float) -> Instance:
    return Instance("instance", metric, (points - points.min(axis=0)) * (LKH_LONGEST / (extent or 1)))
