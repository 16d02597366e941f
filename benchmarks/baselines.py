"""The classical baselines, and the simple methods beside our better ones"""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import numpy as np

import tsp_bench
from benchmarks.timing import RATIO_HEADERS, Row, best_in_turns, best_time, duration, ratio_row, run_time
from tsp_bench.formats.writing import tsplib_text

HEADERS = RATIO_HEADERS
_ANT_INSTANCES = ("d493", "rat783", "pcb1173", "pr2392")
_ANT_SECONDS = 10
_REEVO_OPTIMUM = 10.711946  # the mean over its 64 test instances of 200 cities


def _acotsp(name: str) -> tuple[float, float]:
    """Run Stützle's program once, with its MAX–MIN settings.

    Return its error and its iterations in a second.
    """
    instance = tsp_bench.load(name)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "i.tsp").write_text(tsplib_text(instance))
        command = [
            "acotsp",
            "-i",
            "i.tsp",
            "-r",
            "1",
            "-t",
            str(_ANT_SECONDS),
            "-s",
            "1",
            "-x",
            "-e",
            "0.2",
            "-l",
            "3",
        ]
        subprocess.check_output(command, cwd=folder)
        report = next(Path(folder).glob("best.*")).read_text()
    length, iterations, seconds = (
        float(re.findall(rf"{key} +([\d.]+)", report)[0]) for key in ("Best:", "Iterations:", "\t Time")
    )
    return instance.reference.error(length), iterations / seconds


def _ants() -> Iterator[Row]:
    if not shutil.which("acotsp"):
        return
    for name in _ANT_INSTANCES:
        error, pace = _acotsp(name)
        ours = tsp_bench.run("aco", name, runs=3, seconds=_ANT_SECONDS, jobs=1).error.mean()
        yield (
            f"error on {name} in {_ANT_SECONDS} s: `aco` / ACOTSP",
            f"{ours:.2f}%",
            f"{error:.2f}%",
            "",
            "lower",
        )
        our_pace = 300 / run_time(tsp_bench.load(name), "aco(iterations=300)", repeats=1)
        yield ratio_row(
            f"iterations a second on {name}: `aco` / ACOTSP", our_pace, pace, "≥ 2×", "{:.0f}".format
        )


def _guided_search() -> Row:
    generator = np.random.RandomState(4)
    *_, batch = (generator.rand(64, n, 2) for n in (20, 50, 100, 200))
    runs = tsp_bench.run("nn+gls(iterations=30000)", batch, runs=1, bound=False, jobs=1)
    gap = 100 * (runs.length.mean() / _REEVO_OPTIMUM - 1)
    return (
        "`gls` on ReEvo's 200 cities: gap, and time for each",
        f"{gap:.3f}%",
        duration(runs.seconds.mean()),
        "",
        "≤ 0.1%",
    )


def _repeated_calls() -> Iterator[Row]:
    def nearest(matrix):
        tour = [0]
        for _ in range(len(matrix) - 1):
            matrix[:, tour[-1]] = np.inf
            tour.append(int(matrix[tour[-1]].argmin()))
        return tour

    batch = np.random.default_rng(0).random((64, 50, 2))

    def call(instances):
        return best_time(lambda: tsp_bench.run(nearest, instances, runs=1, bound=False, jobs=1), 20)

    yield "a repeated call of `run`, on one instance", duration(call(batch[:1])), "", "", ""
    yield "the same, on 64 instances of 50 cities", duration(call(batch)), "", "", ""


def measure() -> Iterator[Row]:
    small, large = (tsp_bench.load(f"uniform:{n}") for n in (10_000, 100_000))
    for spec in ("space-filling", "double-tree", "greedy+3opt", "greedy+sa(sweeps=100)"):
        yield ratio_row(
            f"`{spec}`: 100,000 cities / 10,000", run_time(large, spec), run_time(small, spec), "≤ 15×"
        )
    e10k = tsp_bench.load("E10k.0")
    times = best_in_turns(lambda spec: run_time(e10k, spec), ("greedy+oropt", "greedy+lk"), 3)
    yield ratio_row("E10k.0: `greedy+oropt` / `greedy+lk`", *times, "≤ 1×")
    kool = [tsp_bench.load(f"kool100#{number}") for number in range(1, 51)]
    times = best_in_turns(lambda spec: fmean(run_time(each, spec) for each in kool), ("nn", "fi"), 3)
    yield ratio_row("`kool100`: `nn` / `fi`", *times, "≤ 1×")
    yield _guided_search()
    yield from _repeated_calls()
    yield from _ants()
