"""Opens a store's SQLite file safely: with one writer, readers that change nothing, and no stray log.

While a store is being written, its latest runs are in a write-ahead log beside it. SQLite applies any log
that it finds there. A folder that was copied during a run, and again afterwards, keeps the first copy's log,
which would take the finished store back to that moment.
"""

import contextlib
import logging
import os
import sqlite3
import time
from collections.abc import Iterator
from pathlib import Path

from tsp_bench.errors import InputError, TspBenchError
from tsp_bench.files import set_aside

log = logging.getLogger(__name__)

_MODE_BYTE = 18  # in the file's header
_USES_LOG = b"\2"  # that byte while the file is being written, or after a kill
_READERS_SECONDS = 5  # that a writer waits at its end for readers to leave

# Opening and closing a file drops all of this process's locks on it, so these are left to SQLite alone.
_being_written: set[Path] = set()


def connect_to_read(path: Path) -> sqlite3.Connection:
    strays = [] if path.resolve() in _being_written else _stray_logs(path)
    for stray in strays:
        log.warning("%s is from another copy of this folder, and is passed over.", stray)
    # SQLite could not make the files by which it shares a store, but then nobody is writing it.
    is_frozen = not os.access(path.parent, os.W_OK) and not _beside(path, "-wal").exists()
    return _read_only(path, ignores_logs=bool(strays) or is_frozen)


def _read_only(path: Path, ignores_logs: bool = False) -> sqlite3.Connection:
    address = f"{path.resolve().as_uri()}?mode=ro&immutable={ignores_logs:d}"
    return sqlite3.connect(address, uri=True, isolation_level=None)


@contextlib.contextmanager
def connect_to_write(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a store whose folder is locked by `only_writer`."""
    for stray in _stray_logs(path):
        log.warning("%s is from another copy of this folder. It is now %s.", stray, set_aside(stray).name)
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as connection:
        _being_written.add(path.resolve())
        try:
            yield connection
        finally:
            _being_written.discard(path.resolve())
            _end_log(connection)


def begin_log(connection: sqlite3.Connection) -> None:
    """Begin a write-ahead log, with which a commit needs no disk sync and reports can read meanwhile."""
    if connection.execute("PRAGMA journal_mode").fetchone()[0] != "wal":
        # The change of mode would otherwise write a rollback journal, which a copy could catch too.
        connection.executescript("PRAGMA journal_mode = MEMORY; PRAGMA journal_mode = WAL;")
    connection.executescript("PRAGMA synchronous = NORMAL; PRAGMA wal_autocheckpoint = 20000;")


def _end_log(connection: sqlite3.Connection) -> None:
    """Move the log into the store, whose header then says that it has none."""
    give_up_at = time.monotonic() + _READERS_SECONDS
    while time.monotonic() < give_up_at:
        try:
            connection.rollback()
            connection.executescript("PRAGMA busy_timeout = 0; PRAGMA journal_mode = MEMORY;")
            return
        except sqlite3.Error as error:
            if _code_of(error) != sqlite3.SQLITE_BUSY:
                return  # the log stays, and keeps its runs
            time.sleep(0.05)


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


def _stray_logs(path: Path) -> list[Path]:
    """List the logs beside a store that do not belong to it."""
    strays = [_beside(path, "-journal")]  # we never write one
    if _beside(path, "-wal").exists() and not _owns_log(path):
        strays.append(_beside(path, "-wal"))
    return [stray for stray in strays if stray.exists()]


def _owns_log(path: Path) -> bool:
    """Return whether the store expects a log, and is whole and no smaller with this one applied."""
    if not path.exists():
        return False
    size = path.stat().st_size
    with path.open("rb") as file:
        file.seek(_MODE_BYTE)
        if file.read(1) != _USES_LOG:
            return False
    try:
        with contextlib.closing(_read_only(path)) as connection:
            pages, page_size, health = connection.execute(
                "SELECT * FROM pragma_page_count, pragma_page_size, pragma_quick_check"
            ).fetchone()
    except sqlite3.Error as error:
        if _code_of(error) != sqlite3.SQLITE_CORRUPT:
            raise
        return False
    return health == "ok" and pages * page_size >= size  # a store never shrinks


@contextlib.contextmanager
def only_writer(folder: Path) -> Iterator[None]:
    """Lock a folder against other writers.

    The lock is SQLite's, on an empty file. Forked workers do not inherit it, and a kill releases it.
    """
    with contextlib.closing(sqlite3.connect(folder / ".lock", timeout=0, isolation_level=None)) as lock:
        try:
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE;")
        except sqlite3.OperationalError as error:
            if _code_of(error) != sqlite3.SQLITE_BUSY:
                raise
            raise InputError(
                f"Another tspbench is writing to {folder}. Wait for it to end, or choose another --out."
            ) from error
        yield


def _code_of(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


@contextlib.contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn SQLite's errors into messages that name the store and a remedy."""
    try:
        yield
    except sqlite3.Error as error:
        if _code_of(error) in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR):
            raise InputError(
                f"{path} is damaged, or is not a result store ({error}). "
                "Restore it from a copy, or use a new folder."
            ) from error
        raise TspBenchError(
            f"Cannot use {path}: {error}. The runs stored so far are safe. Free some space or "
            f"check the permissions, then repeat the command with --out {path.parent}."
        ) from error
