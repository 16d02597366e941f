"""The peak of a run's resident memory: gauged from inside its worker, and sampled from outside."""

import contextlib
import os
import re
import sys
from pathlib import Path

import psutil

from tsp_bench.algorithms.programs.stage import RUSAGE_BYTES

if sys.platform != "win32":
    import resource

_PEAK_AND_LEVEL = re.compile(r"Vm(?:HWM|RSS):\s*(\d+)")  # as in "VmHWM:   1024 kB"


class PeakMemoryMeter:
    """A meter for the peak memory of this process.

    Linux keeps the peak, and lets it be reset. Elsewhere the supervisor's samples must do.
    """

    def __init__(self) -> None:
        self._faults = -1
        self._level = 0
        self._children = 0
        self.peak()

    def peak(self, program: int = 0) -> int:
        """Return the peak in bytes since the last call.

        It includes that of the largest child that ended, or `program` if that is larger.
        """
        if sys.platform == "win32":
            return _resident_memory() + program
        usage = resource.getrusage(resource.RUSAGE_SELF)
        own = self._level
        if usage.ru_minflt != self._faults:  # no memory becomes resident without a fault
            own, self._level = _own_peak_and_level()
            self._faults = usage.ru_minflt
        children = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * RUSAGE_BYTES
        child = max(program, children if children > self._children else 0)
        self._children = children
        # A child starts as a copy of this process, so a peak near our own says nothing about it.
        return own + child if child > 1.1 * own else own


def _own_peak_and_level() -> tuple[int, int]:
    try:
        status = Path(f"/proc/{os.getpid()}/status").read_text()
        Path(f"/proc/{os.getpid()}/clear_refs").write_text("5")
        peak, level = (1024 * int(kilobytes) for kilobytes in _PEAK_AND_LEVEL.findall(status))
    except (OSError, ValueError):
        peak = level = _resident_memory()
    return peak, level


def _resident_memory() -> int:
    try:
        return psutil.Process().memory_info().rss
    except (OSError, psutil.Error):
        return 0


def family_memory(worker: psutil.Process, descendants: list[psutil.Process]) -> int:
    """Return a worker's resident memory now, plus what its descendants hold beyond it."""
    total = 0
    with contextlib.suppress(psutil.Error):
        total = worker.memory_info().rss
    for process in descendants:
        with contextlib.suppress(psutil.Error):
            try:
                total += process.memory_full_info().uss
            except psutil.AccessDenied:  # macOS tells that only to root
                total += process.memory_info().rss
    return total
