"""Solves one instance once, in this process."""

import contextlib
import logging
import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field

from tsp_bench.algorithms.adapters.calling import Function, global_generators_kept
from tsp_bench.algorithms.adapters.folders import imports_undone
from tsp_bench.algorithms.context import RunContext
from tsp_bench.algorithms.execution import describe_failure, run_stages, users_traceback
from tsp_bench.algorithms.precompile import CompileJob, precompile
from tsp_bench.algorithms.registry import REGISTRY, BuiltinStage, without_own_time
from tsp_bench.algorithms.spec import algorithm_of
from tsp_bench.algorithms.timing import Budget
from tsp_bench.cores import usable_cores
from tsp_bench.errors import InputError, TspBenchError
from tsp_bench.instance import Instance
from tsp_bench.metrics import Ints

log = logging.getLogger(__name__)

_MOST_CITIES_FOR_KICKS = 10_000  # where n kicks take about a second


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


def default_spec(n: int, seconds: float | None) -> str:
    if not seconds:
        return "greedy+clk" if n <= _MOST_CITIES_FOR_KICKS else "greedy+lk"
    # Measured: eax passes clk once the budget pays for a population of about 50.
    return "eax" if seconds >= max(0.05, 0.4 * (n / 1000) ** 1.7) else "greedy+clk"


def solve_once(
    instance: Instance,
    spec: str | Function | None,
    start: int,
    seed: int,
    seconds: float | None,
    also: Sequence[CompileJob] = (),
) -> Solution:
    if spec is None:
        spec = default_spec(instance.n, seconds)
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
    context, budget = RunContext(instance, int(start), seed), Budget(seconds or math.inf)
    try:
        # A user's prints must not mix with the result.
        with (
            contextlib.redirect_stdout(sys.stderr),
            contextlib.nullcontext() if algorithm.is_builtin else global_generators_kept(),
            contextlib.nullcontext() if algorithm.is_builtin else imports_undone(),
        ):
            solved = run_stages(algorithm.load(), context, budget)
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
