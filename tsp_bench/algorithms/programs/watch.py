"""Watches a running program from a thread: reports its tour file, and stops it by the wall clock."""

import contextlib
import math
import threading
from collections.abc import Callable, Iterator

import psutil

from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.instance import InvalidTourError
from tsp_bench.metrics import Ints

_LONGEST_PAUSE = 0.5  # between looks for a fatal error


class ProgramWatch:
    """Stops a program once it has a tour that is on target or its last, or when it can no longer give one.

    With `follows` or a target, its tours are reported on the way there too, for the trace.
    """

    def __init__(
        self, context: RunContext, written_tour: Callable[[], Ints], follows: bool, time_limit: float | None
    ) -> None:
        self._context = context
        self._written_tour = written_tour
        self._follows = follows or context.stats.has_target
        self._limit = context.clock.read() + (time_limit or math.inf)
        self._deadline = math.inf if context.deadline is None else context.deadline
        # A program that was told the time gets a moment to end by itself.
        self._stop_at = self._deadline
        if context.stats.was_told_the_time:
            self._stop_at += max(0.03 * self._deadline, 0.005)
        self._last_look = 0.0
        self.last_tour: Ints | None = None  # if the program was stopped with one
        self.is_past_limit = False

    @contextlib.contextmanager
    def over(self, pid: int, has_crashed: Callable[[], object]) -> Iterator[None]:
        has_ended = threading.Event()

        def watch() -> None:
            while not has_ended.wait(self._pause()):
                if self._must_stop() or has_crashed():
                    _kill_family(pid)
                    return

        thread = threading.Thread(target=watch)
        thread.start()
        try:
            yield
        finally:
            has_ended.set()
            thread.join()

    def _pause(self) -> float:
        """Return the time to the next look. Looking ever more rarely keeps the cost of reading small."""
        now = self._context.clock.read()
        least = max(0.01, 1e-5 * self._context.instance.n)
        if now >= self._stop_at:
            return max(least, now / 100)
        until = self._deadline if now < self._deadline else self._stop_at
        share = 0.01 if self._context.stats.has_target else 0.2
        return min(until - now, max(least, share * now) if self._follows else _LONGEST_PAUSE)

    def _must_stop(self) -> bool:
        now = self._context.clock.read()
        self.is_past_limit = now > self._limit
        if self._follows or now >= self._deadline:
            with contextlib.suppress(OSError, InvalidTourError):  # it may be writing just now
                tour = self._written_tour()
                if self._last_look < self._deadline:
                    self._context.report(
                        tour.copy, is_due=now >= self._deadline or self._context.stats.has_target
                    )
                if now >= self._stop_at or self._context.stats.is_interrupted:
                    self.last_tour = tour
        self._last_look = now
        return self.is_past_limit or self.last_tour is not None


def _kill_family(pid: int) -> None:
    with contextlib.suppress(psutil.Error):
        program = psutil.Process(pid)
        for process in (program, *program.children(recursive=True)):
            with contextlib.suppress(psutil.Error):
                process.kill()
