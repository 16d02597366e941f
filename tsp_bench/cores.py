"""How many cores this process may use, and how to hold libraries to a number of threads."""

import contextlib
import math
import os
import sys
from pathlib import Path

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "RAYON_NUM_THREADS",
    "JULIA_NUM_THREADS",
)


def usable_cores() -> int:
    """Return the cores of the affinity mask, or fewer if a container's CPU quota pays for fewer."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, math.floor(min(cores, cpu_quota())))


def cpu_quota(groups: Path = Path("/proc/self/cgroup"), root: Path = Path("/sys/fs/cgroup")) -> float:
    """Return the lowest CPU quota, in cores, of this process's cgroup and those above it."""
    try:
        memberships = [line.split(":", 2) for line in groups.read_text().splitlines()]
    except OSError:
        return math.inf
    quotas = [math.inf]
    for _, controllers, group in memberships:
        if not controllers:  # version 2
            mount = root
            files = ["cpu.max"]
        elif "cpu" in controllers.split(","):
            mount = root / "cpu"
            files = ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        else:
            continue
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents):
            with contextlib.suppress(OSError, ValueError):  # no quota is written as max, or as -1
                quota, period = (
                    int(word) for file in files for word in (mount / folder / file).read_text().split()
                )
                if quota > 0:
                    quotas.append(quota / period)
    return min(quotas)


def limit_threads(threads: int, are_loaded_limited: bool = False) -> None:
    """Hold this process and the programs that it starts to so many threads.

    Libraries read the variables when they are loaded. Those that are loaded already are told directly,
    unless the caller knows that they were loaded under the same limit.
    """
    numba = sys.modules.get("numba")
    numba_has_threads = False
    if numba:
        with contextlib.suppress(ValueError):  # raised until it has started its threads
            numba_has_threads = bool(numba.threading_layer())
    for name in THREAD_VARIABLES:
        if name != "NUMBA_NUM_THREADS" or not numba_has_threads:  # numba would refuse to compile
            os.environ[name] = str(threads)
    if are_loaded_limited:
        return

    from threadpoolctl import threadpool_limits

    threadpool_limits(threads)
    if numba and numba_has_threads:
        numba.set_num_threads(min(threads, numba.config.NUMBA_NUM_THREADS))
    elif numba:
        numba.config.reload_config()
        if pool := sys.modules.get("numba.np.ufunc.parallel"):  # it copied the number when it was imported
            vars(pool)["NUM_THREADS"] = threads
    if torch := sys.modules.get("torch"):
        torch.set_num_threads(threads)


def move_to_core(number: int) -> None:
    """Move this process to one of its cores, counted round, and leave it free to move on.

    Linux starts forked processes on their parent's core, and may take a tenth of a second to spread them.
    """
    if hasattr(os, "sched_setaffinity"):
        allowed = sorted(os.sched_getaffinity(0))
        with contextlib.suppress(OSError):
            os.sched_setaffinity(0, {allowed[number % len(allowed)]})
            os.sched_setaffinity(0, allowed)
