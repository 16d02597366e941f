"""A run's own time, and its budget."""

import contextlib
import functools
import math
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

_current = threading.local()


class Clock:
    """Stands still until it is resumed, and whenever the harness works or numba compiles."""

    def __init__(self, watcher: Callable[[float | None], None] | None = None) -> None:
        """`watcher` is given the reading whenever the clock starts, and None when it stops."""
        self._watcher, self._pauses, self._counted, self._since = watcher, 1, 0.0, 0.0

    def read(self) -> float:
        return self._counted if self._pauses else self._counted + time.perf_counter() - self._since

    def resume(self) -> None:
        self._pauses -= 1
        if not self._pauses:
            _current.clock = self
            if self._watcher:
                self._watcher(self._counted)
            self._since = time.perf_counter()

    def pause(self) -> None:
        if not self._pauses:
            self._counted += time.perf_counter() - self._since
            if self._watcher:
                self._watcher(None)
        self._pauses += 1

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        self.pause()
        try:
            yield
        finally:
            self.resume()


class Budget(NamedTuple):
    seconds: float = math.inf
    is_strict: bool = False  # whether a tour that comes late is void

    @property
    def grace(self) -> float:
        """A stage that is told the time, and works until it is up, needs a moment to hand in its tour."""
        return max(0.1 * self.seconds, 0.02)


NO_BUDGET = Budget()


@functools.cache
def pause_clocks_while_compiling() -> None:
    from numba.core import event

    class Compiling(event.Listener):  # type: ignore[misc]
        """Numba holds its lock while it compiles, and while it loads from its cache."""

        def on_start(self, _: Any) -> None:
            if clock := getattr(_current, "clock", None):
                clock.pause()

        def on_end(self, _: Any) -> None:
            if clock := getattr(_current, "clock", None):
                clock.resume()

    event.register("numba:compiler_lock", Compiling())
