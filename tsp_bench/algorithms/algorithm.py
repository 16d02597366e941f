"""An algorithm: stages run one after another, each perhaps as the best of several tries."""

import functools
from dataclasses import dataclass
from importlib import import_module
from typing import NamedTuple, Protocol

import numpy as np

from tsp_bench.algorithms.adapters.batching import batch_size_of
from tsp_bench.algorithms.adapters.callables import CallableStage, PickledStage
from tsp_bench.algorithms.adapters.functions import EntryPointStage, FileStage
from tsp_bench.algorithms.adapters.programs import ExecutableStage
from tsp_bench.algorithms.context import Kernels, RunContext, Step
from tsp_bench.algorithms.execution import Steps
from tsp_bench.algorithms.precompile import CompileJob
from tsp_bench.algorithms.registry import REGISTRY, BuiltinStage
from tsp_bench.algorithms.timing import pause_clocks_while_compiling
from tsp_bench.errors import InputError
from tsp_bench.instance import Instance
from tsp_bench.limits import FEW_CITIES
from tsp_bench.text import as_utf8

_TINY_CITIES = 12
_SLOW_IMPORTS = {"ortools": "ortools.constraint_solver.pywrapcp"}


class Stage(Protocol):
    """One part of a spec. It is small and picklable, and imports its code only in `load`."""

    @property
    def name(self) -> str: ...

    @property
    def label(self) -> str: ...

    @property
    def code_digest(self) -> str:
        """Changes whenever the stage's tours may: a digest of a user's code, or a revision of ours."""

    @property
    def origin(self) -> str:
        """The file that holds a user's code, or "" if there is none."""

    def load(self) -> Step: ...


class Part(NamedTuple):
    stage: Stage
    tries: int


@dataclass(frozen=True)
class Algorithm:
    parts: tuple[Part, ...]
    own_label: str = ""

    @property
    def spec(self) -> str:
        return as_utf8("+".join(f"{tries}x" * (tries > 1) + stage.name for stage, tries in self.parts))

    @property
    def label(self) -> str:
        labels = (f"{tries}×" * (tries > 1) + stage.label for stage, tries in self.parts)
        return as_utf8(self.own_label or "+".join(labels))

    @property
    def code_digest(self) -> str:
        return "+".join(stage.code_digest for stage, _ in self.parts)

    @property
    def is_builtin(self) -> bool:
        return all(
            isinstance(stage, BuiltinStage) and not REGISTRY[stage.key].solver for stage, _ in self.parts
        )

    @property
    def may_run_out_of_time_early(self) -> bool:
        """Whether a stage before the last could work until its time is up."""
        return any(
            not isinstance(stage, BuiltinStage) or REGISTRY[stage.key].spends_budget
            for stage, _ in self.parts[:-1]
        )

    def stages_after(self, number: int) -> str:
        return Algorithm(self.parts[number + 1 :]).spec

    @property
    def functions(self) -> list[CallableStage]:
        """The stages that are functions in the caller's own process."""
        return [stage for stage, _ in self.parts if isinstance(stage, CallableStage)]

    @property
    def worker_group(self) -> str:
        """A name that is the same for algorithms that may share a worker: where their Python code is from."""
        origins = set()
        for stage, _ in self.parts:
            if isinstance(stage, FileStage):
                origins.add(str(stage.path.parent))
            elif isinstance(stage, CallableStage | PickledStage):
                origins.add("the caller")
            elif isinstance(stage, EntryPointStage):
                origins.add("installed packages")
        return "\0".join(sorted(origins))

    @property
    def may_be_batched(self) -> bool:
        """Whether the first stage could be a batched function. Only loading it tells for sure."""
        stage, tries = self.parts[0]
        if isinstance(stage, CallableStage):
            return batch_size_of(stage.function) is not None
        return tries == 1 and isinstance(stage, FileStage | EntryPointStage) and stage.mentions_batched

    def check_budget(self, has_budget: bool) -> None:
        for stage, _ in self.parts:
            if isinstance(stage, ExecutableStage) and "seconds" in stage.placeholders and not has_budget:
                raise InputError(
                    f"executables.{stage.key} uses {{seconds}}, and there is no budget. Pass --seconds."
                )

    def compile_jobs(self, like: Instance, kernels: Kernels) -> list[CompileJob]:
        """Return jobs that run the built-in stages on a tiny instance of the same kind, to compile them.

        The user's own stages are not run.
        """
        builtin = [stage for stage, _ in self.parts if isinstance(stage, BuiltinStage)]
        # Lin–Kernighan is the slowest to compile, so it goes first, and does not wait for the tree.
        early = [(stage, False) for stage in builtin if stage.key in ("lk", "clk")]
        run = functools.partial(_run_on_tiny_instance, tiny_instance_like(like), like.n > FEW_CITIES, kernels)
        return [
            CompileJob(stage.name, like.metric, functools.partial(run, stage, needs_tree))
            for stage, needs_tree in (*early, *((stage, True) for stage in builtin))
        ]

    def warm_up(self, like: Instance, kernels: Kernels) -> None:
        for job in self.compile_jobs(like, kernels):
            job.run()

    def load(self) -> Steps:
        pause_clocks_while_compiling()
        return [(stage.load(), tries) for stage, tries in self.parts]


def _run_on_tiny_instance(
    tiny: Instance, as_if_large: bool, kernels: Kernels, stage: BuiltinStage, needs_tree: bool
) -> None:
    if solver := REGISTRY[stage.key].solver:
        if solver.package:  # importing it is no part of a run
            import_module(_SLOW_IMPORTS.get(solver.package, solver.package))
        return
    context = RunContext(tiny, 0, 0, kernels, deadline=0.0, as_if_large=as_if_large)
    if not needs_tree:
        from tsp_bench.algorithms.builtin.geometry import Geometry, PlaceholderGeometry

        context.indexes[Geometry] = PlaceholderGeometry(tiny)
    stage.load()(context, np.arange(_TINY_CITIES, dtype=np.int32))


def kind_of(instance: Instance) -> tuple[str, int, bool]:
    """Return what decides which kernels an instance needs.

    Instances of one kind use the same compiled code.
    """
    return instance.metric, instance.data.shape[1] if instance.weights is None else 0, instance.n > FEW_CITIES


def tiny_instance_like(instance: Instance) -> Instance:
    points = np.outer(np.arange(_TINY_CITIES), (3.0, 5.0, 7.0)) % 13
    if instance.weights is None:
        return Instance("toy", instance.metric, points[:, : instance.data.shape[1]].copy())
    return Instance("toy", instance.metric, weights=np.abs(points[:, None] - points).sum(axis=2))
