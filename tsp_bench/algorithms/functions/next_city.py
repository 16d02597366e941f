"""Builds a tour with a user's rule for the next city, as EoH and ReEvo do with generated heuristics."""

import inspect
import re
from typing import Any

import numpy as np

from tsp_bench.algorithms.running.context import Function, RunContext
from tsp_bench.instance import InvalidTourError


def follow_rule(rule: Function, context: RunContext, /, **keywords: Any) -> list[int]:
    """Ask the rule for each city after the start, but for the last.

    The unvisited cities are an array, the nearest first, as in EoH. If their parameter is annotated as a set,
    they are one, and each call gets its own copy of the matrix, as in ReEvo.
    """
    annotation = inspect.signature(rule).parameters["unvisited_nodes"].annotation
    takes_set = bool(re.search(r"(?i)set\b", str(annotation)))
    matrix = context.instance.matrix()
    by_nearness = None if takes_set else np.argsort(matrix, axis=1, kind="stable")
    is_unvisited = np.arange(len(matrix)) != context.start
    tour = [context.start]
    while len(tour) < len(matrix) - 1:
        if by_nearness is None:
            given = set(np.flatnonzero(is_unvisited).tolist()), matrix.copy()
        else:
            row = by_nearness[tour[-1]]
            given = row[is_unvisited[row]], matrix
        city = rule(tour[-1], context.start, *given, **keywords)
        if not isinstance(city, int | np.integer):
            city = _as_city(city)
        if not 0 <= city < len(matrix):
            raise InvalidTourError(f"the rule chose {city}, which is no city")
        tour.append(int(city))
        if not is_unvisited[tour[-1]]:
            raise InvalidTourError(f"the rule chose city {tour[-1]}, which was visited already")
        is_unvisited[tour[-1]] = False
    return tour + np.flatnonzero(is_unvisited).tolist()


def _as_city(answer: Any) -> int:
    """Read an answer such as 3.0 or array([3])."""
    values = np.ravel(answer)
    if values.size != 1 or values.dtype.kind not in "iuf" or values[0] % 1 != 0:
        raise InvalidTourError(f"the rule chose {answer!r:.50}, which is no city")
    return int(values[0])
