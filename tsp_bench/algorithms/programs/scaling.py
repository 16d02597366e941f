"""Whole distances of a size that other people's solvers can add up."""

import logging

import numpy as np

from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.instance import Instance
from tsp_bench.metrics import DISTANCES, Floats, Ints, unit_vectors

log = logging.getLogger(__name__)

_FEWEST_UNITS_AN_EDGE = 10
FAST_TSP_LONGEST = 2**16 - 1
LKH_LONGEST = 10**6  # LKH multiplies by 100 and adds prices, in 32 bits
_LONGEST_UNSCALED = 10**7  # past it LKH-2 overflows, and returns a poor tour without a word
_MOST_CITIES_AS_MATRIX = 2_000


def whole_matrix(instance: Instance, longest: int) -> Ints:
    """Return the distances as integers up to `longest`, scaled only if they are not that already."""
    matrix = instance.matrix()
    if instance.integral and matrix.max() <= longest:
        return matrix.astype(np.int32)
    if instance.weights is not None:
        matrix = with_forbidden_edges_capped(matrix)
    if matrix.max() > longest or not instance.integral:
        matrix = np.rint(matrix * (longest / max(matrix.max(), 1e-300)))
        if instance.weights is not None:
            _warn_if_coarse(instance, matrix, longest)
    return matrix.astype(np.int32)


def with_forbidden_edges_capped(matrix: Floats) -> Floats:
    """Lower the huge distances that forbid edges, so that a scale can keep the digits of the others.

    An edge counts as forbidden if it is over n times as long as any that is needed to connect the cities.
    It is lowered to n times the longest other edge, which still exceeds every tour without such an edge.
    Distances that obey the triangle inequality are never changed.
    """
    n = len(matrix)
    is_allowed = matrix <= n * _spanning_tree_edges(matrix).max(initial=0)
    cap = n * matrix[is_allowed].max()
    return np.minimum(matrix, cap) if cap else matrix


def _spanning_tree_edges(matrix: Floats) -> Floats:
    """Return the lengths of the edges of a minimum spanning tree, by Prim's method."""
    nearest = matrix[0].astype(float)
    is_outside = np.arange(len(matrix)) > 0
    lengths = []
    for _ in range(len(matrix) - 1):
        city = np.where(is_outside, nearest, np.inf).argmin()
        lengths.append(nearest[city])
        is_outside[city] = False
        np.minimum(nearest, matrix[city], out=nearest)
    return np.array(lengths)


def _warn_if_coarse(instance: Instance, scaled: Floats, longest: int) -> None:
    if _spanning_tree_edges(scaled).sum() < _FEWEST_UNITS_AN_EDGE * instance.n and scaled.any():
        log.warning(
            "%s: the solver takes whole distances up to %s, and scaling to that rounds away the differences "
            "between the short ones. Its tours may be poor for that reason; lower the longest distances.",
            instance.name,
            f"{longest:,}",
        )


def without_ids(instance: Instance) -> Instance:
    return Instance("instance", instance.metric, instance.coordinates, instance.weights)


def as_tsplib(instance: Instance) -> Instance:
    """Return the same problem with cities from 1, and whole distances: scaled if unrounded or too long."""
    data = instance.data
    metric = "GEOM" if instance.metric == "GREAT_CIRCLE" else instance.metric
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


def with_tours_below(problem: Instance, longest_tour: int) -> Instance:
    """Return a problem from `as_tsplib` as it is, or scaled so that its good tours are below this length."""
    if problem.n * _longest(problem) < longest_tour:
        return problem
    from tsp_bench.algorithms.builtin.constructors import greedy_matching

    length = problem.length(greedy_matching(RunContext(problem, start=0, seed=0), None))
    if length < longest_tour:
        return problem
    scaled = problem.data * (longest_tour / length / 2)
    if problem.weights is None:
        return Instance("instance", problem.metric, scaled)
    return Instance("instance", "EXPLICIT", weights=np.rint(scaled))


def _longest(instance: Instance) -> float:
    """Return an upper bound on the instance's distances."""
    if instance.weights is not None:
        return float(instance.weights.max())
    if instance.metric == "GEOM":
        return 2 * float(instance.distance(0, np.arange(instance.n)).max())
    return float(DISTANCES[instance.metric](instance.data.min(axis=0), instance.data.max(axis=0)))


def _scaled(metric: str, points: Floats, extent: float) -> Instance:
    return Instance("instance", metric, (points - points.min(axis=0)) * (LKH_LONGEST / (extent or 1)))
