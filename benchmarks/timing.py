"""Clocks and rows that the parts share."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from tsp_bench.algorithms.running.context import Kernels, RunContext
from tsp_bench.algorithms.running.execution import run_stages
from tsp_bench.algorithms.spec.resolve import parse_spec
from tsp_bench.instance import Instance

Case = TypeVar("Case")
Row = tuple[str, ...]
RATIO_HEADERS = ("comparison", "time", "against", "ratio", "target")
# Linux counts the parent's memory in a child's peak, so a small process stands between.
_PEAK_OF = (
    "import resource, subprocess, sys;"
    "code = subprocess.call(sys.argv[1:], stderr=subprocess.DEVNULL);"
    "print(code, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # of the largest process
    output: str = ""


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def best_in_turns(seconds: Callable[[Case], float], cases: Sequence[Case], rounds: int) -> list[float]:
    """Each case's best time. Taking turns shares any drift of the machine."""
    turns = [[seconds(case) for case in cases] for _ in range(rounds)]
    return [min(times) for times in zip(*turns, strict=True)]


def run_time(instance: Instance, spec: str, kernels: Kernels = "tuned", repeats: int = 3) -> float:
    algorithm = parse_spec(spec)
    algorithm.warm_up(instance, kernels)
    return min(run_stages(algorithm.load(), RunContext(instance, 0, 0, kernels))[1] for _ in range(repeats))


def command_cost(
    *arguments: object, exit_code: int = 0, compiling: bool = False, root: Path | None = None
) -> Cost:
    """The cost of a whole `tspbench` command, in an empty folder. `root` is another checkout to run."""
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-S",
            "-c",
            _PEAK_OF,
            sys.executable,
            "-m",
            "tsp_bench",
            *map(str, arguments),
        ]
        environment = os.environ | ({"NUMBA_CACHE_DIR": folder} if compiling else {})
        if root:  # a cached bound would favour whichever version comes second
            environment |= {"PYTHONPATH": str(root), "TSPBENCH_CACHE": folder}
        began = time.perf_counter()
        printed = subprocess.check_output(command, cwd=folder, env=environment, encoding="utf-8")
        output, _, last_line = printed.rstrip().rpartition("\n")
        code, peak = map(int, last_line.split())
        seconds = time.perf_counter() - began
    if code != exit_code:
        sys.exit(f"tspbench {' '.join(map(str, arguments))} exited with {code}.")
    return Cost(seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024), output)


def duration(seconds: float) -> str:
    factor, unit = (1, "s") if seconds >= 0.9995 else (1e3, "ms") if seconds >= 0.9995e-3 else (1e6, "µs")
    return f"{seconds * factor:.3g} {unit}"


def ratio_row(
    what: str, a: float, b: float, target: str = "", show: Callable[[float], str] = duration
) -> Row:
    return what, show(a), show(b), f"{a / b:,.0f}×" if a / b >= 100 else f"{a / b:.3g}×", target
