"""Solves one instance once, in this process."""

import contextlib
import functools
import logging
import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tsp_bench.algorithms.functions.calling import global_generators_kept
from tsp_bench.algorithms.functions.imports import imports_undone
from tsp_bench.algorithms.functions.stage import how_called
from tsp_bench.algorithms.running.context import Function, RunContext, Step
from tsp_bench.algorithms.running.execution import RunResult, describe_failure, run_stages, users_traceback
from tsp_bench.algorithms.running.precompile import CompileJob, precompile
from tsp_bench.algorithms.running.stage import Stage
from tsp_bench.algorithms.running.timing import Budget
from tsp_bench.algorithms.spec.algorithm import Algorithm
from tsp_bench.algorithms.spec.registry import without_own_time
from tsp_bench.algorithms.spec.resolve import Executables, algorithm_of, parse_spec
from tsp_bench.cores import usable_cores
from tsp_bench.errors import InputError, TspBenchError
from tsp_bench.instance import Instance
from tsp_bench.metrics import Ints
from tsp_bench.text import counted

log = logging.getLogger(__name__)

_MOST_CITIES_FOR_ONE_THREAD = 10_000  # where n kicks take about a second
_MOST_CITIES_FOR_CLK = 200_000  # each of its moves may shift a share of the whole tour
_MOST_CITIES_FOR_CLK_UNDER_A_BUDGET = 50_000  # up to here, the regions gain only by using more threads
_ROUGHNESS_OF_ISLANDS = 1.8
_MOST_CITIES_FOR_EAX = 30_000
_REGIONS_EAX_SECONDS_A_CITY = 0.002  # of one thread; with less, chained LK gets further

Watch = Callable[[RunContext], contextlib.AbstractContextManager[None]]


@dataclass(frozen=True, eq=False)
class Solution:
    """A tour that `tsp_bench.solve` found.

    Attributes:
        instance: The instance that was solved.
        algorithm: The spec that was run.
        tour: The cities in order, numbered from 0 and beginning at the start city. `instance.ids[tour]`
            gives the file's own ids.
        length: The length of the closed tour, as the harness measured it.
        seconds: The time of the algorithm, without loading or compiling.
        unproven_windows: How many DynaPath windows reached the limit on work.
        proven: Whether it is known that no tour is shorter.
    """

    instance: Instance = field(repr=False)
    algorithm: str
    tour: Ints = field(repr=False)
    length: float
    seconds: float
    unproven_windows: int = 0
    proven: bool = False

    @property
    def error(self) -> float | None:
        """Percent above `instance.reference`, or None if the instance has none."""
        return self.instance.reference.error(self.length) if self.instance.reference else None


def default_spec(n: int, seconds: float | None, threads: int = 1, has_islands: bool = False) -> str:
    """Choose the algorithm that we measure to give the shortest tour for this size and budget."""
    is_large = n > _MOST_CITIES_FOR_ONE_THREAD
    if seconds:
        # From here on the budget pays for a population of about 50, with which eax passes clk.
        eax_seconds = max(0.05, 0.4 * (n / 1000) ** 1.7)
        # More threads favour eax over clk, which has one, but not over the regions.
        if n <= _MOST_CITIES_FOR_EAX and seconds * (1 if is_large else threads) >= eax_seconds:
            return "eax"
        if is_large and seconds * min(threads, n / 2_000) >= _REGIONS_EAX_SECONDS_A_CITY * n:
            return "greedy+regions-eax"
        if threads == 1 and n <= _MOST_CITIES_FOR_CLK_UNDER_A_BUDGET:
            return "greedy+clk"
    return "greedy+regions" if is_large and not has_islands else "greedy+clk"


def lies_in_islands(instance: Instance) -> bool:
    """Return whether a large instance consists of many separate clusters, which regions would cut through.

    The cities are counted on a grid with 16 for each cell. The square root of a count then differs from the
    next by about 0.6 if they are uniform, by about 1 for the towns of a country, and by over 2 for such
    clusters.
    """
    if not _MOST_CITIES_FOR_ONE_THREAD < instance.n <= _MOST_CITIES_FOR_CLK or instance.data.shape[1] != 2:
        return False
    counts = np.histogram2d(instance.data[:, 0], instance.data[:, 1], bins=math.isqrt(instance.n // 16))[0]
    return bool(np.abs(np.diff(np.sqrt(counts))).mean() > _ROUGHNESS_OF_ISLANDS)


def _load(stage: Stage, watch: Watch | None) -> Step:
    """Load a stage, with `watch` around it if it can hand in its tour at any moment."""
    step = stage.load()
    if how := how_called(step):
        log.info("%s is called %s.", stage.name, how)
    if not (watch and stage.is_interruptible):
        return step

    def watched(context: RunContext, tour: Ints | None) -> Any:
        with watch(context):
            return step(context, tour)

    return watched


def solve_once(
    instance: Instance,
    spec: str | Function | None,
    start: int,
    seed: int,
    seconds: float | None,
    also: Sequence[CompileJob] = (),
    threads: int | None = None,
    watch: Watch | None = None,
    programs: Executables | None = None,
    tour: Ints | None = None,
) -> Solution:
    """Solve an instance in this process. With a `tour`, the spec improves that one.

    `also` are further kernels to compile while we are at it.
    """
    _check_numbers(instance, start, seconds, threads)
    threads = int(threads or usable_cores())
    if spec is None:
        spec = default_spec(instance.n, seconds, threads, lies_in_islands(instance))
        if tour is not None:  # eax would start afresh
            spec = spec.partition("+")[2] or "clk"
        if not spec.endswith("clk"):
            log.info("Solving with %s, on %s.", spec, counted(threads, "thread"))
    if isinstance(spec, str):
        algorithm = parse_spec(spec, executables=programs, has_tour=tour is not None)
    else:
        algorithm = algorithm_of(spec, has_tour=tour is not None)
    if seconds and not algorithm.repeats and not any(stage.spends_budget for stage in algorithm.stages):
        raise InputError(
            f"{algorithm.spec} cannot spend a budget of seconds. Write {algorithm.spec}+clk, "
            "or give no budget."
        )
    algorithm.check(has_budget=seconds is not None)
    precompile([*algorithm.compile_jobs(instance, "tuned"), *also], usable_cores())

    context = RunContext(instance, int(start), seed, threads=threads)
    context, solved = _run(algorithm, context, Budget(seconds or math.inf), watch, tour)
    name = without_own_time(algorithm.spec) if seconds else algorithm.spec
    stats, reference = context.stats, instance.reference
    proven = stats.proves(solved.length) or bool(reference and reference.proves_optimal(solved.length))
    if stats.seeks_proof and not proven:
        log.warning(
            "%s did not prove this tour of %s: it is the best found, and is unproven.", name, instance.name
        )
    for remark in sorted(stats.remarks):
        log.info("%s: %s.", name, remark)
    if stats.false_claim:
        log.warning("%s: %s", name, stats.false_claim)
    return Solution(instance, name, solved.tour, solved.length, solved.seconds, stats.unproven, proven)


def _check_numbers(instance: Instance, start: int, seconds: float | None, threads: int | None) -> None:
    if threads is not None and not (isinstance(threads, int | np.integer) and 1 <= threads <= 4096):
        raise InputError(f"The number of threads is {threads!r}. Give a whole number from 1 to 4,096.")
    instance.check_start(start)
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"The budget is {seconds} seconds. Give a positive number.")


def _run(
    algorithm: Algorithm, context: RunContext, budget: Budget, watch: Watch | None, tour: Ints | None
) -> tuple[RunContext, RunResult]:
    """Run an algorithm in such a way that a user's code leaves this process as it was."""
    steps = None
    try:
        with contextlib.ExitStack() as undo:
            if not algorithm.is_compiled_by_us:
                # Prints must not mix with the result.
                undo.enter_context(contextlib.redirect_stdout(sys.stderr))
                undo.enter_context(global_generators_kept())
                undo.enter_context(imports_undone())
            steps = algorithm.load(functools.partial(_load, watch=watch))
            solved = run_stages(steps, context, budget, tour=tour)
            if (
                budget.seconds < math.inf
                and context.clock.was_spoilt_by_compiling
                and not algorithm.is_compiled_by_us
            ):
                context = RunContext(context.instance, context.start, context.seed, threads=context.threads)
                solved = run_stages(steps, context, budget, tour=tour)
    except (Exception, SystemExit) as error:
        if steps is None and isinstance(error, InputError):  # a function cannot be called as the spec says
            raise
        message = f"{algorithm.spec} failed on {context.instance.name}: {describe_failure(error)}"
        raise TspBenchError(f"{message}\n{users_traceback(error)}".rstrip()) from error
    if solved.seconds > budget.seconds + budget.grace_seconds:
        log.warning(
            "%s took %.3g s, past the budget of %g s. Only `run` can stop an algorithm from outside.",
            algorithm.spec,
            solved.seconds,
            budget.seconds,
        )
    return context, solved
