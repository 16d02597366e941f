"""Keeps a closed or full standard stream from ending the work."""

import io
import os
import sys
from typing import Any


class _ForgivingFile(io.FileIO):
    """A file for messages, which drops them once nobody can receive them."""

    def write(self, data: Any) -> int:
        try:
            written = super().write(data)
        except OSError:
            _point_at_nothing(self.fileno())
            written = None
        return len(data) if written is None else written


def _point_at_nothing(descriptor: int) -> None:
    nothing = os.open(os.devnull, os.O_RDWR)
    if nothing != descriptor:
        os.dup2(nothing, descriptor)
        os.close(nothing)
    os.set_inheritable(descriptor, True)


def forgive_standard_error() -> None:
    """Let writes to standard error succeed even if it is closed, as by `2>&-` or a reader that has left."""
    if sys.stderr is None:
        _point_at_nothing(2)  # or the next file to be opened would become standard error
    elif sys.stderr.isatty() or sys.stderr is not sys.__stderr__:
        return
    encoding = getattr(sys.stderr, "encoding", "utf-8")
    file = io.BufferedWriter(_ForgivingFile(2, "w", closefd=False))
    sys.stderr = io.TextIOWrapper(file, encoding, "backslashreplace", line_buffering=True)


def drop_unwritten_output() -> None:
    """Give up on standard output if it fails, so that Python does not complain of it again at exit."""
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:
        _point_at_nothing(sys.stdout.fileno())
