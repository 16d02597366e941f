"""An algorithm: stages run one after another, each perhaps as the best of several tries."""

import dataclasses
import time
from dataclasses import dataclass
from importlib import import_module
from typing import NamedTuple

import numpy as np

from tsp_bench.algorithms.protocol import Attempt, Kernels, Stage, Step, stable_hash
from tsp_bench.algorithms.registry import REGISTRY, BuiltinStage
from tsp_bench.instance import Instance, checked_tour, from_array
from tsp_bench.metrics import Ints

_WARM_UP_CITIES = 12


class Part(NamedTuple):
    stage: Stage
    tries: int


@dataclass(frozen=True)
class Algorithm:
    parts: tuple[Part, ...]

    @property
    def spec(self) -> str:
        return "+".join(f"{tries}x" * (tries > 1) + stage.name for stage, tries in self.parts)

    @property
    def label(self) -> str:
        return "+".join(f"{tries}×" * (tries > 1) + stage.label for stage, tries in self.parts)

    @property
    def source(self) -> str:
        return "+".join(stage.source for stage, _ in self.parts)

    def warm_up(self, like: Instance, kernels: Kernels) -> None:
        """Compile or load our own stages on a toy instance of the same kind. Users' code is not run."""
        cities = np.arange(_WARM_UP_CITIES)
        if like.weights is None:
            toy = from_array(np.outer(cities, (3, 5, 7)[: like.data.shape[1]]) % 13, like.metric)
        else:
            toy = from_array(np.add.outer(cities, cities), like.metric)
        for stage, _ in self.parts:
            if isinstance(stage, BuiltinStage) and (package := REGISTRY[stage.key].package):
                import_module(package)
            elif isinstance(stage, BuiltinStage):
                stage.load()(Attempt(toy, 0, 0, kernels, deadline=0.0), cities.astype(np.int32))

    def load(self) -> "Solver":
        return Solver([(stage.load(), tries) for stage, tries in self.parts])


@dataclass(frozen=True)
class Solver:
    steps: list[tuple[Step, int]]

    def solve(self, attempt: Attempt) -> tuple[Ints, float]:
        """A valid tour that begins at the start city, and the seconds that the stages took."""
        tour, seconds, tally = None, 0.0, attempt.tally
        for number, (step, tries) in enumerate(self.steps):
            candidates = []
            for variant in _variants(attempt, number, tries):
                given = None if tour is None else tour.copy()
                began = time.perf_counter()
                result = step(variant, given)
                seconds += time.perf_counter() - began
                # Checked after each stage, because the next one's compiled code trusts it.
                candidates.append(checked_tour(attempt.instance, result))
                if len(candidates) > 1:
                    began = time.perf_counter()
                    candidates = [min(candidates, key=attempt.instance.length)]
                    seconds += time.perf_counter() - began
            first = int((candidates[0] == attempt.start).argmax())
            tour = np.concatenate((candidates[0][first:], candidates[0][:first]))
            if number == 0:
                tally.construction_seconds = seconds - tally.untimed_seconds
        assert tour is not None
        return tour, seconds - tally.untimed_seconds


def _variants(attempt: Attempt, stage_number: int, tries: int) -> list[Attempt]:
    """Each try has its own seed, and each further try of a constructor its own start."""
    variants = []
    for number in range(tries):
        seed = stable_hash(attempt.seed, stage_number, number)
        start = seed % attempt.instance.n if number and not stage_number else attempt.start
        variants.append(dataclasses.replace(attempt, start=start, seed=seed))
    return variants
