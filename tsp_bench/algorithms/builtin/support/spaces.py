"""An instance's metric, in the form that the kernels take."""

import numpy as np

from tsp_bench import metrics
from tsp_bench.instance import Instance
from tsp_bench.kernels.space import distance
from tsp_bench.kernels.space.distance import General, Plane, Solid

_ROUNDINGS = {
    "EUC_2D": distance.NEAREST,
    "CEIL_2D": distance.CEILING,
    "ATT": distance.ATT,
    "EUCLIDEAN": distance.UNROUNDED,
}
_FORMULAS = {
    "EUC_3D": distance.ROUNDED_3D,
    "EUCLIDEAN": distance.UNROUNDED_3D,
    "MAN_2D": distance.MANHATTAN,
    "MAN_3D": distance.MANHATTAN,
    "MAX_2D": distance.MAXIMUM,
    "MAX_3D": distance.MAXIMUM,
    "GEO": distance.GEO,
    "GEOM": distance.GEOM,
    "GREAT_CIRCLE": distance.GREAT_CIRCLE,
}
# The radius, and the error of an angle: GEO's arc cosine loses half its digits.
_SPHERES = {
    distance.GEO: (metrics.GEO_RADIUS_KM, 1e-7),
    distance.GEOM: (metrics.GEOM_RADIUS_M, 1e-14),
    distance.GREAT_CIRCLE: (metrics.EARTH_RADIUS_KM, 1e-14),
}


def is_planar(instance: Instance) -> bool:
    return instance.metric in _ROUNDINGS and instance.data.shape[1] == 2


def plane_facts(instance: Instance) -> tuple[int, float]:
    """Return the rounding and the tolerance of a planar instance."""
    return _ROUNDINGS[
        instance.metric
    ], distance.UNROUNDED_TOLERANCE if instance.metric == "EUCLIDEAN" else 0.0


def solid_of(space: General) -> Solid:
    points = metrics.unit_vectors(space.rows) if space.formula == distance.GEO else space.rows
    x, y, z = points.T
    return Solid(x, y, z, *space, *_SPHERES.get(space.formula, (1.0, 1e-150)))


def space_of(instance: Instance) -> Plane | General:
    data, metric = instance.data, instance.metric
    tolerance = 0.0 if instance.integral else distance.UNROUNDED_TOLERANCE
    if is_planar(instance):
        return Plane(data[:, 0].copy(), data[:, 1].copy(), _ROUNDINGS[metric], tolerance)
    if metric == "EXPLICIT":
        return General(np.require(data, requirements=["C", "W"]), distance.MATRIX, tolerance)
    if metric == "GEO":
        data = metrics.geo_radians(data)
    elif metric in metrics.SPHERICAL:
        data = metrics.unit_vectors(np.radians(data))
    rows = np.zeros((instance.n, 3))
    rows[:, : data.shape[1]] = data
    return General(rows, _FORMULAS[metric], tolerance)
