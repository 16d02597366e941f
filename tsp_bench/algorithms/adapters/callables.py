"""Functions, lambdas and closures from a notebook or a script, as stages."""

import functools
import sys
from typing import Any

from tsp_bench.algorithms.adapters.calling import BatchedStep, as_step
from tsp_bench.algorithms.adapters.digest import FunctionDigest
from tsp_bench.algorithms.adapters.pickling import pickle_function, unpickle_function
from tsp_bench.algorithms.context import Function, RunContext, Step
from tsp_bench.algorithms.execution import describe_failure
from tsp_bench.errors import TspBenchError
from tsp_bench.metrics import Ints


class NotSentError(TspBenchError):
    """A function could not be pickled, or could not be unpickled in the worker."""


def name_of(function: Function) -> str:
    if isinstance(function, functools.partial):
        simple = (
            f"{key}={value!r}"
            for key, value in function.keywords.items()
            if isinstance(value, int | float | str)
        )
        return f"{name_of(function.func)}({','.join(simple)})"
    return getattr(function, "__name__", type(function).__name__).strip("<>")


class CallableStage:
    """A function in the caller's own process."""

    origin = ""

    def __init__(self, name: str, function: Function) -> None:
        self.name = self.label = name
        self.function = function

    @functools.cached_property
    def digest(self) -> FunctionDigest:
        return FunctionDigest(self.function)

    @property
    def code_digest(self) -> str:
        return self.digest.text

    def load(self) -> Step:
        return as_step(self.function)

    @functools.cached_property
    def pickled(self) -> "PickledStage":
        try:
            return PickledStage(self.name, self.code_digest, pickle_function(self.function, self.digest))
        except Exception as error:  # pickling runs the objects' own code, which may raise anything
            return PickledStage(self.name, self.code_digest, b"", f"{type(error).__name__}: {error}")

    def __reduce__(self) -> tuple[Any, ...]:
        return PickledStage, (self.name, self.code_digest, self.pickled.data, self.pickled.fault)


class PickledStage:
    """A function on its way to a worker. It is unpickled only in the worker that runs it."""

    origin = ""

    def __init__(self, name: str, code_digest: str, data: bytes, fault: str = "") -> None:
        self.name, self.label, self.code_digest = name, name, code_digest
        self.data, self.fault = data, fault

    def load(self) -> Step:
        if self.fault:
            raise NotSentError(f"{self.name} cannot be sent to a worker ({self.fault})")
        try:
            function, modules = unpickle_function(self.data)
        except Exception as error:
            raise NotSentError(
                f"{self.name} cannot be sent to a worker ({describe_failure(error)})"
            ) from error
        call = as_step(function)
        if isinstance(call, BatchedStep):  # its worker serves no other function
            sys.modules.update(modules)
            return call

        def step(context: RunContext, tour: Ints | None) -> Any:
            sys.modules.update(modules)
            return call(context, tour)

        return step
