"""A process that does tasks, and the handle that can end it whatever it is doing."""

import contextlib
import math
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import psutil

from tsp_bench.experiment.tasks import Outcome, Performer, Task, Workload, failure

POLL_SECONDS = 0.25  # a crash closes the pipe at once, unless a child of the algorithm holds it open
_HAS_PROCESS_GROUPS = os.name == "posix"


class Worker:
    def __init__(self, workload: Workload, performer: Performer, start_method: str) -> None:
        context: Any = multiprocessing.get_context(start_method)
        self._workload, self._scratch = workload, tempfile.mkdtemp(prefix="tspbench-")
        self.connection, theirs = context.Pipe()
        inherited = self.connection if start_method == "fork" else None
        self._process = context.Process(target=_serve, args=(theirs, inherited, performer, self._scratch))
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
        self.deadline, self.is_usable = math.inf, True

    def submit(self, task: Task) -> None:
        """Tasks are done, and their outcomes come, in the order of their submission."""
        with contextlib.suppress(OSError):  # `poll` reports a worker that has died
            self.connection.send(task)

    def patience(self) -> float:
        """How long the supervisor may sleep before it polls again."""
        return max(0.0, min(POLL_SECONDS, self.deadline - time.monotonic()))

    def poll(self, is_readable: bool) -> Outcome | None:
        """The outcome, once there is one. After a crash or a timeout the worker is no longer usable."""
        is_late, has_died = time.monotonic() > self.deadline, not (is_readable or self._process.is_alive())
        try:
            # Either may have happened in the next task, just after this one's outcome was sent.
            if is_readable or ((is_late or has_died) and self.connection.poll()):
                message = self.connection.recv()
                if isinstance(message, Outcome):
                    self.deadline = math.inf
                    return message
                self.deadline = time.monotonic() + message
                return None
            if is_late:
                self.stop()
                return self._workload.timed_out()
            if not has_died:
                return None
        except (EOFError, OSError):
            self._process.join(POLL_SECONDS)
        self.stop()
        return failure("crashed", _ending(self._process.exitcode))

    def stop(self) -> None:
        if not self.is_usable:
            return
        self.is_usable = False
        family = []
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
        self.connection.close()
        shutil.rmtree(self._scratch, ignore_errors=True)


def _ending(code: int | None) -> str:
    if code is not None and -code in signal.valid_signals():
        return f"the process was killed by signal {-code} ({signal.strsignal(-code)})"
    return f"the process exited with code {code}"


def _serve(connection: Any, inherited: Any, performer: Performer, scratch: str) -> None:
    if inherited:
        inherited.close()
    if _HAS_PROCESS_GROUPS:
        os.setsid()
    os.dup2(2, 1)  # what an algorithm prints must not mix with the tables
    sys.stdout, tempfile.tempdir = sys.stderr, scratch
    with contextlib.suppress(EOFError, OSError):
        while True:
            outcome = performer.perform(connection.recv(), connection.send)
            sys.stderr.flush()
            connection.send(outcome)
