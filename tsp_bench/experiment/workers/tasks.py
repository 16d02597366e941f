"""What passes between the runner and its executors: tasks out, replies back."""

import math
from collections.abc import Generator, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from tsp_bench.algorithms.running.context import Step
from tsp_bench.algorithms.running.precompile import CompileJob
from tsp_bench.experiment.store.outcome import Outcome, Task
from tsp_bench.experiment.store.provenance import build_name, cpu_name, host_name
from tsp_bench.text import first_few


class Probe(Task):
    """No run: it only loads an algorithm's code, to learn whether and how that can be called."""


class Chunk(Task):
    """Runs of one batched function on several instances, which are done in one call."""

    members: Sequence[str]


class Continuation(Task):
    """A run whose first stage was done in a chunk. As a task of its own, it can fail by itself."""

    first_step: Step  # hands in that stage's tour, and adds its share of the time


class LoadedCode(NamedTuple):
    """The answer to a probe."""

    batch_size: int | None = None  # if the algorithm begins with a batched function
    calls: Mapping[str, str] = {}  # how each function is called, if its names do not say so
    refusal: str = ""  # why a function cannot be called as the spec says


class Reply(NamedTuple):
    """What a worker sends back for a task."""

    outcome: Outcome
    # For a probe, a `LoadedCode`; for a reference, that `Reference`; and for a chunk, a list with each
    # run's outcome, or the task that finishes it.
    answer: Any = None
    warnings: tuple[str, ...] = ()
    dependencies: dict[str, Any] | None = None  # the stamps of the files that the code has newly used
    needs_fork: bool = False  # the function could not be sent to the worker
    is_of_warm_up: bool = False  # the worker was ended before the run itself began

    def with_fields(self, **fields: Any) -> "Reply":
        return self._replace(outcome=self.outcome._replace(**fields))


Replies = list[tuple[Task, Reply]]
Done = list[tuple[Task, Outcome]]  # runs that have ended


def failure(status: str, cause: str, traceback: str = "") -> Reply:
    return Reply(
        Outcome(status, cause, host=host_name(), cpu=cpu_name(), version=build_name(), traceback=traceback)
    )


def skipped() -> Reply:
    return failure("skipped", "given up after its first failure")


def activity_of(running: Iterable[Task]) -> str:
    """Describe the running tasks for the progress bar."""
    return first_few(list(dict.fromkeys(f"{task.algorithm} on {task.instance}" for task in running)), 2)


class Supervisor(Protocol):
    """What a task may ask of the process that watches its worker."""

    def set_deadline(self, seconds: float = math.inf) -> None:
        """Have this worker killed unless it calls again within so many seconds."""

    def checkpoint(self, reply: Reply | None) -> None:
        """Leave the reply that stands if this worker is killed at its deadline. None withdraws it."""


class TaskRunner:
    """Runs tasks in a worker. It holds all that they need, so that a task is just three names."""

    threads = 1
    memory_limit: int | None = None
    checkpoint_bytes = 0  # room for the largest checkpoint
    gives_up = False  # on an algorithm, at its first failure
    skips_warm_up: frozenset[str] = frozenset()  # of the specs whose warm-up has already cost a worker

    def run(self, task: Task, supervisor: Supervisor) -> Reply:
        raise NotImplementedError

    def compile_jobs(self) -> list[CompileJob]:
        """Return the jobs that get the kernels ready, before the workers start."""
        return []

    def libraries(self) -> set[str]:
        """Return the installed modules that the caller's functions use, which can be imported in advance."""
        return set()

    def worker_group(self, task: Task) -> str:
        """Return a name that is the same for tasks that may share a worker."""
        return ""

    def uses_kernels(self, task: Task) -> bool:
        """Return whether a task runs compiled code of ours."""
        return True

    def overdue(self, task: Task) -> Reply:
        """Return the outcome of a task that was killed at its deadline, and had left no checkpoint."""
        return failure("timeout", "passed its deadline")


class Executor(Protocol):
    """Runs tasks on this machine or on a cluster."""

    activity: str  # what it is doing or waiting for

    def results(self, tasks: Iterable[Task], jobs: int | None = None) -> Generator[Replies, None, None]:
        """Yield what has ended, if anything, several times a second, with at most `jobs` workers busy.

        `tasks` is asked again after each yield, so results may add to it.
        """

    def close(self) -> None:
        """End all workers. New ones are started if there are further tasks."""
