"""Calls a user's function as a stage: turns the run into its arguments, and its result into a tour."""

import contextlib
import dataclasses
import functools
import importlib
import inspect
import itertools
import logging
import random
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from types import GeneratorType
from typing import Any

import numpy as np

from tsp_bench.algorithms.adapters.batching import (
    answers_in,
    best_sample,
    stacked_coordinates,
)
from tsp_bench.algorithms.adapters.next_city import follow_rule
from tsp_bench.algorithms.adapters.results import tour_in
from tsp_bench.algorithms.adapters.signatures import Calling
from tsp_bench.algorithms.context import Function, RunContext
from tsp_bench.algorithms.syntax import Arguments, values_of
from tsp_bench.algorithms.timing import Clock
from tsp_bench.errors import TspBenchError
from tsp_bench.instance import Instance
from tsp_bench.metrics import Floats, Ints

log = logging.getLogger(__name__)


class FunctionStep:
    """The loaded code of a user's function."""

    def __init__(
        self, function: Function, calling: Calling, arguments: Arguments, enter: Callable[[], object]
    ) -> None:
        """`enter` is called before each call of the function, to put its modules in place."""
        self.function = function
        self.calling = calling
        self.arguments = arguments
        self._enter = enter
        self.takes_seconds = "seconds" in calling.parameters

    def _prepare(self, seed: int, seconds_left: Callable[[], float | None]) -> dict[str, Any]:
        """Get ready for a call. Return fresh keyword arguments, so that no run can change another's."""
        self._enter()
        seed_global_generators(seed)
        keywords = values_of(self.arguments)
        if self.takes_seconds and self.calling.words.get("seconds", "seconds") == "seconds":
            by_partial = self.function.keywords if isinstance(self.function, functools.partial) else {}
            if (left := seconds_left()) is not None:
                keywords["seconds"] = _seconds_to_tell((by_partial | keywords).get("seconds"), left)
            elif "seconds" not in keywords:
                self._check_has_default("seconds")
        return keywords

    def _check_has_default(self, name: str) -> None:
        if self.calling.parameters[name].default is inspect.Parameter.empty:
            raise TspBenchError(f"the function takes `{name}`, and there is no budget. Pass --seconds.")

    def __call__(self, context: RunContext, tour: Ints | None, /) -> Any:
        with context.clock.paused():
            keywords = self._prepare(context.seed, context.seconds_left)
            call = self._call_for(context, tour)
        try:
            result = call(**keywords)
        except Exception as error:
            if self.calling.hint:
                error.add_note(self.calling.hint)
            raise
        if isinstance(result, GeneratorType):
            return _tours_yielded(context, result)
        return tour_in(context, result)

    def _call_for(self, context: RunContext, tour: Ints | None) -> Function:
        """Return what is timed. Copies and generators are made here, and matrices and graphs in there."""
        if self.calling.kind == "next city":
            return functools.partial(follow_rule, self.function, context)
        rng = np.random.default_rng(context.seed)
        if self.calling.kind == "by position":
            given = context.start if tour is None else tour.astype(np.int64)
            return functools.partial(self.function, _own_copy(context.instance), given, rng)
        return functools.partial(self._call_by_name, context, tour, rng)

    def _call_by_name(self, context: RunContext, tour: Ints | None, rng: Any, /, **keywords: Any) -> Any:
        instance = context.instance
        makers: dict[str, Callable[[], Any]] = {
            "matrix": lambda: instance.matrix(np.float64),
            "points": lambda: _points_of(instance),
            "graph": lambda: _graph_of(instance),
            "n": lambda: instance.n,
            "tour": lambda: np.asarray(tour).tolist(),
            "instance": lambda: _own_copy(instance),
            "start": lambda: context.start,
            "rng": lambda: rng,
            "seed": lambda: context.seed % 2**31,
        }
        words = self.calling.words
        keywords |= {name: makers[word]() for name, word in words.items() if word != "seconds"}
        # The time is told last, since making a matrix has used some of it.
        for name in (name for name, word in words.items() if word == "seconds"):
            if (left := context.seconds_left()) is None:
                self._check_has_default(name)
            else:
                keywords[name] = min(left, keywords.get(name, left))
        parameters = self.calling.parameters.values()
        positional = [
            keywords.pop(each.name, each.default) for each in parameters if each.kind == each.POSITIONAL_ONLY
        ]
        return self.function(*positional, **keywords)


def _points_of(instance: Instance) -> Floats:
    if instance.coordinates is None:
        raise TspBenchError("the function takes coordinates, and this instance has only distances")
    return np.array(instance.coordinates, np.float64)


def _graph_of(instance: Instance) -> Any:
    graph = importlib.import_module("networkx").empty_graph(instance.n)
    rows = instance.matrix().tolist()
    graph.add_weighted_edges_from((a, b, rows[a][b]) for a, b in itertools.combinations(range(instance.n), 2))
    return graph


def _tours_yielded(context: RunContext, results: Generator[Any, None, Any]) -> Generator[Any, None, Any]:
    with contextlib.closing(results):
        while True:
            try:
                yield tour_in(context, next(results))
            except StopIteration as end:
                return tour_in(context, end.value)


class BatchedStep(FunctionStep):
    """The loaded code of a batched function. Called as any other stage, it solves a batch of one."""

    def solve(
        self, instances: Sequence[Instance], seed: int, clock: Clock, seconds_left: Callable[[], float | None]
    ) -> Sequence[Any]:
        """Call the function on a running clock, and return its answer for each instance."""
        with clock.paused():
            coordinates = stacked_coordinates(instances)
            keywords = self._prepare(seed, seconds_left)
            rng = np.random.default_rng(seed)
        # A GPU may still be working when the function returns, so fetching its result is timed too.
        return answers_in(self.function(coordinates, rng, **keywords), len(instances))

    def __call__(self, context: RunContext, tour: Ints | None, /) -> Any:
        if tour is not None:
            raise TspBenchError("a batched function builds tours. Put it first in the spec.")
        (answer,) = self.solve([context.instance], context.seed, context.clock, context.seconds_left)
        with context.clock.paused():
            return best_sample(context.instance, answer)


def _seconds_to_tell(fixed: float | None, left: float) -> float:
    """Return the seconds that the user fixed for a function, unless less than that is left of the budget."""
    if not fixed:
        return left
    if fixed > 1.01 * left + 0.001:
        log.warning(
            "A function has seconds=%g fixed, but less is left of the budget, so it is told that.", fixed
        )
    return min(fixed, left)


def _own_copy(instance: Instance) -> Instance:
    """Copy an instance for the function to use as it likes, without the reference tour."""
    copies: dict[str, Any] = {
        name: value.copy()
        for name, value in vars(instance).items()
        if isinstance(value, np.ndarray) and name != "ids"
    }
    return dataclasses.replace(instance, reference=None, **copies)


def seed_global_generators(seed: int) -> None:
    """Seed the generators that code uses without being handed one: Python's, numpy's, numba's and torch's."""
    random.seed(seed)
    np.random.seed(seed % 2**32)
    if torch := sys.modules.get("torch"):
        torch.default_generator.manual_seed(seed)
    if "numba" in sys.modules:
        from tsp_bench.kernels.support.seeding import seed_numbas_generators

        seed_numbas_generators(seed % 2**32)


@contextlib.contextmanager
def global_generators_kept() -> Iterator[None]:
    """Restore the global generators afterwards, so that a run in the caller's process leaves them alone."""
    with contextlib.ExitStack() as restore:
        restore.callback(random.setstate, random.getstate())
        restore.callback(np.random.set_state, np.random.get_state())
        if torch := sys.modules.get("torch"):
            restore.callback(torch.set_rng_state, torch.get_rng_state())
        yield
