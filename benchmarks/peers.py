"""Beside other tools, on one thread"""

import contextlib
import importlib.util
import os
import shutil
import statistics
import subprocess
from collections.abc import Iterator

import numpy as np

from benchmarks.timing import Row, best_time, duration, run_time
from tsp_bench import dynapath, load, solve
from tsp_bench.algorithms.programs.scaling import FAST_TSP_LONGEST, whole_matrix

HEADERS = ("task", "peer", "theirs", "ours", "")
_R_SCRIPT = """
library(TSP)
cities <- read.table(file("stdin"))
cat(system.time(solve_TSP(TSP(round(dist(cities))), method = "farthest_insertion", start = 1))[["elapsed"]])
"""


def _speed_row(task: str, peer: str, theirs: float, ours: float) -> Row:
    return (
        task,
        peer,
        duration(theirs),
        duration(ours),
        f"{theirs / ours:,.{0 if theirs > 10 * ours else 1}f}×",
    )


def _has(module: str) -> bool:
    return importlib.util.find_spec(module) is not None


def _farthest_insertion() -> Iterator[Row]:
    instance, done = load("u1817"), None
    if shutil.which("Rscript"):
        cities = "".join(f"{x} {y}\n" for x, y in instance.data)
        done = subprocess.run(["Rscript", "-e", _R_SCRIPT], input=cities, capture_output=True, text=True)
    if done is None or done.returncode:
        yield "FI on u1817", "R's TSP", "not run: install r-cran-tsp", "", ""
    else:
        yield _speed_row("FI on u1817", "R's TSP", float(done.stdout), run_time(instance, "fi"))


def _exact_solvers() -> Iterator[Row]:
    """A tour of n cities is a path of n + 1 that ends where it began."""
    solvers = {}
    if _has("python_tsp"):
        from python_tsp.exact import solve_tsp_dynamic_programming

        solvers["python-tsp"] = (lambda matrix: solve_tsp_dynamic_programming(matrix)[0], (10, 12, 16))
    else:
        yield "exact tour", "python-tsp", "not run: it is not installed", "", ""
    if _has("fast_tsp"):
        import fast_tsp

        solvers["fast-tsp"] = (fast_tsp.solve_tsp_exact, (10, 12, 16, 20))
    for peer, (solver, sizes) in solvers.items():
        for n in sizes:
            instance = load(load("kroE100").data[:n], metric="EUC_2D")
            matrix, closed = instance.matrix(int), np.arange(n + 1) % n
            opened = matrix[np.ix_(closed, closed)]
            if instance.length(solver(matrix)) != instance.length(dynapath(opened)[:-1]):
                raise SystemExit(f"{peer} and dynapath disagree on {n} cities.")
            theirs, ours = (
                best_time(lambda f=solver, m=matrix: f(m)),
                best_time(lambda m=opened: dynapath(m), 20),
            )
            yield _speed_row(f"exact tour of {n} cities", peer, theirs, ours)


def _equal_time(name: str, spec: str, repeats: int) -> Row:
    """The peer runs first; we then get the time that it took, its matrix included."""
    theirs = [solve(name, spec) for _ in range(repeats)]
    seconds = statistics.fmean(solution.seconds for solution in theirs)
    ours = [solve(name, "greedy+clk", seconds=seconds, seed=seed) for seed in range(repeats)]
    errors = (f"{statistics.fmean(solution.error for solution in side):.2f}%" for side in (theirs, ours))
    return f"error on {name} in {seconds:.1f} s", spec.partition(":")[0], *errors, f"mean of {repeats}"


def _heuristics() -> Iterator[Row]:
    if not (_has("fast_tsp") and _has("elkai")):
        yield "error in equal time", "fast-tsp, elkai", "not run: install the solvers extra", "", ""
        return
    for name in ("pr2392", "rl5934"):
        instance = load(name)
        building = best_time(lambda instance=instance: whole_matrix(instance, FAST_TSP_LONGEST))
        yield _equal_time(name, f"fast-tsp:{max(1, round(1000 * (2 - building)))}", 10)
    for name in ("d493", "pcb1173"):
        yield _equal_time(name, "elkai", 1)


def measure() -> Iterator[Row]:
    with contextlib.ExitStack() as restore:
        if hasattr(os, "sched_setaffinity"):
            cores = os.sched_getaffinity(0)
            restore.callback(os.sched_setaffinity, 0, cores)
            os.sched_setaffinity(0, {min(cores)})
        yield from _farthest_insertion()
        yield from _exact_solvers()
        yield from _heuristics()
