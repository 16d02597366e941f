"""A run folder's SQLite file: every run with its tour, and all that is needed to check it again."""

import contextlib
import io
import json
import logging
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from tsp_bench.errors import InputError
from tsp_bench.experiment.store.database import (
    begin_log,
    connect_to_read,
    connect_to_write,
    explained,
    only_writer,
)
from tsp_bench.experiment.store.hosts import Hosts
from tsp_bench.experiment.store.migrations import migrate
from tsp_bench.experiment.store.outcome import Outcome, Task
from tsp_bench.experiment.store.requests import Request
from tsp_bench.files import set_aside
from tsp_bench.instance import Instance, Reference
from tsp_bench.metrics import Ints
from tsp_bench.outputs import STORE_FILE, inputs_so_far
from tsp_bench.privacy import shareable_traceback, with_relative_paths, without_private_parts
from tsp_bench.text import as_utf8, counted

log = logging.getLogger(__name__)

RUNS_FILE = "runs.csv"
FORMAT_VERSION = 5
_BARE_POINTS = b"points"
_ARRAYS = ("coordinates", "weights", "own_ids", "city_names", "display")
# Columns without a type keep whole lengths and ids exact.
_SCHEMA = f"""
BEGIN;
CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT);
CREATE TABLE instances (
    name TEXT PRIMARY KEY, n INTEGER, metric TEXT, fingerprint TEXT,
    reference, reference_kind TEXT, reference_tour BLOB, arrays BLOB, reference_origin
);
CREATE TABLE algorithms (
    spec TEXT PRIMARY KEY, label TEXT, source TEXT, kind TEXT, builtins TEXT, versions TEXT
);
CREATE TABLE runs (
    instance TEXT, algorithm TEXT, run INTEGER, start, status TEXT, cause TEXT, length, seconds REAL,
    construction_seconds REAL, windows INTEGER, unproven INTEGER, host TEXT, cpu TEXT, tour BLOB,
    version, trace, memory, traceback, cpu_seconds, threads, late, waited_seconds,
    unfinished, windows_visited, remark, caveat,
    PRIMARY KEY (instance, algorithm, run)
);
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


class InstanceFacts(NamedTuple):
    n: int
    fingerprint: str
    reference: Reference | None
    reference_origin: str = ""


class AlgorithmFacts(NamedTuple):
    label: str
    code_digest: str
    kind: Literal["builtin", "user", "imported"]
    builtins: Sequence[str] = ()  # the keys of those of its stages that come with tspbench
    code_versions: Mapping[str, str] = {}  # of its files, programs and built-in stages


class Store:
    def __init__(
        self, connection: sqlite3.Connection, open_to_write: Callable[[], sqlite3.Connection] | None = None
    ) -> None:
        """The first transaction calls `open_to_write`, whose connection then replaces the first."""
        self._sql = connection
        self._open_to_write = open_to_write
        self._host_numbers: dict[str, str] = {}

    @contextlib.contextmanager
    def transaction(self) -> Iterator[None]:
        """Group writes, so that all are committed or none. A transaction within another joins it."""
        if self._open_to_write:
            self._sql.close()
            self._sql = self._open_to_write()
            self._open_to_write = None
        if self._sql.in_transaction:
            yield
            return
        self._sql.execute("BEGIN")
        yield
        self._sql.execute("COMMIT")

    def settings(self) -> dict[str, Any]:
        return {key: json.loads(value) for key, value in self._sql.execute("SELECT key, value FROM settings")}

    def put_settings(self, **settings: Any) -> None:
        rows = [(key, json.dumps(value)) for key, value in settings.items()]
        self._sql.executemany("INSERT OR REPLACE INTO settings VALUES (?, ?)", rows)

    def requests(self) -> list[Request]:
        return [Request(*each) for each in self.settings().get("requests", [])]

    def put_command(self, request: Request, provenance: dict[str, Any]) -> None:
        """Record a command that adds runs, and the files that it has read."""
        requests = self.requests()
        settings = self.settings()
        entry = with_relative_paths(provenance)
        entry["machine"]["host"] = self._numbered(entry["machine"]["host"])
        self.put_settings(
            requests=requests if requests[-1:] == [request] else [*requests, request],
            provenance=[*settings.get("provenance", []), entry],
            inputs={**settings.get("inputs", {}), **inputs_so_far()},
        )

    def _numbered(self, host: str) -> str:
        if host not in self._host_numbers:
            hosts = Hosts(**self.settings().get("hosts", {}))
            self._host_numbers[host] = hosts.numbered(host)
            self.put_settings(hosts=vars(hosts))
        return self._host_numbers[host]

    def instance_facts(self) -> dict[str, InstanceFacts]:
        rows = self._sql.execute(
            "SELECT name, n, fingerprint, reference, reference_kind, reference_origin "
            "FROM instances ORDER BY rowid"
        )
        return {
            name: InstanceFacts(n, fingerprint, Reference(length, kind) if kind else None, origin)
            for name, n, fingerprint, length, kind, origin in rows
        }

    def algorithm_facts(self) -> dict[str, AlgorithmFacts]:
        query = "SELECT spec, label, source, kind, builtins, versions FROM algorithms ORDER BY rowid"
        return {
            spec: AlgorithmFacts(label, digest, kind, keys.split(), json.loads(versions))
            for spec, label, digest, kind, keys, versions in self._sql.execute(query)
        }

    def runs(self, columns: Sequence[str]) -> list[tuple[Any, ...]]:
        """Return columns of the runs and of their instances, in the order of the tables."""
        # These joins keep their order, which then needs no sorting.
        return self._sql.execute(
            f"SELECT {', '.join(columns)} FROM instances CROSS JOIN algorithms CROSS JOIN runs "
            "ON name = instance AND spec = algorithm ORDER BY instances.rowid, algorithms.rowid, run"
        ).fetchall()

    def traces(self) -> dict[tuple[str, str, int], bytes]:
        return {
            row[:3]: row[3]
            for row in self._sql.execute(
                "SELECT instance, algorithm, run, trace FROM runs WHERE trace NOT NULL"
            )
        }

    def instances_with_tours(self) -> set[str]:
        return {
            name for (name,) in self._sql.execute("SELECT name FROM instances WHERE reference_tour NOT NULL")
        }

    def put_instance(self, instance: Instance) -> None:
        arrays = {name: value for name in _ARRAYS if (value := getattr(instance, name)) is not None}
        packed = io.BytesIO()
        # An archive for each instance of a batch would cost more than its runs.
        if list(arrays) == ["coordinates"]:
            packed.write(_BARE_POINTS + instance.data.astype("<f8").tobytes())
        else:
            np.savez(packed, **{name: _without_objects(value) for name, value in arrays.items()})
        length, kind, tour = instance.reference or (None, None, None)
        tour_bytes = None if tour is None else tour.astype("<i4").tobytes()
        identity = (instance.name, instance.n, instance.metric, instance.fingerprint)
        self._sql.execute(  # an instance that is already there keeps its place in the tables
            "INSERT OR REPLACE INTO instances "
            "(rowid, name, n, metric, fingerprint, "
            "reference, reference_kind, reference_tour, arrays, reference_origin) "
            "VALUES ((SELECT rowid FROM instances WHERE name = ?), ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (
                instance.name,
                *identity,
                _storable(length),
                kind,
                tour_bytes,
                packed.getvalue(),
                instance.reference_origin,
            ),
        )

    def instance(self, name: str) -> Instance:
        query = (
            "SELECT n, metric, reference, reference_kind, reference_tour, "
            "arrays, reference_origin FROM instances WHERE name = ?"
        )
        n, metric, length, kind, tour, packed, origin = self._sql.execute(query, (name,)).fetchone()
        arrays: dict[str, Any]
        if packed.startswith(_BARE_POINTS):
            arrays = {"coordinates": np.frombuffer(packed[len(_BARE_POINTS) :], "<f8").reshape(n, -1).copy()}
        else:
            with np.load(io.BytesIO(packed)) as stored:
                arrays = {key: _with_objects(stored[key]) for key in _ARRAYS if key in stored}
        reference = Reference(length, kind, tour and np.frombuffer(tour, "<i4")) if kind else None
        return Instance(name, metric, reference=reference, reference_origin=origin, **arrays)

    def put_algorithm(self, spec: str, facts: AlgorithmFacts) -> None:
        label, digest, kind, builtins, versions = facts
        self._sql.execute(  # an algorithm that is already there keeps its place in the tables
            "INSERT OR REPLACE INTO algorithms (rowid, spec, label, source, kind, builtins, versions) "
            "VALUES ((SELECT rowid FROM algorithms WHERE spec = ?), ?, ?, ?, ?, ?, ?)",
            (spec, spec, label, digest, kind, " ".join(builtins), json.dumps(versions)),
        )

    def put_runs(self, runs: Iterable[tuple[Task, int | str, Outcome]]) -> None:
        """Store runs with their start cities in one transaction. Once this returns, they survive a kill."""
        with self.transaction():
            rows = [
                (*task, start, *_storable_run(outcome, self._numbered(outcome.host)))
                for task, start, outcome in runs
            ]
            self._sql.executemany(_INSERT_RUN, rows)

    def forget_runs(self, spec: str, instances: Sequence[str] | None = None) -> int:
        """Remove an algorithm's runs, or those on some instances, and count them. None is then missing."""
        requests = self.requests()
        if instances is None:
            instances = list(self.instance_facts())
            requests = [
                each._replace(algorithms=[other for other in each.algorithms if other != spec])
                for each in requests
            ]
        else:
            requests.append(Request([spec], list(instances), 0))
        self.put_settings(requests=[each for each in requests if each.algorithms])
        query = "DELETE FROM runs WHERE instance = ? AND algorithm = ?"
        return self._sql.executemany(query, [(name, spec) for name in instances]).rowcount

    def remove_algorithm(self, spec: str) -> None:
        self._sql.execute("DELETE FROM algorithms WHERE spec = ?", (spec,))

    def remove_instance(self, name: str) -> None:
        self._sql.execute("DELETE FROM instances WHERE name = ?", (name,))

    def run_count(self) -> int:
        return self._sql.execute("SELECT count(*) FROM runs").fetchone()[0]

    def finished(self) -> set[tuple[str, str, int]]:
        return set(self._sql.execute("SELECT instance, algorithm, run FROM runs WHERE status = 'ok'"))

    def quickest_run(self, spec: str) -> Task:
        query = (
            "SELECT instance, algorithm, run FROM runs WHERE algorithm = ? AND status = 'ok' ORDER BY seconds"
        )
        return Task(*self._sql.execute(query, (spec,)).fetchone())

    def is_batched(self, task: Task) -> bool:
        query = "SELECT caveat FROM runs WHERE instance = ? AND algorithm = ? AND run = ?"
        return self._sql.execute(query, task).fetchone()[0] == "batched"

    def good_runs_on(self, name: str) -> list[tuple[str, int, float, bytes, bytes | None]]:
        """Return the algorithm, number, length, tour and trace of each good run on an instance."""
        query = "SELECT algorithm, run, length, tour, trace FROM runs WHERE instance = ? AND status = 'ok'"
        return self._sql.execute(query, (name,)).fetchall()

    def shortest_runs(self) -> dict[str, tuple[float, Task]]:
        """Return the length and the name of the shortest good run, by instance."""
        query = "SELECT min(length), instance, algorithm, run FROM runs WHERE status = 'ok' GROUP BY instance"
        return {row[1]: (row[0], Task(*row[1:])) for row in self._sql.execute(query)}

    def tracebacks(self) -> dict[str, list[str]]:
        """Return the tracebacks of each spec: the first for each place and kind of error."""
        found: dict[str, dict[tuple[str, str], str]] = {}
        for spec, text in self._sql.execute(
            "SELECT algorithm, traceback FROM runs WHERE traceback != '' ORDER BY run"
        ):
            frames, _, error = text.rpartition("\n")
            found.setdefault(spec, {}).setdefault((frames, error.partition(":")[0]), text)
        return {spec: list(texts.values()) for spec, texts in found.items()}

    def tour(self, task: Task) -> Ints:
        query = "SELECT tour FROM runs WHERE instance = ? AND algorithm = ? AND run = ?"
        return np.frombuffer(self._sql.execute(query, task).fetchone()[0], "<i4")


_INSERT_RUN = (
    f"INSERT OR REPLACE INTO runs (instance, algorithm, run, start, {', '.join(Outcome._fields)}) "
    f"VALUES (?, ?, ?, ?{', ?' * len(Outcome._fields)})"
)


def _storable_run(outcome: Outcome, numbered_host: str) -> tuple[Any, ...]:
    """Return the values of the columns that an outcome fills, with nothing private in them."""
    if outcome.status != "ok":
        outcome = outcome._replace(
            cause=without_private_parts(as_utf8(outcome.cause), outcome.host),
            traceback=shareable_traceback(as_utf8(outcome.traceback), outcome.host),
        )
    return outcome._replace(length=_storable(outcome.length), host=numbered_host)


def _storable(length: float | None) -> float | None:
    return float(length) if length is not None and length >= 2**63 else length


def _without_objects(array: Any) -> Any:
    """Encode an array of texts as JSON, so that opening a store never unpickles anything."""
    return np.frombuffer(json.dumps(array.tolist()).encode(), np.uint8) if array.dtype == object else array


def _with_objects(array: Any) -> Any:
    return np.array(json.loads(array.tobytes()), dtype=object) if array.dtype == np.uint8 else array


@contextlib.contextmanager
def read_store(folder: Path) -> Iterator[Store]:
    """Open one consistent view of a folder, which may be unfinished or still being written."""
    path = folder / STORE_FILE
    if not path.is_file():
        raise InputError(f"{folder} holds no {STORE_FILE}. Give a folder that `tspbench run` made.")
    with explained(path), contextlib.closing(_view_of(path)) as connection:
        store = Store(connection)
        if not store.settings():
            raise InputError(f"{folder} has no runs yet. Repeat the `tspbench run` command that began it.")
        yield store


@contextlib.contextmanager
def write_store(folder: Path, is_temporary: bool = False) -> Iterator[Store]:
    """Open a folder's store for its one writer.

    The file is created or migrated by the first transaction, so a command that is refused changes nothing.
    """
    path = folder / STORE_FILE

    def open_to_write() -> sqlite3.Connection:
        connection = opened.enter_context(connect_to_write(path))
        if is_temporary:  # it ends with this process, so nothing needs to reach the disk
            connection.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY;")
        else:
            begin_log(connection)
            connection.execute("PRAGMA secure_delete = ON")  # what is forgotten must not stay in free pages
        _bring_up_to_date(connection, path)
        if loss := lost_runs(folder, Store(connection).run_count()):
            log.warning("%s That file is kept as %s.", loss, set_aside(folder / RUNS_FILE).name)
        return connection

    with explained(path), only_writer(folder), contextlib.ExitStack() as opened:
        yield Store(opened.enter_context(contextlib.closing(_view_of(path))), open_to_write)


def _view_of(path: Path) -> sqlite3.Connection:
    """Open a store to read it. One that is absent or not up to date is made so in memory."""
    copy = sqlite3.connect(":memory:", isolation_level=None)
    if path.exists():
        connection = connect_to_read(path)
        connection.execute("BEGIN")
        if _version(connection, path) == FORMAT_VERSION:
            copy.close()
            return connection
        connection.backup(copy)
        connection.close()
    _bring_up_to_date(copy, path)
    return copy


def _bring_up_to_date(connection: sqlite3.Connection, path: Path) -> None:
    version = _version(connection, path)
    if version == 0:
        connection.executescript(_SCHEMA)
    elif version < FORMAT_VERSION:
        migrate(connection, version)


def lost_runs(folder: Path, stored: int) -> str | None:
    """Describe the loss, if a folder's runs.csv lists more runs than its store holds."""
    try:
        with (folder / RUNS_FILE).open("rb") as file:
            exported = sum(bool(line.strip(b",\r\n")) for line in file) - 1
    except OSError:
        return None
    if exported <= stored:
        return None
    return (
        f"{folder / STORE_FILE} holds {counted(stored, 'run')}, but {RUNS_FILE} lists {exported:,}. "
        "The store is older or has lost runs: copy the folder again, or repeat the run command."
    )


def _version(connection: sqlite3.Connection, path: Path) -> int:
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, and this tspbench reads {FORMAT_VERSION}. Upgrade it."
        )
    return version
