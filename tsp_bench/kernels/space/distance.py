"""Distances inside kernels. All are doubles, which hold every rounded distance exactly."""

import math
from typing import NamedTuple

from tsp_bench.kernels.support.jit import Array, by_type, inline, signed
from tsp_bench.kernels.support.lanes import Lanes, ceil, floor, sqrt
from tsp_bench.metrics import EARTH_RADIUS_KM, GEO_RADIUS_KM, GEOM_RADIUS_M

NEAREST, CEILING, ATT, UNROUNDED = range(4)
MATRIX, ROUNDED_3D, UNROUNDED_3D, MANHATTAN, MAXIMUM, GEO, GEOM, GREAT_CIRCLE = range(8)

# With unrounded distances a gain must pass this share of the removed length. That is more than the
# error of the sums, so each accepted move truly shortens the tour, and every search ends.
UNROUNDED_TOLERANCE = 1e-13


class Plane(NamedTuple):
    """A planar Euclidean metric."""

    x: Array
    y: Array
    rounding: int
    tolerance: float


class General(NamedTuple):
    """Any metric but the planar ones. `rows` is the matrix, or three numbers for each city."""

    rows: Array
    formula: int
    tolerance: float


class Solid(NamedTuple):
    """A general metric that rises with a distance in three dimensions, so that a tree can prune for it.

    On a sphere, x, y and z are unit vectors, whose chord is never longer than their angle.
    """

    x: Array
    y: Array
    z: Array
    rows: Array
    formula: int
    tolerance: float
    unit: float  # of the metric, for a distance of 1 between x, y and z
    margin: float  # between x, y and z: more than the formula's error


class WithFixedEdges(NamedTuple):
    """A metric in which each city may have one edge that a search must keep.

    Such an edge has a length so far below zero that no gain can pay for removing it.
    """

    base: Plane | General
    partner: Array  # by city: the other end of its fixed edge, or -1
    fixed_length: float
    tolerance: float


Space = Plane | General | Solid | WithFixedEdges


@inline
def rounded(rounding: int, squared: Lanes) -> Lanes:
    """Return the distance for a squared Euclidean one; it never falls as that grows."""
    if rounding == NEAREST:
        return floor(sqrt(squared) + 0.5)
    if rounding == UNROUNDED:
        return sqrt(squared)
    if rounding == CEILING:
        return ceil(sqrt(squared))
    return ceil(sqrt(squared / 10.0))


@inline
def squared_length(dx: Lanes, dy: Lanes) -> Lanes:
    return dx * dx + dy * dy


def _plane_distance(space: Plane, a: int, b: int) -> float:
    return rounded(space.rounding, squared_length(space.x[a] - space.x[b], space.y[a] - space.y[b]))


def _general_distance(space: General, a: int, b: int) -> float:
    rows, formula = space.rows, space.formula
    if formula == MATRIX:
        return rows[a, b]
    if a == b:
        return 0.0
    dx, dy, dz = abs(rows[a, 0] - rows[b, 0]), abs(rows[a, 1] - rows[b, 1]), abs(rows[a, 2] - rows[b, 2])
    if formula == MANHATTAN:
        return floor(dx + dy + dz + 0.5)
    if formula == MAXIMUM:
        return floor(max(dx, dy, dz) + 0.5)
    if formula == GEO:  # the rows hold latitude and longitude in radians
        q1, q2, q3 = math.cos(dy), math.cos(dx), math.cos(rows[a, 0] + rows[b, 0])
        cosine = max(-1.0, min(1.0, 0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3)))
        return floor(GEO_RADIUS_KM * math.acos(cosine) + 1.0)
    straight = sqrt(dx * dx + dy * dy + dz * dz)
    if formula == ROUNDED_3D:
        return floor(straight + 0.5)
    if formula == UNROUNDED_3D:
        return straight
    # The rows hold unit vectors. Two chords give the angle accurately, near and far.
    sx, sy, sz = rows[a, 0] + rows[b, 0], rows[a, 1] + rows[b, 1], rows[a, 2] + rows[b, 2]
    angle = 2.0 * math.atan2(straight, sqrt(sx * sx + sy * sy + sz * sz))
    return floor(GEOM_RADIUS_M * angle + 1.0) if formula == GEOM else EARTH_RADIUS_KM * angle


def _distance_unless_fixed(space: WithFixedEdges, a: int, b: int) -> float:
    between = distance(space.base, a, b)
    return space.fixed_length if signed(space.partner[a]) == signed(b) else between


distance = by_type(
    {
        Plane: _plane_distance,
        General: _general_distance,
        Solid: _general_distance,
        WithFixedEdges: _distance_unless_fixed,
    }
)
