"""An algorithm: stages run one after another, each perhaps as the best of several tries."""

from dataclasses import dataclass
from importlib import import_module
from typing import NamedTuple

import numpy as np

from tsp_bench.algorithms.clock import pause_clocks_while_compiling
from tsp_bench.algorithms.outside.programs import ExecutableStage
from tsp_bench.algorithms.protocol import Attempt, Kernels, Stage
from tsp_bench.algorithms.registry import REGISTRY, BuiltinStage
from tsp_bench.algorithms.solver import Solver
from tsp_bench.errors import InputError
from tsp_bench.instance import Instance

_WARM_UP_CITIES = 12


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

    def warm_up(self, like: Instance, kernels: Kernels) -> None:
        """Compile or load our own stages on a toy instance of the same kind. Users' code is not run."""
        cities = np.arange(_WARM_UP_CITIES)
        if like.weights is None:
            toy = Instance("toy", like.metric, np.outer(cities, (3.0, 5.0, 7.0)[: like.data.shape[1]]) % 13)
        else:
            toy = Instance("toy", like.metric, weights=np.abs(np.subtract.outer(cities, cities)) * 1.0)
        for stage, _ in self.parts:
            if isinstance(stage, BuiltinStage) and (package := REGISTRY[stage.key].package):
                import_module(package)
            elif isinstance(stage, BuiltinStage):
                stage.load()(Attempt(toy, 0, 0, kernels, deadline=0.0), cities.astype(np.int32))

    def load(self) -> "Solver":
        pause_clocks_while_compiling()
        return Solver([(stage.load(), tries) for stage, tries in self.parts])
