"""Finds the two cities that are farthest apart, without measuring all pairs."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from tsp_bench import metrics
from tsp_bench.algorithms.builtin.support.spaces import solid_of, space_of
from tsp_bench.instance import Instance
from tsp_bench.kernels.space.distance import General
from tsp_bench.metrics import Floats, Ints

_SLACK = 1e-12  # of a squared distance: more than any formula's error
_CITIES_AT_A_TIME = 500
_ATT_STEP = math.sqrt(10)  # the coarsest rounding in the plane


def end_of_farthest_pair(instance: Instance) -> int:
    """Return the lowest city that is in a pair as far apart as any."""
    if instance.weights is not None:
        return int(instance.weights.max(axis=1).argmax())
    if instance.metric.startswith(("MAN", "MAX")):
        # Under these metrics, a city's farthest is the last one along an axis or a diagonal.
        directions = itertools.product((-1, 0, 1), repeat=instance.data.shape[1])
        ends = [(instance.data @ direction).argmax() for direction in directions]
        return int(np.max([instance.distance(end, np.arange(instance.n)) for end in ends], axis=0).argmax())
    points = instance.data
    rounding_step = _ATT_STEP
    if instance.metric in metrics.SPHERICAL:
        space = space_of(instance)
        assert isinstance(space, General)
        points = np.column_stack(solid_of(space)[:3])  # unit vectors
        rounding_step = 2 / metrics.GEO_RADIUS_KM
    # Pairs that differ by less than this may have the same rounded distance.
    rounding = rounding_step if instance.integral else 0.0
    longest = np.zeros(instance.n)
    for ones, others in _far_pairs(points, rounding):
        np.maximum.at(longest, ones, instance.distance(ones, others))
    return int(longest.argmax())


def _squares(points: Floats) -> Floats:
    return np.square(points).sum(axis=1)


def _far_pairs(points: Floats, rounding: float) -> Iterator[tuple[Ints, Ints]]:
    """Yield the pairs of points that could be the farthest apart, in batches of two arrays of their numbers.

    A pair that falls short of the farthest by up to `rounding` counts too, since rounding may make it a tie.

    Around any centre, |p + q|² = 2|p|² + 2|q|² − |p − q|². So a point that is far from p lies near −p.
    Even on a ring or a sphere there are few of those, if the centre is well chosen.
    """
    from scipy.spatial import KDTree

    one_end = points[_squares(points - points.mean(axis=0)).argmax()]
    other_end = points[_squares(points - one_end).argmax()]
    centres = ((one_end + other_end) / 2, (points.min(axis=0) + points.max(axis=0)) / 2, 0.0)
    points = min((points - centre for centre in centres), key=lambda moved: _squares(moved).max())
    squares = _squares(points)
    most = 2 * (squares + squares.max() * (1 + _SLACK))
    least = max(0, np.linalg.norm(one_end - other_end) - rounding) ** 2
    cities = np.flatnonzero(most >= least)
    _, lowest_on_each_point = np.unique(points[cities], axis=0, return_index=True)
    cities = cities[lowest_on_each_point]
    points, most = points[cities], most[cities]
    tree = KDTree(points)
    _, opposite = tree.query(-points, eps=1)
    radii = np.sqrt(most - np.maximum(least, _squares(points - points[opposite])))
    for first in range(0, len(cities), _CITIES_AT_A_TIME):
        some = slice(first, first + _CITIES_AT_A_TIME)
        near = tree.query_ball_point(-points[some], radii[some], return_sorted=False)
        others = np.fromiter(itertools.chain.from_iterable(near), np.intp)
        yield cities[some].repeat([len(each) for each in near]), cities[others]
