"""The harness, as whole commands"""

import csv
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

from benchmarks.timing import RATIO_HEADERS, Cost, Row, best_in_turns, command_cost, duration, ratio_row

HEADERS = RATIO_HEADERS
_BOTH_TABLES = ("run", "--table", 1, "--table", 2)


def _many_runs(count: int) -> tuple[Cost, float]:
    """The command's cost, and the seconds that the algorithm itself took."""
    with tempfile.TemporaryDirectory() as folder:
        options = ("--instances", "uniform50,clustered80", "--runs", count // 2, "--jobs", 1, "--out", folder)
        cost = command_cost("run", "--algorithms", "fi", *options)
        rows = csv.DictReader((Path(folder) / "runs.csv").read_text().splitlines())
        return cost, sum(float(row["seconds"]) for row in rows)


def _bounding() -> Iterator[Row]:
    command = ("run", "--instances", "500xuniform:100", "--algorithms", "greedy+clk", "--runs", 1)
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, TSPBENCH_CACHE=cache):
        command_cost("run", "--instances", "uniform:100", "--algorithms", "greedy+clk")  # compiles
        first, second, without = (command_cost(*command, *more).seconds for more in ((), (), ("--no-bound",)))
    yield ratio_row("`greedy+clk` on 500 × 100 cities: with the bound / without", first, without, "≤ 2×")
    yield ratio_row("the same, a second time", second, without, "1×")


def measure() -> Iterator[Row]:
    first = min(command_cost(*_BOTH_TABLES, compiling=True) for _ in range(5))
    one, two = best_in_turns(lambda jobs: command_cost(*_BOTH_TABLES, "--jobs", jobs).seconds, (1, 2), 5)
    yield ratio_row("both tables: two jobs / one", two, one, "≤ 0.7×")
    yield ratio_row("both tables: first run, compiling / later", first.seconds, two, "≤ 2×")
    yield "both tables: largest process, first run", f"{first.megabytes:.0f} MB", "", "", "< 500 MB"
    yield "`tspbench compile`", duration(command_cost("compile", compiling=True).seconds), "", "", ""
    for spec in ("fi", "greedy+clk", "eax"):
        cost = command_cost("solve", "uniform:200", "--algorithm", spec, compiling=True)
        yield f"the first `solve` with `{spec}`", duration(cost.seconds), "", "", ""
    yield from _bounding()
    # Short runs on both sides of the long one even out a machine whose speed drifts.
    before, (many, own), after = _many_runs(10_000)[0], _many_runs(100_000), _many_runs(10_000)[0]
    few = Cost((before.seconds + after.seconds) / 2, before.megabytes)
    yield "time added to each of 100,000 runs", duration((many.seconds - own) / 100_000), "", "", "< 1 ms"
    yield ratio_row("time: 100,000 runs / 10,000", many.seconds, few.seconds, "≤ 10×")
    yield ratio_row(
        "memory: 100,000 runs / 10,000", many.megabytes, few.megabytes, "≤ 10×", "{:.0f} MB".format
    )
