"""The constructors that look at where the cities lie, and never at a distance."""

import numpy as np

from tsp_bench import metrics
from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.kernels.construct.curve import places_on_curve
from tsp_bench.kernels.construct.ring import train
from tsp_bench.kernels.support.random import new_state, shuffle
from tsp_bench.metrics import Floats, Ints

_FIRST_NEURONS = 16
_NEURONS_A_CITY = 8
_RADIUS = 2.0  # of the Gaussian that a city pulls with, in neurons
_LEARNING_RATE = 0.6


def _in_unit_box(points: Floats) -> Floats:
    return np.ascontiguousarray((points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1))


def space_filling_curve(context: RunContext, _: None) -> Ints:
    places = np.empty(context.instance.n, np.int64)
    places_on_curve(_in_unit_box(context.instance.data), places)
    return np.argsort(places, kind="stable")


def self_organising_map(context: RunContext, _: None, epochs: int) -> Ints:
    """Run `som`: let the cities pull a ring of neurons towards them, and visit them in its order.

    Kohonen's method lets a city pull fewer and fewer neurons. Here a city always pulls the same number, and
    the ring gets more neurons instead. The effect is alike, and an epoch takes only linear time.
    """
    from scipy.spatial import KDTree

    instance = context.instance
    points = instance.data
    if instance.metric in metrics.SPHERICAL:
        points = metrics.unit_vectors(
            metrics.geo_radians(points) if instance.metric == "GEO" else np.radians(points)
        )
    points = _in_unit_box(points)
    state = new_state(context.seed)
    order = np.arange(instance.n, dtype=np.int32)
    shuffle(state, order)
    ring = points[order[:3]]
    # Rounded, since the last digit of an exponential depends on the CPU.
    pulls = np.round(_LEARNING_RATE * np.exp(-0.5 * (np.arange(3 * _RADIUS + 1) / _RADIUS) ** 2), 9)
    sizes = np.geomspace(_FIRST_NEURONS, _FIRST_NEURONS + _NEURONS_A_CITY * instance.n, epochs)
    for size in np.rint(sizes).astype(int).tolist():
        ring = _resized(ring, size)
        shuffle(state, order)
        shown = points[order[:size]]  # while the ring is small, a sample of the cities is enough
        train(shown, KDTree(ring, balanced_tree=False).query(shown)[1].astype(np.int64), ring, pulls)

    winners = KDTree(ring).query(points)[1]
    directions = np.roll(ring, -1, axis=0) - np.roll(ring, 1, axis=0)
    return np.lexsort(((points * directions[winners]).sum(axis=1), winners))


def _resized(ring: Floats, size: int) -> Floats:
    """Return a ring of this many neurons, placed evenly between the old ones."""
    before, share = np.divmod(np.arange(size) * len(ring), size)
    return ring[before] + (np.roll(ring, -1, axis=0) - ring)[before] * (share / size)[:, None]
