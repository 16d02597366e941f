"""Lets a search on neighbour lists see each point once. Cities on one point would fill each other's lists."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from tsp_bench.algorithms.context import Attempt
from tsp_bench.instance import Instance
from tsp_bench.metrics import Ints

_SPREAD = (1.0, 0.7548776662466927, 0.5698402909980532)  # unrelated weights, so that few sums coincide


def on_distinct_points(stage: Callable[..., Ints]) -> Callable[..., Ints]:
    """Run a stage on one city of each point, then visit a point's cities one after another."""

    @functools.wraps(stage)
    def run(attempt: Attempt, tour: Ints | None, *parameters: Any) -> Ints:
        if "distinct" not in attempt.shared:
            attempt.shared["distinct"] = _distinct(attempt.instance)
        if attempt.shared["distinct"] is None:
            return stage(attempt, tour, *parameters)
        points, point_of, shared = attempt.shared["distinct"]
        visits = None
        if tour is not None:
            visits = point_of[tour][np.sort(np.unique(point_of[tour], return_index=True)[1])]

        def expanded(order: Ints) -> Ints:
            return np.argsort(np.argsort(order)[point_of], kind="stable")

        def report(make_tour: Callable[[], Ints]) -> None:
            attempt.report(lambda: expanded(make_tour()))

        start = int(point_of[attempt.start])
        reduced = dataclasses.replace(attempt, instance=points, start=start, shared=shared, report=report)
        result = expanded(stage(reduced, visits, *parameters))
        # Rounding can make a second visit to a point a short cut, which this would lose.
        return result if tour is None else min(result, tour, key=attempt.instance.length)

    return run


def _distinct(instance: Instance) -> tuple[Instance, Ints, dict[str, Any]] | None:
    if instance.coordinates is None:
        return None
    sums = np.sort(sum(axis * weight for axis, weight in zip(instance.coordinates.T, _SPREAD, strict=False)))
    if (sums[1:] != sums[:-1]).all():  # far cheaper than the full comparison
        return None
    points, point_of = np.unique(instance.coordinates, axis=0, return_inverse=True)
    return Instance(instance.name, instance.metric, points), point_of.ravel(), {}
