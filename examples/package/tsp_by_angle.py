import numpy as np


def by_angle(instance, start, rng):
    """Visit the cities in the order of their bearing from the centre."""
    offsets = instance.coordinates - instance.coordinates.mean(axis=0)
    return np.argsort(np.arctan2(offsets[:, 1], offsets[:, 0]))
