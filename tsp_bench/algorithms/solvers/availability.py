"""Finds out whether another team's solver is installed, and in which version."""

import functools
import hashlib
import importlib.util
import shutil
from pathlib import Path
from typing import NamedTuple


class OutsideSolver(NamedTuple):
    """A solver that tspbench does not bring along: a Python package, or a program on the PATH."""

    licence: str
    remedy: str  # how to get it
    module: str = ""  # to import before its first run
    programs: tuple[str, ...] = ()  # the names that it may have

    @property
    def package(self) -> str:
        return self.module.partition(".")[0]

    def program(self) -> str | None:
        return next(filter(None, map(shutil.which, self.programs)), None)

    def is_available(self) -> bool:
        return bool(importlib.util.find_spec(self.package) if self.package else self.program())

    def version(self) -> str:
        """Return the package's name and version. The programs tell no version, so a digest stands for it."""
        if self.package:
            return _package_version(self.package)
        path = self.program()
        digest = hashlib.sha256(Path(path).read_bytes()).hexdigest()[:16] if path else "absent"
        return f"{self.programs[0]} sha256:{digest}"


_CONCORDES_LICENCE = "academic research use only"
_BUILD_CONCORDE = "Build Concorde from math.uwaterloo.ca/tsp/concorde, and put {} on the PATH."
SOLVERS = {
    "fast-tsp": OutsideSolver("MIT", "Run: pip install fast-tsp", "fast_tsp"),
    "elkai": OutsideSolver("non-commercial use only", "Run: pip install elkai", "elkai"),
    "ortools": OutsideSolver(
        "Apache 2.0", "Run: pip install 'ortools<10'", "ortools.constraint_solver.pywrapcp"
    ),
    "pyvrp": OutsideSolver("MIT", "Run: pip install pyvrp", "pyvrp"),
    "lkh": OutsideSolver(
        "academic and non-commercial use only",
        "Build it from webhotel4.ruc.dk/~keld/research/LKH-3, and put LKH on the PATH.",
        programs=("LKH", "lkh"),
    ),
    "linkern": OutsideSolver(_CONCORDES_LICENCE, _BUILD_CONCORDE.format("linkern"), programs=("linkern",)),
    "concorde": OutsideSolver(_CONCORDES_LICENCE, _BUILD_CONCORDE.format("concorde"), programs=("concorde",)),
}


@functools.cache
def _package_version(package: str) -> str:
    from importlib.metadata import version

    return f"{package} {version(package)}"
