"""Puts an algorithm's failure into one line, and into a traceback of the user's own frames."""

import sysconfig
import traceback
from pathlib import Path

from tsp_bench.errors import TspBenchError

_OUR_CODE = Path(__file__).parent.parent
_LIBRARIES = ("<frozen", *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")))
_LONGEST_CAUSE, _MOST_FRAMES = 500, 12


def describe_failure(error: BaseException) -> str:
    if isinstance(error, TspBenchError):
        return str(error)[:_LONGEST_CAUSE]
    frames = _users_frames(error)
    return (
        f"{_headline(error)} ({Path(frames[-1].filename).name}, line {frames[-1].lineno})"
        if frames
        else _headline(error)
    )


def users_traceback(error: BaseException) -> str:
    """Empty if no code of the user's was involved. Files go by name, as a worker's are temporary copies."""
    lines = []
    for frame in _users_frames(error)[-_MOST_FRAMES:]:
        lines.append(f'  File "{Path(frame.filename).name}", line {frame.lineno}, in {frame.name}')
        lines += [f"    {frame.line[:200]}"] if frame.line else []
    return "\n".join([*lines, _headline(error)]) if lines else ""


def _headline(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())[:_LONGEST_CAUSE].rstrip(":")


def is_library_file(path: str) -> bool:
    return path.startswith(_LIBRARIES) or Path(path).is_relative_to(_OUR_CODE)


def _users_frames(error: BaseException) -> list[traceback.FrameSummary]:
    frames = traceback.extract_tb(error.__traceback__)
    foreign = [frame for frame in frames if not Path(frame.filename).is_relative_to(_OUR_CODE)]
    own = [
        frame
        for frame in foreign
        if not is_library_file(frame.filename) and not frame.filename.endswith(".pyx")
    ]
    # An installed algorithm lies among the libraries: it is the file that we called.
    return own or [frame for frame in foreign if frame.filename == foreign[0].filename]
