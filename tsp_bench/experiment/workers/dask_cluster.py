"""Sends runs to a Dask scheduler.

The task runner travels as a worker plugin: once to each worker, also to one that joins late. Each Dask
thread then supervises a process of our own, so limits and crashes behave as they do locally.
"""

import contextlib
import itertools
import logging
import pickle
import threading
import time
from collections.abc import Generator, Iterable, Iterator
from typing import Any

from distributed import Client, KilledWorker, Reschedule, WorkerPlugin, as_completed, get_worker

from tsp_bench.errors import TspBenchError
from tsp_bench.experiment.store.outcome import Outcome, Task
from tsp_bench.experiment.workers.launch import Launcher
from tsp_bench.experiment.workers.local import launcher_for
from tsp_bench.experiment.workers.tasks import Replies, Reply, TaskRunner, activity_of, skipped
from tsp_bench.experiment.workers.worker_handle import POLL_SECONDS, Worker

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 10
_MOST_IN_FLIGHT = 2_000
_PLUGIN_PREFIX = "tspbench-"


class _RunnerPlugin(WorkerPlugin):  # type: ignore[misc]
    """Lives in a Dask worker, and keeps a process of ours for each of its threads and each group of tasks."""

    def __init__(self, runner: TaskRunner) -> None:
        self._runner = runner

    def setup(self, worker: Any) -> None:
        self._workers: dict[tuple[int, str], Worker] = {}
        self._launcher: Launcher | None = None
        self._given_up: set[str] = set()
        self._lock = threading.Lock()
        self._is_open = True

    def teardown(self, worker: Any) -> None:
        with self._lock:
            self._is_open = False
            for own in self._workers.values():
                own.stop()
            if self._launcher:
                self._launcher.close()

    def run(self, task: Task) -> Reply:
        if task.algorithm in self._given_up:
            return skipped()
        key = threading.get_ident(), self._runner.worker_group(task)
        with self._lock:
            worker = self._workers.get(key)
            if self._is_open and not (worker and worker.is_usable):
                self._launcher = self._launcher or launcher_for(self._runner, cores=1, may_fork=False)
                worker = self._workers[key] = Worker(self._runner, self._launcher)
        if worker:
            worker.submit([task])
        while worker and self._is_open:
            with contextlib.suppress(OSError):  # `teardown` closed the connection
                is_readable = worker.connection.poll(worker.seconds_to_next_poll())
                with self._lock:
                    if self._is_open and (done := worker.poll(is_readable)):
                        if self._runner.gives_up and done[0][1].outcome.status != "ok":
                            self._given_up.add(task.algorithm)
                        return done[0][1]
                    if not worker.is_usable:
                        break
        raise Reschedule  # this Dask worker is closing, which is no fault of the run


def _run_task(plugin: str, task: bytes) -> Reply:
    return get_worker().plugins[plugin].run(pickle.loads(task))


def _abandoned_plugins(dask_scheduler: Any) -> list[str]:
    """List our worker plugins whose client was killed before it could remove them."""
    ours = [name for name in dask_scheduler.worker_plugins if name.startswith(_PLUGIN_PREFIX)]
    return [name for name in ours if name.removeprefix(_PLUGIN_PREFIX) not in dask_scheduler.clients]


class ClusterExecutor:
    def __init__(self, runner: TaskRunner, address: str) -> None:
        self._runner = runner
        self._address = address
        self.activity = ""

    def close(self) -> None:
        """Do nothing, as each call of `results` ends its own workers."""

    def results(self, tasks: Iterable[Task], jobs: int | None = None) -> Generator[Replies, None, None]:
        try:
            client = Client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise TspBenchError(
                f"Cannot reach a Dask scheduler at {self._address} ({error}). "
                "Start one with `dask scheduler`, or check the address."
            ) from error
        plugin = _PLUGIN_PREFIX + client.id
        try:
            for abandoned in client.run_on_scheduler(_abandoned_plugins):
                client.unregister_worker_plugin(abandoned)
            client.register_plugin(_RunnerPlugin(self._runner), name=plugin)
            if not client.nthreads():
                log.info("The scheduler has no workers yet. Start them with `dask worker %s`.", self._address)
            yield from self._gather(client, plugin, iter(tasks))
        except Exception as error:
            raise TspBenchError(
                f"The Dask cluster at {self._address} failed ({type(error).__name__}: {error}). "
                "Check that it runs and has this version of tspbench; finished runs are kept."
            ) from error
        finally:
            _leave(client, plugin)

    def _gather(self, client: Any, plugin: str, waiting: Iterator[Task]) -> Generator[Replies, None, None]:
        finished = as_completed(loop=client.loop, with_results=True, raise_errors=False)
        tasks: dict[str, Task] = {}
        next_look = 0.0
        while True:
            for task in itertools.islice(waiting, _MOST_IN_FLIGHT - len(tasks)):
                future = client.submit(_run_task, plugin, pickle.dumps(task), pure=False)
                tasks[future.key] = task
                finished.add(future)
            if not tasks:
                return
            ended = finished.next_batch(block=False)
            if time.monotonic() > next_look:
                keys = [keys[0] for keys in client.processing().values() if keys and keys[0] in tasks]
                self.activity = (
                    activity_of(tasks[key] for key in keys) if client.nthreads() else "Dask has no workers"
                )
                next_look = time.monotonic() + 1
            yield [(tasks.pop(future.key), _reply_of(future, result)) for future, result in ended]
            time.sleep(0 if ended else POLL_SECONDS)


def _reply_of(future: Any, result: Any) -> Reply:
    if future.status == "error" and isinstance(result[1], KilledWorker):
        return Reply(
            Outcome("crashed", "every Dask worker that took this run died, perhaps for lack of memory")
        )
    if not isinstance(result, Reply):
        raise result[1] if future.status == "error" else ConnectionError("the scheduler dropped the runs")
    return result


def _leave(client: Any, plugin: str) -> None:
    """Stop our processes and close. If the scheduler is gone, Dask would log a traceback over our error."""
    dask_log = logging.getLogger("distributed.client")
    was_disabled = dask_log.disabled
    dask_log.disabled = True
    with contextlib.suppress(Exception):
        if client.status == "running":
            client.unregister_worker_plugin(plugin)
    with contextlib.suppress(Exception):
        client.close(timeout=1)
    dask_log.disabled = was_disabled
