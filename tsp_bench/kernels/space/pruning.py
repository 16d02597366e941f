"""What a search of the tree asks of a metric. *Squared* measures are cheap, and rise with the distance."""

import math

from tsp_bench.kernels.space.distance import (
    ATT,
    MANHATTAN,
    MAXIMUM,
    Plane,
    Solid,
    distance,
    rounded,
    squared_length,
)
from tsp_bench.kernels.space.tree import FAN, Tree
from tsp_bench.kernels.support.jit import Array, by_type, inline, unsigned
from tsp_bench.kernels.support.lanes import Lanes, first_bit, load, maximum, sqrt, store

_WIDE = 1 + 1e-9


@inline
def _outside(low: Array, high: Array, first: int, value: float) -> Lanes:
    return maximum(maximum(load(low, first) - value, value - load(high, first)), 0.0)


@inline
def _squared_in_space(space: Solid, dx: Lanes, dy: Lanes, dz: Lanes) -> Lanes:
    """Return the squared measure of three offsets, none of which is negative."""
    if space.formula == MANHATTAN:
        return (dx + dy + dz) * (dx + dy + dz)
    if space.formula == MAXIMUM:
        return maximum(maximum(dx * dx, dy * dy), dz * dz)
    return dx * dx + dy * dy + dz * dz


def _plane_boxes(space: Plane, tree: Tree, first: int, slot: int) -> Lanes:
    return squared_length(
        _outside(tree.left, tree.right, first, space.x[unsigned(slot)]),
        _outside(tree.bottom, tree.top, first, space.y[unsigned(slot)]),
    )


def _solid_boxes(space: Solid, tree: Tree, first: int, slot: int) -> Lanes:
    dx, dy = (
        _outside(tree.left, tree.right, first, space.x[unsigned(slot)]),
        _outside(tree.bottom, tree.top, first, space.y[unsigned(slot)]),
    )
    return _squared_in_space(space, dx, dy, _outside(tree.front, tree.back, first, space.z[unsigned(slot)]))


def _plane_cities(space: Plane, leaf: int, slot: int) -> Lanes:
    return squared_length(
        load(space.x, leaf * FAN) - space.x[unsigned(slot)],
        load(space.y, leaf * FAN) - space.y[unsigned(slot)],
    )


def _solid_cities(space: Solid, leaf: int, slot: int) -> Lanes:
    dx, dy = (
        _outside(space.x, space.x, leaf * FAN, space.x[unsigned(slot)]),
        _outside(space.y, space.y, leaf * FAN, space.y[unsigned(slot)]),
    )
    return _squared_in_space(space, dx, dy, _outside(space.z, space.z, leaf * FAN, space.z[unsigned(slot)]))


def _plane_radius(space: Plane, radius: Lanes) -> Lanes:
    return radius * radius * ((10.0 if space.rounding == ATT else 1.0) * _WIDE)


def _solid_radius(space: Solid, radius: Lanes) -> Lanes:
    widened = radius * (_WIDE / space.unit) + space.margin
    return widened * widened


def _plane_least(space: Plane, squared: Lanes) -> Lanes:
    return rounded(space.rounding, squared)


def _solid_least(space: Solid, squared: Lanes) -> Lanes:
    return maximum(
        (sqrt(squared) - space.margin) * (space.unit / _WIDE) - (0.0 if space.tolerance else 0.5), 0.0
    )


def _plane_distances(space: Plane, tree: Tree, leaf: int, slot: int, squared: Lanes, wanted: int) -> Lanes:
    return rounded(space.rounding, squared)


def _solid_distances(space: Solid, tree: Tree, leaf: int, slot: int, squared: Lanes, wanted: int) -> Lanes:
    store(tree.lanes, 0, maximum(squared, math.inf))
    while wanted:
        tree.lanes[first_bit(wanted)] = distance(space, leaf * FAN + first_bit(wanted), slot)
        wanted &= wanted - 1
    return load(tree.lanes, 0)


# From a slot to 16 sibling nodes: never more than to any city in them.
squared_to_boxes = by_type({Plane: _plane_boxes, Solid: _solid_boxes})
squared_to_cities = by_type({Plane: _plane_cities, Solid: _solid_cities})
# A radius in the metric's unit as a squared measure, erring on the wide side.
squared_radius = by_type({Plane: _plane_radius, Solid: _solid_radius})
# No distance with this squared measure is shorter.
least_distance = by_type({Plane: _plane_least, Solid: _solid_least})
# From a slot to a leaf's cities. Those whose bits are not wanted may come out infinite.
distances_to_cities = by_type({Plane: _plane_distances, Solid: _solid_distances})
