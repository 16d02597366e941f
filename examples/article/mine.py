"""Stands in for your method: it visits the cities in the order of their angle around a random centre."""

import numpy as np


def solve(points, rng):
    x, y = (points - points[rng.integers(len(points), size=10)].mean(axis=0)).T
    return np.arctan2(y, x).argsort()
