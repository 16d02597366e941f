"""Spreads runs over this machine's cores."""

import logging
import sys
from collections import deque
from collections.abc import Generator, Iterable, Sequence
from itertools import islice
from multiprocessing.connection import wait

from tsp_bench.experiment.executors.worker import Worker
from tsp_bench.experiment.machine import usable_cores
from tsp_bench.experiment.tasks import Outcome, Performer, Task, Workload

log = logging.getLogger(__name__)

# A forked worker starts at once, with the kernels loaded. Elsewhere forking is unsafe or absent.
_START_METHOD = "fork" if sys.platform == "linux" else "spawn"
# After a run this short a worker gets a task in advance, as waiting for each would cost as much as the run.
_SHORT_SECONDS = 0.01
_MOST_JOBS_ON_WINDOWS = 60  # it waits on 63 handles at most


def local_jobs(wanted: int | None) -> int:
    jobs = wanted or usable_cores()
    if sys.platform == "win32" and jobs > _MOST_JOBS_ON_WINDOWS:
        log.info("Windows allows %d jobs at a time; --scheduler can use more.", _MOST_JOBS_ON_WINDOWS)
        return _MOST_JOBS_ON_WINDOWS
    return jobs


class LocalExecutor:
    def __init__(self, workload: Workload, jobs: int) -> None:
        self._workload, self._jobs, self._performer = workload, jobs, Performer(workload)
        warmed = self._performer if _START_METHOD == "fork" else Performer(workload)
        for instance in workload.instances.values():  # here, so that the workers don't each compile
            for spec in workload.algorithms:
                warmed.warm_up(spec, instance)

    def results(self, tasks: Iterable[Task]) -> Generator[tuple[Task, Outcome], None, None]:
        waiting = iter(tasks)
        queues: dict[Worker, deque[Task]] = {}  # the first task of each is the one being done

        def give(worker: Worker, given: Iterable[Task]) -> None:
            for task in given:
                worker.submit(task)
                queues[worker].append(task)

        def start_worker(left_over: Sequence[Task] = ()) -> None:
            if first := left_over or list(islice(waiting, 1)):
                worker = Worker(self._workload, self._performer, _START_METHOD)
                queues[worker] = deque()
                give(worker, first)

        try:
            for _ in range(self._jobs):
                start_worker()
            while busy := [worker for worker, queue in queues.items() if queue]:
                readable = wait([worker.connection for worker in busy], min(map(Worker.patience, busy)))
                for worker in busy:
                    if not (outcome := worker.poll(worker.connection in readable)):
                        continue
                    yield queues[worker].popleft(), outcome
                    if worker.is_usable:
                        is_short = outcome.seconds is not None and outcome.seconds < _SHORT_SECONDS
                        give(worker, islice(waiting, (2 if is_short else 1) - len(queues[worker])))
                    else:
                        start_worker(left_over=queues.pop(worker))
        finally:
            for worker in queues:
                worker.stop()
