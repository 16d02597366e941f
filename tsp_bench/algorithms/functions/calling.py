"""Calls a user's function as a stage: turns the run into its arguments, and its result into a tour."""

import contextlib
import dataclasses
import functools
import importlib
import itertools
import logging
import random
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from types import GeneratorType
from typing import Any

import numpy as np

from tsp_bench.algorithms.functions.batching import (
    answers_in,
    best_sample,
    stacked_coordinates,
)
from tsp_bench.algorithms.functions.next_city import follow_rule
from tsp_bench.algorithms.functions.results import plain_result, tour_of
from tsp_bench.algorithms.functions.signatures import Calling
from tsp_bench.algorithms.running.arguments import Arguments, in_order, values_of
from tsp_bench.algorithms.running.context import Function, RunContext
from tsp_bench.algorithms.running.timing import Clock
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
        self.takes_seconds = "seconds" in calling.parameters or "seconds" in calling.words.values()

    def _prepare(self, seed: int) -> dict[str, Any]:
        """Get ready for a call. Return fresh literal arguments, so that no run can change another's."""
        self._enter()
        seed_global_generators(seed)
        return values_of(self.arguments)

    def _tell_seconds(self, keywords: dict[str, Any], seconds_left: Callable[[], float | None]) -> None:
        """Give what is left of the budget to each parameter that asks for it."""
        words = self.calling.words
        names = [name for name, word in words.items() if word == "seconds"]
        if "seconds" in self.calling.parameters and "seconds" not in words:
            names.append("seconds")
        fixed = (self.function.keywords if isinstance(self.function, functools.partial) else {}) | keywords
        for name in names:
            parameter = self.calling.parameters.get(name)
            if (left := seconds_left()) is not None:
                keywords[name] = _seconds_to_tell(fixed.get(name), left)
            elif name not in fixed and (not parameter or parameter.default is parameter.empty):
                raise TspBenchError("the function takes `seconds`, and there is no budget. Pass --seconds.")

    def __call__(self, context: RunContext, tour: Ints | None, /) -> Any:
        words = self.calling.words
        with context.clock.paused():
            keywords = self._prepare(context.seed)
            keywords |= {name: _READY[word](context) for name, word in words.items() if word in _READY}
            for name in (name for name, word in words.items() if word == "tour" and tour is not None):
                keywords[name] = (
                    np.array(tour, np.int64) if "instance" in words.values() else np.array(tour).tolist()
                )
        keywords |= {name: _BUILT[word](context.instance) for name, word in words.items() if word in _BUILT}
        self._tell_seconds(keywords, context.seconds_left)  # last, since building a matrix has used some
        if self.calling.kind == "next city":
            result = follow_rule(self.function, context, **keywords)
        else:
            result = self.function(*self._positional(keywords), **keywords)
        if isinstance(result, GeneratorType):
            return _tours_yielded(context, result)
        if result is None:
            return None
        cities, claim = plain_result(result)
        with context.clock.paused():
            return tour_of(context, cities, claim)

    def _positional(self, keywords: dict[str, Any]) -> list[Any]:
        """Take the arguments that go by position out of the keywords."""
        values = [keywords.pop(name) for name in in_order(self.arguments)]
        for parameter in self.calling.parameters.values():
            if parameter.kind == parameter.POSITIONAL_ONLY:
                values.append(keywords.pop(parameter.name, parameter.default))
        return values


def _points_of(instance: Instance) -> Floats:
    if instance.coordinates is None:
        raise TspBenchError("the function takes coordinates, and this instance has only distances")
    return np.array(instance.coordinates, np.float64)


def _graph_of(instance: Instance) -> Any:
    graph = importlib.import_module("networkx").empty_graph(instance.n)
    rows = instance.matrix(int if instance.integral else float).tolist()
    graph.add_weighted_edges_from((a, b, rows[a][b]) for a, b in itertools.combinations(range(instance.n), 2))
    return graph


# What each word gives. These count in the stage's time, since a solver would have to make them itself.
_BUILT: dict[str, Callable[[Instance], Any]] = {
    "matrix": Instance.matrix,
    "points": _points_of,
    "graph": _graph_of,
}
# These are ready before the clock starts.
_READY: dict[str, Callable[[RunContext], Any]] = {
    "instance": lambda context: _own_copy(context.instance),
    "n": lambda context: context.instance.n,
    "start": lambda context: context.start,
    "rng": lambda context: np.random.default_rng(context.seed),
    "seed": lambda context: context.seed % 2**31,
}


def _tours_yielded(context: RunContext, results: Generator[Any, None, Any]) -> Generator[Any, None, Any]:
    with contextlib.closing(results):
        while True:
            try:
                result = next(results)
            except StopIteration as end:
                return None if end.value is None else tour_of(context, *plain_result(end.value))
            yield tour_of(context, *plain_result(result))


class BatchedStep(FunctionStep):
    """The loaded code of a batched function. Called as any other stage, it solves a batch of one."""

    def solve(
        self, instances: Sequence[Instance], seed: int, clock: Clock, seconds_left: Callable[[], float | None]
    ) -> Sequence[Any]:
        """Call the function on a running clock, and return its answer for each instance."""
        with clock.paused():
            coordinates = stacked_coordinates(instances)
            keywords = self._prepare(seed)
            self._tell_seconds(keywords, seconds_left)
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
