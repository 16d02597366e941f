"""Today's code beside an earlier commit: $BEFORE, or else the last release"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.timing import Row, best_in_turns, command_cost, ratio_row
from tsp_bench.instances.suites import suite_members

HEADERS = ("task", "now", "before", "now / before", "target")
_ROOT = Path(__file__).parent.parent
_LAST_RELEASE = "e13e172"
_TABLES = ("fi", "2xfi", "dfi:7", "dfi:11", "fi+2opt", "fi+dopt:11", "fi+dopt:13", "fi+2opt+dopt:11")
# This runs in either version, so it uses the public API alone. It evaluates a line, and prints the result.
_TIMER = """
import functools, sys, time
import numpy as np
import tsp_bench

load = functools.cache(tsp_bench.load)
batch = np.random.default_rng(0).random((64, 50, 2))

def nearest(instance, start, rng):
    matrix = instance.matrix()
    rest = set(range(instance.n)) - {start}
    tour = [start]
    while rest:
        tour.append(min(rest, key=lambda city: matrix[tour[-1], city]))
        rest.remove(tour[-1])
    return tour

def scoring():
    began = time.perf_counter()
    runs = tsp_bench.run(nearest, batch, runs=1, bound=False, jobs=1)
    return (time.perf_counter() - began) / runs.seconds.sum()

for line in sys.stdin:
    print(eval(line), flush=True)
"""


class _Version:
    """A Python that has one version of the package loaded, and times what it is told to."""

    def __init__(self, root: Path) -> None:
        self.root = root
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(
            [sys.executable, "-c", _TIMER], stdin=pipe, stdout=pipe, text=True, cwd=root
        )

    def seconds(self, expression: str) -> float:
        print(expression, file=self.process.stdin, flush=True)
        return float(self.process.stdout.readline())


def _best_in_turns(versions: list[_Version], expression: str, rounds: int) -> np.ndarray:
    return np.min([[each.seconds(expression) for each in versions] for _ in range(rounds)], axis=0)


def _from_a_clone(commit: str) -> float:
    """Return the seconds until `make reproduce` has printed both tables, with no kernels in the cache."""
    with tempfile.TemporaryDirectory() as folder:
        _check_out(commit, folder)
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PIP_COMP")}
        environment["XDG_CACHE_HOME"] = f"{folder}/cache"
        began = time.perf_counter()
        with subprocess.Popen(
            ["make", "reproduce"], cwd=folder, env=environment, stdout=subprocess.PIPE, encoding="utf-8"
        ) as make:
            times = [time.perf_counter() - began for line in make.stdout if line.startswith("Table 2")]
        return times[0]


def _check_out(commit: str, folder: str) -> None:
    archive = subprocess.check_output(["git", "archive", commit], cwd=_ROOT)
    subprocess.run(["tar", "x", "-C", folder], input=archive, check=True)


def _warm(versions: list[_Version]) -> Iterator[Row]:
    times = best_in_turns(
        lambda each: command_cost("run", "--table", "1,2", root=each.root).seconds, versions, 8
    )
    yield ratio_row("both tables, with warm kernels", *times, "≤ 0.85×")
    totals = sum(
        _best_in_turns(versions, f"tsp_bench.solve(load({name!r}), {spec!r}, start={start}).seconds", 7)
        for name in suite_members("paper")
        for spec in _TABLES
        for start in (0, 17, 34)
    )
    yield ratio_row("both tables' t_sum, of three runs", *totals, "≤ 0.91×")
    now, before = np.median([[each.seconds("scoring()") for each in versions] for _ in range(50)], axis=0)
    yield "a repeated `run` on 64 small instances / its runs", f"{now:.2f}×", f"{before:.2f}×", "", "now ≤ 2×"


def measure() -> Iterator[Row]:
    before = os.environ.get("BEFORE", _LAST_RELEASE)
    yield ratio_row(
        "from a clone to the tables", *best_in_turns(_from_a_clone, ("HEAD", before), 1), "≤ 0.7×"
    )
    with tempfile.TemporaryDirectory() as folder:
        _check_out(before, folder)
        for root in (_ROOT, Path(folder)):
            subprocess.run([sys.executable, "-m", "compileall", "-q", root / "tsp_bench"], check=True)
        versions = [_Version(_ROOT), _Version(Path(folder))]
        try:
            yield from _warm(versions)
        finally:
            for each in versions:
                each.process.communicate()
