"""Benchmark travelling-salesman heuristics. The names in `__all__` are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tsp_bench.errors import InputError, TspBenchError
from tsp_bench.version import __version__ as __version__

if TYPE_CHECKING:
    from tsp_bench.api import Instance, Solution, batched, dynapath, load, report, run, solve

__all__ = [
    "InputError",
    "Instance",
    "Solution",
    "TspBenchError",
    "batched",
    "dynapath",
    "load",
    "report",
    "run",
    "solve",
]


def __getattr__(name: str) -> Any:
    # Lazy, so that `tspbench --help` starts at once.
    if name in __all__:
        return getattr(import_module("tsp_bench.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
