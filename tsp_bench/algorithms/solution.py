"""Solves one instance once, in this process."""

import contextlib
import math
import sys
from dataclasses import dataclass, field

from tsp_bench.algorithms.clock import Budget
from tsp_bench.algorithms.failures import describe_failure, users_traceback
from tsp_bench.algorithms.outside.calling import Function, global_generators_kept
from tsp_bench.algorithms.protocol import Attempt
from tsp_bench.algorithms.registry import REGISTRY, BuiltinStage
from tsp_bench.algorithms.spec import algorithm_of
from tsp_bench.errors import InputError, TspBenchError
from tsp_bench.instance import Instance
from tsp_bench.metrics import Ints

_MOST_CITIES_FOR_KICKS = 10_000  # where n kicks take about a second


@dataclass(frozen=True, eq=False)
class Solution:
    """A tour, as 0-based cities from the start city. `instance.ids[tour]` gives the file's own ids."""

    instance: Instance = field(repr=False)
    algorithm: str
    tour: Ints = field(repr=False)
    length: float
    seconds: float
    unproven_windows: int = 0

    @property
    def error(self) -> float | None:
        """Percent above `instance.reference`, or None if the instance has none."""
        return self.instance.reference.error(self.length) if self.instance.reference else None


def solve_once(
    instance: Instance, spec: str | Function | None, start: int, seed: int, seconds: float | None
) -> Solution:
    if spec is None:
        spec = "greedy+clk" if seconds or instance.n <= _MOST_CITIES_FOR_KICKS else "greedy+lk"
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
    algorithm.warm_up(instance, "tuned")
    attempt = Attempt(instance, int(start), seed)
    try:
        # A user's prints must not mix with the result.
        with (
            contextlib.redirect_stdout(sys.stderr),
            contextlib.nullcontext() if algorithm.is_ours else global_generators_kept(),
        ):
            solved = algorithm.load().solve(attempt, Budget(seconds or math.inf))
    except (Exception, SystemExit) as error:
        message = (
            f"{algorithm.spec} failed on {instance.name}: {describe_failure(error)}\n{users_traceback(error)}"
        )
        raise TspBenchError(message.rstrip()) from error
    return Solution(
        instance, algorithm.spec, solved.tour, solved.length, solved.seconds, attempt.tally.unproven
    )
