"""Reads how much CPU time a run gets, and how long it waits for a core."""

import contextlib
import os
import sys
import threading
import time
from types import SimpleNamespace

import psutil

if sys.platform != "win32":
    import resource

# A mocking library replaces these in `time`, and in every module that has imported them by name.
REAL = SimpleNamespace(
    perf_counter=time.perf_counter, monotonic=time.monotonic, process_time=time.process_time
)

_opened = threading.local()


def cpu_seconds() -> float:
    """Return the CPU time of this process's threads, and of the children that it has waited for."""
    if sys.platform == "win32":
        return REAL.process_time()
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return REAL.process_time() + children.ru_utime + children.ru_stime


def living_children_cpu_seconds() -> float:
    """Return the CPU time of the descendants that still run, such as a pool that is kept between runs."""
    if hasattr(os, "waitid"):
        try:  # this is far quicker than looking through all processes
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        except ChildProcessError:
            return 0.0
    return sum(map(cpu_seconds_of, psutil.Process().children(recursive=True)))


def cpu_seconds_of(process: psutil.Process) -> float:
    """Return the CPU time of another process, and of the children that it has waited for."""
    try:
        return sum(process.cpu_times()[:4])
    except (psutil.Error, OSError, IndexError, ValueError):  # it may end while it is read
        return 0.0


def waited_seconds() -> float:
    """Return how long this thread has been ready to run but without a core. Only Linux counts that."""
    if getattr(_opened, "pid", None) != os.getpid():
        _opened.pid = os.getpid()
        _opened.file = None
        with contextlib.suppress(OSError):
            _opened.file = open("/proc/thread-self/schedstat", "rb", buffering=0)  # noqa: PTH123, SIM115
    if _opened.file is None:
        return 0.0
    return _waited_in(os.pread(_opened.file.fileno(), 100, 0))


def waited_seconds_of(pid: int) -> float:
    """Return the same for the main thread of another process."""
    try:
        with open(f"/proc/{pid}/schedstat", "rb") as file:  # noqa: PTH123
            return _waited_in(file.read())
    except OSError:
        return 0.0


def _waited_in(schedstat: bytes) -> float:
    """Read a thread's wait for a core from its `schedstat` file.

    The file holds the nanoseconds on a core, those spent waiting for one, and a count of turns.
    """
    numbers = schedstat.split()
    return int(numbers[1]) / 1e9 if numbers else 0.0
