"""A clean process that forks workers for callers of the API, on Linux.

The caller may have computed with torch or a parallel numba function, and a fork of it would then hang or
crash. A new Python for each worker would take a second. So one server is started, and kept until the
caller ends. It loads the kernels and imports libraries, but never runs or imports the user's own code.

multiprocessing's fork server would not do: it imports the caller's script, and a pool's worker cannot use it.
"""

import contextlib
import importlib
import itertools
import logging
import os
import pickle
import socket
import subprocess
import sys
import threading
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import psutil

from tsp_bench.cores import THREAD_VARIABLES
from tsp_bench.errors import TspBenchError
from tsp_bench.experiment.workers.guardian import guard
from tsp_bench.experiment.workers.launch import GuardedProcess, Process, python_command, socket_pair
from tsp_bench.experiment.workers.tasks import TaskRunner
from tsp_bench.experiment.workers.worker_main import prepare_to_fork, serve

log = logging.getLogger(__name__)

# Variables that take effect as Python or a library is loaded, so that a change needs a new server.
_READ_AT_START = ("NUMBA_", "PYTHON", "LD_", "XDG_", "HOME", "CUDA_")


class _Caller(NamedTuple):
    """What a worker takes over from the caller, as a fork would."""

    folder: str
    environment: dict[str, str]
    path: list[str]
    arguments: list[str]

    @staticmethod
    def now() -> "_Caller":
        return _Caller(os.getcwd(), dict(os.environ), list(sys.path), list(sys.argv))  # noqa: PTH109

    def take_over(self) -> None:
        os.chdir(self.folder)
        for name in os.environ.keys() - self.environment.keys():
            del os.environ[name]
        os.environ.update(self.environment)
        sys.path[:], sys.argv[:] = self.path, self.arguments


class _Client:
    """The caller's handle on a server. Any thread may use it."""

    def __init__(self, environment: dict[str, str]) -> None:
        self._socket, theirs = socket_pair()
        with theirs:
            self._process = subprocess.Popen(
                python_command(f"from {__name__} import _Server; _Server({theirs.fileno()}).run()"),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=(theirs.fileno(),),
                env=environment,
                start_new_session=True,
            )
        self._lock, self.owner = threading.Lock(), os.getpid()

    @property
    def is_usable(self) -> bool:
        return self.owner == os.getpid() and self._process.poll() is None

    def call(self, method: str, *arguments: object, descriptors: tuple[int, ...] = ()) -> Any:
        """Call a method of the server, and pass on what it logs meanwhile."""
        with self._lock, _borrowed(self._socket) as connection:
            try:
                socket.send_fds(self._socket, [b"."], descriptors)
                connection.send((method, arguments))
                while isinstance(answer := connection.recv(), logging.LogRecord):
                    logging.getLogger(answer.name).log(answer.levelno, "%s", answer.msg)
            except BaseException:  # after Ctrl-C too, its answer would be taken for the next one
                self.stop()
                raise
        if isinstance(answer, Exception):
            raise answer
        return answer

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()


def _borrowed(end: socket.socket) -> Connection:
    return Connection(os.dup(end.fileno()))


_clients: dict[tuple[int, str], _Client] = {}  # by the caller's process id and the server's settings
_libraries_with_threads: set[str] = set()  # importing one of these starts a thread, so no server may
_runner_numbers = itertools.count()


def _client_for(threads: int) -> _Client:
    environment = dict(os.environ) | dict.fromkeys(THREAD_VARIABLES, str(threads))
    settings = repr(sorted(item for item in environment.items() if item[0].startswith(_READ_AT_START)))
    client = _clients.get((os.getpid(), settings))
    if client is None or not client.is_usable:
        client = _clients[os.getpid(), settings] = _Client(environment)
    return client


class ServerLauncher:
    """Has the fork server start workers."""

    def __init__(self, runner: TaskRunner, cores: int) -> None:
        self._runner = runner
        self._cores = cores
        self._caller = _Caller.now()
        self._number = next(_runner_numbers)
        self._client = self._send_runner()

    def _send_runner(self) -> _Client:
        pickled = pickle.dumps(self._runner)
        while True:
            client = _client_for(self._runner.threads)
            libraries = sorted(self._runner.libraries() - _libraries_with_threads)
            if culprit := client.call("import_libraries", libraries, self._caller.path):
                _libraries_with_threads.add(culprit)
                client.stop()
            else:
                client.call("add_runner", self._number, pickled, self._cores)
                return client

    def start(self, channel: socket.socket, scratch: str) -> Process:
        if not self._client.is_usable:
            self._client = self._send_runner()
        lifeline, theirs = socket_pair()
        with theirs:
            descriptors = (theirs.fileno(), channel.fileno(), 2)
            self._client.call("fork_worker", self._number, scratch, self._caller, descriptors=descriptors)
        return GuardedProcess(lifeline)

    def close(self) -> None:
        if self._client.is_usable:
            with contextlib.suppress(OSError, EOFError):
                self._client.call("remove_runner", self._number)


class _Server(logging.Handler):
    """The server's own side. It ends when the caller does, as that closes the socket."""

    def __init__(self, descriptor: int) -> None:
        super().__init__()
        self._socket = socket.socket(fileno=descriptor)
        self._connection = _borrowed(self._socket)
        self._runners: dict[int, TaskRunner] = {}
        self._descriptors: list[int] = []  # those that came with the present call

    def run(self) -> None:
        logger = logging.getLogger("tsp_bench")
        logger.addHandler(self)
        logger.setLevel(logging.INFO)
        with contextlib.suppress(EOFError, OSError):
            while True:
                _, self._descriptors, _, _ = socket.recv_fds(self._socket, 1, 3)
                method, arguments = self._connection.recv()
                try:
                    answer = getattr(self, method)(*arguments)
                except TspBenchError as error:
                    answer = error
                except Exception as error:
                    answer = OSError(f"{type(error).__name__}: {error}")
                for descriptor in self._descriptors:
                    os.close(descriptor)
                self._connection.send(answer)
                with contextlib.suppress(ChildProcessError):
                    while os.waitpid(-1, os.WNOHANG)[0]:
                        pass  # each guardian that has ended
        os._exit(0)

    def emit(self, record: logging.LogRecord) -> None:
        self._connection.send(
            logging.LogRecord(record.name, record.levelno, "", 0, record.getMessage(), (), None)
        )

    def import_libraries(self, names: list[str], path: list[str]) -> str | None:
        """Import them once, so that each worker need not. Return the name of one that started a thread."""
        sys.path[:] = path
        for name in names:
            if name not in sys.modules:
                threads = psutil.Process().num_threads()
                with contextlib.suppress(Exception):  # the worker will meet any fault itself
                    importlib.import_module(name)
                # BLAS starts threads when it may have several, but knows how to be forked.
                if psutil.Process().num_threads() > threads and os.environ["OMP_NUM_THREADS"] == "1":
                    return name
        return None

    def add_runner(self, number: int, pickled: bytes, cores: int) -> None:
        runner = pickle.loads(pickled)
        prepare_to_fork(runner, cores)
        self._runners[number] = runner

    def remove_runner(self, number: int) -> None:
        self._runners.pop(number, None)

    def fork_worker(self, number: int, scratch: str, caller: _Caller) -> None:
        runner = self._runners[number]
        if os.fork():
            return
        self._socket.close()
        self._connection.close()
        lifeline, channel = (socket.socket(fileno=descriptor) for descriptor in self._descriptors[:2])
        os.dup2(self._descriptors[2], 2)
        os.close(self._descriptors[2])

        def work() -> None:
            caller.take_over()
            serve(channel, runner, scratch, are_threads_limited=True)

        guard(lifeline, channel, scratch, work)
