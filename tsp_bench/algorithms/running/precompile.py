"""Gets kernels ready before real work: from the cache, or else compiled on all cores."""

import contextlib
import gc
import logging
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tsp_bench.instance import Instance
from tsp_bench.limits import FEW_CITIES
from tsp_bench.text import first_few

log = logging.getLogger(__name__)

_MOST_HELPERS = 6  # each holds a compiler of some 300 MB


class CompileJob(NamedTuple):
    """A small job that compiles or loads the kernels that real work will use."""

    what: str
    metric: str
    run: Callable[[], object]
    parts: Sequence[Callable[[], object]] = ()  # each compiles one of its large kernels alone


def kind_of(instance: Instance) -> tuple[str, int, bool]:
    """Return what decides which kernels an instance needs. Instances of one kind use the same code."""
    return instance.metric, instance.data.shape[1] if instance.weights is None else 0, instance.n > FEW_CITIES


def tiny_instance_like(instance: Instance) -> Instance:
    points = np.outer(np.arange(12), (3.0, 5.0, 7.0)) % 13
    if instance.weights is None:
        return Instance("toy", instance.metric, points[:, : instance.data.shape[1]].copy())
    return Instance("toy", instance.metric, weights=np.abs(points[:, None] - points).sum(axis=2))


class _NotYetError(BaseException):
    """Passes through numba's own handlers."""


def precompile(compile_jobs: Sequence[CompileJob], cores: int) -> None:
    if not compile_jobs:
        return
    from tsp_bench.kernels.support.cache import writable_folder
    from tsp_bench.kernels.support.jit import before_compiling
    from tsp_bench.kernels.support.versions import IS_TESTED

    def put_off(_: str) -> None:
        raise _NotYetError

    with before_compiling(put_off):
        waiting = [each for each in compile_jobs if not _succeeds(each.run)]
    if not waiting:
        return
    is_cached = writable_folder() is not None
    log.info(
        "Compiling %s for %s. This is not timed%s.",
        first_few(list(dict.fromkeys(job.what for job in waiting)), 8),
        first_few(list(dict.fromkeys(job.metric for job in waiting)), 8),
        ", and happens only once" if is_cached else "",
    )
    tasks = [task for job in waiting for task in (job.run, *job.parts)]
    helpers = min(cores, len(tasks), _MOST_HELPERS)
    can_share_cache = is_cached and IS_TESTED  # two writers at once can corrupt numba's own cache
    if helpers > 1 and can_share_cache and sys.platform == "linux" and threading.active_count() == 1:
        with contextlib.suppress(AssertionError, OSError):  # a daemon may have no children
            _compile_together(tasks, helpers)
    for job in waiting:
        job.run()


def _succeeds(task: Callable[[], object]) -> bool:
    try:
        task()
    except _NotYetError:
        return False
    return True


def _compile_together(tasks: list[Callable[[], object]], count: int) -> None:
    fork = multiprocessing.get_context("fork")
    with tempfile.TemporaryDirectory() as claims:
        helpers = [fork.Process(target=_help, args=(tasks, Path(claims)), daemon=True) for _ in range(count)]
        for helper in helpers:
            helper.start()
        for helper in helpers:
            helper.join()


def _help(tasks: list[Callable[[], object]], claims: Path) -> None:
    """Compile in a helper process, beside other helpers.

    A kernel is compiled by the first helper to claim it. The others turn to something else meanwhile.
    """
    from tsp_bench.kernels.support.jit import before_compiling
    from tsp_bench.kernels.support.private.shortcuts import skip_linear_algebra

    def claim(kernel: str) -> None:
        try:
            (claims / kernel).symlink_to(f"/proc/{os.getpid()}/cwd")
        except FileExistsError:
            # The link dangles once the helper that made it has died.
            is_held = (claims / kernel).exists()
            if is_held and str(os.getpid()) not in (claims / kernel).readlink().parts:
                raise _NotYetError from None

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.disable()  # this process is short-lived, and numba makes millions of objects
    skip_linear_algebra()
    waiting = deque(tasks)
    give_up_at = time.monotonic() + 300
    with before_compiling(claim), contextlib.suppress(Exception):  # the caller will meet any fault itself
        while waiting and time.monotonic() < give_up_at:
            if not _succeeds(task := waiting.popleft()):
                waiting.append(task)
                time.sleep(0.005)
