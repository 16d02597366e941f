"""What passes between the runner and its executors: tasks out, outcomes back."""

import math
from collections.abc import Generator, Iterable
from typing import NamedTuple, Protocol

from tsp_bench.algorithms.precompile import CompileJob
from tsp_bench.experiment.provenance import build_name, cpu_name, host_name
from tsp_bench.instance import Reference
from tsp_bench.text import first_few

UNPROVEN = "unproven: the search reached its limit"  # the cause given for such a good run of `exact`


class Task(NamedTuple):
    instance: str
    algorithm: str
    run: int


class Outcome(NamedTuple):
    status: str  # ok, error, crashed, invalid, timeout or memory
    cause: str = ""
    length: float | None = None
    seconds: float | None = None
    construction_seconds: float | None = None
    windows: int = 0
    unproven: int = 0
    tour: bytes | None = None
    host: str = ""
    cpu: str = ""
    version: str = ""
    trace: bytes | None = None  # pairs of seconds and length; None if the result is the only point
    memory: int | None = None  # the peak, in bytes
    is_first: bool = False  # of its algorithm in its worker, for code that is not ours
    traceback: str = ""
    warnings: tuple[str, ...] = ()  # shown, not stored
    reference: Reference | None = None  # the result of a task that works out a reference


Done = list[tuple[Task, Outcome]]


def failure(status: str, cause: str, traceback: str = "") -> Outcome:
    return Outcome(status, cause, host=host_name(), cpu=cpu_name(), version=build_name(), traceback=traceback)


def activity_of(running: Iterable[Task]) -> str:
    return first_few(list(dict.fromkeys(f"{task.algorithm} on {task.instance}" for task in running)), 2)


class Supervisor(Protocol):
    """What a performer may ask of the process that watches it."""

    def set_deadline(self, seconds: float = math.inf) -> None:
        """End this process unless it asks again within so many seconds."""

    def checkpoint(self, outcome: Outcome) -> None:
        """Leave the outcome that stands if this process has to be ended for being late."""


class TaskRunner(Protocol):
    """Does tasks in a worker. It holds all that they need, so that a task is just three names."""

    memory_limit: int | None
    checkpoint_bytes: int  # in bytes

    def compile_jobs(self) -> list[CompileJob]: ...

    def run(self, task: Task, supervisor: Supervisor) -> Outcome: ...

    def overdue(self, task: Task) -> Outcome:
        """The outcome of a task that was ended for being late, and had posted none."""


class Executor(Protocol):
    activity: str  # what it is doing or waiting for

    def results(self, tasks: Iterable[Task]) -> Generator[Done, None, None]:
        """Yield what has ended, if anything, several times a second. Closing the generator stops all work."""
