"""Bounds, proofs and reference tours, kept by the instance's content, so that each is paid for once."""

import contextlib
import json
import zlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from tsp_bench.instance import Instance, Reference
from tsp_bench.instances.fetch import cache_folder

# What made an entry. A method whose figures change gets a new number, so the cache never changes a result.
BOUND = "bound-3"
PROOF = "proof-2"
SOLVED = "solved-2"
CONCORDE = "concorde-1"
_FEWEST_CITIES = 20  # below this, working it out is as quick


class Cache:
    """Lines are only ever appended, and carry a checksum, so writers at the same time can do no harm."""

    def __init__(self, method: str) -> None:
        self._folder = cache_folder() / "references" / method
        self._shelves: dict[str, dict[str, Reference]] = {}

    def _file(self, fingerprint: str) -> Path:
        return self._folder / fingerprint[:2]

    def get(self, instance: Instance) -> Reference | None:
        key = instance.fingerprint
        if key[:2] not in self._shelves:
            shelf = self._shelves[key[:2]] = {}
            with contextlib.suppress(OSError):
                for line in self._file(key).read_bytes().splitlines():
                    checksum, _, entry = line.partition(b" ")
                    if checksum == b"%x" % zlib.crc32(entry) and entry:
                        fingerprint, length, kind, *tour = json.loads(entry)
                        shelf[fingerprint] = Reference(
                            length, kind, np.array(tour, np.int32) if tour else None
                        )
        return self._shelves[key[:2]].get(key)

    def put(self, found: Iterable[tuple[Instance, Reference]]) -> None:
        with contextlib.suppress(OSError):  # it only saves time
            for instance, reference in found:
                tour = [] if reference.tour is None else reference.tour.tolist()
                if instance.n >= _FEWEST_CITIES or tour:
                    self._folder.mkdir(parents=True, exist_ok=True)
                    entry = json.dumps(
                        [instance.fingerprint, reference.length, reference.kind, *tour]
                    ).encode()
                    with self._file(instance.fingerprint).open("ab") as file:
                        file.write(b"\n%x %s" % (zlib.crc32(entry), entry))


def disprove(instance: Instance, length: float) -> None:
    """Withdraw every cached proof and bound that a valid tour of this length is below."""
    for method in (BOUND, PROOF, SOLVED, CONCORDE):
        cache = Cache(method)
        if (cached := cache.get(instance)) and cached.rules_out(length):
            cache.put([(instance, Reference(length, "best"))])
