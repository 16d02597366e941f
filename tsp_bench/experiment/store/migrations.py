"""Turns a store of each earlier format into one of the next. No other code knows of those formats."""

import glob
import json
import re
import sqlite3
from pathlib import Path
from typing import Any

from tsp_bench.algorithms.functions.sources import with_imports
from tsp_bench.algorithms.spec.registry import REGISTRY
from tsp_bench.algorithms.spec.syntax import calls_in, parse
from tsp_bench.errors import InputError
from tsp_bench.experiment.store.hosts import Hosts
from tsp_bench.experiment.store.outcome import UNKNOWN_CODE, late_cause
from tsp_bench.instance import COMPUTED, UNVERIFIED, batch_of
from tsp_bench.instances.catalog import catalog
from tsp_bench.privacy import relative_path, shareable_traceback, without_private_parts

# Format 1 knew our stages by a digest of their files, with either kind of line end.
_DIGEST_OF_FORMAT_1 = re.compile("57ec2589febab750|80869b500c9a7e37")
# Such as 3x(3xnn), some of whose tries shared their starts.
_NESTED_TRIES = re.compile(r"(\dx|repeat)\((\d+x|repeat\()")


def migrate(store: sqlite3.Connection, version: int) -> None:
    """Bring a store up to date, wholly or not at all."""
    store.execute("BEGIN")
    settings = {key: json.loads(value) for key, value in store.execute("SELECT key, value FROM settings")}
    for step in _STEPS[version - 1 :]:
        step(store, settings)
    rows = [(key, json.dumps(value)) for key, value in settings.items()]
    store.execute("DELETE FROM settings")
    store.executemany("INSERT INTO settings VALUES (?, ?)", rows)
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
    _add_caveats(store)
    _add_origins_of_references(store)
    _describe_algorithms(store, settings)
    _list_requests(store, settings)
    _list_inputs(settings)
    _remove_private_parts(store, settings)


_STEPS = (_to_format_2, _to_format_3, _to_format_4, _to_format_5)


def _add_caveats(store: sqlite3.Connection) -> None:
    """Make a field of what only the cause of a good run said."""
    _add_columns(store, "runs", caveat="''")
    for caveat, cause in (
        ("batched", "batched:%"),
        ("unproven", "unproven:%"),
        ("false claim", "it claims%"),
    ):
        store.execute("UPDATE runs SET caveat = ? WHERE status = 'ok' AND cause LIKE ?", (caveat, cause))


def _add_origins_of_references(store: sqlite3.Connection) -> None:
    """Say which references we had worked out, which formats 1 and 2 did not."""
    published = {entry.fingerprint for entry in catalog().values()}
    query = (
        "SELECT name, fingerprint, metric, reference, reference_kind FROM instances "
        "WHERE reference_origin IS NULL"
    )
    for name, fingerprint, metric, length, kind in store.execute(query).fetchall():
        origin = ""
        if kind == "optimum" and metric == "EXPLICIT" and isinstance(length, float):
            origin = UNVERIFIED  # format 2's proofs could be false on fractional distances
        elif kind in ("optimum", "bound", "weak bound") and fingerprint not in published:
            origin = COMPUTED
        store.execute("UPDATE instances SET reference_origin = ? WHERE name = ?", (origin, name))


def _describe_algorithms(store: sqlite3.Connection, settings: dict[str, Any]) -> None:
    """Give each algorithm its kind and its versions, and mark those that we now run otherwise."""
    _add_columns(store, "algorithms", kind="'imported'", builtins="''", versions="'{}'")
    # Before format 4, a stage left no time for later ones.
    left_no_time = {spec for (spec,) in store.execute("SELECT algorithm FROM runs WHERE budget_rule = 1")}
    for spec, digest in store.execute("SELECT spec, source FROM algorithms").fetchall():
        if spec in settings.get("imported", {}):
            continue
        digest = _DIGEST_OF_FORMAT_1.sub("revision 1", digest)
        named = _stages_of(spec, digest)
        # A user's digest is a hash. Ours has a space, as in "revision 1" and "ortools 9.15".
        stages = [name if name in REGISTRY and " " in own else "" for name, own in named]
        versions = {
            key or with_imports(name): own
            for key, (name, own) in zip(stages, named, strict=True)
            if (key or name.endswith(".py")) and "+" not in own
        }
        kind = "builtin" if all(stages) and "guide=" not in spec else "user"
        could_use_up_budget = any(not key or REGISTRY[key].spends_budget for key in stages[:-1])
        if (spec in left_no_time and settings.get("seconds") and could_use_up_budget) or _NESTED_TRIES.search(
            spec
        ):
            digest = UNKNOWN_CODE
        store.execute(
            "UPDATE algorithms SET source = ?, kind = ?, builtins = ?, versions = ? WHERE spec = ?",
            (digest, kind, " ".join(filter(None, stages)), json.dumps(versions), spec),
        )


def _stages_of(spec: str, digest: str) -> list[tuple[str, str]]:
    """Return the key or the file of each stage of a spec, with its digest."""
    try:
        names = [call.name.partition(":")[0] for call in calls_in(parse(spec))]
    except InputError:  # a function's label may be any text
        return [("", digest)]
    digests = digest.rsplit("+", len(names) - 1)
    if len(digests) != len(names) or "guide=" in spec:
        digests = [digest] * len(names)
    return list(zip(names, digests, strict=True))


def _list_requests(store: sqlite3.Connection, settings: dict[str, Any]) -> None:
    """Work out from the provenance which runs each command asked for."""
    names = [name for (name,) in store.execute("SELECT name FROM instances ORDER BY rowid")]
    settings["requests"] = []
    for command in settings.get("provenance", []):
        known = command["checksums"]
        instances = [name for name in names if name in known or batch_of(name) in known]
        settings["requests"].append([list(command["sources"]), instances, command["config"]["runs"]])
    for spec, runs in settings.get("imported", {}).items():
        query = "SELECT DISTINCT instance FROM runs WHERE algorithm = ?"
        settings["requests"].append([[spec], [name for (name,) in store.execute(query, (spec,))], runs])
    for key in ("imported", "runs", "runs_by_spec"):
        settings.pop(key, None)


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
