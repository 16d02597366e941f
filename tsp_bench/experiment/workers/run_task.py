"""One run of an experiment as a worker does it, with compiling and imports kept out of its time."""

import functools
import itertools
import math
import time
from collections.abc import Callable
from typing import Any

from tsp_bench.algorithms.functions.batching import batch_size_of, best_sample
from tsp_bench.algorithms.functions.calling import BatchedStep
from tsp_bench.algorithms.functions.loaders import NotSentError
from tsp_bench.algorithms.functions.stage import how_called
from tsp_bench.algorithms.programs.stage import CrashError
from tsp_bench.algorithms.running.context import RunContext, Step, stable_hash
from tsp_bench.algorithms.running.cpu import living_children_cpu_seconds
from tsp_bench.algorithms.running.execution import (
    OverBudgetError,
    RunResult,
    Steps,
    describe_failure,
    from_start,
    run_stages,
    users_traceback,
)
from tsp_bench.algorithms.running.precompile import CompileJob, kind_of
from tsp_bench.algorithms.running.stage import Stage
from tsp_bench.algorithms.running.timing import NO_BUDGET, Budget, Clock, Trace, share_until_end_of
from tsp_bench.algorithms.running.warm_up import MOST_SECONDS, faults_ignored, warm_up, warm_up_instance
from tsp_bench.errors import InputError
from tsp_bench.experiment.plan.experiment import Experiment
from tsp_bench.experiment.plan.settings import OPTIONS, Settings, budget_seconds, bytes_in
from tsp_bench.experiment.store.dependencies import Stamps
from tsp_bench.experiment.store.outcome import Caveat, Outcome, Task, late_cause
from tsp_bench.experiment.store.provenance import build_name, cpu_name, host_name
from tsp_bench.experiment.workers.observer import Observer
from tsp_bench.experiment.workers.tasks import (
    Chunk,
    Continuation,
    LoadedCode,
    Probe,
    Reply,
    Supervisor,
    TaskRunner,
    failure,
)
from tsp_bench.formats.tours.finder import city_named
from tsp_bench.instance import Instance, InvalidTourError, checked_tour
from tsp_bench.privacy import with_relative_paths
from tsp_bench.text import as_utf8

_LOADING_SECONDS = 30  # that a user's imports may take by default
_PAUSED_SECONDS = 600  # that the clock may stand still at a time, as it does while numba compiles
_SHORT_SECONDS = 0.1
_MOST_WAITING = 0.1  # of a short run's time
_MOST_ATTEMPTS = 3  # at a run that is disturbed
_STATUSES = ((InvalidTourError, "invalid"), (CrashError, "crashed"), (OverBudgetError, "timeout"))


class ExperimentTaskRunner(TaskRunner):
    """Runs an experiment's algorithms on its instances."""

    def __init__(
        self,
        experiment: Experiment,
        instances: list[Instance],
        known_files: Stamps | None = None,
        is_reseeded: bool = False,
    ) -> None:
        """With `is_reseeded`, the runs get other random numbers, but keep their start cities."""
        self._seed = stable_hash(experiment.seed) if is_reseeded else experiment.seed
        self._instances = {each.name: each for each in instances}
        self._algorithms = experiment.algorithms
        self._settings = Settings(**{option.name: getattr(experiment, option.name) for option in OPTIONS})
        self._starts = {each.name: _fixed_start(each, experiment.start) for each in instances}
        self._time_limit = experiment.time_limit or math.inf
        is_limited = experiment.time_limit or experiment.seconds
        self._import_limit = experiment.import_limit or (_LOADING_SECONDS if is_limited else math.inf)
        self._known_files = known_files or {}
        self._began_ns = time.time_ns()
        self.threads = experiment.threads
        self.gives_up = experiment.give_up
        self.memory_limit = bytes_in(experiment.memory_limit) if experiment.memory_limit else None
        self.checkpoint_bytes = 2**16 + (4 * max(each.n for each in instances) if experiment.seconds else 0)
        # The rest is a worker's own.
        self._steps: dict[str, Steps] = {}
        self._calls: dict[str, str] = {}
        self._cold: dict[str, list[tuple[Stage, Step]]] = {}  # by spec: the functions that await a warm-up
        self._warm: set[tuple[str, str, int, bool]] = set()
        self._observer: Observer | None = None

    def start_of(self, task: Task) -> int:
        """Return a run's start city, which is the same for every algorithm."""
        fixed = self._starts[task.instance]
        if fixed is not None:
            return fixed
        return stable_hash(self._settings.seed, task.instance, task.run) % self._instances[task.instance].n

    def _seed_of(self, task: Task) -> int:
        return stable_hash(self._seed, task.instance, task.run)

    def compile_jobs(self) -> list[CompileJob]:
        kinds = {kind_of(instance): instance for instance in self._instances.values()}
        return [
            job
            for like in kinds.values()
            for algorithm in self._algorithms.values()
            for job in algorithm.compile_jobs(like, self._settings.kernels)
        ]

    def libraries(self) -> set[str]:
        return {
            name
            for each in self._algorithms.values()
            for stage in each.all_stages
            for name in stage.libraries
        }

    def worker_group(self, task: Task) -> str:
        return self._algorithms[task.algorithm].worker_group

    def uses_kernels(self, task: Task) -> bool:
        return any(stage.is_kernel for stage in self._algorithms[task.algorithm].stages)

    def run(self, task: Task, supervisor: Supervisor) -> Reply:
        algorithm = self._algorithms[task.algorithm]
        if algorithm.worker_group and not self._observer:
            self._observer = Observer(self._known_files, self._began_ns)
        try:
            if task.algorithm not in self._steps:
                self._load(task, supervisor)
            reply = self._describe(task) if isinstance(task, Probe) else self._run_loaded(task, supervisor)
        except BaseException as error:  # a user's sys.exit is a failure of the run, too
            reply = _failure_from(error)
            if isinstance(task, Probe) and isinstance(error, InputError):
                reply = reply._replace(answer=LoadedCode(refusal=str(error)))
        supervisor.set_deadline()
        news = self._observer and self._observer.news(algorithm)
        return reply._replace(dependencies=news) if news else reply

    def _load(self, task: Task, supervisor: Supervisor) -> None:
        def load_stage(stage: Stage) -> Step:
            step = stage.load()
            if how := how_called(step):
                self._calls[stage.name] = how
            if stage.worker_group or stage.arguments_that_are_stages:
                self._cold.setdefault(task.algorithm, []).append((stage, step))
            return step

        supervisor.set_deadline(self._import_limit)
        self._steps[task.algorithm] = self._algorithms[task.algorithm].load(load_stage)
        supervisor.set_deadline()

    def _describe(self, probe: Probe) -> Reply:
        step, tries = self._steps[probe.algorithm][0]
        size = batch_size_of(step.function) if isinstance(step, BatchedStep) and tries == 1 else None
        return Reply(Outcome("ok"), LoadedCode(size, self._calls))

    def _run_loaded(self, task: Task, supervisor: Supervisor) -> Reply:
        algorithm, steps = self._algorithms[task.algorithm], self._steps[task.algorithm]
        instance = self._instances[task.instance]
        if (kind := (task.algorithm, *kind_of(instance))) not in self._warm:
            algorithm.warm_up(instance, self._settings.kernels)
            self._warm.add(kind)
        cold = self._cold.pop(task.algorithm, [])
        if cold and self._settings.warm_up and task.algorithm not in self.skips_warm_up:
            self._warm_up(task, cold, supervisor)
        if isinstance(task, Chunk):
            return self._run_chunk(task, supervisor)
        if isinstance(task, Continuation):
            return self._run(task, [(task.first_step, 1), *steps[1:]], supervisor)[0]
        for attempt in itertools.count(1):
            reply, clock = self._run(task, steps, supervisor)
            if reply.outcome.status == "timeout" or not _needs_repeating(clock, attempt):
                break
        return reply

    def _warm_up(self, task: Task, stages: list[tuple[Stage, Step]], supervisor: Supervisor) -> None:
        """Call each of the user's functions once, within the limits of the task's own run."""
        instance = warm_up_instance(min(self._instances.values(), key=len))
        count = len(task.members) if isinstance(task, Chunk) else 1
        budget = self._budget(task)
        limit = max(count * min(self._time_limit, budget.longest_wait), self._settings.import_limit or 0)
        cause = f"its warm-up passed the limit of {limit:g} s. Raise --import-limit, or pass --no-warm-up"
        supervisor.checkpoint(failure("timeout", cause)._replace(is_of_warm_up=True))
        for stage, step in stages:
            supervisor.set_deadline(limit)
            seconds = min(budget.seconds, MOST_SECONDS)
            clock = Clock(_deadline_keeper(supervisor, lambda: limit))
            if isinstance(step, BatchedStep):  # in a call of the true size, for which a model may be compiled
                with faults_ignored():
                    clock.resume()
                    step.solve([instance] * count, 0, clock, lambda seconds=seconds: seconds)  # type: ignore[misc]
            else:
                deadline = 0.0 if stage.is_kernel else seconds  # a search of ours need only call its guide
                context = RunContext(instance, 0, 0, deadline=deadline, clock=clock, threads=self.threads)
                warm_up(step, context, improves=stage is not self._algorithms[task.algorithm].stages[0])
            clock.pause()
        supervisor.checkpoint(None)

    def overdue(self, task: Task) -> Reply:
        if isinstance(task, Probe):
            return failure(
                "timeout", f"importing it passed the limit of {self._import_limit:g} s; see --import-limit"
            )
        budget = self._budget(task)
        if budget.is_strict and budget.longest_wait <= self._time_limit:
            return failure("timeout", str(OverBudgetError(budget)))
        return failure("timeout", f"passed the time limit of {self._time_limit:g} s")

    def _budget(self, task: Task) -> Budget:
        instance = self._instances[task.instance]
        seconds, gap = self._settings.seconds, self._settings.target
        budget = NO_BUDGET if seconds is None else Budget(budget_seconds(seconds, instance.n), is_strict=True)
        if gap is None or instance.reference is None:
            return budget
        return budget._replace(target=instance.reference.longest_within(gap))

    def _context(self, task: Task, clock: Clock) -> RunContext:
        instance = self._instances[task.instance]
        kernels = self._settings.kernels
        return RunContext(
            instance, self.start_of(task), self._seed_of(task), kernels, clock=clock, threads=self.threads
        )

    def _run(self, task: Task, steps: Steps, supervisor: Supervisor) -> tuple[Reply, Clock]:
        budget = self._budget(task)
        ends_by_budget = budget.is_strict and budget.seconds <= self._time_limit
        allowed = min(self._time_limit, budget.longest_wait)

        def checkpoint(trace: Trace) -> None:
            nonlocal allowed
            assert trace.best is not None
            allowed = min(self._time_limit, budget.seconds + budget.grace_seconds)  # now that it has a tour
            tour = from_start(trace.best.tour, context.start)
            result = RunResult(tour, trace.seconds_of_run(budget.seconds), trace.best.length, trace)
            supervisor.checkpoint(self._outcome(task, context, result, -childrens_cpu))
            supervisor.set_deadline(allowed - context.clock.read())

        supervisor.checkpoint(None)  # of an attempt that was thrown away
        context = self._context(task, Clock(_deadline_keeper(supervisor, lambda: allowed)))
        may_have_children = bool(self.worker_group(task))
        childrens_cpu = living_children_cpu_seconds() if may_have_children else 0.0
        result = run_stages(steps, context, budget, checkpoint if ends_by_budget else None)
        if result.seconds > self._time_limit and (result.is_late or not ends_by_budget):
            return self.overdue(task), context.clock
        if may_have_children:
            childrens_cpu = living_children_cpu_seconds() - childrens_cpu
        return self._outcome(task, context, result, childrens_cpu), context.clock

    def _run_chunk(self, chunk: Chunk, supervisor: Supervisor) -> Reply:
        """Call a batched function once. Each answer is a run's result, or the start of a task of its own."""
        (function, _), *later_steps = steps = self._steps[chunk.algorithm]
        assert isinstance(function, BatchedStep)
        instances = [self._instances[name] for name in chunk.members]
        budget = self._budget(chunk)
        allowed = min(self._time_limit, budget.longest_wait)
        seconds = (
            budget.seconds * share_until_end_of(0, len(steps)) * len(instances) if budget.is_strict else None
        )
        for attempt in itertools.count(1):
            clock = Clock(_deadline_keeper(supervisor, lambda: allowed * len(instances)))
            clock.resume()
            answers = function.solve(instances, stable_hash(self._seed, *chunk), clock, lambda: seconds)
            clock.pause()
            if not _needs_repeating(clock, attempt):
                break
        supervisor.set_deadline()

        share = Clock()
        share.add_share(clock, 1 / len(instances))
        members: list[Outcome | Task] = []
        for instance, answer in zip(instances, answers, strict=True):
            task = Continuation(instance.name, chunk.algorithm, chunk.run)
            try:
                tour = best_sample(instance, answer)
                tour = checked_tour(instance, tour) if later_steps else tour  # so that it can be sent
                task.first_step = functools.partial(_hand_in, tour, share, function.takes_seconds)
                members.append(task if later_steps else self._run_loaded(task, supervisor).outcome)
            except Exception as error:
                members.append(_failure_from(error).outcome)
        return Reply(Outcome("ok"), members)

    def _outcome(self, task: Task, context: RunContext, result: RunResult, childrens_cpu: float) -> Reply:
        """Turn a finished run into what the store keeps of it.

        `childrens_cpu` is what the clock cannot see: the CPU time of children that are still running.
        """
        stats = context.stats
        points = result.trace.points
        is_only_point = result.is_late or (len(points) == 2 and points[0] == result.seconds)
        caveat, cause = _caveat_of(task, context, result)
        if result.is_late:
            cause = late_cause(result.seconds, self._budget(task).seconds)
        unfinished = self._algorithms[task.algorithm].stages[result.trace.last_counted_stage + 1 :]
        if result.trace.is_at_target:
            unfinished = []
        outcome = Outcome(
            status="late" if result.is_late else "ok",
            length=result.length,
            seconds=result.seconds,
            construction_seconds=min(stats.construction_seconds or math.inf, result.seconds),
            windows=stats.windows,
            unproven=stats.unproven,
            windows_visited=stats.windows_visited or None,
            remark="; ".join(sorted(stats.remarks)),
            cause=cause,
            caveat=caveat,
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
            unfinished=with_relative_paths(as_utf8("+".join(stage.name for stage in unfinished))),
        )
        return Reply(outcome)


def _deadline_keeper(
    supervisor: Supervisor, allowed: Callable[[], float]
) -> Callable[[float | None], None] | None:
    """Return a clock's watcher that has the worker killed once the clock passes the allowed seconds."""

    def keep(reading: float | None) -> None:
        supervisor.set_deadline(_PAUSED_SECONDS if reading is None else allowed() - reading)

    return keep if allowed() < math.inf else None


def _needs_repeating(clock: Clock, attempt: int) -> bool:
    """Return whether a run is to be thrown away, because its time or its tour would mislead.

    That is so if numba compiled during it, or if it is short and waited for a core. Storing results takes a
    core from a worker for a millisecond now and then, even on an idle machine.
    """
    if attempt == 1 and clock.was_spoilt_by_compiling:
        return True
    is_disturbed = clock.read() < _SHORT_SECONDS and clock.waited_seconds > _MOST_WAITING * clock.read()
    return is_disturbed and attempt < _MOST_ATTEMPTS


def _caveat_of(task: Task, context: RunContext, result: RunResult) -> tuple[Caveat, str]:
    """Return what a reader of a good run must know, as a field and in words."""
    if isinstance(task, Continuation):
        return "batched", "batched: its time is an even share of one call"
    if context.stats.seeks_proof and not (context.stats.proves(result.length) or result.trace.is_at_target):
        return "unproven", "unproven: the search reached its limit"
    return "false claim" if context.stats.false_claim else "", context.stats.false_claim


def _fixed_start(instance: Instance, start: int | str | None) -> int | None:
    if isinstance(start, int):
        instance.check_start(start)
    return city_named(instance, start) if isinstance(start, str) else start


def _hand_in(tour: Any, share: Clock, was_told: bool, context: RunContext, _: None) -> Any:
    """Stand in for a batched function in one run, with its tour and a share of the call's time."""
    with context.clock.paused():
        context.clock.add_share(share, 1)
        context.stats.was_told_the_time = was_told
    return tour


def _failure_from(error: BaseException) -> Reply:
    status = next((status for kind, status in _STATUSES if isinstance(error, kind)), "error")
    reply = failure(status, describe_failure(error), users_traceback(error))
    return reply._replace(needs_fork=isinstance(error, NotSentError))
