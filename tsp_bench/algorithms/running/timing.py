"""A run's clock, its budget, and the trace of the tours that it reports as it goes.

A stage is on the clock from its call until its tour is a plain array and its generator is closed. The clock
stands still between stages, while one of our own stages reports a tour, and while numba compiles.
"""

import contextlib
import functools
import math
import threading
from array import array
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from tsp_bench.algorithms.running import cpu
from tsp_bench.instance import Instance, checked_tour
from tsp_bench.metrics import Ints

_current = threading.local()
_MOST_COMPILING = 0.01  # of a run's time


class Clock:
    """A stopwatch for one run. It starts paused, and pauses may be nested."""

    def __init__(self, watcher: Callable[[float | None], None] | None = None) -> None:
        """Make a clock that stands at zero.

        `watcher` is given the reading whenever the clock starts, and None when it stops.
        """
        self._watcher = watcher
        self._pauses = 1
        self._counted = 0.0
        self._since = 0.0
        self._thread = threading.get_ident()
        self._cpu_since = 0.0
        self._waited_since = 0.0
        self._cpu_counted = 0.0
        self._compiling: list[float | None] = []  # when each nested compilation stopped the clock, if it did
        self._waited_counted = 0.0
        self.compiling_seconds = 0.0  # for which it stood still because of numba

    def read(self) -> float:
        return self._counted if self._pauses else self._counted + cpu.REAL.perf_counter() - self._since

    @property
    def cpu_seconds(self) -> float:
        return self._cpu_counted if self._pauses else self._cpu_counted + cpu.cpu_seconds() - self._cpu_since

    @property
    def waited_seconds(self) -> float:
        """How long the run's own thread has been ready to run, but without a core."""
        if self._pauses or threading.get_ident() != self._thread:
            return self._waited_counted
        return min(self._waited_counted + cpu.waited_seconds() - self._waited_since, self.read())

    @property
    def was_spoilt_by_compiling(self) -> bool:
        """Whether numba took so long that a function which reads its own clock has lost time to it."""
        return self.compiling_seconds > _MOST_COMPILING * self.read()

    def resume(self) -> None:
        self._pauses -= 1
        if not self._pauses:
            _current.clock = self
            if self._watcher:
                self._watcher(self._counted)
            self._waited_since = cpu.waited_seconds()
            self._cpu_since = cpu.cpu_seconds()
            self._since = cpu.REAL.perf_counter()

    def pause(self) -> None:
        if not self._pauses:
            seconds = self.read()
            self._cpu_counted = self.cpu_seconds
            self._waited_counted = min(self.waited_seconds, seconds)
            self._counted = seconds
            if self._watcher:
                self._watcher(None)
        self._pauses += 1

    def add_share(self, other: "Clock", share: float) -> None:
        """Count a share of another clock's times, for work that was done for many runs at once."""
        self._counted += other.read() * share
        self._cpu_counted += other.cpu_seconds * share
        self._waited_counted += other.waited_seconds * share

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock for a while. Another thread cannot do so, since the stage goes on working."""
        if threading.get_ident() != self._thread:
            yield
            return
        self.pause()
        try:
            yield
        finally:
            self.resume()

    def begin_compiling(self) -> None:
        self._compiling.append(None if self._pauses else cpu.REAL.perf_counter())
        self.pause()

    def end_compiling(self) -> None:
        if began := self._compiling.pop():
            self.compiling_seconds += cpu.REAL.perf_counter() - began
        self.resume()


class Budget(NamedTuple):
    """When a run is to end: after the seconds that it is told it has, or at a target."""

    seconds: float = math.inf
    is_strict: bool = False  # whether only the tours that come in time compete, as in an experiment
    target: float | None = None  # the longest tour at which it stops

    @property
    def grace_seconds(self) -> float:
        """The extra time in which a stage that works until the budget is up may hand in its tour."""
        return max(0.1 * self.seconds, 0.02)

    @property
    def longest_wait(self) -> float:
        """How long a run that has no tour yet is waited for. Its tour is then kept, but the run is late."""
        return 2 * self.seconds + 1


def share_until_end_of(number: int, stages: int) -> float:
    """Return the share of a budget by which a stage is to end, so that it leaves a tenth for each later one.

    The first of three stages is to end at 0.8. More than ten stages get equal shares.
    """
    return 1 - (stages - 1 - number) / max(10, stages)


NO_BUDGET = Budget()


@functools.cache
def pause_clocks_while_compiling() -> None:
    from numba.core import event

    class Compiling(event.Listener):  # type: ignore[misc]
        """Numba holds its lock while it compiles, and while it loads from its cache."""

        def on_start(self, _: Any) -> None:
            if clock := getattr(_current, "clock", None):
                clock.begin_compiling()

        def on_end(self, _: Any) -> None:
            if clock := getattr(_current, "clock", None):
                clock.end_compiling()

    event.register("numba:compiler_lock", Compiling())


# Past so many points, one is kept for each step of log time.
_KEPT_WHOLE = 100
_STEPS_A_DECADE = 100
# Our own stages could report without end, so they wait for the clock to gain a tenth.
_REPORT_GROWTH = 1.1
_REPORT_GROWTH_TO_A_TARGET = 1.01  # here the time of a report is the result


class Measured(NamedTuple):
    tour: Ints
    length: float


class Trace:
    def __init__(
        self, instance: Instance, clock: Clock, budget: Budget, watcher: Callable[["Trace"], None] | None
    ) -> None:
        """Make an empty trace.

        `watcher` is called after each improvement, and when a further stage has first given a tour in time.
        """
        self._instance = instance
        self._clock = clock
        self.budget = budget
        self._watcher = watcher
        self._next_report = 0.0
        self.points = array("d")  # seconds, length, seconds, length...
        self.best: Measured | None = None
        self.late: Measured | None = None  # the first tour, if that came after the budget
        self.stage = 0  # the one that is running
        self.last_counted_stage = 0  # the last that gave a tour in time

    @property
    def is_at_target(self) -> bool:
        return (
            self.budget.target is not None
            and self.best is not None
            and self.best.length <= self.budget.target
        )

    def seconds_of_run(self, otherwise: float) -> float:
        """Return when the target was reached, if it was."""
        return self.points[-2] if self.is_at_target else otherwise

    def submit(self, tour: Any, grace: float = 0.0) -> Measured | None:
        """Check, measure and enter a tour. Return None if it is late."""
        if self.is_at_target:
            return self.best
        seconds = self._clock.read()
        budget = self.budget
        is_late = budget.is_strict and seconds > budget.seconds + grace
        if is_late and (self.best or self.late or seconds > budget.longest_wait):
            return None
        order = checked_tour(self._instance, tour)
        measured = Measured(order, self._instance.length_of_checked(order))
        self._instance.check_possible(measured.length)
        if is_late:
            self.late = measured
            return None
        is_new_stage = self.stage > self.last_counted_stage
        self.last_counted_stage = max(self.stage, self.last_counted_stage)
        if self.best is None or measured.length < self.best.length:
            self.record(measured, seconds)
        elif is_new_stage and self._watcher:
            self._watcher(self)
        return measured

    def record(self, measured: Measured, seconds: float) -> None:
        points = self.points
        if self.budget.is_strict:
            seconds = min(seconds, self.budget.seconds)
        if len(points) > 2 * _KEPT_WHOLE and _step(seconds) == _step(points[-2]):
            del points[-2:]
        points.extend((seconds, measured.length))
        self.best = measured
        if self._watcher:
            self._watcher(self)

    def report(self, make_tour: Callable[[], Any], is_due: bool = False) -> None:
        """Enter a tour from the midst of a stage, if one is due."""
        if (is_due or self._clock.read() >= self._next_report) and not self.late:
            with self._clock.paused():
                self.submit(make_tour(), self.budget.grace_seconds)
                growth = _REPORT_GROWTH if self.budget.target is None else _REPORT_GROWTH_TO_A_TARGET
                self._next_report = self._clock.read() * growth


def _step(seconds: float) -> int:
    return math.ceil(_STEPS_A_DECADE * math.log10(max(seconds, 1e-9)))
