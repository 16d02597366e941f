"""The parent of one worker, which ends that worker and all that it started.

It does so when the worker dies, when the harness asks, and when the harness dies, even by kill -9. The
worker could not watch for that itself: compiled code that hangs never lets another thread run.

The harness holds the other end of the *lifeline*. The guardian sends the worker's process id down it, and
later the worker's exit code. Anything that comes up it, or its closing, means stop.
"""

import contextlib
import ctypes
import os
import select
import shutil
import signal
import socket
import struct
import sys
import traceback
from collections.abc import Callable
from typing import NoReturn

NUMBER = struct.Struct("q")
_PR_SET_CHILD_SUBREAPER = 36


def guard(
    lifeline: socket.socket,
    channel: socket.socket,
    scratch: str,
    work: Callable[[], object],
    prepare: Callable[[], object] = lambda: None,
) -> NoReturn:
    """Fork the worker, and watch over it until it ends or the harness says stop.

    The worker calls `work`, and talks to the harness on `channel`. `prepare` is called just before the fork,
    to set up what the worker should inherit. If it raises, this process exits without starting a worker.
    """
    try:
        if os.getsid(0) != os.getpid():
            os.setsid()  # Ctrl-C in the terminal is for the harness alone
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        # Orphans now become children of this process, so that not even a daemon can get away.
        adopts_orphans = (
            sys.platform == "linux" and ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) == 0
        )
        prepare()
        worker = os.fork()
        if worker == 0:
            lifeline.close()
            _be_worker(work)
        channel.close()
        with contextlib.suppress(OSError):
            os.setpgid(worker, worker)  # the worker does so too, and either may come first
            lifeline.sendall(NUMBER.pack(worker))
        exit_code = _end_family(worker, _wait(lifeline, worker), adopts_orphans)
        shutil.rmtree(scratch, ignore_errors=True)
        lifeline.sendall(NUMBER.pack(exit_code))
    finally:
        os._exit(0)


def _be_worker(work: Callable[[], object]) -> NoReturn:
    try:
        os.setpgid(0, 0)
        work()
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def _wait(lifeline: socket.socket, worker: int) -> int | None:
    """Wait until the worker ends, and return its status; or until told to stop, and return None."""
    woken, waker = socket.socketpair()
    waker.setblocking(False)
    signal.set_wakeup_fd(waker.fileno())
    signal.signal(signal.SIGCHLD, lambda *_: None)
    poller = select.poll()
    for each in (lifeline, woken):
        poller.register(each, select.POLLIN)
    while True:
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            if ended[0] == worker:
                return ended[1]
        if any(descriptor == lifeline.fileno() for descriptor, _ in poller.poll()):
            return None
        woken.recv(1024)


def _end_family(worker: int, status: int | None, adopts_orphans: bool) -> int:
    """Kill the worker and its descendants, and return the worker's exit code."""
    signal.set_wakeup_fd(-1)
    if not adopts_orphans:
        _kill_descendants()
    with contextlib.suppress(OSError):
        os.killpg(worker, signal.SIGKILL)
    if status is None:
        os.kill(worker, signal.SIGKILL)
        status = os.waitpid(worker, 0)[1]
    with contextlib.suppress(ChildProcessError):  # raised once no child is left
        while True:
            if not os.waitpid(-1, os.WNOHANG)[0]:
                _kill_descendants()
                os.wait()
    return os.waitstatus_to_exitcode(status)


def _kill_descendants() -> None:
    import psutil

    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            process.kill()
