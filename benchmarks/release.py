"""Today's code beside an earlier commit: $BEFORE, or else the last release"""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.timing import Row, command_cost, duration, ratio_row
from tsp_bench.instances.suites import suite_members

HEADERS = ("task", "now", "before", "now / before", "target")
_ROOT = Path(__file__).parent.parent
_LAST_RELEASE = "b397a94"
_TABLES = ("fi", "2xfi", "dfi:7", "dfi:11", "fi+2opt", "fi+dopt:11", "fi+dopt:13", "fi+2opt+dopt:11")
# This runs in either version, so it uses the public API alone. It evaluates a line, and prints the result.
_TIMER = """
import functools, sys, time
import numpy as np
import tsp_bench

load = functools.cache(tsp_bench.load)
batch = np.random.default_rng(0).random((64, 50, 2))

@functools.cache
def large(metric):
    points = np.random.default_rng(0).random((100_000, 3 if "3D" in metric else 2))
    return tsp_bench.load(points * (60 if metric[0] == "G" else 1e6), metric=metric)

def nearest(instance, start, rng):
    matrix = instance.matrix()
    rest = set(range(instance.n)) - {start}
    tour = [start]
    while rest:
        tour.append(min(rest, key=lambda city: matrix[tour[-1], city]))
        rest.remove(tour[-1])
    return tour

def timed(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began

def scoring(count):
    return timed(lambda: tsp_bench.run(nearest, batch[:count], runs=1, bound=False, jobs=1))

def own_loop():
    instances = [tsp_bench.load(points) for points in batch]
    return timed(lambda: [each.length(nearest(each, 0, None)) for each in instances])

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


def _first_commands(versions: list[_Version], folder: Path) -> Iterator[Row]:
    places = folder / "places.csv"
    degrees = np.random.default_rng(0).random((150, 2)) * 10 + (45, 5)
    np.savetxt(places, degrees, "%.4f", ",", header="lat,lon", comments="")
    commands = {
        "`fi`": ("uniform:200", "--algorithm", "fi"),
        "150 places": (places,),
        "`uniform:200`": ("uniform:200",),
        "`exact`": ("uniform:60", "--algorithm", "exact"),
        "`eax`": ("uniform:200", "--algorithm", "eax"),
        "`uniform:20000`": ("uniform:20000",),
    }
    for what, command in commands.items():
        turns = [
            [command_cost("solve", *command, compiling=True, root=each.root).seconds for each in versions]
            for _ in range(3)
        ]
        yield ratio_row(
            f"the first `solve`: {what}", *map(statistics.median, zip(*turns, strict=True)), "≤ 0.5×"
        )


def _warm(versions: list[_Version]) -> Iterator[Row]:
    totals = sum(
        _best_in_turns(versions, f"tsp_bench.solve(load({name!r}), {spec!r}, start={start}).seconds", 7)
        for name in suite_members("paper")
        for spec in _TABLES
        for start in (0, 17, 34)
    )
    yield ratio_row("both tables' t_sum, of three runs", *totals, "≤ 0.91×")
    for metric in ("GREAT_CIRCLE", "GEOM", "EUC_3D", "MAN_2D", "MAX_2D"):
        times = _best_in_turns(versions, f"tsp_bench.solve(large({metric!r}), 'nn').seconds", 7)
        yield ratio_row(f"`nn` on 100,000 cities: {metric}", *times, "≤ 0.5×")
    yield ratio_row(
        "a repeated `run`, on one instance", *_best_in_turns(versions, "scoring(1)", 50), "≤ 0.33×"
    )
    now, before = _best_in_turns(versions, "scoring(64)", 50)
    yield ratio_row("a repeated `run`, on 64 instances of 50 cities", now, before)
    (own,) = _best_in_turns(versions[:1], "own_loop()", 50)
    yield "the same over the user's own loop", duration(own), "", f"{now / own:.2f}×", "≤ 1.5×"


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(
            ["git", "archive", os.environ.get("BEFORE", _LAST_RELEASE)], cwd=_ROOT
        )
        subprocess.run(["tar", "x", "-C", folder], input=archive, check=True)
        for root in (_ROOT, Path(folder)):
            subprocess.run([sys.executable, "-m", "compileall", "-q", root / "tsp_bench"], check=True)
        versions = [_Version(_ROOT), _Version(Path(folder))]
        try:
            yield from _first_commands(versions, Path(folder))
            yield from _warm(versions)
        finally:
            for each in versions:
                each.process.communicate()
