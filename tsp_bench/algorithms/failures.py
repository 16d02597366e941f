"""Puts an algorithm's failure into one line."""

import traceback
from pathlib import Path

from tsp_bench.errors import TspBenchError

_OUR_CODE = str(Path(__file__).parent.parent)
_LONGEST_CAUSE = 500


def describe_failure(error: BaseException) -> str:
    if isinstance(error, TspBenchError):
        return str(error)[:_LONGEST_CAUSE]
    cause = " ".join(f"{type(error).__name__}: {error}".split())[:_LONGEST_CAUSE].rstrip(":")
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith(_OUR_CODE)
    ]
    users = [frame for frame in frames if frame.filename == frames[0].filename]  # not the libraries they call
    return f"{cause} ({Path(users[-1].filename).name}, line {users[-1].lineno})" if users else cause
