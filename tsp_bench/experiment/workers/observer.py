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


class Observer:
    """Watches a worker's code from the moment that it is made. It can never be removed."""

    def __init__(self, known: Mapping[str, Stamp | None]) -> None:
        self._known = known
        self._events: list[tuple[Any, bool]] = []  # each path, and whether it was written
        self._modules = set(sys.modules)
        self._seen: Stamps = {}
        self._told: dict[str, Stamps] = {}  # by spec
        sys.addaudithook(self._note)

    def _note(self, event: str, arguments: tuple[Any, ...]) -> None:
        # This runs on the clock, so all but taking note is left for later.
        if event == "open":
            self._events.append((arguments[0], bool(arguments[2] & (os.O_WRONLY | os.O_RDWR))))
        elif event == "ctypes.dlopen":
            self._events.append((arguments[0], False))
        elif event == "os.rename":
            self._events.append((arguments[1], True))

    def news(self, algorithm: Algorithm) -> Stamps:
        """Return the stamps of this worker's files that have not been returned for this algorithm yet."""
        events = dict.fromkeys(event for event in self._events if isinstance(event[0], str | bytes | Path))
        if len(sys.modules) != len(self._modules):
            for name in sys.modules.keys() - self._modules:
                if isinstance(file := getattr(sys.modules[name], "__dict__", {}).get("__file__"), str):
                    self._add(file, algorithm)
            self._modules = set(sys.modules)
        for path, is_written in sorted(events, key=lambda event: not event[1]):
            if not (name := os.fsdecode(path)).startswith("/proc/") and _is_data(name, algorithm):
                self._add(name, algorithm, is_written)
        self._events.clear()
        told = self._told.setdefault(algorithm.spec, {})
        news = (
            {}
            if told == self._seen
            else {path: each for path, each in self._seen.items() if told.get(path, 0) != each}
        )
        told |= news
        return news

    def _add(self, file: str, algorithm: Algorithm, is_written: bool = False) -> None:
        path = os.path.realpath(file)
        if is_written:
            self._seen[path] = None
        is_new = path not in self._seen and not _is_ours(file, path) and not algorithm.carries(path)
        if is_new and (stamp := stamp_of(path, self._known.get(path))):
            self._seen[path] = stamp


def _is_ours(file: str, path: str) -> bool:
    return (
        is_library_file(file)
        or is_library_file(path)
        or path.startswith(os.path.realpath(tempfile.gettempdir()))
    )


def _is_data(file: str, algorithm: Algorithm) -> bool:
    """Return whether a file is in one of the user's folders, and not in a hidden one or a cache below it."""
    path = Path(os.path.abspath(file))  # noqa: PTH100 (a link to weights elsewhere counts)
    below = (
        path.relative_to(folder) for folder in (*algorithm.folders, Path.cwd()) if path.is_relative_to(folder)
    )
    return any(not any(part.startswith((".", "__pycache__")) for part in each.parent.parts) for each in below)
