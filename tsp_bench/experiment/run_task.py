"""One run of an experiment as a worker does it, with compiling and imports kept out of its time."""

import contextlib
import functools
import math
from typing import Any

from tsp_bench.algorithms.adapters.batching import best_sample
from tsp_bench.algorithms.adapters.callables import NotSentError
from tsp_bench.algorithms.adapters.calling import BatchedStep
from tsp_bench.algorithms.adapters.programs import CrashError
from tsp_bench.algorithms.algorithm import kind_of
from tsp_bench.algorithms.context import RunContext, stable_hash
from tsp_bench.algorithms.cpu import living_children_cpu_seconds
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
from tsp_bench.algorithms.registry import BuiltinStage
from tsp_bench.algorithms.timing import NO_BUDGET, Budget, Clock, Trace
from tsp_bench.experiment.outcome import BATCHED, UNPROVEN, Outcome
from tsp_bench.experiment.plan import Experiment
from tsp_bench.experiment.provenance import build_name, cpu_name, host_name
from tsp_bench.experiment.settings import budget_seconds, bytes_in
from tsp_bench.experiment.tasks import Chunk, Continuation, Supervisor, Task, TaskRunner, failure
from tsp_bench.instance import Instance, InvalidTourError, checked_tour

_LOADING_SECONDS = 30  # that a user's imports or warm-up may take on top of a limit
_PAUSED_SECONDS = 600  # that the clock may stand still at a time, as it does while numba compiles
_STATUSES = ((InvalidTourError, "invalid"), (CrashError, "crashed"), (OverBudgetError, "timeout"))


def start_of(seed: int, instance: Instance, run: int) -> int:
    """Return a run's start city, which is the same for every algorithm."""
    return stable_hash(seed, instance.name, run) % instance.n


class ExperimentTaskRunner(TaskRunner):
    """Runs an experiment's algorithms on its instances."""

    def __init__(self, experiment: Experiment, instances: list[Instance]) -> None:
        self._instances, self._algorithms = {each.name: each for each in instances}, experiment.algorithms
        self._seed, self._kernels, self._warms_up = experiment.seed, experiment.kernels, experiment.warm_up
        self._time_limit, self._seconds = experiment.time_limit or math.inf, experiment.seconds
        self._groups = {spec: algorithm.worker_group for spec, algorithm in self._algorithms.items()}
        self.threads = experiment.threads
        self.memory_limit = bytes_in(experiment.memory_limit) if experiment.memory_limit else None
        self.checkpoint_bytes = 2**16 + 4 * max(each.n for each in instances) if self._seconds else 0
        self._steps: dict[str, Steps] = {}
        self._called: set[str] = set()  # the batched functions that have had their first call
        self._warm: set[tuple[str, str, int, bool]] = set()

    def compile_jobs(self) -> list[CompileJob]:
        kinds = {kind_of(instance): instance for instance in self._instances.values()}
        return [
            job
            for like in kinds.values()
            for algorithm in self._algorithms.values()
            for job in algorithm.compile_jobs(like, self._kernels)
        ]

    def libraries(self) -> set[str]:
        functions = (stage for algorithm in self._algorithms.values() for stage in algorithm.functions)
        return {name for stage in functions for name in stage.digest.libraries}

    def worker_group(self, task: Task) -> str:
        return self._groups[task.algorithm]

    def uses_kernels(self, task: Task) -> bool:
        return any(isinstance(stage, BuiltinStage) for stage, _ in self._algorithms[task.algorithm].parts)

    def run(self, task: Task, supervisor: Supervisor) -> Outcome:
        algorithm = self._algorithms[task.algorithm]
        try:
            if isinstance(task, Chunk) and not task.members:
                supervisor.set_deadline(self._time_limit + _LOADING_SECONDS)
                first_step, _ = self._steps.setdefault(task.algorithm, algorithm.load())[0]
                return Outcome(
                    "ok", batch_size=first_step.size if isinstance(first_step, BatchedStep) else None
                )
            instance = self._instances[task.instance]
            if (kind := (task.algorithm, *kind_of(instance))) not in self._warm:
                algorithm.warm_up(instance, self._kernels)
                self._warm.add(kind)
            if is_first := task.algorithm not in self._steps:
                self._load(task, supervisor)
            if isinstance(task, Chunk):
                return self._run_chunk(task, supervisor)
            if isinstance(task, Continuation):
                steps = [(task.first_step, 1), *self._steps[task.algorithm][1:]]
                return self._run(task, steps, supervisor)._replace(is_first=task.is_first)
            outcome = self._run(task, self._steps[task.algorithm], supervisor)
        except BaseException as error:  # a user's sys.exit is a failure of the run, too
            return _failure_from(error)
        return outcome._replace(is_first=True) if is_first and not algorithm.is_builtin else outcome

    def overdue(self, task: Task) -> Outcome:
        budget = self._budget(task)
        if budget.is_strict and budget.longest_wait <= self._time_limit:
            return failure("timeout", str(OverBudgetError(budget)))
        return failure("timeout", f"passed the time limit of {self._time_limit:g} s")

    def _budget(self, task: Task) -> Budget:
        if self._seconds is None or task.instance not in self._instances:
            return NO_BUDGET
        return Budget(budget_seconds(self._seconds, self._instances[task.instance].n), is_strict=True)

    def _context(self, task: Task, clock: Clock) -> RunContext:
        instance, seed = self._instances[task.instance], stable_hash(self._seed, task.instance, task.run)
        return RunContext(instance, seed % instance.n, seed, self._kernels, clock=clock, threads=self.threads)

    def _load(self, task: Task, supervisor: Supervisor) -> None:
        algorithm, budget = self._algorithms[task.algorithm], self._budget(task)
        allowed = min(self._time_limit, budget.longest_wait) + _LOADING_SECONDS
        supervisor.set_deadline(allowed)
        steps = self._steps[task.algorithm] = algorithm.load()
        if self._warms_up and not algorithm.is_builtin:
            supervisor.set_deadline(allowed)
            with contextlib.suppress(Exception):  # the run itself will show a fault that lasts
                run_stages(steps, self._context(task, Clock()), budget)

    def _run(self, task: Task, steps: Steps, supervisor: Supervisor) -> Outcome:
        budget = self._budget(task)
        ends_by_budget = budget.is_strict and budget.seconds <= self._time_limit
        allowed = min(self._time_limit, budget.longest_wait)

        def watch_clock(reading: float | None) -> None:
            supervisor.set_deadline(_PAUSED_SECONDS if reading is None else allowed - reading)

        def checkpoint(trace: Trace) -> None:
            nonlocal allowed
            assert trace.best is not None
            allowed = min(self._time_limit, budget.seconds + budget.grace_seconds)  # now that it has a tour
            result = RunResult(
                from_start(trace.best.tour, context.start), budget.seconds, trace.best.length, trace
            )
            supervisor.checkpoint(self._outcome(task, context, result, -childrens_cpu))

        context = self._context(task, Clock(watch_clock if allowed < math.inf else None))
        may_have_children = bool(self._groups[task.algorithm])
        childrens_cpu = living_children_cpu_seconds() if may_have_children else 0.0
        result = run_stages(steps, context, budget, checkpoint if ends_by_budget else None)
        if result.seconds > self._time_limit and (result.is_late or not ends_by_budget):
            return self.overdue(task)
        if may_have_children:
            childrens_cpu = living_children_cpu_seconds() - childrens_cpu
        return self._outcome(task, context, result, childrens_cpu)

    def _run_chunk(self, chunk: Chunk, supervisor: Supervisor) -> Outcome:
        """Call a batched function once. Each answer is a run's result, or the start of a task of its own."""
        (function, _), *later_steps = steps = self._steps[chunk.algorithm]
        assert isinstance(function, BatchedStep)
        instances = [self._instances[name] for name in chunk.members]
        budget = self._budget(chunk)
        allowed = min(self._time_limit, budget.longest_wait)
        seconds = budget.end_of_stage(0, len(steps)) * len(instances) if budget.is_strict else None
        is_first = chunk.algorithm not in self._called
        self._called.add(chunk.algorithm)
        calls = 2 if self._warms_up and is_first else 1
        for _ in range(calls):
            supervisor.set_deadline(allowed * len(instances) + _LOADING_SECONDS * (calls - 1))
            clock = Clock()
            clock.resume()
            answers = function.solve(instances, stable_hash(self._seed, *chunk), clock, seconds)
            clock.pause()
        supervisor.set_deadline()

        members: list[Outcome | Task] = []
        for instance, answer in zip(instances, answers, strict=True):
            task = Continuation(instance.name, chunk.algorithm, chunk.run)
            task.is_first = is_first and not self._warms_up
            try:
                tour = best_sample(instance, answer)
                tour = checked_tour(instance, tour) if later_steps else tour  # so that it can be sent
                task.first_step = functools.partial(
                    _hand_in, tour, clock, 1 / len(instances), function.takes_seconds
                )
                members.append(task if later_steps else self.run(task, supervisor))
            except Exception as error:
                members.append(_failure_from(error))
        return Outcome("ok", members=tuple(members))

    def _outcome(self, task: Task, context: RunContext, result: RunResult, childrens_cpu: float) -> Outcome:
        """Turn a finished run into what the store keeps of it.

        `childrens_cpu` is what the clock cannot see: the CPU time of children that are still running.
        """
        stats, points = context.stats, result.trace.points
        is_only_point = result.is_late or (len(points) == 2 and points[0] == result.seconds)
        cause = UNPROVEN if stats.seeks_proof and not stats.proves(result.length) else ""
        unfinished = self._algorithms[task.algorithm].stages_after(result.trace.last_counted_stage)
        return Outcome(
            status="ok",
            length=result.length,
            seconds=result.seconds,
            construction_seconds=stats.construction_seconds or result.seconds,
            windows=stats.windows,
            unproven=stats.unproven,
            cause=BATCHED if isinstance(task, Continuation) else cause,
            tour=result.tour.astype("<i4", copy=False).tobytes(),
            host=host_name(),
            cpu=cpu_name(),
            version=build_name(),
            trace=None if is_only_point else points.tobytes(),
            memory=stats.program_memory,
            cpu_seconds=context.clock.cpu_seconds + childrens_cpu,
            waited_seconds=context.clock.waited_seconds,
            threads=context.threads,
            late=result.seconds - self._budget(task).seconds if result.is_late else 0.0,
            unfinished=unfinished,
        )


def _hand_in(tour: Any, call: Clock, share: float, was_told: bool, context: RunContext, _: None) -> Any:
    """Stand in for a batched function in one run, with its tour and a share of the call's time."""
    with context.clock.paused():
        context.clock.add_share(call, share)
        context.stats.was_told_the_time = was_told
    return tour


def _failure_from(error: BaseException) -> Outcome:
    status = next((status for kind, status in _STATUSES if isinstance(error, kind)), "error")
    outcome = failure(status, describe_failure(error), users_traceback(error))
    return outcome._replace(needs_fork=isinstance(error, NotSentError))
