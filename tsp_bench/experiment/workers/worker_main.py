"""The inside of a worker process: it takes tasks, and sends back their replies."""

import contextlib
import gc
import logging
import multiprocessing
import os
import pickle
import socket
import sys
import tempfile
import warnings
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from tsp_bench.algorithms.functions.calling import seed_global_generators
from tsp_bench.algorithms.running.cpu import REAL
from tsp_bench.algorithms.running.precompile import precompile
from tsp_bench.algorithms.running.timing import pause_clocks_while_compiling
from tsp_bench.cores import limit_threads, move_to_core
from tsp_bench.experiment.store.outcome import Task
from tsp_bench.experiment.store.provenance import build_name, cpu_name
from tsp_bench.experiment.workers.memory import PeakMemoryMeter
from tsp_bench.experiment.workers.shared_state import SharedWorkerState
from tsp_bench.experiment.workers.tasks import Replies, TaskRunner
from tsp_bench.streams import forgive_standard_error

# Tasks travel through this file, and only their size through the socket. So the supervisor never waits to
# send while the worker waits to send its replies.
TASKS_FILE = "tasks"
_GATHERING_SECONDS = 0.01  # replies of shorter runs travel together, as sending each would cost as much


class _WarningCollector(logging.Handler):
    """Collects a run's warnings, so that the harness can show each once however many runs give it."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.texts: list[str] = []
        logger = logging.getLogger("tsp_bench")
        logger.handlers, logger.propagate, warnings.showwarning = [self], False, self._show

    def take(self) -> tuple[str, ...]:
        texts = tuple(dict.fromkeys(self.texts))
        self.texts.clear()
        return texts

    def emit(self, record: logging.LogRecord) -> None:
        self.texts.append(record.getMessage())

    def _show(self, message: Any, category: Any, filename: str, lineno: int, *_: Any, **__: Any) -> None:
        self.texts.append(f"{Path(filename).name}, line {lineno}: {category.__name__}: {message}")


def prepare_to_fork(runner: TaskRunner, cores: int) -> None:
    """Compile, load and look up what every worker needs, so that the workers don't each do it."""
    precompile(runner.compile_jobs(), cores)
    pause_clocks_while_compiling()
    seed_global_generators(0)
    cpu_name()
    build_name()


def serve_spawned(channel: socket.socket, scratch: str) -> None:
    serve(channel, pickle.loads(Path(scratch, "runner").read_bytes()), scratch)


def serve(
    channel: socket.socket, runner: TaskRunner, scratch: str, are_threads_limited: bool = False
) -> None:
    """Run the tasks that come down the channel, until the worker is killed."""
    channel.set_inheritable(False)
    connection = Connection(channel.detach())
    state = SharedWorkerState(scratch)
    move_to_core(state.worker_number)
    limit_threads(runner.threads, are_threads_limited)
    multiprocessing.current_process().daemon = False  # a fork of a pool's worker could start no pool
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    forgive_standard_error()
    os.dup2(2, 1)  # what an algorithm prints must not mix with the tables
    sys.stdout = sys.stderr
    tempfile.tempdir = scratch
    caught, meter = _WarningCollector(), PeakMemoryMeter()
    gc.freeze()  # walking our own objects would add 0.1 s to whichever run set off a full collection
    worker = os.getpid()
    with contextlib.suppress(EOFError, OSError), Path(scratch, TASKS_FILE).open("rb", buffering=0) as inbox:
        while size := connection.recv():
            tasks, runner.skips_warm_up = pickle.loads(inbox.read(size))
            done: Replies = []
            began = REAL.monotonic()
            for number, task in enumerate(tasks, start=1):
                state.begin_task()
                reply = runner.run(task, state)
                if os.getpid() != worker:  # a user's function has forked, and the child has returned
                    os._exit(0)
                state.set_deadline()
                reply = reply.with_fields(memory=meter.peak(reply.outcome.memory or 0))._replace(
                    warnings=caught.take()
                )
                done.append((Task(*task), reply))
                if number == len(tasks) or REAL.monotonic() > began + _GATHERING_SECONDS:
                    sys.stderr.flush()
                    connection.send_bytes(pickle.dumps(done))  # `send` would look for the user's classes
                    done = []
                    began = REAL.monotonic()
