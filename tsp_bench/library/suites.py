"""Named sets of instances."""

from collections.abc import Callable
from typing import NamedTuple

from tsp_bench.errors import InputError, unknown_name
from tsp_bench.library.catalog import Entry, catalog

_PAPER = (
    *("eil51", "rat99", "kroE100", "pr124", "ch150", "rat195", "tsp225", "lin318"),
    *("d493", "u724", "pcb1173", "fl1400", "u1817", "pr2392", "rl5934", "d18512"),
)


class Suite(NamedTuple):
    description: str
    includes: Callable[[Entry], bool]


def _solvable_tsplib(entry: Entry) -> bool:
    return bool(entry.sha256 and entry.fingerprint)


SUITES = {
    "paper": Suite("the TSPLIB instances in the paper's tables", lambda entry: entry.name in _PAPER),
    "euc2d": Suite(
        "TSPLIB's EUC_2D instances", lambda entry: _solvable_tsplib(entry) and entry.metric == "EUC_2D"
    ),
    "all": Suite("all of symmetric TSPLIB but linhp318", _solvable_tsplib),
    "builtin": Suite(
        "generated instances with proven optima; no download", lambda entry: bool(entry.generator)
    ),
}


def suite_members(name: str) -> list[str]:
    if name not in SUITES:
        raise InputError(unknown_name("suite", name, SUITES))
    return [entry.name for entry in catalog().values() if SUITES[name].includes(entry)]
