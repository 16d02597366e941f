"""Sees which of the user's modules a worker loads, and which of the user's files it reads."""

import os
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tsp_bench.algorithms.running.execution import is_library_file
from tsp_bench.algorithms.spec.algorithm import Algorithm
from tsp_bench.experiment.store.dependencies import Stamp, Stamps, stamp_of

_WRITING = os.O_WRONLY | os.O_APPEND | os.O_TRUNC


class Observer:
    """Watches a worker's code from the moment that it is made. It can never be removed."""

    def __init__(self, known: Mapping[str, Stamp | None], began_ns: int) -> None:
        """`began_ns` is when the command began, by the clock that files go by."""
        self._known = known
        self._began_ns = began_ns
        self._events: list[tuple[Any, int]] = []  # each path, and the flags with which it was opened
        self._updatable: set[str] = set()  # the files that were opened to be both read and written
        self._modules = set(sys.modules)
        self._seen: Stamps = {}
        self._told: dict[str, Stamps] = {}  # by spec
        sys.addaudithook(self._note)

    def _note(self, event: str, arguments: tuple[Any, ...]) -> None:
        # This runs on the clock, so all but taking note is left for later.
        if event == "open":
            self._events.append((arguments[0], arguments[2]))
        elif event == "ctypes.dlopen":
            self._events.append((arguments[0], os.O_RDONLY))
        elif event == "os.rename":
            self._events.append((arguments[1], os.O_WRONLY))

    def news(self, algorithm: Algorithm) -> Stamps:
        """Return the stamps of this worker's files that have not been returned for this algorithm yet."""
        events = dict.fromkeys(event for event in self._events if isinstance(event[0], str | bytes | Path))
        if len(sys.modules) != len(self._modules):
            for name in sys.modules.keys() - self._modules:
                file = getattr(sys.modules[name], "__dict__", {}).get("__file__")
                if isinstance(file, str) and not is_library_file(file):
                    self._add(os.path.realpath(file), algorithm)
            self._modules = set(sys.modules)
        for file, flags in events:
            path = os.path.abspath(os.fsdecode(file))  # noqa: PTH100 (a link counts, wherever it points)
            if path.startswith("/proc/") or not _is_data(Path(path), algorithm):
                continue
            if flags & _WRITING:
                self._seen[path] = None
            elif flags & os.O_RDWR:
                self._updatable.add(path)
            self._add(path, algorithm)
        self._seen |= dict.fromkeys(filter(self._was_written, self._updatable))
        self._events.clear()
        told = self._told.setdefault(algorithm.spec, {})
        news = (
            {}
            if told == self._seen
            else {path: each for path, each in self._seen.items() if told.get(path, 0) != each}
        )
        told |= news
        return news

    def _was_written(self, path: str) -> bool:
        return not Path(path).exists() or Path(path).stat().st_mtime_ns >= self._began_ns

    def _add(self, path: str, algorithm: Algorithm) -> None:
        target = os.path.realpath(path)
        is_new = path not in self._seen and not _is_ours(path, target) and not algorithm.carries(target)
        if is_new and (stamp := stamp_of(path, self._known.get(path))):
            self._seen[path] = stamp


def _is_ours(path: str, target: str) -> bool:
    return (
        is_library_file(path)
        or is_library_file(target)
        or target.startswith(os.path.realpath(tempfile.gettempdir()))
    )


def _is_data(path: Path, algorithm: Algorithm) -> bool:
    """Return whether a file is in one of the user's folders, and not in a hidden one or a cache below it."""
    below = (
        path.relative_to(folder) for folder in (*algorithm.folders, Path.cwd()) if path.is_relative_to(folder)
    )
    return any(not any(part.startswith((".", "__pycache__")) for part in each.parent.parts) for each in below)
