"""One run: what to do, how it is done, and what comes of it."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from tsp_bench.algorithms.failures import describe_failure
from tsp_bench.algorithms.outside.programs import CrashError
from tsp_bench.algorithms.pipeline import Algorithm, Solver
from tsp_bench.algorithms.protocol import Attempt, Kernels, stable_hash
from tsp_bench.experiment.machine import build_name, cpu_name, host_name
from tsp_bench.instance import Instance, InvalidTourError

_LOADING_SECONDS = 30  # under a time limit, what a user's imports may take on top of it


class Task(NamedTuple):
    instance: str
    algorithm: str
    run: int


class Outcome(NamedTuple):
    status: str  # ok, error, crashed, invalid or timeout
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


def failure(status: str, cause: str) -> Outcome:
    return Outcome(status, cause, host=host_name(), cpu=cpu_name(), version=build_name())


@dataclass(frozen=True)
class Workload:
    """All that a worker needs, so that a task is just three names."""

    instances: dict[str, Instance]
    algorithms: dict[str, Algorithm]
    seed: int
    kernels: Kernels
    time_limit: float | None

    def run_seed(self, task: Task) -> int:
        return stable_hash(self.seed, task.instance, task.run)

    def start(self, task: Task) -> int:
        return self.run_seed(task) % self.instances[task.instance].n

    def timed_out(self) -> Outcome:
        return failure("timeout", f"passed the time limit of {self.time_limit:g} s")


class Executor(Protocol):
    def results(self, tasks: Iterable[Task]) -> Generator[tuple[Task, Outcome], None, None]:
        """Yield each task's outcome as it ends. Closing the generator stops all work."""


class Performer:
    """Does tasks in this process, keeping compilation and imports out of their time."""

    def __init__(self, workload: Workload) -> None:
        self._workload = workload
        self._warm: set[tuple[str, str, int]] = set()
        self._solvers: dict[str, Solver] = {}

    def warm_up(self, spec: str, instance: Instance) -> None:
        kind = (spec, instance.metric, instance.data.shape[1] if instance.weights is None else 0)
        if kind not in self._warm:
            self._workload.algorithms[spec].warm_up(instance, self._workload.kernels)
            self._warm.add(kind)

    def perform(self, task: Task, start_clock: Callable[[float], None]) -> Outcome:
        """`start_clock(seconds)` asks the supervisor to end this process if it stays silent for longer."""
        workload, limit = self._workload, self._workload.time_limit
        instance = workload.instances[task.instance]
        attempt = Attempt(instance, workload.start(task), workload.run_seed(task), workload.kernels)
        try:
            self.warm_up(task.algorithm, instance)
            if task.algorithm not in self._solvers:
                if limit:
                    start_clock(limit + _LOADING_SECONDS)
                self._solvers[task.algorithm] = workload.algorithms[task.algorithm].load()
            if limit:
                start_clock(limit)
            tour, seconds = self._solvers[task.algorithm].solve(attempt)
        except InvalidTourError as error:
            return failure("invalid", describe_failure(error))
        except CrashError as error:
            return failure("crashed", describe_failure(error))
        except BaseException as error:  # a user's sys.exit is a failure of the run, too
            return failure("error", describe_failure(error))
        if limit and seconds > limit:
            return workload.timed_out()
        length, tally = instance.length(tour), attempt.tally
        if instance.reference and instance.reference.rules_out(length):
            return failure(
                "invalid", f"{length} is below the {instance.reference.kind}, {instance.reference.length}"
            )
        return Outcome(
            "ok",
            "",
            length,
            seconds,
            tally.construction_seconds,
            tally.windows,
            tally.unproven,
            tour.astype("<i4").tobytes(),
            host_name(),
            cpu_name(),
            build_name(),
        )
