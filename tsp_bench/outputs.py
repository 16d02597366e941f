"""Writes a command's outputs, but never over a file that could not be made again."""

import contextlib
import hashlib
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path

from tsp_bench.errors import InputError
from tsp_bench.files import write_atomically
from tsp_bench.privacy import relative_path

STORE_FILE = "results.sqlite"
OPTIMAL_TOUR_SUFFIXES = (".opt.tour", ".opt.tour.gz")
_SQLITE_HEADER = b"SQLite format 3\0"

Inputs = Mapping[str, str | None]  # the SHA-256 of each file, if it is known, by its relative path

_inputs: ContextVar[dict[str, str | None]] = ContextVar("inputs")


@contextlib.contextmanager
def recording_inputs(earlier: Inputs | None = None) -> Iterator[None]:
    """Remember the files that are read in here, so that no output replaces them or the `earlier` ones."""
    token = _inputs.set(dict(earlier or {}))
    try:
        yield
    finally:
        _inputs.reset(token)


def note_input(path: Path, content: bytes) -> None:
    note_inputs({relative_path(path): hashlib.sha256(content).hexdigest()})


def note_inputs(inputs: Inputs) -> None:
    _inputs.get({}).update(inputs)


def inputs_so_far() -> Inputs:
    return _inputs.get({})


def write_output(path: Path, content: str | bytes) -> None:
    check_output(path)
    write_atomically(path, content)


def check_output(path: Path) -> None:
    """Raise `InputError` if a path leads to a store, to an optimal tour, or to an input."""
    with contextlib.suppress(OSError):  # writing will explain what is wrong with the path
        if what := _what_would_be_lost(path):
            raise InputError(f"Writing {path} would overwrite {what}. Choose another name.")


def _what_would_be_lost(path: Path) -> str | None:
    name = path.resolve().name.lower()
    if name in (STORE_FILE, f"{STORE_FILE}-wal", f"{STORE_FILE}-shm"):
        return "a run folder's store"
    if not path.is_file() or not path.stat().st_size:
        return None
    if name.endswith(OPTIMAL_TOUR_SUFFIXES) or path.name.lower().endswith(OPTIMAL_TOUR_SUFFIXES):
        return "an optimal tour"
    with path.open("rb") as file:
        if file.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER:
            return "a database, such as a run folder's store"
        file.seek(0)
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    inputs = inputs_so_far()
    if sha256 in inputs.values() or relative_path(path.resolve()) in inputs or relative_path(path) in inputs:
        return "an input of this command, or of its run folder"
    return None
