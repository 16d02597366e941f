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

from tsp_bench.algorithms.adapters.calling import global_generators_kept
from tsp_bench.algorithms.adapters.folders import imports_undone
from tsp_bench.algorithms.algorithm import Algorithm
from tsp_bench.algorithms.context import Function, RunContext, Step
from tsp_bench.algorithms.execution import Steps, describe_failure, run_stages, users_traceback
from tsp_bench.algorithms.precompile import CompileJob, precompile
from tsp_bench.algorithms.registry import REGISTRY, BuiltinStage, without_own_time
from tsp_bench.algorithms.spec import algorithm_of
from tsp_bench.algorithms.timing import Budget
from tsp_bench.cores import usable_cores
from tsp_bench.errors import InputError, TspBenchError
from tsp_bench.instance import Instance
from tsp_bench.metrics import Ints
from tsp_bench.text import counted

log = logging.getLogger(__name__)

_MOST_CITIES_FOR_ONE_THREAD = 10_000  # where n kicks take about a second
_MOST_CITIES_FOR_EAX = 30_000
_REGIONS_EAX_SECONDS_A_CITY = 0.002  # of one thread; with less, chained LK gets further
_INTERRUPTIBLE = ("clk", "eax", "regions", "regions-eax")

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


def default_spec(n: int, seconds: float | None, threads: int = 1) -> str:
    """Choose the algorithm that we measure to give the shortest tour for this size and budget."""
    is_large = n > _MOST_CITIES_FOR_ONE_THREAD
    if seconds:
        # From here on the budget pays for a population of about 50, with which eax passes clk.
        eax_seconds = max(0.05, 0.4 * (n / 1000) ** 1.7)
        if n <= _MOST_CITIES_FOR_EAX and seconds >= eax_seconds * (threads if is_large else 1):
            return "eax"
        if is_large and seconds * min(threads, n / 2_000) >= _REGIONS_EAX_SECONDS_A_CITY * n:
            return "greedy+regions-eax"
    return "greedy+regions" if is_large else "greedy+clk"


def _watched_steps(algorithm: Algorithm, watch: Watch | None) -> Steps:
    """Load an algorithm, with `watch` around each stage that can hand in its tour at any moment."""

    def watched(step: Step, context: RunContext, tour: Ints | None) -> Any:
        assert watch is not None
        with watch(context):
            return step(context, tour)

    steps = algorithm.load()
    for at, (stage, tries) in enumerate(algorithm.parts):
        if watch and isinstance(stage, BuiltinStage) and stage.key in _INTERRUPTIBLE:
            steps[at] = functools.partial(watched, steps[at][0]), tries
    return steps


def solve_once(
    instance: Instance,
    spec: str | Function | None,
    start: int,
    seed: int,
    seconds: float | None,
    also: Sequence[CompileJob] = (),
    threads: int | None = None,
    watch: Watch | None = None,
) -> Solution:
    """Solve an instance in this process. `also` are further kernels to compile while we are at it."""
    if threads is not None and not (isinstance(threads, int | np.integer) and 1 <= threads <= 4096):
        raise InputError(f"The number of threads is {threads!r}. Give a whole number from 1 to 4,096.")
    threads = int(threads or usable_cores())
    if spec is None:
        spec = default_spec(instance.n, seconds, threads)
        if "regions" in spec:
            log.info("Solving with %s, on %s.", spec, counted(threads, "thread"))
    algorithm = algorithm_of(spec)
    if not 0 <= start < instance.n:
        raise InputError(
            f"The start is {start}, but the cities of {instance.name} are 0 to {instance.n - 1}."
        )
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"The budget is {seconds} seconds. Give a positive number.")
    if seconds and all(
        isinstance(stage, BuiltinStage) and not REGISTRY[stage.key].spends_budget
        for stage, _ in algorithm.parts
    ):
        raise InputError(
            f"{algorithm.spec} cannot spend a budget of seconds. Write {algorithm.spec}+clk, "
            "or give no budget."
        )
    algorithm.check_budget(seconds is not None)
    precompile([*algorithm.compile_jobs(instance, "tuned"), *also], usable_cores())
    context, budget = RunContext(instance, int(start), seed, threads=threads), Budget(seconds or math.inf)
    try:
        # A user's prints must not mix with the result.
        with (
            contextlib.redirect_stdout(sys.stderr),
            contextlib.nullcontext() if algorithm.is_builtin else global_generators_kept(),
            contextlib.nullcontext() if algorithm.is_builtin else imports_undone(),
        ):
            solved = run_stages(_watched_steps(algorithm, watch), context, budget)
    except (Exception, SystemExit) as error:
        message = (
            f"{algorithm.spec} failed on {instance.name}: {describe_failure(error)}\n{users_traceback(error)}"
        )
        raise TspBenchError(message.rstrip()) from error
    if solved.seconds > budget.seconds + budget.grace_seconds:
        log.warning(
            "%s took %.3g s, past the budget of %g s. Only `run` can stop an algorithm from outside.",
            algorithm.spec,
            solved.seconds,
            budget.seconds,
        )
    name = without_own_time(algorithm.spec) if seconds else algorithm.spec
    reference = instance.reference
    proven = context.stats.proves(solved.length) or bool(
        reference and reference.proves_optimal(solved.length)
    )
    if context.stats.seeks_proof and not proven:
        log.warning(
            "%s did not prove this tour of %s: it is the best found, and is unproven.",
            "concorde" if "concorde" in name else "exact",
            instance.name,
        )
    return Solution(
        instance, name, solved.tour, solved.length, solved.seconds, context.stats.unproven, proven
    )
