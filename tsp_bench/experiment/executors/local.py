"""Spreads runs over this machine's cores."""

import logging
import math
import sys
from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import islice
from multiprocessing.connection import wait

from tsp_bench.algorithms.precompile import precompile, usable_cores
from tsp_bench.experiment.executors.worker_handle import Worker
from tsp_bench.experiment.tasks import Done, Task, TaskRunner, activity_of

log = logging.getLogger(__name__)

# A forked worker starts at once, with the kernels loaded. Elsewhere forking is unsafe or absent.
_START_METHOD = "fork" if sys.platform == "linux" else "spawn"
# A worker is given this much work in advance, as waiting for each short task would cost as much as the task.
_SECONDS_AHEAD, _LEAST_SECONDS = 0.04, 0.0001
_MOST_JOBS_ON_WINDOWS = 60  # it waits on 63 handles at most


def local_jobs(wanted: int | None) -> int:
    jobs = wanted or usable_cores()
    if sys.platform == "win32" and jobs > _MOST_JOBS_ON_WINDOWS:
        log.info("Windows allows %d jobs at a time; --scheduler can use more.", _MOST_JOBS_ON_WINDOWS)
        return _MOST_JOBS_ON_WINDOWS
    return jobs


class LocalExecutor:
    def __init__(self, runner: TaskRunner, jobs: int) -> None:
        self._runner, self._jobs, self.activity = runner, jobs, ""
        self._seconds: dict[str, float] = {}  # what each algorithm took last
        precompile(runner.compile_jobs(), jobs)  # here, so that the workers don't each compile

    def results(self, tasks: Iterable[Task]) -> Generator[Done, None, None]:
        waiting, workers = iter(tasks), []

        def start_worker(left_over: Sequence[Task] = ()) -> None:
            if first := list(left_over) or list(islice(waiting, 1)):
                workers.append(Worker(self._runner, _START_METHOD))
                workers[-1].submit(first)

        try:
            for _ in range(self._jobs):
                start_worker()
            while busy := [worker for worker in workers if worker.pending]:
                readable = wait([worker.connection for worker in busy], min(map(Worker.patience, busy)))
                done = []
                for worker in busy:
                    done += (ended := worker.poll(worker.connection in readable))
                    for task, outcome in ended:
                        self._seconds[task.algorithm] = max(outcome.seconds or math.inf, _LEAST_SECONDS)
                    if not worker.is_usable:
                        workers.remove(worker)
                        start_worker(worker.pending)
                    elif ended:
                        self._refill(worker, waiting)
                self.activity = activity_of(worker.running for worker in workers if worker.pending)
                yield done
        finally:
            for worker in workers:
                worker.stop()

    def _refill(self, worker: Worker, waiting: Iterator[Task]) -> None:
        ahead, tasks = sum(self._seconds.get(task.algorithm, math.inf) for task in worker.pending), []
        if ahead < _SECONDS_AHEAD / 2:
            while ahead < _SECONDS_AHEAD and (task := next(waiting, None)):
                tasks.append(task)
                ahead += self._seconds.get(task.algorithm, math.inf)
        if tasks:
            worker.submit(tasks)
