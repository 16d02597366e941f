"""An experiment's runs as a worker does them, with compiling and imports kept out of their time."""

import contextlib
import math

from tsp_bench.algorithms.adapters.programs import CrashError
from tsp_bench.algorithms.algorithm import kind_of
from tsp_bench.algorithms.context import RunContext, stable_hash
from tsp_bench.algorithms.execution import (
    OverBudgetError,
    RunResult,
    Steps,
    describe_failure,
    from_start,
    run_stages,
    users_traceback,
)
from tsp_bench.algorithms.precompile import CompileJob
from tsp_bench.algorithms.timing import NO_BUDGET, Budget, Clock, Trace
from tsp_bench.experiment.plan import Experiment
from tsp_bench.experiment.provenance import build_name, cpu_name, host_name
from tsp_bench.experiment.settings import budget_seconds, bytes_in
from tsp_bench.experiment.tasks import UNPROVEN, Outcome, Supervisor, Task, failure
from tsp_bench.instance import Instance, InvalidTourError

# Under a limit: what a user's imports or warm-up may take on top of it, and one spell off the clock.
_LOADING_SECONDS, _COMPILING_SECONDS = 30, 600
_STATUSES = ((InvalidTourError, "invalid"), (CrashError, "crashed"), (OverBudgetError, "timeout"))


def start_of(seed: int, instance: Instance, run: int) -> int:
    return stable_hash(seed, instance.name, run) % instance.n


class ExperimentTaskRunner:
    def __init__(self, experiment: Experiment, instances: list[Instance]) -> None:
        self._instances, self._algorithms = {each.name: each for each in instances}, experiment.algorithms
        self._seed, self._kernels, self._warms_up = experiment.seed, experiment.kernels, experiment.warm_up
        self._time_limit, self._seconds = experiment.time_limit or math.inf, experiment.seconds
        self.memory_limit = bytes_in(experiment.memory_limit) if experiment.memory_limit else None
        self.checkpoint_bytes = 2**16 + 4 * max(each.n for each in instances) if self._seconds else 0
        self._steps: dict[str, Steps] = {}
        self._warm: set[tuple[str, str, int, bool]] = set()

    def compile_jobs(self) -> list[CompileJob]:
        kinds = {kind_of(instance): instance for instance in self._instances.values()}
        return [
            each
            for like in kinds.values()
            for algorithm in self._algorithms.values()
            for each in algorithm.compile_jobs(like, self._kernels)
        ]

    def run(self, task: Task, supervisor: Supervisor) -> Outcome:
        algorithm, instance = self._algorithms[task.algorithm], self._instances[task.instance]
        try:
            if (kind := (task.algorithm, *kind_of(instance))) not in self._warm:
                algorithm.warm_up(instance, self._kernels)
                self._warm.add(kind)
            if is_first := task.algorithm not in self._steps:
                self._load(task, supervisor)
            outcome = self._run(task, supervisor)
        except BaseException as error:  # a user's sys.exit is a failure of the run, too
            status = next((status for kind, status in _STATUSES if isinstance(error, kind)), "error")
            return failure(status, describe_failure(error), users_traceback(error))
        return outcome._replace(is_first=True) if is_first and not algorithm.is_builtin else outcome

    def overdue(self, task: Task) -> Outcome:
        if self._ends_by_budget(task):
            return failure("timeout", str(OverBudgetError(self._budget(task))))
        return failure("timeout", f"passed the time limit of {self._time_limit:g} s")

    def _budget(self, task: Task) -> Budget:
        if self._seconds is None:
            return NO_BUDGET
        return Budget(budget_seconds(self._seconds, self._instances[task.instance].n), is_strict=True)

    def _ends_by_budget(self, task: Task) -> bool:
        return self._seconds is not None and self._budget(task).seconds <= self._time_limit

    def _allowed_seconds(self, budget: Budget) -> float:
        return min(self._time_limit, budget.seconds + budget.grace_seconds)

    def _context(self, task: Task, clock: Clock) -> RunContext:
        instance, seed = self._instances[task.instance], stable_hash(self._seed, task.instance, task.run)
        return RunContext(instance, seed % instance.n, seed, self._kernels, clock=clock)

    def _load(self, task: Task, supervisor: Supervisor) -> None:
        algorithm, budget = self._algorithms[task.algorithm], self._budget(task)
        supervisor.set_deadline(self._allowed_seconds(budget) + _LOADING_SECONDS)
        steps = self._steps[task.algorithm] = algorithm.load()
        if self._warms_up and not algorithm.is_builtin:
            supervisor.set_deadline(self._allowed_seconds(budget) + _LOADING_SECONDS)
            with contextlib.suppress(Exception):  # the run itself will show a fault that lasts
                run_stages(steps, self._context(task, Clock()), budget)

    def _run(self, task: Task, supervisor: Supervisor) -> Outcome:
        budget = self._budget(task)
        allowed = self._allowed_seconds(budget)

        def watch_clock(reading: float | None) -> None:
            supervisor.set_deadline(_COMPILING_SECONDS if reading is None else allowed - reading)

        def checkpoint(trace: Trace) -> None:
            assert trace.best is not None
            tour = from_start(trace.best.tour, context.start)
            supervisor.checkpoint(
                _outcome(context, RunResult(tour, budget.seconds, trace.best.length, trace))
            )

        context = self._context(task, Clock(watch_clock if allowed < math.inf else None))
        ends_by_budget = self._ends_by_budget(task)
        solved = run_stages(
            self._steps[task.algorithm], context, budget, checkpoint if ends_by_budget else None
        )
        if solved.seconds > self._time_limit and not ends_by_budget:
            return self.overdue(task)
        return _outcome(context, solved)


def _outcome(context: RunContext, solved: RunResult) -> Outcome:
    stats, points = context.stats, solved.trace.points
    return Outcome(
        status="ok",
        length=solved.length,
        seconds=solved.seconds,
        construction_seconds=stats.construction_seconds or solved.seconds,
        windows=stats.windows,
        unproven=stats.unproven,
        cause=UNPROVEN if stats.seeks_proof and not stats.proves(solved.length) else "",
        tour=solved.tour.astype("<i4", copy=False).tobytes(),
        host=host_name(),
        cpu=cpu_name(),
        version=build_name(),
        trace=None if points[0] == solved.seconds and len(points) == 2 else points.tobytes(),
        memory=stats.program_memory,
    )
