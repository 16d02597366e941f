"""The instances known by name, with their proven optima and checksums."""

import csv
import dataclasses
import functools
from typing import NamedTuple

from tsp_bench.errors import InputError
from tsp_bench.files import DATA
from tsp_bench.instance import Instance, Reference

BUILTIN_FOLDER = DATA / "instances" / "builtin"


class Entry(NamedTuple):
    name: str
    dimension: int
    metric: str
    optimum: int
    fingerprint: str  # of the parsed distances; empty for an instance that we refuse
    sha256: str = ""
    tour_sha256: str = ""
    generator: str = ""  # set for built-in instances alone
    origin: str = "tsplib"  # or builtin, national, vlsi or dimacs
    is_proven: bool = True  # else `optimum` is the best known length
    held_karp: float | None = None  # the published bound

    @property
    def reference(self) -> Reference:
        return Reference(self.optimum, "optimum" if self.is_proven else "best")


@functools.cache
def catalog() -> dict[str, Entry]:
    entries = {}
    for file in ("tsplib.csv", "builtin.csv", "sets.csv"):
        for row in csv.DictReader((DATA / "instances" / file).read_text(encoding="utf-8").splitlines()):
            entry = Entry(
                row["name"],
                int(row["dimension"]),
                row["metric"],
                int(row["optimum"]),
                row["fingerprint"],
                row.get("sha256", ""),
                row.get("tour_sha256", ""),
                row.get("generator", ""),
                row.get("set", file.removesuffix(".csv")),
                row.get("proven", "yes") == "yes",
                float(row["held_karp"]) if row.get("held_karp") else None,
            )
            entries[entry.name] = entry
    return entries


@functools.cache
def _by_content() -> dict[str, Entry]:
    return {entry.fingerprint: entry for entry in reversed(catalog().values())}


@functools.cache
def _known_sizes() -> set[int]:
    return {entry.dimension for entry in catalog().values()}


def entry_with_same_content(instance: Instance) -> Entry | None:
    is_of_a_known_size = instance.n in _known_sizes()  # hashing every large instance would slow its reading
    return _by_content().get(instance.fingerprint) if is_of_a_known_size else None


def with_published_bound(instance: Instance) -> Instance:
    entry = entry_with_same_content(instance)
    if not entry or not entry.held_karp:
        raise InputError(
            f"{instance.name} has no published Held–Karp bound. "
            "Use published_bound with the dimacs suite only."
        )
    return dataclasses.replace(instance, reference=Reference(entry.held_karp, "bound"))
