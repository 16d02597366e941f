"""An algorithm: stages run one after another, each perhaps as the best of several tries."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

from tsp_bench.algorithms.running.context import Kernels, Step
from tsp_bench.algorithms.running.execution import Steps
from tsp_bench.algorithms.running.precompile import CompileJob
from tsp_bench.algorithms.running.stage import Stage
from tsp_bench.algorithms.running.timing import pause_clocks_while_compiling
from tsp_bench.errors import InputError
from tsp_bench.instance import Instance
from tsp_bench.privacy import with_relative_paths
from tsp_bench.text import as_utf8


class Part(NamedTuple):
    stage: "Stage | Algorithm"  # an algorithm is a group in brackets
    tries: int | None = 1  # None: until the budget ends


@dataclass(frozen=True)
class Algorithm:
    parts: tuple[Part, ...]
    own_label: str = ""
    folder: Path | None = Path()  # where the paths in its spec start; with None, they stay as written

    @cached_property
    def spec(self) -> str:
        """Its key in a run folder."""
        return with_relative_paths(self.spec_as_written, self.folder) if self.folder else self.spec_as_written

    @property
    def spec_as_written(self) -> str:
        return as_utf8(self._text(lambda stage: stage.name, "x"))

    @property
    def label(self) -> str:
        return with_relative_paths(as_utf8(self.own_label or self._text(lambda stage: stage.label, "×")))

    def _text(self, name_of: Callable[[Stage], str], times: str) -> str:
        texts = []
        for stage, tries in self.parts:
            text = f"({stage._text(name_of, times)})" if isinstance(stage, Algorithm) else name_of(stage)
            texts.append({None: "repeat", 1: ""}.get(tries, f"{tries}{times}") + text)
        return "+".join(texts)

    @cached_property
    def stages(self) -> list[Stage]:
        """The stages in their order, whatever groups they are in."""
        return [
            each
            for part, _ in self.parts
            for each in (part.stages if isinstance(part, Algorithm) else [part])
        ]

    @cached_property
    def all_stages(self) -> list[Stage]:
        """The stages, and the users' functions that they take as arguments."""
        return [each for stage in self.stages for each in (stage, *stage.arguments_that_are_stages)]

    @property
    def code_digest(self) -> str:
        return "+".join(stage.code_digest for stage in self.all_stages)

    @property
    def code_versions(self) -> dict[str, str]:
        return {name: version for stage in self.all_stages for name, version in stage.code_versions.items()}

    @property
    def kind(self) -> Literal["builtin", "user"]:
        return "builtin" if all(stage.builtin_key for stage in self.all_stages) else "user"

    @property
    def is_compiled_by_us(self) -> bool:
        return all(stage.is_kernel for stage in self.all_stages)

    @cached_property
    def worker_group(self) -> str:
        """A name that is the same for algorithms that may share a worker; empty if none is a user's."""
        return "\0".join(sorted({stage.worker_group for stage in self.all_stages} - {""}))

    @property
    def folders(self) -> list[Path]:
        return [stage.folder for stage in self.all_stages if stage.folder]

    def carries(self, path: str) -> bool:
        return any(path in stage.carried_files for stage in self.all_stages)

    @property
    def repeats(self) -> bool:
        return any(
            tries is None or (isinstance(part, Algorithm) and part.repeats) for part, tries in self.parts
        )

    def check(self, has_budget: bool, is_remote: bool = False) -> None:
        if self.repeats and not has_budget:
            raise InputError(f"{self.spec} repeats until the budget ends, and there is none. Pass --seconds.")
        for stage in self.all_stages:
            stage.check(has_budget, is_remote)

    def compile_jobs(self, like: Instance, kernels: Kernels) -> list[CompileJob]:
        return [job for stage in self.stages for job in stage.compile_jobs(like, kernels)]

    def warm_up(self, like: Instance, kernels: Kernels) -> None:
        for job in self.compile_jobs(like, kernels):
            job.run()

    def load(self, load_stage: Callable[[Stage], Step] = lambda stage: stage.load()) -> Steps:
        pause_clocks_while_compiling()
        return [
            (part.load(load_stage) if isinstance(part, Algorithm) else load_stage(part), tries)
            for part, tries in self.parts
        ]
