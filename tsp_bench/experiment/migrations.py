"""Turns a store of each earlier format into one of the next. No other code knows of those formats."""

import glob
import json
import sqlite3
from pathlib import Path
from typing import Any

from tsp_bench.experiment.hosts import Hosts
from tsp_bench.experiment.outcome import late_cause
from tsp_bench.privacy import relative_path, shareable_traceback, without_private_parts


def migrate(store: sqlite3.Connection, version: int) -> None:
    """Bring a store up to date, wholly or not at all."""
    store.executescript("PRAGMA secure_delete = ON; BEGIN;")  # what is removed must not stay in free pages
    settings = {key: json.loads(value) for key, value in store.execute("SELECT key, value FROM settings")}
    for step in _STEPS[version - 1 :]:
        step(store, settings)
    rows = [(key, json.dumps(value)) for key, value in settings.items()]
    store.executemany("INSERT OR REPLACE INTO settings VALUES (?, ?)", rows)
    store.execute(f"PRAGMA user_version = {len(_STEPS) + 1}")
    store.execute("COMMIT")


def _add_columns(store: sqlite3.Connection, table: str, **defaults: str) -> None:
    for column, default in defaults.items():
        store.execute(f"ALTER TABLE {table} ADD {column} DEFAULT {default}")


def _to_format_2(store: sqlite3.Connection, settings: dict[str, Any]) -> None:
    _add_columns(store, "runs", version="'0.1.0'", trace="NULL", memory="NULL", is_first="0", traceback="''")


def _to_format_3(store: sqlite3.Connection, settings: dict[str, Any]) -> None:
    _add_columns(store, "runs", cpu_seconds="NULL", threads="NULL", late="0.0", waited_seconds="NULL")
    _add_columns(store, "instances", reference_origin="NULL")


def _to_format_4(store: sqlite3.Connection, settings: dict[str, Any]) -> None:
    _add_columns(store, "runs", unfinished="''", budget_rule="1", windows_visited="NULL", remark="''")


def _to_format_5(store: sqlite3.Connection, settings: dict[str, Any]) -> None:
    store.create_function("late_cause", 2, late_cause)
    store.execute(
        "UPDATE runs SET status = 'late', cause = late_cause(seconds, seconds - late) WHERE late > 0"
    )
    _list_inputs(settings)
    _remove_private_parts(store, settings)


_STEPS = (_to_format_2, _to_format_3, _to_format_4, _to_format_5)


def _list_inputs(settings: dict[str, Any]) -> None:
    """List the files of the instances and the code by their paths. Format 4 has no hashes of them."""
    names = []
    for command in settings.get("provenance", []):
        names += [name.partition("#")[0] for name in command["config"]["instances"]]
        names += [
            stage.partition(".py:")[0] + ".py" for spec in command["sources"] for stage in spec.split("+")
        ]
    files = [file for name in set(names) for file in (*glob.glob(name), *glob.glob(f"{name}/*"))]
    settings["inputs"] = dict.fromkeys(map(relative_path, files))


def _remove_private_parts(store: sqlite3.Connection, settings: dict[str, Any]) -> None:
    hosts = Hosts()
    for command in settings.get("provenance", []):
        command["machine"]["host"] = hosts.numbered(command["machine"]["host"])
        instances = command["config"]["instances"]
        command["config"]["instances"] = [without_private_parts(name, "") for name in instances]
    for used in settings.get("dependencies", {}).values():
        used["folder"] = relative_path(Path(used["folder"]))
    store.create_function("numbered", 1, hosts.numbered)
    store.create_function("shareable_cause", 2, without_private_parts)
    store.create_function("shareable_traceback", 2, shareable_traceback)
    store.execute(
        "UPDATE runs SET cause = shareable_cause(cause, host), "
        "traceback = shareable_traceback(traceback, host) WHERE status != 'ok'"
    )
    store.execute("UPDATE runs SET host = numbered(host)")
    settings["hosts"] = vars(hosts)
