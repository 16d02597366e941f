"""An algorithm: stages run one after another, each perhaps as the best of several tries."""

import functools
from dataclasses import dataclass
from importlib import import_module
from typing import NamedTuple, Protocol

import numpy as np

from tsp_bench.algorithms.adapters.programs import ExecutableStage
from tsp_bench.algorithms.context import AS_IF_LARGE, Attempt, Kernels, Step
from tsp_bench.algorithms.execution import Solver
from tsp_bench.algorithms.precompile import Rehearsal
from tsp_bench.algorithms.registry import REGISTRY, BuiltinStage
from tsp_bench.algorithms.timing import pause_clocks_while_compiling
from tsp_bench.errors import InputError
from tsp_bench.instance import Instance
from tsp_bench.limits import FEW_CITIES

_TOY_CITIES = 12


class Stage(Protocol):
    """One part of a spec. It is small and picklable, and imports its code only in `load`."""

    @property
    def name(self) -> str: ...

    @property
    def label(self) -> str: ...

    @property
    def source(self) -> str:
        """Changes whenever the stage's tours may: a digest of a user's code, or a revision of ours."""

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
        return "+".join(f"{tries}x" * (tries > 1) + stage.name for stage, tries in self.parts)

    @property
    def label(self) -> str:
        return self.own_label or "+".join(
            f"{tries}×" * (tries > 1) + stage.label for stage, tries in self.parts
        )

    @property
    def source(self) -> str:
        return "+".join(stage.source for stage, _ in self.parts)

    @property
    def is_ours(self) -> bool:
        return all(
            isinstance(stage, BuiltinStage) and not REGISTRY[stage.key].package for stage, _ in self.parts
        )

    def check_budget(self, has_budget: bool) -> None:
        for stage, _ in self.parts:
            if isinstance(stage, ExecutableStage) and "seconds" in stage.placeholders and not has_budget:
                raise InputError(
                    f"executables.{stage.key} uses {{seconds}}, and there is no budget. Pass --seconds."
                )

    def rehearsals(self, like: Instance, kernels: Kernels) -> list[Rehearsal]:
        """Our own stages on a toy instance of the same kind, which compiles or loads them.

        Users' code is not run.
        """

        def rehearse(stage: BuiltinStage, is_indexed: bool) -> None:
            if package := REGISTRY[stage.key].package:
                import_module(package)
                return
            shared: dict[str, object] = {AS_IF_LARGE: True} if like.n > FEW_CITIES else {}
            if not is_indexed:
                from tsp_bench.algorithms.builtin.geometry import Unindexed

                shared["geometry"] = Unindexed(toy_like(like))
            stage.load()(
                Attempt(toy_like(like), 0, 0, kernels, deadline=0.0, shared=shared),
                np.arange(_TOY_CITIES, dtype=np.int32),
            )

        ours = [stage for stage, _ in self.parts if isinstance(stage, BuiltinStage)]
        # The slowest to compile goes first, and does not wait for the tree.
        early = [(stage, False) for stage in ours if stage.key in ("lk", "clk")]
        return [
            Rehearsal(stage.name, like.metric, functools.partial(rehearse, stage, is_indexed))
            for stage, is_indexed in (*early, *((stage, True) for stage in ours))
        ]

    def warm_up(self, like: Instance, kernels: Kernels) -> None:
        for rehearsal in self.rehearsals(like, kernels):
            rehearsal.act()

    def load(self) -> "Solver":
        pause_clocks_while_compiling()
        return Solver([(stage.load(), tries) for stage, tries in self.parts])


def kind_of(instance: Instance) -> tuple[str, int, bool]:
    """Instances of one kind use the same compiled code."""
    return instance.metric, instance.data.shape[1] if instance.weights is None else 0, instance.n > FEW_CITIES


def toy_like(instance: Instance) -> Instance:
    points = np.outer(np.arange(_TOY_CITIES), (3.0, 5.0, 7.0)) % 13
    if instance.weights is None:
        return Instance("toy", instance.metric, points[:, : instance.data.shape[1]].copy())
    return Instance("toy", instance.metric, weights=np.abs(points[:, None] - points).sum(axis=2))
