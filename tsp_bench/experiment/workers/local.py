"""Spreads runs over this machine's cores.

A worker serves one group of tasks: the built-in stages, or the code of one file. So there may be more
workers than jobs, but only as many as there are jobs work at a time.
"""

import logging
import math
import pickle
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable
from itertools import islice
from multiprocessing.connection import wait

from tsp_bench.cores import usable_cores
from tsp_bench.experiment.store.outcome import Task
from tsp_bench.experiment.workers.launch import ForkLauncher, Launcher, SpawnLauncher
from tsp_bench.experiment.workers.tasks import Replies, TaskRunner, activity_of, skipped
from tsp_bench.experiment.workers.worker_handle import Worker
from tsp_bench.experiment.workers.worker_main import prepare_to_fork

log = logging.getLogger(__name__)

CAN_FORK = sys.platform == "linux"  # elsewhere forking is unsafe or absent
# A worker is given this much work in advance, as waiting for each short task would cost as much as the task.
_SECONDS_AHEAD = 0.04
_LEAST_SECONDS = 0.0001
_TASKS_IN_VIEW = 2_000
MOST_IDLE_WORKERS_A_JOB = 8
_MOST_JOBS_ON_WINDOWS = 60  # it waits on 63 handles at most
_FORKED = "\0forked"  # the group of the functions that cannot be sent to a worker


def local_jobs(wanted: int | None, threads: int = 1) -> int:
    """Return how many runs go at a time: by default, as many as can each have their threads."""
    jobs = wanted or max(1, usable_cores() // threads)
    if sys.platform == "win32" and jobs > _MOST_JOBS_ON_WINDOWS:
        log.info("Windows allows %d jobs at a time; --scheduler can use more.", _MOST_JOBS_ON_WINDOWS)
        return _MOST_JOBS_ON_WINDOWS
    return jobs


def launcher_for(runner: TaskRunner, cores: int, may_fork: bool) -> Launcher:
    """Choose how to start workers, and compile the kernels, so that the workers don't each do it."""
    if CAN_FORK and not may_fork:
        from tsp_bench.experiment.workers.fork_server import ServerLauncher

        try:
            return ServerLauncher(runner, cores)
        except (OSError, EOFError, pickle.PicklingError, TypeError, AttributeError) as error:
            log.warning(
                "No clean process could be started for the workers (%r), so this one is forked.", error
            )
    prepare_to_fork(runner, cores)
    return ForkLauncher(runner) if CAN_FORK else SpawnLauncher(runner)


class LocalExecutor:
    def __init__(
        self, runner: TaskRunner, jobs: int, may_fork: bool = True, launcher: Launcher | None = None
    ) -> None:
        self._runner = runner
        self._most_jobs = self._jobs = jobs
        self._new_launcher: Callable[[], Launcher] = lambda: (
            launcher or launcher_for(runner, min(jobs * runner.threads, usable_cores()), may_fork)
        )
        self._launcher: Launcher | None = None
        self.activity = ""
        self._given_up: set[str] = set()
        self._skipped: Replies = []
        self._workers: dict[Worker, str] = {}  # with their groups; the one that worked last is last
        self._queues: dict[str, deque[tuple[int, Task]]] = {}  # by group: tasks and their places in the order
        self._seconds: dict[str, float] = {}  # what each algorithm took last
        self._forked: set[str] = set()  # the algorithms that cannot be sent to a worker

    def results(self, tasks: Iterable[Task], jobs: int | None = None) -> Generator[Replies, None, None]:
        waiting = enumerate(tasks)
        self._jobs = jobs or self._most_jobs
        while True:
            for place, task in islice(waiting, max(0, _TASKS_IN_VIEW - sum(map(len, self._queues.values())))):
                self._queue(task, place)
            busy = self._hand_out_tasks([])
            if not busy and not self._skipped:
                return
            done = self._wait_for(busy) if busy else []
            done += self._skipped
            self._skipped = []
            yield done

    def _wait_for(self, busy: list[Worker]) -> Replies:
        self.activity = activity_of(worker.running for worker in busy)
        readable = wait([each.connection for each in busy], min(map(Worker.seconds_to_next_poll, busy)))
        done = [ended for worker in busy for ended in self._poll(worker, worker.connection in readable)]
        # The workers get new tasks before the results are stored, which takes a while.
        self._hand_out_tasks([each for each in busy if each.connection in readable])
        return done

    def close(self) -> None:
        for worker in self._workers:
            worker.begin_to_stop()
        for worker in self._workers:
            worker.stop()
        self._workers.clear()
        self._queues.clear()
        if self._launcher:
            self._launcher.close()
        self._launcher = None

    def _queue(self, task: Task, place: int = -1) -> None:
        """Queue a task by its place in the order. Without one, it goes before all others."""
        queue = self._queues.setdefault(self._group_of(task), deque())
        if task.algorithm in self._given_up:
            self._skipped.append((task, skipped()))
        elif place < 0:
            queue.appendleft((place, task))
        else:
            queue.append((place, task))

    def _give_up(self, algorithm: str) -> None:
        self._given_up.add(algorithm)
        queued = sorted(each for queue in self._queues.values() for each in queue)
        self._queues.clear()
        for place, task in queued:
            self._queue(task, max(place, 0))

    def _group_of(self, task: Task) -> str:
        return _FORKED if task.algorithm in self._forked else self._runner.worker_group(task)

    def _hand_out_tasks(self, answered: list[Worker]) -> list[Worker]:
        """Give the earliest tasks to workers until every job is taken, and return the busy workers."""
        busy = [worker for worker in self._workers if worker.pending]
        while len(busy) < self._jobs and (group := self._earliest_group()) is not None:
            busy.append(self._idle_worker(group))
            self._refill(busy[-1])
        for worker in answered:
            if worker in busy and self._workers[worker] == self._earliest_group():
                self._refill(worker)
        return busy

    def _earliest_group(self) -> str | None:
        firsts = [(queue[0][0], group) for group, queue in self._queues.items() if queue]
        return min(firsts)[1] if firsts else None

    def _idle_worker(self, group: str) -> Worker:
        idle = [worker for worker in self._workers if not worker.pending]
        worker = next((each for each in reversed(idle) if self._workers[each] == group), None)
        if worker is None:
            if len(idle) >= MOST_IDLE_WORKERS_A_JOB * self._most_jobs:
                del self._workers[idle[0]]
                idle[0].stop()
            self._launcher = self._launcher or self._new_launcher()
            worker = Worker(self._runner, ForkLauncher(self._runner) if group == _FORKED else self._launcher)
        self._workers.pop(worker, None)
        self._workers[worker] = group
        return worker

    def _refill(self, worker: Worker) -> None:
        queue = self._queues[self._workers[worker]]
        tasks = []
        ahead = sum(self._seconds.get(task.algorithm, math.inf) for task in worker.pending)
        if worker.has_room and ahead < _SECONDS_AHEAD / 2:
            while ahead < _SECONDS_AHEAD and queue:
                tasks.append(queue.popleft()[1])
                ahead += self._seconds.get(tasks[-1].algorithm, math.inf)
        if tasks:
            worker.submit(tasks)

    def _poll(self, worker: Worker, is_readable: bool) -> Replies:
        done = []
        for task, reply in worker.poll(is_readable):
            if reply.needs_fork and CAN_FORK and self._workers[worker] != _FORKED:
                self._fork_for(task, reply.outcome.cause)
            else:
                self._seconds[task.algorithm] = max(reply.outcome.seconds or math.inf, _LEAST_SECONDS)
                done.append((task, reply))
                if (
                    self._runner.gives_up
                    and reply.outcome.status != "ok"
                    and task.algorithm not in self._given_up
                ):
                    self._give_up(task.algorithm)
        if not worker.is_usable:
            del self._workers[worker]
            for task in reversed(worker.pending):
                self._queue(task)
        return done

    def _fork_for(self, task: Task, cause: str) -> None:
        if task.algorithm not in self._forked:
            self._forked.add(task.algorithm)
            log.warning(
                "%s, so its workers are forked from this process. That can hang or crash after computing "
                "with threads, as torch does; making that object inside the function avoids it.",
                cause,
            )
        self._queue(task)
