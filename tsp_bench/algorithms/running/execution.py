"""Takes one run through its stages, on the clock, and checks what each hands in."""

import contextlib
import itertools
import math
import sysconfig
import traceback
from collections.abc import Callable, Generator
from pathlib import Path
from types import GeneratorType
from typing import Any, NamedTuple

import numpy as np

from tsp_bench.algorithms.running.context import RunContext, Step, stable_hash
from tsp_bench.algorithms.running.timing import NO_BUDGET, Budget, Measured, Trace, share_until_end_of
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


# Each stage's code, or a group of them, and its number of tries: None for as many as the budget allows.
Steps = list[tuple["Step | Steps", int | None]]


def run_stages(
    steps: Steps,
    context: RunContext,
    budget: Budget = NO_BUDGET,
    watcher: Callable[[Trace], None] | None = None,
    tour: Ints | None = None,
) -> RunResult:
    """Run an algorithm's stages in order, on the clock, and return the checked result.

    With a `tour`, the first stage improves that one.
    The result is the last stage's tour. Under a strict budget it is the best that any stage gave in time.
    A tour that reaches the target ends the run.
    """

    def watch(trace: Trace) -> None:
        context.stats.is_interrupted |= trace.is_at_target
        if watcher:
            watcher(trace)

    clock = context.clock
    context.stats.has_target = budget.target is not None
    trace = Trace(context.instance, clock, budget, watch)
    given = None if tour is None else from_start(tour, context.start)
    result = _run_sequence(steps, context, given, trace, budget.seconds)
    if budget.is_strict or trace.is_at_target:
        result = trace.best or trace.late
    if result is None:
        raise OverBudgetError(budget)
    # A later stage made it worse, which the trace must show.
    if trace.best and result.length != trace.best.length:
        trace.record(result, clock.read())
    seconds = trace.seconds_of_run(clock.read())
    return RunResult(from_start(result.tour, context.start), seconds, result.length, trace, not trace.best)


def _run_sequence(
    steps: Steps, context: RunContext, tour: Ints | None, trace: Trace, end: float
) -> Measured | None:
    """Run stages one after another, by this reading of the clock. Return the last tour that came in time."""
    result = None
    is_whole_spec = context.report != trace.report
    began = 0.0 if is_whole_spec else context.clock.read()
    for number, (step, tries) in enumerate(steps):
        own_end = began + (end - began) * share_until_end_of(number, len(steps))
        best = _best_of_tries(step, tries, number, context, tour, trace, own_end)
        if number == 0 and is_whole_spec:
            context.stats.construction_seconds = context.clock.read()
        if best is None:
            break
        result = best
        tour = from_start(best.tour, context.start)
    return result


def _best_of_tries(
    step: Step | Steps,
    tries: int | None,
    number: int,
    context: RunContext,
    tour: Ints | None,
    trace: Trace,
    end: float,
) -> Measured | None:
    best = None
    budget, first_stage = trace.budget, trace.stage
    needed = 0.0  # by the longest try that took no notice of its share of the time
    for turn in itertools.count() if tries is None else range(tries):
        now = context.clock.read()
        has_no_time = now + needed >= end and best is not None and (budget.is_strict or tries is None)
        if has_no_time or trace.is_at_target or (budget.is_strict and now >= budget.seconds):
            break
        trace.stage = first_stage
        variant = _variant(
            context, (number, turn, *_nested_tries(step)), turn, trace, is_constructor=tour is None
        )
        own_end = now + (end - now) / (tries - turn) if tries else end  # the tries share what is left
        if isinstance(step, list):
            variant.seed = variant.seed if number or turn else context.seed  # as if it stood alone
            found = _run_sequence(step, variant, tour, trace, own_end)
        else:
            variant.deadline = own_end if end < math.inf else None
            found = _try(step, variant, tour, trace, budget)
            trace.stage += 1
        best = _shorter(best, found)
        if tries is None or context.clock.read() > own_end + budget.grace_seconds:
            needed = max(needed, context.clock.read() - now)
    return best


def _nested_tries(step: Step | Steps) -> list[str]:
    """Return a mark for each further level of tries with which a group begins, as 3x(3xnn) has one."""
    if not isinstance(step, list):
        return []
    first, tries = step[0]
    return ["nested", *_nested_tries(first)] if tries != 1 else _nested_tries(first)


def from_start(tour: Ints, start: int) -> Ints:
    if tour[0] == start:
        return tour
    first = int((tour == start).argmax())
    return np.concatenate((tour[first:], tour[:first]))


def _variant(
    context: RunContext, place: tuple[object, ...], turn: int, trace: Trace, is_constructor: bool
) -> RunContext:
    """Return the context for one try of `Nx`.

    Each try has its own seed, which comes from its place in the spec. Each further try of a constructor
    also has its own start.
    """
    seed = stable_hash(context.seed, *place)
    start = seed % context.instance.n if turn and is_constructor else context.start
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
        if isinstance(result, GeneratorType):
            with contextlib.closing(result):
                best = _best_yielded(result, context, trace, budget)
    finally:
        context.clock.pause()
    if not isinstance(result, GeneratorType):
        return trace.submit(result, budget.grace_seconds if context.stats.was_told_the_time else 0.0)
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
    best = None
    has_ended = False
    while not has_ended:
        try:
            tour = next(tours)
        except StopIteration as end:
            tour = end.value
            has_ended = True
        if tour is not None or not has_ended:
            best = _shorter(best, trace.submit(tour))
        has_ended |= trace.is_at_target
        has_ended |= _is_over(context) and (budget.is_strict or best is not None)
    return best


_OUR_CODE = Path(__file__).parent.parent
_LIBRARIES = ("<frozen", *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")))
_LONGEST_CAUSE = 500
_MOST_FRAMES = 12


def describe_failure(error: BaseException) -> str:
    if isinstance(error, TspBenchError):
        return str(error)[:_LONGEST_CAUSE]
    frames = _users_frames(error)
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return ". ".join([_headline(error) + place, *getattr(error, "__notes__", [])[-1:]])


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
