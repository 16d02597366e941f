"""The instances known by name, with their proven optima and checksums."""

import csv
import functools
from typing import NamedTuple

from tsp_bench.files import DATA
from tsp_bench.instance import Instance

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


@functools.cache
def catalog() -> dict[str, Entry]:
    entries = {}
    for file in ("tsplib.csv", "builtin.csv"):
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
            )
            entries[entry.name] = entry
    return entries


def entry_with_same_content(instance: Instance) -> Entry | None:
    for entry in catalog().values():
        if entry.dimension == instance.n and entry.fingerprint == instance.fingerprint:
            return entry
    return None
