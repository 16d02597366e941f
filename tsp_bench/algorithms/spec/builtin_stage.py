"""What describes a stage that comes with tspbench, and such a stage in a spec. `registry.py` lists them."""

import functools
from collections.abc import Mapping
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from tsp_bench.algorithms.running.arguments import arguments_text
from tsp_bench.algorithms.running.context import Kernels, RunContext, Step
from tsp_bench.algorithms.running.precompile import CompileJob, tiny_instance_like
from tsp_bench.algorithms.running.stage import Stage
from tsp_bench.algorithms.solvers.availability import OutsideSolver
from tsp_bench.errors import TspBenchError
from tsp_bench.instance import Instance
from tsp_bench.limits import FEW_CITIES
from tsp_bench.metrics import Ints


class Parameter(NamedTuple):
    """A keyword parameter: a number in a range, one of some choices, or either."""

    name: str
    low: float | None = None  # a whole number if this is an int
    high: float = 10**12
    default: Any = None  # None: the stage chooses
    choices: tuple[Any, ...] = ()
    is_function: bool = False  # a user's, named as 'mine.py:f'

    def takes(self, value: Any) -> bool:
        if self.is_function:
            return isinstance(value, str)
        if self.low is not None and type(value) in (int, type(self.low)):
            return self.low <= value <= self.high
        return value in self.choices

    @property
    def valid(self) -> str:
        kind = "a whole number" if isinstance(self.low, int) else "a number"
        numbers = [] if self.low is None else [f"{kind} from {self.low} to {self.high:,}"]
        return " or ".join([*numbers, *map(repr, self.choices)]) or "a function, as 'mine.py:name'"


class Builtin(NamedTuple):
    label: str
    constructs: bool
    function: str  # in tsp_bench.algorithms, as module:name. It takes a context, a tour and the parameters.
    description: str
    citation: str
    number: Parameter | None = None  # the parameter that may follow a colon, as in dfi:11
    keywords: tuple[Parameter, ...] = ()
    usual_names: str = ""  # in papers and other tools, without hyphens or spaces; they serve as suggestions
    solver: OutsideSolver | None = None  # if the method is not our own
    axes: tuple[int, ...] = ()  # the numbers of coordinates that it can work with, if it needs any
    spends_budget: bool = False
    is_interruptible: bool = False
    large_kernels: tuple[str, ...] = ()  # the functions of `large_kernels.py` that compile parts of it
    without_seed: str = ""  # how its runs on one instance are alike, if it takes no seed
    revision: int = 1  # rises whenever its tours change, so that no folder mixes old and new ones

    @property
    def parameters(self) -> dict[str, Parameter]:
        return {each.name: each for each in (self.number, *self.keywords) if each}

    @property
    def code_digest(self) -> str:
        return self.solver.version() if self.solver else f"revision {self.revision}"


class BuiltinStage(Stage):
    def __init__(self, key: str, builtin: Builtin, given: Mapping[str, Any]) -> None:
        """Make a stage from valid values of its parameters. That of a function is a stage."""
        self.key = self.builtin_key = key
        self.builtin = builtin
        self.constructs = builtin.constructs
        self.is_kernel = not builtin.solver
        self.spends_budget = builtin.spends_budget
        self.is_interruptible = builtin.is_interruptible
        self.values = {name: given.get(name, each.default) for name, each in builtin.parameters.items()}
        self._digest = builtin.code_digest
        self.code_versions = {key: self._digest}

        number = builtin.number and self.values[builtin.number.name]
        changed = [each.name for each in builtin.keywords if self.values[each.name] != each.default]
        self.name = key if number is None else f"{key}:{number}"
        self._label = builtin.label
        if builtin.number and number is not None:
            self._label += f"{'^' if builtin.number.name == 'p' else ':'}{number}"
        if changed:
            numbered = [builtin.number.name] if builtin.number and number is not None else []
            self.name = key + self._arguments([*numbered, *changed], "name")
            self._label += self._arguments(changed, "label")

    def _arguments(self, names: list[str], form: str) -> str:
        return arguments_text(
            tuple((name, repr(getattr(self.values[name], form, self.values[name]))) for name in names)
        )

    @property
    def label(self) -> str:
        return self._label

    @property
    def code_digest(self) -> str:
        return self._digest

    @property
    def arguments_that_are_stages(self) -> list[Stage]:
        return [value for value in self.values.values() if isinstance(value, Stage)]

    def versions(self) -> dict[str, str]:
        return {self.key: self._digest.partition(" ")[2]} if self.builtin.solver else {}

    def load(self) -> Step:
        if self.builtin.solver and self._digest != self.builtin.code_digest:
            raise TspBenchError(f"this worker has another version of {self.key}; install the client's there")
        values = {
            name: each.load() if isinstance(each, Stage) else each for name, each in self.values.items()
        }
        step = functools.partial(_imported(self.builtin.function), **values)

        def checked(context: RunContext, tour: Ints | None) -> Any:
            if not self._suits(context.instance):
                has = "only distances" if context.instance.coordinates is None else "three"
                counts = " or ".join(map(str, self.builtin.axes))
                raise TspBenchError(
                    f"{self.key} needs {counts} coordinates for each city, and this instance has {has}. "
                    "Use a constructor that works on distances, such as greedy."
                )
            return step(context, tour)

        return checked if self.builtin.axes else step

    def _suits(self, instance: Instance) -> bool:
        axes = 0 if instance.coordinates is None else instance.coordinates.shape[1]
        return not self.builtin.axes or axes in self.builtin.axes

    def compile_jobs(self, like: Instance, kernels: Kernels) -> list[CompileJob]:
        """Return jobs that run the stage on a tiny instance of the same kind, which compiles its kernels."""
        if solver := self.builtin.solver:  # importing a package is no part of a run either
            return (
                [CompileJob(self.name, like.metric, functools.partial(import_module, solver.module))]
                if solver.module
                else []
            )
        if not self._suits(like):
            return []
        tiny = tiny_instance_like(like)
        values = {name: None if isinstance(each, Stage) else each for name, each in self.values.items()}

        def run_stage() -> None:
            context = RunContext(tiny, 0, 0, kernels, deadline=0.0, as_if_large=like.n > FEW_CITIES)
            _imported(self.builtin.function)(context, np.arange(tiny.n, dtype=np.int32), **values)

        def run_kernel(name: str) -> None:
            from tsp_bench.algorithms.builtin.support import large_kernels

            getattr(large_kernels, name)(large_kernels.PlaceholderGeometry(tiny))

        parts = [functools.partial(run_kernel, name) for name in self.builtin.large_kernels]
        return [CompileJob(self.name, like.metric, run_stage, parts)]


def _imported(function: str) -> Any:
    module, name = function.split(":")
    return getattr(import_module(f"tsp_bench.algorithms.{module}"), name)
