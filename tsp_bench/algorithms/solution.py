"""Solves one instance once, in this process."""

import contextlib
import math
import sys
import time
from dataclasses import dataclass, field

from tsp_bench.algorithms.failures import describe_failure
from tsp_bench.algorithms.protocol import Attempt
from tsp_bench.algorithms.registry import BuiltinStage
from tsp_bench.algorithms.spec import parse_spec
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
    instance: Instance, spec: str | None, start: int, seed: int, seconds: float | None
) -> Solution:
    if spec is None:
        spec = "greedy+clk" if seconds or instance.n <= _MOST_CITIES_FOR_KICKS else "greedy+lk"
    algorithm = parse_spec(spec)
    if not 0 <= start < instance.n:
        raise InputError(
            f"The start is {start}, but the cities of {instance.name} are 0 to {instance.n - 1}."
        )
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"The budget is {seconds} seconds. Give a positive number.")
    if seconds and not any(
        isinstance(stage, BuiltinStage) and stage.key == "clk" for stage, _ in algorithm.parts
    ):
        raise InputError(f"Only clk can spend a budget of seconds. Write {spec}+clk, or give no budget.")
    algorithm.warm_up(instance, "tuned")
    try:
        with contextlib.redirect_stdout(sys.stderr):  # a user's prints must not mix with the result
            solver = algorithm.load()
            attempt = Attempt(instance, int(start), seed, deadline=seconds and time.perf_counter() + seconds)
            tour, took = solver.solve(attempt)
    except (Exception, SystemExit) as error:
        raise TspBenchError(
            f"{algorithm.spec} failed on {instance.name}: {describe_failure(error)}"
        ) from error
    length = instance.length(tour)
    if instance.reference and instance.reference.rules_out(length):
        raise TspBenchError(
            f"The tour of {instance.name} measures {length}, below its {instance.reference.kind}."
        )
    return Solution(instance, algorithm.spec, tour, length, took, attempt.tally.unproven)
