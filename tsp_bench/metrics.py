"""Every distance function, on numpy arrays.

The harness measures tours with these, apart from the kernels that made the tours.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]

EARTH_RADIUS_KM = 6371.0088  # the mean radius
GEO_RADIUS_KM = 6378.388
GEOM_RADIUS_M = 6378388.0
GEO_PI = 3.141592  # TSPLIB's own value; the true π changes some distances


def geo_radians(coordinates: Floats) -> Floats:
    """Convert TSPLIB's DDD.MM, whose degrees are truncated toward zero."""
    degrees = np.trunc(coordinates)
    return GEO_PI * (degrees + 5.0 * (coordinates - degrees) / 3.0) / 180.0


def unit_vectors(radians: Floats) -> Floats:
    latitude, longitude = radians[..., 0], radians[..., 1]
    across = np.cos(latitude)
    return np.stack([across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)], axis=-1)


def _squared(a: Floats, b: Floats) -> Floats:
    squares = np.square(a - b)
    planar = squares[..., 0] + squares[..., 1]
    return planar + squares[..., 2] if squares.shape[-1] == 3 else planar


def _euclidean(a: Floats, b: Floats) -> Floats:
    return np.sqrt(_squared(a, b))


def _rounded(a: Floats, b: Floats) -> Floats:
    return np.floor(_euclidean(a, b) + 0.5)


def _manhattan(a: Floats, b: Floats) -> Floats:
    return np.floor(np.abs(a - b).sum(axis=-1) + 0.5)


def _maximum(a: Floats, b: Floats) -> Floats:
    return np.floor(np.abs(a - b).max(axis=-1) + 0.5)


def _geo(a: Floats, b: Floats) -> Floats:
    a, b = geo_radians(a), geo_radians(b)
    q1, q2, q3 = np.cos(a[..., 1] - b[..., 1]), np.cos(a[..., 0] - b[..., 0]), np.cos(a[..., 0] + b[..., 0])
    cosine = np.clip(0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3), -1.0, 1.0)
    return np.floor(GEO_RADIUS_KM * np.arccos(cosine) + 1.0)


def _central_angle(a: Floats, b: Floats) -> Floats:
    a, b = unit_vectors(np.radians(a)), unit_vectors(np.radians(b))
    return 2.0 * np.arctan2(_euclidean(a, b), _euclidean(a, -b))


DISTANCES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "EUC_2D": _rounded,
    "CEIL_2D": lambda a, b: np.ceil(_euclidean(a, b)),
    "ATT": lambda a, b: np.ceil(np.sqrt(_squared(a, b) / 10.0)),
    "GEO": _geo,
    "GEOM": lambda a, b: np.floor(GEOM_RADIUS_M * _central_angle(a, b) + 1.0),
    "EUC_3D": _rounded,
    "MAN_2D": _manhattan,
    "MAN_3D": _manhattan,
    "MAX_2D": _maximum,
    "MAX_3D": _maximum,
    "EUCLIDEAN": _euclidean,
    "GREAT_CIRCLE": lambda a, b: EARTH_RADIUS_KM * _central_angle(a, b),
}
UNROUNDED = ("EUCLIDEAN", "GREAT_CIRCLE")
SPHERICAL = ("GEO", "GEOM", "GREAT_CIRCLE")
TSPLIB_METRICS = (*(metric for metric in DISTANCES if metric not in UNROUNDED), "EXPLICIT")


def axes_of(metric: str) -> tuple[int, ...]:
    """Return how many coordinates a city may have under a metric."""
    if metric == "EUCLIDEAN":
        return (2, 3)
    return (3,) if metric.endswith("3D") else (2,)
