"""The classical baselines, and the simple methods beside our better ones"""

import functools
import importlib.util
import re
import shutil
import subprocess
import tempfile
import tracemalloc
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import numpy as np

import tsp_bench
from benchmarks.timing import RATIO_HEADERS, Row, best_in_turns, best_time, ratio_row, run_time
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
        command = f"acotsp -i i.tsp -r 1 -t {_ANT_SECONDS} -s 1 -x -e 0.2 -l 3".split()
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


def _guided_search() -> Iterator[Row]:
    """Time our search; and ReEvo's too, if its gls.py is on the import path."""
    generator = np.random.RandomState(4)
    *_, batch = (generator.rand(64, n, 2) for n in (20, 50, 100, 200))
    runs = tsp_bench.run("nn+gls(iterations=30000)", batch, runs=1, bound=False, jobs=1)
    gap = 100 * (runs.length.mean() / _REEVO_OPTIMUM - 1)
    yield "`gls` on ReEvo's 200 cities: gap", f"{gap:.3f}%", "", "", "≤ 0.1%"
    if importlib.util.find_spec("gls"):
        search = importlib.import_module("gls").guided_local_search
        matrices = [tsp_bench.load(points).matrix() + 1e-5 * np.eye(200) for points in batch]
        search(matrices[0], matrices[0], 30, 1)  # compiles
        theirs = best_time(lambda: [search(each, each, 30, 800) for each in matrices], 1) / len(batch)
        yield ratio_row("its time for each: `gls` / ReEvo's", runs.seconds.mean(), theirs, "≤ 0.1×")


def _allocated(instance: tsp_bench.Instance, spec: str) -> int:
    """Return the peak of what a run allocates. Kernels allocate nothing, so Python sees all of it."""
    tracemalloc.start()
    run_time(instance, spec, repeats=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _ring(n: int) -> tsp_bench.Instance:
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, n)
    return tsp_bench.load(np.column_stack((np.cos(angles), np.sin(angles))))


def _sphere(n: int) -> tsp_bench.Instance:
    heights, turns = np.random.default_rng(0).uniform(-1, 1, (2, n))
    return tsp_bench.load(
        np.column_stack((np.degrees(np.arcsin(heights)), 180 * turns)), metric="GREAT_CIRCLE"
    )


def _growth() -> Iterator[Row]:
    shapes = {"a square": lambda n: tsp_bench.load(f"uniform:{n}"), "a ring": _ring, "a sphere": _sphere}
    for spec, shape in (
        ("christofides", "a square"),
        ("aco(iterations=3)", "a square"),
        ("fi(first='farthest-pair')", "a ring"),
        ("fi(first='farthest-pair')", "a sphere"),
    ):
        instances = [shapes[shape](n) for n in (40_000, 4_000)]
        times = best_in_turns(functools.partial(run_time, spec=spec, repeats=1), instances, 3)
        yield ratio_row(f"`{spec}` on {shape}: 40,000 cities / 4,000", *times, "≤ 15×")


def measure() -> Iterator[Row]:
    yield from _growth()
    small, large = (tsp_bench.load(f"uniform:{n}") for n in (10_000, 100_000))
    for spec in ("space-filling", "double-tree", "greedy+3opt", "greedy+sa(sweeps=100)"):
        times = best_in_turns(functools.partial(run_time, spec=spec), (large, small), 3)
        yield ratio_row(f"`{spec}`: 100,000 cities / 10,000", *times, "≤ 15×")
        peaks = (_allocated(each, spec) / 1e6 for each in (large, small))
        yield ratio_row("its memory, likewise", *peaks, "≤ 15×", "{:.1f} MB".format)
    e10k = tsp_bench.load("E10k.0")
    times = best_in_turns(lambda spec: run_time(e10k, spec), ("greedy+oropt", "greedy+lk"), 3)
    yield ratio_row("E10k.0: `greedy+oropt` / `greedy+lk`", *times, "≤ 1×")
    kool = [tsp_bench.load(f"kool100#{number}") for number in range(1, 51)]
    times = best_in_turns(lambda spec: fmean(run_time(each, spec) for each in kool), ("nn", "fi"), 3)
    yield ratio_row("`kool100`: `nn` / `fi`", *times, "≤ 1×")
    yield from _guided_search()
    yield from _ants()
