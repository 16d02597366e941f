"""Named sets of instances."""

from collections.abc import Callable
from typing import NamedTuple

from tsp_bench.errors import InputError, unknown_name
from tsp_bench.instances.batches import KOOL_COUNT, KOOL_SIZES, TEST_SETS, without_slice
from tsp_bench.instances.catalog import Entry, catalog
from tsp_bench.instances.fu import FU_COUNT, FU_SIZES

_PAPER = (
    *("eil51", "rat99", "kroE100", "pr124", "ch150", "rat195", "tsp225", "lin318"),
    *("d493", "u724", "pcb1173", "fl1400", "u1817", "pr2392", "rl5934", "d18512"),
)


class Suite(NamedTuple):
    description: str
    includes: Callable[[Entry], bool] = lambda entry: False
    credit: str = ""
    is_downloaded: bool = True


def _solvable_tsplib(entry: Entry) -> bool:
    return bool(entry.sha256 and entry.fingerprint)


def _from(origin: str) -> Callable[[Entry], bool]:
    return lambda entry: entry.origin == origin


_REINELT = "Reinelt, TSPLIB, ORSA J. Computing 3(4), 1991"
SUITES = {
    "paper": Suite(
        "the TSPLIB instances in the paper's tables", lambda entry: entry.name in _PAPER, _REINELT
    ),
    "euc2d": Suite(
        "TSPLIB's EUC_2D instances",
        lambda entry: _solvable_tsplib(entry) and entry.metric == "EUC_2D",
        _REINELT,
    ),
    "all": Suite("all of symmetric TSPLIB but linhp318", _solvable_tsplib, _REINELT),
    "builtin": Suite(
        "generated instances with proven optima; no download", _from("builtin"), "tspbench", False
    ),
    "national": Suite("the towns of countries", _from("national"), "William Cook, University of Waterloo"),
    "vlsi": Suite("the layouts of chips", _from("vlsi"), "Andre Rohe, University of Bonn"),
    "dimacs": Suite(
        "uniform and clustered instances; no download",
        lambda entry: entry.origin == "dimacs" and entry.dimension < 100_000,
        "Johnson and McGeoch, 8th DIMACS Challenge",
        False,
    ),
    **{
        name: Suite(
            f"one batch of {KOOL_COUNT:,} instances of {n} cities; no download",
            credit="Kool, van Hoof and Welling, 2019",
            is_downloaded=False,
        )
        for name, n in KOOL_SIZES.items()
    },
    **{
        name: Suite(f"one batch of {FU_COUNT} instances of {n} cities", credit="Fu, Qiu and Zha, AAAI 2021")
        for name, n in FU_SIZES.items()
    },
}


def suite_members(name: str) -> list[str]:
    if without_slice(name) in TEST_SETS:
        return [name]
    if name not in SUITES:
        raise InputError(unknown_name("suite", name, SUITES))
    return [entry.name for entry in catalog().values() if SUITES[name].includes(entry)]
