"""Progress on standard error: a bar in a terminal, and in a log only when the work is long."""

import contextlib
import logging
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

from tqdm import tqdm

tqdm.monitor_interval = 0  # its monitor is a thread, and workers are forked


def progress_bar(total: int, description: str, unit: str, done: int = 0) -> "tqdm[Any]":
    in_terminal = sys.stderr.isatty()
    return tqdm(
        total=total,
        initial=done,
        desc=description,
        unit=unit,
        leave=False,
        disable=not logging.getLogger("tsp_bench").isEnabledFor(logging.INFO),
        delay=0 if in_terminal else 5,
        mininterval=0.1 if in_terminal else 10,
        miniters=0,  # so that an update of 0 makes the clock tick
        dynamic_ncols=in_terminal,
    )


@contextlib.contextmanager
def catching_interrupts(
    handler: Callable[[int, FrameType | None], object] = signal.default_int_handler,
) -> Iterator[None]:
    """Make Ctrl-C call a handler, which by default raises KeyboardInterrupt.

    Outside this block, the command line lets Ctrl-C kill the process outright.
    """
    kills = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) == signal.SIG_DFL
    )
    if kills:
        signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        if kills:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
