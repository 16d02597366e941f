"""The supervisor's handle on a worker process: it hands over tasks, enforces limits, and can end it."""

import contextlib
import os
import pickle
import shutil
import signal
import sys
import tempfile
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

import psutil

from tsp_bench.algorithms.programs.stage import signal_ending
from tsp_bench.algorithms.running import cpu
from tsp_bench.errors import TspBenchError
from tsp_bench.experiment.store.outcome import Task
from tsp_bench.experiment.workers.launch import Launcher, socket_pair
from tsp_bench.experiment.workers.memory import family_memory
from tsp_bench.experiment.workers.shared_state import SharedWorkerState
from tsp_bench.experiment.workers.tasks import Replies, Reply, TaskRunner, failure
from tsp_bench.experiment.workers.worker_main import TASKS_FILE
from tsp_bench.text import megabytes

POLL_SECONDS = 0.05
_MOST_SUBMISSIONS = 4
_FAULTS = {getattr(signal, name, None) for name in ("SIGSEGV", "SIGILL", "SIGBUS")}
_SAMPLING_SHARE = 0.02  # of the time, at most, goes on looking at a worker from outside


@dataclass
class _Samples:
    """What was seen from outside during one task."""

    memory: int = 0  # the peak
    childrens_wait: float = 0.0  # the seconds for which the task's child processes waited for a core


class Worker:
    """One worker process, and the tasks that it has been given."""

    def __init__(self, runner: TaskRunner, launcher: Launcher) -> None:
        self._runner = runner
        ours, theirs = socket_pair()
        try:
            self._scratch = tempfile.mkdtemp(prefix="tspbench-")
            self._state = SharedWorkerState.create(self._scratch, runner.checkpoint_bytes)
            self._outbox = Path(self._scratch, TASKS_FILE).open("wb")  # noqa: SIM115
            with theirs:
                self._process = launcher.start(theirs, self._scratch)
        except (OSError, EOFError) as error:
            raise TspBenchError(
                f"Cannot start a worker process ({error}). Free some memory or some space in "
                f"{tempfile.gettempdir()}, or use fewer --jobs."
            ) from error
        self.connection = Connection(ours.detach())
        self.pending: deque[Task] = deque()  # in the order in which they are done
        self._submitted: deque[int] = deque()  # for each unfinished submission, the number of its last task
        self.is_usable = True
        self._is_killed = False
        self._ended = 0
        self._exit_code: int | None = None
        self._samples: dict[int, _Samples] = {}  # by the number of the task in this worker's life
        self._childrens_waits: dict[int, float] = {}  # by process id, at the last sample
        self._sampled = 0
        self._next_sample = 0.0

    @property
    def has_room(self) -> bool:
        """Whether a submission is sure to fit the socket's buffer, however small that is."""
        while self._submitted and self._submitted[0] <= self._ended:
            self._submitted.popleft()
        return len(self._submitted) < _MOST_SUBMISSIONS

    def submit(self, tasks: Sequence[Task]) -> None:
        self.pending.extend(tasks)
        self._submitted.append(self._ended + len(self.pending))
        size = self._outbox.write(pickle.dumps((tasks, self._runner.skips_warm_up)))
        self._outbox.flush()
        with contextlib.suppress(OSError):  # `poll` reports a worker that has died
            self.connection.send(size)

    @property
    def running(self) -> Task:
        return self.pending[min(max(0, self._state.begun - self._ended - 1), len(self.pending) - 1)]

    def seconds_to_next_poll(self) -> float:
        return max(0.0, min(POLL_SECONDS, self._state.deadline - time.monotonic()))

    def poll(self, is_readable: bool) -> Replies:
        """Return the tasks that have ended. If the worker died or was killed, its others stay pending."""
        try:
            if is_readable:
                return self._receive()
        except (EOFError, OSError):
            give_up_at = time.monotonic() + 1  # it is dying, and a kill now would hide its exit code
            while self._process.is_alive() and time.monotonic() < give_up_at:
                time.sleep(0.001)
            return self._end(self._state.begun, None)
        number = self._state.begun
        is_overdue = time.monotonic() > self._state.deadline
        if number != self._state.begun:
            return []
        if is_overdue:
            return self._end(number, self._runner.overdue(self.running), keeps_checkpoint=True)
        if excess := self._memory_failure(self._sample(number).memory):
            return self._end(number, excess)
        return [] if self._process.is_alive() else self._end(self._state.begun, None)

    def _receive(self) -> Replies:
        done = []
        for task, reply in self.connection.recv():
            if task != self.pending[0]:
                raise TspBenchError(f"A worker answered for {task} in place of {self.pending[0]}.")
            self._ended += 1
            if samples := self._samples.pop(self._ended, None):
                reply = _with_samples(reply, samples)
            excess = self._memory_failure(reply.outcome.memory)
            done.append((self.pending.popleft(), excess or reply))
            if excess:  # what it still holds would count against the next runs
                self.stop()
                break
        return done

    def _family(self) -> list[psutil.Process]:
        """Return the worker and then its descendants, or nothing if it has died."""
        if self._process.pid is None:
            return []
        try:
            worker = psutil.Process(self._process.pid)
            return [worker, *worker.children(recursive=True)]
        except Exception:  # psutil also raises what it meets in /proc
            return []

    def _sample(self, number: int) -> _Samples:
        """Look at the task of this number from outside, if it has lasted since the last poll."""
        now = time.monotonic()
        if now >= self._next_sample and number == self._sampled > self._ended:
            began = time.thread_time()  # on a busy machine, time spent waiting would space the samples out
            with contextlib.suppress(Exception):  # a process may change or end while it is looked at
                self._take_sample(number)
            self._next_sample = now + (time.thread_time() - began) / _SAMPLING_SHARE
        self._sampled = number
        return self._samples.get(number) or _Samples()

    def _take_sample(self, number: int) -> None:
        worker, *descendants = self._family()
        memory = family_memory(worker, descendants)
        waits = {child.pid: cpu.waited_seconds_of(child.pid) for child in descendants}
        if number == self._state.begun:
            samples = self._samples.setdefault(number, _Samples())
            samples.memory = max(samples.memory, memory)
            samples.childrens_wait += max(
                [0.0, *(wait - self._childrens_waits.get(pid, 0.0) for pid, wait in waits.items())]
            )
        self._childrens_waits = waits

    def _memory_failure(self, memory: int) -> Reply | None:
        limit = self._runner.memory_limit
        if not limit or memory <= limit:
            return None
        cause = f"passed the memory limit of {megabytes(limit)} MB, which covers the worker's Python too"
        return failure("memory", cause).with_fields(memory=memory)

    def _end(self, number: int, reply: Reply | None, keeps_checkpoint: bool = False) -> Replies:
        """End the process, and give its task of that number this reply; with None, that of a crash."""
        family = self._family()
        totals = sum(map(cpu.cpu_seconds_of, family)), cpu.waited_seconds_of(family[0].pid) if family else 0.0
        self._kill()
        done = []
        with contextlib.suppress(EOFError, OSError):
            if sys.platform != "win32":  # half a message must not be waited for
                os.set_blocking(self.connection.fileno(), False)
            while self.is_usable and self.connection.poll():
                done += self._receive()
        checkpoint = self._state.last_checkpoint(*totals) if self.is_usable else None
        if checkpoint and checkpoint.is_of_warm_up and self.pending:
            self._runner.skips_warm_up |= {self.running.algorithm}
        self.stop()
        place = number - self._ended - 1
        if reply is None:
            place = max(place, 0)
            reply = self._crash(place)
        elif number != self._state.begun:
            return done  # it ended by itself at the last moment, and is done again if its reply is lost
        elif keeps_checkpoint:
            reply = checkpoint or reply
        if 0 <= place < len(self.pending):
            samples = self._samples.get(number)
            done.append((self.pending[place], _with_samples(reply, samples) if samples else reply))
            del self.pending[place]
        return done

    def _crash(self, place: int) -> Reply:
        cause = f"the process {_ending(self._exit_code)}"
        is_fault = self._exit_code is not None and -self._exit_code in _FAULTS
        if is_fault and place < len(self.pending) and self._runner.uses_kernels(self.pending[place]):
            from tsp_bench.kernels.support.cache import remedy_for_crash

            cause += f". {remedy_for_crash()}"
        return failure("crashed", cause)

    def _kill(self) -> None:
        if not self._is_killed:
            self._is_killed = True
            self._process.kill()
            self._exit_code = self._process.wait()

    def begin_to_stop(self) -> None:
        """Ask for the end without waiting for it, so that many workers can end side by side."""
        if not self._is_killed:
            self._process.kill()

    def stop(self) -> None:
        self._kill()
        self.is_usable = False
        self.connection.close()
        self._outbox.close()
        self._state.close()
        shutil.rmtree(self._scratch, ignore_errors=True)


def _with_samples(reply: Reply, samples: _Samples) -> Reply:
    reply = reply.with_fields(memory=max(reply.outcome.memory or 0, samples.memory))
    if reply.outcome.waited_seconds is None or reply.outcome.seconds is None:
        return reply
    return reply.with_fields(
        waited_seconds=min(reply.outcome.waited_seconds + samples.childrens_wait, reply.outcome.seconds)
    )


def _ending(code: int | None) -> str:
    if code is None:
        return "was killed"
    return signal_ending(-code) if -code in signal.valid_signals() else f"exited with code {code}"
