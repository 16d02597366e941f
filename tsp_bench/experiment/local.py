"""Spreads runs over this machine's cores."""

import sys
from collections.abc import Generator, Iterable
from multiprocessing.connection import wait

from tsp_bench.experiment.tasks import Outcome, Performer, Task, Workload
from tsp_bench.experiment.worker import Worker

# A forked worker starts at once, with the kernels loaded. Elsewhere forking is unsafe or absent.
_START_METHOD = "fork" if sys.platform == "linux" else "spawn"


class LocalExecutor:
    def __init__(self, workload: Workload, jobs: int) -> None:
        self._workload, self._jobs, self._performer = workload, jobs, Performer(workload)
        warmed = self._performer if _START_METHOD == "fork" else Performer(workload)
        for instance in workload.instances.values():  # here, so that the workers don't each compile
            for spec in workload.algorithms:
                warmed.warm_up(spec, instance)

    def results(self, tasks: Iterable[Task]) -> Generator[tuple[Task, Outcome], None, None]:
        waiting, busy, workers = iter(tasks), dict[Worker, Task](), set[Worker]()

        def assign(worker: Worker | None) -> None:
            if task := next(waiting, None):
                if worker is None or not worker.is_usable:
                    workers.discard(worker)
                    workers.add(worker := Worker(self._workload, self._performer, _START_METHOD))
                worker.submit(task)
                busy[worker] = task

        try:
            for _ in range(self._jobs):
                assign(None)
            while busy:
                readable = wait([worker.connection for worker in busy], min(map(Worker.patience, busy)))
                for worker in list(busy):
                    if outcome := worker.poll(worker.connection in readable):
                        yield busy.pop(worker), outcome
                        assign(worker)
        finally:
            for worker in workers:
                worker.stop()
