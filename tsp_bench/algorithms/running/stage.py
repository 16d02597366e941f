"""What every stage of a spec has, be it ours, a function or a program."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from tsp_bench.algorithms.running.context import Kernels, Step
from tsp_bench.algorithms.running.precompile import CompileJob
from tsp_bench.instance import Instance


class Stage(ABC):
    """One named part of a spec. It is small and picklable, and imports its code only in `load`."""

    name: str  # as it is stored
    constructs: bool | None = None  # None if its place in the spec decides
    builtin_key = ""  # its name in the registry, if it comes with tspbench
    is_kernel = False  # whether it is compiled code of ours
    spends_budget = True  # or may do so, for all we know
    is_interruptible = False  # whether it can hand in its tour at any moment
    is_candidate = False  # one of many files of a glob, whose faults must not stop the others
    # Where a user's Python code is from. Algorithms share a worker only if this is the same for them.
    worker_group = ""
    folder: Path | None = None  # where the user's files for it are
    carried_files: Collection[str] = ()  # whose text it takes along, and its digest covers
    code_files: Sequence[str | Path] = ()  # the files that hold a user's code
    # The version of each piece of code that it may share with other stages, by that piece's name.
    code_versions: Mapping[str, str] = {}

    @property
    def label(self) -> str:
        return self.name

    @property
    @abstractmethod
    def code_digest(self) -> str:
        """Changes whenever the stage's tours may: a digest of a user's code, or a revision of ours."""

    @abstractmethod
    def load(self) -> Step: ...

    @property
    def arguments_that_are_stages(self) -> list["Stage"]:
        return []

    @property
    def libraries(self) -> set[str]:
        """The installed modules that it uses, which a process can import before it forks workers."""
        return set()

    def versions(self) -> dict[str, str]:
        """Return the version of each outside package or program that it is."""
        return {}

    def check(self, has_budget: bool, is_remote: bool) -> None:  # noqa: B027
        """Raise `InputError` if it cannot run in such an experiment."""

    def compile_jobs(self, like: Instance, kernels: Kernels) -> list[CompileJob]:
        """Return the jobs that get it ready for instances of this kind. They run none of a user's code."""
        return []

    def is_as_stored(self, stored_digest: str, spec: str) -> bool:
        """Return whether a folder's digest is of this very code."""
        return stored_digest == self.code_digest
