"""The handle on a worker process, which can end it whatever it is doing."""

import contextlib
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import psutil

from tsp_bench.algorithms.adapters.programs import signal_ending
from tsp_bench.experiment.executors.memory import family_memory
from tsp_bench.experiment.executors.shared_state import SharedWorkerState
from tsp_bench.experiment.executors.worker_main import serve
from tsp_bench.experiment.tasks import Done, Outcome, Task, TaskRunner, failure
from tsp_bench.text import megabytes

POLL_SECONDS = 0.05
_SAMPLING_SHARE = 0.02  # of the time, at most, goes on looking at a worker's memory
_HAS_PROCESS_GROUPS = os.name == "posix"


class Worker:
    def __init__(self, runner: TaskRunner, start_method: str) -> None:
        context: Any = multiprocessing.get_context(start_method)
        self._runner, self._scratch = runner, tempfile.mkdtemp(prefix="tspbench-")
        self._state = SharedWorkerState(context, runner.checkpoint_bytes)
        self.connection, theirs = context.Pipe()
        inherited = self.connection if start_method == "fork" else None
        self._process = context.Process(
            target=serve, args=(theirs, inherited, runner, self._state, self._scratch)
        )
        self._process.start()
        theirs.close()
        self._guardian = None
        if _HAS_PROCESS_GROUPS:
            script = Path(__file__).with_name("guardian.py")
            self._guardian = subprocess.Popen(
                [sys.executable, "-I", "-S", script, str(self._process.pid), self._scratch],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                start_new_session=True,
            )
        self.pending: deque[Task] = deque()  # in the order in which they are done
        self.is_usable, self._is_killed, self._ended = True, False, 0
        self._peaks: dict[int, int] = {}  # sampled, by the number of the task in this worker's life
        self._sampled, self._next_sample = 0, 0.0

    def submit(self, tasks: Sequence[Task]) -> None:
        self.pending.extend(tasks)
        with contextlib.suppress(OSError):  # `poll` reports a worker that has died
            self.connection.send(tasks)

    @property
    def running(self) -> Task:
        return self.pending[min(max(0, self._state.begun - self._ended - 1), len(self.pending) - 1)]

    def patience(self) -> float:
        """How long the supervisor may sleep before it polls again."""
        return max(0.0, min(POLL_SECONDS, self._state.deadline - time.monotonic()))

    def poll(self, is_readable: bool) -> Done:
        """What has ended. If the worker died or had to be ended, its other tasks stay pending."""
        try:
            if is_readable:
                return self._receive()
        except (EOFError, OSError):
            self._process.join(1)
            return self._end(self._state.begun, None)
        number, is_late = self._state.begun, time.monotonic() > self._state.deadline
        if number != self._state.begun:
            return []
        if is_late:
            return self._end(number, self._runner.overdue(self.running), keeps_checkpoint=True)
        if excess := self._excess(self._sample(number)):
            return self._end(number, excess)
        # A crash closes the pipe at once, unless a child of the algorithm holds it open.
        return [] if self._process.is_alive() else self._end(self._state.begun, None)

    def _receive(self) -> Done:
        done, exceeded = [], False
        for outcome in self.connection.recv():
            self._ended += 1
            if (sampled := self._peaks.pop(self._ended, 0)) > outcome.memory:
                outcome = outcome._replace(memory=sampled)
            if excess := self._excess(outcome.memory):
                outcome, exceeded = excess, True
            done.append((self.pending.popleft(), outcome))
            if exceeded:  # what it still holds would count against the next runs
                self.stop()
                break
        return done

    def _sample(self, number: int) -> int:
        now = time.monotonic()
        if now >= self._next_sample and number == self._sampled > self._ended:
            began = time.thread_time()  # on a busy machine, time spent waiting would space the samples out
            memory = family_memory(self._process.pid)
            if number == self._state.begun:
                self._peaks[number] = max(self._peaks.get(number, 0), memory)
            self._next_sample = now + (time.thread_time() - began) / _SAMPLING_SHARE
        self._sampled = number
        return self._peaks.get(number, 0)

    def _excess(self, memory: int) -> Outcome | None:
        limit = self._runner.memory_limit
        if not limit or memory <= limit:
            return None
        cause = f"passed the memory limit of {megabytes(limit)} MB, which covers the worker's Python too"
        return failure("memory", cause)._replace(memory=memory)

    def _end(self, number: int, outcome: Outcome | None, keeps_checkpoint: bool = False) -> Done:
        """End the process, and give its task of that number this outcome; with None, that of a crash."""
        self._kill()
        done = []
        with contextlib.suppress(EOFError, OSError):
            if _HAS_PROCESS_GROUPS:  # half a message must not be waited for
                os.set_blocking(self.connection.fileno(), False)
            while self.is_usable and self.connection.poll():
                done += self._receive()
        self.stop()
        place = number - self._ended - 1
        if outcome is None:
            outcome, place = (
                failure("crashed", f"the process {_ending(self._process.exitcode)}"),
                max(place, 0),
            )
        elif number != self._state.begun:
            return (
                done  # it ended by itself at the last moment, and will be done again if its outcome is lost
            )
        elif keeps_checkpoint:
            outcome = self._state.last_checkpoint() or outcome
        if 0 <= place < len(self.pending):
            done.append((self.pending[place], outcome._replace(memory=self._peaks.get(number))))
            del self.pending[place]
        return done

    def _kill(self) -> None:
        if self._is_killed:
            return
        self._is_killed, family = True, []
        with contextlib.suppress(psutil.Error):  # this also finds children that left the process group
            family = psutil.Process(self._process.pid).children(recursive=True)
        if _HAS_PROCESS_GROUPS:
            with contextlib.suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        for process in (self._process, *family):
            with contextlib.suppress(psutil.Error):
                process.kill()
        if self._guardian:
            with self._guardian:
                self._guardian.kill()
        self._process.join()

    def stop(self) -> None:
        self._kill()
        self.is_usable = False
        self.connection.close()
        shutil.rmtree(self._scratch, ignore_errors=True)


def _ending(code: int | None) -> str:
    return (
        signal_ending(-code)
        if code is not None and -code in signal.valid_signals()
        else f"exited with code {code}"
    )
