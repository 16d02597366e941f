"""Starts worker processes: by forking this process, or by spawning a new Python.

Forking is instant, and the worker has the kernels loaded. But it is safe only on Linux, and only from a
process that has no thread pools, so the API uses the fork server in `fork_server.py` instead.
"""

import contextlib
import functools
import os
import pickle
import signal
import socket
import subprocess
import sys
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

import psutil

from tsp_bench.cores import limit_threads
from tsp_bench.experiment.workers.guardian import NUMBER, guard
from tsp_bench.experiment.workers.tasks import TaskRunner
from tsp_bench.experiment.workers.worker_main import serve

# A forked child that kept these open would hide the harness's death from the process at the other end.
_harness_ends: "weakref.WeakSet[socket.socket]" = weakref.WeakSet()


def _close_harness_ends() -> None:
    for end in list(_harness_ends):
        end.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_close_harness_ends)


def socket_pair() -> tuple[socket.socket, socket.socket]:
    """Return the harness's end, which no forked child keeps, and the end for another process."""
    ours, theirs = socket.socketpair()
    for end in (ours, theirs):
        end.setblocking(True)  # whatever default timeout the caller has set
    _harness_ends.add(ours)
    return ours, theirs


def python_command(statement: str) -> list[str]:
    """Return a command that runs a statement in a new Python, which finds the same modules as this one."""
    return [sys.executable, "-c", f"import sys; sys.path[:] = {list(map(str, sys.path))!a}; {statement}"]


class Process(Protocol):
    """A started worker."""

    @property
    def pid(self) -> int | None:
        """None if it could not be started."""

    def is_alive(self) -> bool: ...

    def kill(self) -> None:
        """Begin to end the worker and all that it started."""

    def wait(self) -> int | None:
        """Wait for that end, and return the worker's exit code if it is known."""


class Launcher(Protocol):
    def start(self, channel: socket.socket, scratch: str) -> Process:
        """Start a worker that takes its tasks from `channel`, and has `scratch` for its files."""

    def close(self) -> None: ...


class GuardedProcess:
    """A worker, as the lifeline to its guardian shows it."""

    def __init__(self, lifeline: socket.socket, reap_guardian: Callable[[], object] = bool) -> None:
        self._lifeline = lifeline
        self._reap_guardian = reap_guardian

    @functools.cached_property
    def pid(self) -> int | None:
        """Waited for only when it is needed, so that workers start side by side."""
        return self._receive()

    def _receive(self) -> int | None:
        with contextlib.suppress(OSError):
            if data := self._lifeline.recv(NUMBER.size, socket.MSG_WAITALL):
                return NUMBER.unpack(data)[0]
        return None

    def is_alive(self) -> bool:
        if self.pid is None:
            return False
        try:
            self._lifeline.recv(1, socket.MSG_PEEK | socket.MSG_DONTWAIT)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False

    def kill(self) -> None:
        with contextlib.suppress(OSError):
            self._lifeline.shutdown(socket.SHUT_WR)

    def wait(self) -> int | None:
        pid = self.pid
        exit_code = self._receive()
        if pid and exit_code is None:  # someone has killed the guardian itself
            with contextlib.suppress(OSError):
                os.killpg(pid, signal.SIGKILL)
        self._lifeline.close()
        with contextlib.suppress(ChildProcessError):
            self._reap_guardian()
        return exit_code


class ForkLauncher:
    """Forks workers from this process. The runner is never pickled."""

    def __init__(self, runner: TaskRunner) -> None:
        self._runner = runner

    def start(self, channel: socket.socket, scratch: str) -> Process:
        lifeline, theirs = socket_pair()
        for stream in (sys.stdout, sys.stderr):  # or the child would write what they hold a second time
            with contextlib.suppress(AttributeError, ValueError):
                stream.flush()
        with theirs:
            guardian = os.fork()
            if guardian == 0:
                # Setting OpenBLAS's limit starts its threads, which then spin for a tenth of a second.
                # A fork ends them, so the limit is set before the guardian forks the worker.
                work = functools.partial(serve, channel, self._runner, scratch, are_threads_limited=True)
                guard(theirs, channel, scratch, work, functools.partial(limit_threads, self._runner.threads))
        return GuardedProcess(lifeline, lambda: os.waitpid(guardian, 0))

    def close(self) -> None:
        pass


class SpawnLauncher:
    """Starts a new Python for each worker. Unlike multiprocessing, it does not import the caller's script."""

    def __init__(self, runner: TaskRunner) -> None:
        self._pickled = pickle.dumps(runner)

    def start(self, channel: socket.socket, scratch: str) -> Process:
        Path(scratch, "runner").write_bytes(self._pickled)
        if sys.platform == "win32":
            return _UnguardedProcess(channel, scratch)
        lifeline, theirs = socket_pair()
        # The guardian forks before anything is imported that could start a thread.
        statement = (
            f"import importlib, socket; from {guard.__module__} import guard; "
            f"lifeline, channel = socket.socket(fileno={theirs.fileno()}), "
            f"socket.socket(fileno={channel.fileno()}); "
            f"guard(lifeline, channel, {scratch!a}, "
            f"lambda: importlib.import_module({serve.__module__!r}).serve_spawned(channel, {scratch!a}))"
        )
        with theirs:
            guardian = subprocess.Popen(
                python_command(statement),
                stdin=subprocess.DEVNULL,
                pass_fds=(theirs.fileno(), channel.fileno()),
                start_new_session=True,  # or Ctrl-C could reach it while Python starts
            )
        return GuardedProcess(lifeline, guardian.wait)

    def close(self) -> None:
        pass


if sys.platform == "win32":

    class _UnguardedProcess:
        """A worker on Windows, which has no fork for a guardian."""

        def __init__(self, channel: socket.socket, scratch: str) -> None:
            statement = (
                f"import socket; from {serve.__module__} import serve_spawned; "
                f"serve_spawned(socket.fromshare(sys.stdin.buffer.read()), {scratch!a})"
            )
            # A virtual environment's python.exe only starts the real one, which could not use the socket.
            command = [getattr(sys, "_base_executable", sys.executable), *python_command(statement)[1:]]
            environment = os.environ | {"__PYVENV_LAUNCHER__": sys.executable}
            self._process = subprocess.Popen(command, stdin=subprocess.PIPE, env=environment)
            self.pid = self._process.pid
            assert self._process.stdin
            with self._process.stdin as pipe:
                pipe.write(channel.share(self.pid))

        def is_alive(self) -> bool:
            return self._process.poll() is None

        def kill(self) -> None:
            with contextlib.suppress(psutil.Error):
                for child in psutil.Process(self.pid).children(recursive=True):
                    child.kill()
            self._process.kill()

        def wait(self) -> int | None:
            return self._process.wait()
