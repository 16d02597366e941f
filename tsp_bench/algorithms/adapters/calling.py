"""How a user's function is called."""

import ast
import contextlib
import dataclasses
import functools
import importlib
import inspect
import logging
import random
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from tsp_bench.algorithms.adapters.batching import (
    answers_in,
    batch_size_of,
    best_sample,
    stacked_coordinates,
)
from tsp_bench.algorithms.context import Function, RunContext, Step
from tsp_bench.algorithms.timing import Clock
from tsp_bench.errors import InputError, TspBenchError, unknown_name
from tsp_bench.instance import Instance
from tsp_bench.metrics import Ints

log = logging.getLogger(__name__)

Arguments = tuple[tuple[str, str], ...]  # each name, and its value as a Python literal


def values_of(arguments: Arguments) -> dict[str, Any]:
    return {name: ast.literal_eval(value) for name, value in arguments}


def arguments_text(arguments: Arguments) -> str:
    return f"({','.join(f'{name}={value}' for name, value in arguments)})" if arguments else ""


def keywords_of(function: Function) -> dict[str, inspect.Parameter]:
    """Return the parameters that follow those that the harness fills, of which the generator is the last."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # compiled code may not tell, and may take anything
        return {"keywords": inspect.Parameter("keywords", inspect.Parameter.VAR_KEYWORD)}
    positional = [each for each in parameters if each.kind <= each.POSITIONAL_OR_KEYWORD]
    positional = positional[: 2 if batch_size_of(function) else 3]
    return {
        each.name: each for each in parameters if each not in positional and each.kind != each.VAR_POSITIONAL
    }


def check_names(stage: str, arguments: Arguments, valid: list[str] | None) -> None:
    """Refuse any argument that the function does not take. If its parameters are unknown, all pass."""
    for name, _ in arguments:
        if valid is not None and name not in valid:
            raise InputError(f"{stage}: {unknown_name('argument', name, valid)}")


def as_step(function: Function, arguments: Callable[[], dict[str, Any]] = dict) -> Step:
    """Wrap a user's function as a stage's code.

    `arguments` gives fresh keyword arguments for each call, so that no run can change another's.
    """
    if size := batch_size_of(function):
        return BatchedStep(function, arguments, size)
    parameter = keywords_of(function).get("seconds")
    fixed_by_partial = function.keywords.get("seconds") if isinstance(function, functools.partial) else None

    def step(context: RunContext, tour: Ints | None) -> Any:
        with context.clock.paused():
            instance, keywords = _own_copy(context.instance), arguments()
            given = context.start if tour is None else tour.astype(np.int64)
            rng = np.random.default_rng(context.seed)
            seed_global_generators(context.seed)
            if parameter and (left := context.seconds_left()) is not None:
                keywords["seconds"] = _seconds_to_tell(keywords.get("seconds", fixed_by_partial), left)
            elif parameter and parameter.default is parameter.empty and "seconds" not in keywords:
                raise TspBenchError("the function takes `seconds`, and there is no budget. Pass --seconds.")
        return function(instance, given, rng, **keywords)

    return step


class BatchedStep:
    """The loaded code of a batched function. Called as any other stage, it solves a batch of one."""

    def __init__(self, function: Function, arguments: Callable[[], dict[str, Any]], size: int) -> None:
        self._function, self._arguments, self.size = function, arguments, size
        self.takes_seconds = "seconds" in keywords_of(function)

    def solve(
        self, instances: Sequence[Instance], seed: int, clock: Clock, seconds: float | None
    ) -> Sequence[Any]:
        """Call the function on a running clock, and return its answer for each instance."""
        with clock.paused():
            coordinates, keywords = stacked_coordinates(instances), self._arguments()
            rng = np.random.default_rng(seed)
            seed_global_generators(seed)
            if self.takes_seconds and seconds is not None:
                keywords["seconds"] = _seconds_to_tell(keywords.get("seconds"), seconds)
        # A GPU may still be working when the function returns, so fetching its result is timed too.
        return answers_in(self._function(coordinates, rng, **keywords), len(instances))

    def __call__(self, context: RunContext, tour: Ints | None, /) -> Any:
        if tour is not None:
            raise TspBenchError("a batched function builds tours. Put it first in the spec.")
        seconds = context.seconds_left() if self.takes_seconds else None
        (answer,) = self.solve([context.instance], context.seed, context.clock, seconds)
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
    if "numba" not in sys.modules:
        return
    with contextlib.suppress(
        ImportError, AttributeError
    ):  # numba seeds them from Python only by private names
        helpers = importlib.import_module("numba._helperlib")
        for state in (helpers.rnd_get_np_state_ptr(), helpers.rnd_get_py_state_ptr()):
            helpers.rnd_seed(state, seed % 2**32)


@contextlib.contextmanager
def global_generators_kept() -> Iterator[None]:
    """Restore the global generators afterwards, so that a run in the caller's process leaves them alone."""
    with contextlib.ExitStack() as restore:
        restore.callback(random.setstate, random.getstate())
        restore.callback(np.random.set_state, np.random.get_state())
        if torch := sys.modules.get("torch"):
            restore.callback(torch.set_rng_state, torch.get_rng_state())
        yield
