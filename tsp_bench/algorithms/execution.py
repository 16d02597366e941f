"""Takes one run through its stages, on the clock, and checks what each hands in."""

import contextlib
import math
import sysconfig
import traceback
from collections.abc import Callable, Generator
from pathlib import Path
from types import GeneratorType
from typing import Any, NamedTuple

import numpy as np

from tsp_bench.algorithms.context import RunContext, Step, stable_hash
from tsp_bench.algorithms.timing import NO_BUDGET, Budget, Measured, Trace
from tsp_bench.errors import TspBenchError
from tsp_bench.instance import InvalidTourError
from tsp_bench.metrics import Ints


class OverBudgetError(TspBenchError):
    def __init__(self, budget: Budget) -> None:
        super().__init__(
            f"gave no tour within the budget of {budget.seconds:g} s, nor within {budget.longest_wait:g} s"
        )


class RunResult(NamedTuple):
    tour: Ints  # valid, and from the start city
    seconds: float
    length: float
    trace: Trace
    is_late: bool = False  # whether the run's first tour came after the budget


Steps = list[tuple[Step, int]]  # each stage's code, and its number of tries


def run_stages(
    steps: Steps,
    context: RunContext,
    budget: Budget = NO_BUDGET,
    watcher: Callable[[Trace], None] | None = None,
) -> RunResult:
    """Run an algorithm's stages in order, on the clock, and return the checked result.

    The result is the last stage's tour. Under a strict budget it is the best that any stage gave in time.
    """
    clock = context.clock
    trace = Trace(context.instance, clock, budget, watcher)
    result = None
    for trace.stage, (step, tries) in enumerate(steps):
        tour = None if result is None else from_start(result.tour, context.start)
        best = _best_of_tries(
            step, tries, context, tour, trace, budget, budget.end_of_stage(trace.stage, len(steps))
        )
        if trace.stage == 0:
            context.stats.construction_seconds = clock.read()
        if best is None:
            break
        result = best
    if budget.is_strict:
        result = trace.best or trace.late
    if result is None:
        raise OverBudgetError(budget)
    if (
        trace.best and result.length != trace.best.length
    ):  # a later stage made it worse, which the trace must show
        trace.record(result)
    return RunResult(
        from_start(result.tour, context.start), clock.read(), result.length, trace, not trace.best
    )


def _best_of_tries(
    step: Step, tries: int, context: RunContext, tour: Ints | None, trace: Trace, budget: Budget, end: float
) -> Measured | None:
    best = None
    for turn in range(tries):
        now = context.clock.read()
        if budget.is_strict and now >= (end if best else budget.seconds):
            break
        variant = _variant(context, trace.stage, turn, trace)
        if end < math.inf:  # the tries share what is left
            variant.deadline = now + (end - now) / (tries - turn)
        best = _shorter(best, _try(step, variant, tour, trace, budget))
    return best


def from_start(tour: Ints, start: int) -> Ints:
    if tour[0] == start:
        return tour
    first = int((tour == start).argmax())
    return np.concatenate((tour[first:], tour[:first]))


def _variant(context: RunContext, stage_number: int, turn: int, trace: Trace) -> RunContext:
    """Return the context for one try of `Nx`.

    Each try has its own seed, and each further try of a constructor its own start.
    """
    seed = stable_hash(context.seed, stage_number, turn)
    start = seed % context.instance.n if turn and not stage_number else context.start
    context.stats.was_told_the_time = False
    return RunContext(
        context.instance,
        start,
        seed,
        context.kernels,
        None,
        context.clock,
        trace.report,
        context.stats,
        context.indexes,
        context.threads,
    )


def _shorter(best: Measured | None, other: Measured | None) -> Measured | None:
    return other if other and (best is None or other.length < best.length) else best


def _try(step: Step, context: RunContext, tour: Ints | None, trace: Trace, budget: Budget) -> Measured | None:
    """Run one stage once, and check its tour.

    The check cannot wait for the end, because the next stage's compiled code trusts its input.
    """
    given = None if tour is None else tour.copy()
    context.clock.resume()
    try:
        result = step(context, given)
    finally:
        context.clock.pause()
    if not isinstance(result, GeneratorType):
        return trace.submit(result, budget.grace_seconds if context.stats.was_told_the_time else 0.0)
    with contextlib.closing(result):
        best = _best_yielded(result, context, trace, budget)
    if best is None and tour is not None:
        return trace.submit(tour)  # an improver that found nothing
    if best is None and not _is_over(context):
        raise InvalidTourError("the generator yielded no tour")
    return best


def _is_over(context: RunContext) -> bool:
    return context.deadline is not None and context.clock.read() >= context.deadline


def _best_yielded(
    tours: Generator[Any, None, Any], context: RunContext, trace: Trace, budget: Budget
) -> Measured | None:
    best, has_ended = None, False
    while not has_ended:
        context.clock.resume()
        try:
            tour = next(tours)
        except StopIteration as end:
            tour, has_ended = end.value, True
        finally:
            context.clock.pause()
        if tour is not None or not has_ended:
            best = _shorter(best, trace.submit(tour))
        has_ended |= _is_over(context) and (budget.is_strict or best is not None)
    return best


_OUR_CODE = Path(__file__).parent.parent
_LIBRARIES = ("<frozen", *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")))
_LONGEST_CAUSE, _MOST_FRAMES = 500, 12


def describe_failure(error: BaseException) -> str:
    if isinstance(error, TspBenchError):
        return str(error)[:_LONGEST_CAUSE]
    frames = _users_frames(error)
    return (
        f"{_headline(error)} ({Path(frames[-1].filename).name}, line {frames[-1].lineno})"
        if frames
        else _headline(error)
    )


def users_traceback(error: BaseException) -> str:
    """Format the frames of an error that lie in the user's code; return "" if there are none.

    Files are shown by name alone, because a worker's are temporary copies.
    """
    lines = []
    for frame in _users_frames(error)[-_MOST_FRAMES:]:
        lines.append(f'  File "{Path(frame.filename).name}", line {frame.lineno}, in {frame.name}')
        lines += [f"    {frame.line[:200]}"] if frame.line else []
    return "\n".join([*lines, _headline(error)]) if lines else ""


def _headline(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())[:_LONGEST_CAUSE].rstrip(":")


def is_library_file(path: str) -> bool:
    return path.startswith(_LIBRARIES) or Path(path).is_relative_to(_OUR_CODE)


def _users_frames(error: BaseException) -> list[traceback.FrameSummary]:
    frames = traceback.extract_tb(error.__traceback__)
    foreign = [frame for frame in frames if not Path(frame.filename).is_relative_to(_OUR_CODE)]
    own = [
        frame
        for frame in foreign
        if not is_library_file(frame.filename) and not frame.filename.endswith(".pyx")
    ]
    # An installed algorithm lies among the libraries: it is the file that we called.
    return own or [frame for frame in foreign if frame.filename == foreign[0].filename]
