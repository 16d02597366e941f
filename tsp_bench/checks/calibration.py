"""A fixed piece of work, whose time says how fast a machine is just now.

Baselines store that time, so the work must never change.
"""

import contextlib
import statistics
import time

import numpy as np

from tsp_bench.experiment.store.outcome import Outcome, Task
from tsp_bench.experiment.workers.local import LocalExecutor
from tsp_bench.experiment.workers.tasks import Reply, Supervisor, TaskRunner

_ROUNDS = 12


class _Calibration(TaskRunner):
    """The fixed work that is timed: half of it in the interpreter, and half in compiled code."""

    def run(self, task: Task, supervisor: Supervisor) -> Reply:
        began = time.perf_counter()
        state = 1
        values = np.linspace(0, 1, 2_000)
        for _ in range(150_000):
            state = (state * 75 + 74) % 65_537
        for _ in range(600):
            values = np.hypot(values, 0.5) / 2
        return Reply(Outcome("ok", seconds=time.perf_counter() - began))


def calibration_seconds(jobs: int) -> float:
    """Time the calibration on as many workers as the runs have, so that it contends for cores as they do."""
    tasks = [Task("", "calibration", number) for number in range(_ROUNDS * jobs)]
    with contextlib.closing(LocalExecutor(_Calibration(), jobs)) as executor:
        ended = list(executor.results(tasks))
    return statistics.fmean(reply.outcome.seconds or 0 for replies in ended for _, reply in replies)
