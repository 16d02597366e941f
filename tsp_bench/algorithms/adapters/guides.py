"""A user's function that weighs the edges for one of our searches, as in `gls(guide='mine.py:f')`."""

import numpy as np

from tsp_bench.algorithms.adapters.calling import seed_global_generators
from tsp_bench.algorithms.adapters.functions import FunctionStage
from tsp_bench.algorithms.context import RunContext, Step
from tsp_bench.errors import TspBenchError
from tsp_bench.metrics import Floats


class GuideStage(FunctionStage):
    """Its step returns no tour, but an n×n matrix of weights."""

    def load(self) -> Step:
        function, enter = self.loader.load()

        def weights(context: RunContext, _: object) -> Floats:
            with context.clock.paused():
                enter()
                seed_global_generators(context.seed)
            result = function(context.instance.matrix(np.float64))
            matrix = np.array(result.detach().cpu() if hasattr(result, "detach") else result, np.float64)
            n = context.instance.n
            if matrix.shape != (n, n):
                raise TspBenchError(
                    f"{self.name} returned the shape {matrix.shape}. Return {n} × {n} weights."
                )
            np.fill_diagonal(matrix, 0)  # which no tour uses, and where 1 / distance is infinite
            if np.isnan(matrix).any():
                raise TspBenchError(f"{self.name} returned NaN. Return a number for each edge.")
            return matrix

        return weights
