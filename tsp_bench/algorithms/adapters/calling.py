"""How a user's function is called."""

import ast
import contextlib
import dataclasses
import importlib
import inspect
import random
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from tsp_bench.algorithms.context import RunContext, Step
from tsp_bench.errors import InputError, TspBenchError, unknown_name
from tsp_bench.instance import Instance
from tsp_bench.metrics import Ints

Function = Callable[..., Any]
Arguments = tuple[tuple[str, str], ...]  # each name, and its value as a Python literal


def values_of(arguments: Arguments) -> dict[str, Any]:
    return {name: ast.literal_eval(value) for name, value in arguments}


def arguments_text(arguments: Arguments) -> str:
    return f"({','.join(f'{name}={value}' for name, value in arguments)})" if arguments else ""


def keywords_of(function: Function) -> dict[str, inspect.Parameter]:
    """The parameters that follow the instance, the start and the generator."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # compiled code may not tell, and may take anything
        return {"keywords": inspect.Parameter("keywords", inspect.Parameter.VAR_KEYWORD)}
    positional = [each for each in parameters if each.kind <= each.POSITIONAL_OR_KEYWORD][:3]
    return {
        each.name: each for each in parameters if each not in positional and each.kind != each.VAR_POSITIONAL
    }


def check_names(stage: str, arguments: Arguments, valid: list[str] | None) -> None:
    """With None, any name is valid."""
    for name, _ in arguments:
        if valid is not None and name not in valid:
            raise InputError(f"{stage}: {unknown_name('argument', name, valid)}")


def as_step(function: Function, arguments: Callable[[], dict[str, Any]] = dict) -> Step:
    """`arguments` gives fresh ones for each call, so that no run can change another's."""
    budget = keywords_of(function).get("seconds")

    def step(context: RunContext, tour: Ints | None) -> Any:
        with context.clock.paused():
            instance, keywords = _own_copy(context.instance), arguments()
            given = context.start if tour is None else tour.astype(np.int64)
            rng = np.random.default_rng(context.seed)
            _seed_global_generators(context.seed)
            if budget and (left := context.seconds_left()) is not None:
                keywords["seconds"] = min(left, keywords.get("seconds") or left)
            elif budget and budget.default is budget.empty and "seconds" not in keywords:
                raise TspBenchError("the function takes `seconds`, and there is no budget. Pass --seconds.")
        return function(instance, given, rng, **keywords)

    return step


def _own_copy(instance: Instance) -> Instance:
    """For the function to use as it likes, without the reference tour to copy from."""
    copies: dict[str, Any] = {
        name: value.copy()
        for name, value in vars(instance).items()
        if isinstance(value, np.ndarray) and name != "ids"
    }
    return dataclasses.replace(instance, reference=None, **copies)


def _seed_global_generators(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed % 2**32)
    with contextlib.suppress(ImportError, AttributeError):  # compiled code has its own, behind a private door
        helpers = importlib.import_module("numba._helperlib")
        for state in (helpers.rnd_get_np_state_ptr(), helpers.rnd_get_py_state_ptr()):
            helpers.rnd_seed(state, seed % 2**32)


@contextlib.contextmanager
def global_generators_kept() -> Iterator[None]:
    """A run in the caller's own process must leave the caller's random numbers alone."""
    states = random.getstate(), np.random.get_state()
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])
