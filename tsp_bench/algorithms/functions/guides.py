"""A user's function that weighs the edges for one of our searches, as in `gls(guide='mine.py:f')`."""

import math
from collections.abc import Callable

import numpy as np

from tsp_bench.algorithms.functions.calling import seed_global_generators
from tsp_bench.algorithms.functions.stage import FunctionStage
from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.errors import TspBenchError
from tsp_bench.instance import Instance
from tsp_bench.metrics import Floats

_EUCLIDEAN_METRICS = ("EUCLIDEAN", "EUC_2D", "CEIL_2D", "ATT", "EUC_3D")


class GuideStage(FunctionStage):
    """Its step takes the diagonal that the function is to see, and returns an n×n matrix of weights."""

    @property
    def code_digest(self) -> str:
        return f"{self.loader.code_digest} in the unit square"

    def is_as_stored(self, stored_digest: str, spec: str) -> bool:
        return stored_digest == self.code_digest

    def load(self) -> Callable[[RunContext, float], Floats]:  # type: ignore[override]
        function, enter = self.loader.load()

        def weights(context: RunContext, diagonal: float) -> Floats:
            with context.clock.paused():
                enter()
                seed_global_generators(context.seed)
            distances = _distances_in_unit_square(context.instance)
            np.fill_diagonal(distances, diagonal)
            result = function(distances)
            matrix = np.array(result.detach().cpu() if hasattr(result, "detach") else result, np.float64)
            n = context.instance.n
            if matrix.shape != (n, n):
                raise TspBenchError(
                    f"{self.name} returned the shape {matrix.shape}. Return {n} × {n} weights."
                )
            np.fill_diagonal(matrix, 0)  # which no tour uses
            if np.isnan(matrix).any():
                raise TspBenchError(f"{self.name} returned NaN. Return a number for each edge.")
            if not matrix.any():
                raise TspBenchError(f"the weights of {self.name} are all zero, so they guide nothing.")
            return matrix

        return weights


def _distances_in_unit_square(instance: Instance) -> Floats:
    """Return the distances as ReEvo would: unrounded, between points that are scaled to the unit square.

    Under any other metric, the longest distance becomes that square's diagonal.
    """
    if instance.metric not in _EUCLIDEAN_METRICS:
        distances = instance.matrix()
        return distances * (math.sqrt(2) / (distances.max() or 1))
    points = instance.data
    if points.min() < 0 or points.max() > 1:
        points = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1)
    return Instance(instance.name, "EUCLIDEAN", points).matrix()
