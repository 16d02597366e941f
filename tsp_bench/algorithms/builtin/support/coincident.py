"""Lets a search on neighbour lists see each point once. Cities on one point would fill each other's lists."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.instance import Instance
from tsp_bench.metrics import Ints

_SPREAD = (1.0, 0.7548776662466927, 0.5698402909980532)  # unrelated weights, so that few sums coincide


def on_distinct_points(stage: Callable[..., Ints]) -> Callable[..., Ints]:
    """Run a stage on one city of each point, then visit a point's cities one after another."""

    @functools.wraps(stage)
    def run(context: RunContext, tour: Ints | None, *parameters: Any, **keywords: Any) -> Ints:
        distinct = context.index(_distinct_points)
        if distinct is None:
            return stage(context, tour, *parameters, **keywords)
        points, point_of, indexes = distinct
        visits = None
        if tour is not None:
            visits = point_of[tour][np.sort(np.unique(point_of[tour], return_index=True)[1])]

        def expanded(order: Ints) -> Ints:
            return np.argsort(np.argsort(order)[point_of], kind="stable")

        def report(make_tour: Callable[[], Ints], is_due: bool = False) -> None:
            context.report(lambda: expanded(make_tour()), is_due)

        start = int(point_of[context.start])
        reduced = dataclasses.replace(context, instance=points, start=start, indexes=indexes, report=report)
        result = expanded(stage(reduced, visits, *parameters, **keywords))
        # Rounding can make a second visit to a point a short cut, which this would lose.
        return result if tour is None else min(result, tour, key=context.instance.length)

    return run


def _distinct_points(instance: Instance) -> tuple[Instance, Ints, dict[Any, object]] | None:
    """Return the distinct points, the point of each city, and room for the points' own indexes.

    Return None if no two cities share a point.
    """
    if instance.coordinates is None:
        return None
    sums = np.sort(sum(axis * weight for axis, weight in zip(instance.coordinates.T, _SPREAD, strict=False)))
    if (sums[1:] != sums[:-1]).all():  # far cheaper than the full comparison
        return None
    points, point_of = np.unique(instance.coordinates, axis=0, return_inverse=True)
    return Instance(instance.name, instance.metric, points), point_of.ravel(), {}
