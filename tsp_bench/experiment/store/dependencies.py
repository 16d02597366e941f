"""The files that a user's code really uses, so that a folder notices when one of them changes.

A worker observes them. The store keeps a stamp of each, by its path from the algorithm's folder.
"""

import contextlib
import glob
import hashlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from tsp_bench.algorithms.spec.algorithm import Algorithm
from tsp_bench.errors import InputError
from tsp_bench.privacy import relative_path

Stamp = list[Any]  # a file's SHA-256, size and time of change
Stamps = dict[str, Stamp | None]  # by path; None for a file that the code writes itself

_LARGE_BYTES = 2**20  # past this, a file of the same size and time is taken to be the same


def stamp_of(path: str, known: Stamp | None = None) -> Stamp | None:
    """Return a file's stamp, or None if it is no file that can be read."""
    with contextlib.suppress(OSError):
        status = Path(path).stat()
        facts = [status.st_size, status.st_mtime_ns]
        if known and status.st_size > _LARGE_BYTES and known[1:] == facts:
            return known
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                return [hashlib.file_digest(file, "sha256").hexdigest(), *facts]
    return None


class Dependencies:
    """The stamps that a folder keeps, by spec, under the setting `dependencies`."""

    def __init__(self, stored: Mapping[str, Any], algorithms: Mapping[str, Algorithm]) -> None:
        self._folders = {
            spec: os.path.realpath(Path(each["folder"]).expanduser()) for spec, each in stored.items()
        }
        # The user's files may have moved, along with the code.
        self._folders |= {spec: str(each.folders[0]) for spec, each in algorithms.items() if each.folders}
        self._stamps: dict[str, Stamps] = {
            spec: {
                os.path.normpath(Path(self._folders[spec], file)): stamp
                for file, stamp in each["files"].items()
            }
            for spec, each in stored.items()
        }

        self.has_news = True  # whether it may differ from what is stored

    def as_stored(self) -> dict[str, Any]:
        return {
            spec: {
                "folder": relative_path(self._folders[spec]),
                "files": {_from(self._folders[spec], path): each for path, each in stamps.items()},
            }
            for spec, stamps in self._stamps.items()
            if stamps
        }

    def known(self) -> Stamps:
        return {path: stamp for stamps in self._stamps.values() for path, stamp in stamps.items()}

    def as_inputs(self) -> dict[str, str | None]:
        return {relative_path(path): stamp[0] for path, stamp in self.known().items() if stamp}

    def changed(self, may_be_missing: bool) -> dict[str, set[str]]:
        """Return the specs that use each file that has changed."""
        now = {path: stamp_of(path, stamp) for path, stamp in self.known().items()}
        changed: dict[str, set[str]] = {}
        for spec, stamps in self._stamps.items():
            for path, stamp in stamps.items():
                if stamp and not _is_same(stamp, now[path]) and (now[path] or not may_be_missing):
                    changed.setdefault(path, set()).add(spec)
        return changed

    def keep_only(self, specs: Iterable[str]) -> None:
        self._stamps = {spec: self._stamps[spec] for spec in specs if spec in self._stamps}

    def add(self, spec: str, news: Stamps) -> list[str]:
        """Enter what a worker has observed. Return the files that it saw in another state than before."""
        stamps = self._stamps.setdefault(spec, {})
        differing = [
            path for path, new in news.items() if new and stamps.get(path) and not _is_same(new, stamps[path])
        ]
        stamps |= {path: new for path, new in news.items() if path not in differing and stamps.get(path, new)}
        self.has_news = True
        return differing

    def add_declared(self, patterns: Iterable[str], algorithms: Mapping[str, Algorithm]) -> None:
        """Enter the files of the setting `depends`, for all algorithms with a user's code."""
        known = self.known()
        declared: Stamps = {}
        for pattern in patterns:
            paths = [
                os.path.realpath(each) for each in glob.glob(pattern, recursive=True) if Path(each).is_file()
            ]
            if not paths:
                raise InputError(f"depends names {pattern}, and there is no such file. Check the path.")
            declared |= {path: stamp_of(path, known.get(path)) for path in paths}
        for spec, algorithm in algorithms.items():
            if algorithm.folders:
                self.add(spec, declared)


def _is_same(a: Stamp, b: Stamp | None) -> bool:
    return b is not None and a[0] == b[0]


def _from(folder: str, path: str) -> str:
    with contextlib.suppress(ValueError):  # on Windows, it may be on another drive
        path = os.path.relpath(path, folder)
    return Path(path).as_posix()
