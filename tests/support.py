import contextlib
import csv
import itertools
import json
import os
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil

from tsp_bench import load
from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.algorithms.running.execution import run_stages
from tsp_bench.algorithms.spec.resolve import parse_spec
from tsp_bench.metrics import DISTANCES, SPHERICAL, axes_of

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
SHARED = ROOT.parent / "shared"
TSPBENCH = [sys.executable, "-m", "tsp_bench"]
PLANAR = ("EUC_2D", "CEIL_2D", "ATT", "EUCLIDEAN")
METRICS = (*DISTANCES, "EXPLICIT")
SHAPES = ("uniform", "grid", "tiny", "duplicates", "collinear", "clustered", "huge", "outlier")


def from_array(array, metric=None):
    return load(array, metric=metric)


def points(shape, n, seed):
    """Shapes that are rich in ties, rounding and overflow."""
    rng = np.random.default_rng(seed)
    uniform = rng.random((n, 2))
    return {
        "uniform": uniform * 1000,
        "grid": np.floor(uniform * (1.3 * n**0.5 + 1)) * 25.4,
        "tiny": uniform * 4,
        "duplicates": np.floor(uniform * 3) * 7,
        "collinear": np.floor(uniform[:, :1] * 3 * n) * [3, 1],
        "clustered": uniform * 50 + rng.integers(0, 3, (n, 2)) * 10_000,
        "huge": uniform * 2e12 - 1e12,
        "outlier": np.vstack([[[1e13, -1e13]], uniform[1:] * 100]),
    }[shape]


def planar(shape, n, seed, metric="EUC_2D"):
    return from_array(points(shape, n, seed), metric)


def with_metric(metric, n, seed=0):
    rng = np.random.default_rng(seed)
    if metric == "EXPLICIT":
        half = rng.integers(0, 100, (n, n))
        return from_array(half + half.T, metric)
    return from_array(
        (rng.random((n, axes_of(metric)[-1])) - 0.5) * (160 if metric in SPHERICAL else 2000), metric
    )


def tour_of(instance, spec, start=0, kernels="tuned", seed=0):
    return run_stages(parse_spec(spec).load(), RunContext(instance, start, seed, kernels))[0]


def tsp_text(rows, metric="EUC_2D"):
    nodes = "".join(f"{city} {' '.join(map(str, row))}\n" for city, row in enumerate(rows, start=1))
    head = f"NAME : t\nTYPE : TSP\nDIMENSION : {len(rows)}\nEDGE_WEIGHT_TYPE : {metric}\n"
    return f"{head}NODE_COORD_SECTION\n{nodes}EOF\n"


def read_runs(folder):
    return list(csv.DictReader((Path(folder) / "runs.csv").read_text(encoding="utf-8").splitlines()))


def lengths_of(folder):
    return [(row["instance"], row["algorithm"], row["run"], row["length"]) for row in read_runs(folder)]


def execute(folder, statement):
    with contextlib.closing(sqlite3.connect(Path(folder) / "results.sqlite", isolation_level=None)) as store:
        return store.execute(statement).fetchall()


def stored_runs(folder):
    if (Path(folder) / "results.sqlite").exists():
        with contextlib.suppress(sqlite3.Error):
            return execute(folder, "SELECT count(*) FROM runs")[0][0]
    return 0


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def optimum_by_brute_force(instance):
    tours = np.array([(0, *rest) for rest in itertools.permutations(range(1, instance.n))])
    return instance.length(tours[instance.distance(tours, np.roll(tours, 1, axis=1)).sum(axis=1).argmin()])


def words_of(text):
    """Undo the wrapping of lines, so that a sentence can be found."""
    return " ".join(text.split())


def python(*arguments, **environment):
    """Run a new Python, and return what it printed and what it warned."""
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        env=os.environ | environment,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done


def restore_folders(**dumps):
    """Make a run folder of each name, with the store that this file of SQL holds."""
    for folder, dump in dumps.items():
        Path(folder).mkdir()
        with contextlib.closing(sqlite3.connect(f"{folder}/results.sqlite")) as store:
            store.executescript(Path(dump).read_text(encoding="utf-8"))


def released_cells():
    """Return the cells of the tables.json that a release wrote, without what it did not know.

    It named no kind of reference for "all", and took runs that nobody had asked for as missing.
    """
    cells = json.loads(Path("tables.json").read_text())["cells"]
    for cell in cells:
        unknown = ["reference_kind"] if cell["instance"] == "all" else []
        if cell["missing"]:
            unknown += ["missing", "partial", "late_runs", "unfinished_runs"]
        for key in unknown:
            cell.pop(key, None)
    return cells
