"""Says what to do when compiled code crashes the command's own process."""

import contextlib
import ctypes
import os
import signal
import sys
from collections.abc import Iterator


@contextlib.contextmanager
def crashes_explained(exit_code: int) -> Iterator[None]:
    """End with a message and this exit code on a segmentation fault and its kin.

    Python would run a handler only after the faulty code had returned, so this one is given to the C library.
    """
    if sys.platform == "win32":
        yield
        return
    command = os.getpid()

    @ctypes.CFUNCTYPE(None, ctypes.c_int)
    def explain(number: int) -> None:
        install(number, None)  # from here on, the signal kills as usual
        if os.getpid() != command:  # a forked worker, whose supervisor reports the crash
            os.kill(os.getpid(), number)
            return
        cache = sys.modules.get("tsp_bench.kernels.support.cache")
        remedy = cache.remedy_for_crash() if cache else ""
        os.write(2, f"Error: compiled code crashed ({signal.strsignal(number)}). {remedy}\n".encode())
        os._exit(exit_code)

    install = ctypes.CDLL(None).signal
    install.argtypes = (ctypes.c_int, ctypes.c_void_p)
    install.restype = ctypes.c_void_p
    before = {number: install(number, explain) for number in (signal.SIGSEGV, signal.SIGILL, signal.SIGBUS)}
    try:
        yield
    finally:
        for number, handler in before.items():
            install(number, handler)
