"""Large and awkward instances"""

import gzip
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import RATIO_HEADERS, Row, best_time, command_cost, duration, ratio_row, run_time
from tsp_bench import load
from tsp_bench.formats.writing import csv_table_text, tsplib_text
from tsp_bench.instances.suites import suite_members
from tsp_bench.references.bound import MOST_CITIES, lower_bound

HEADERS = RATIO_HEADERS


def _solving() -> Iterator[Row]:
    uniform = load("uniform:100000")
    base = run_time(uniform, "dfi:11")
    yield ratio_row(
        "`dfi:11`: 1,000,000 cities / 100,000", run_time(load("uniform:1000000"), "dfi:11"), base, "≤ 20×"
    )
    picks = np.random.default_rng(0).integers(0, 100, uniform.n)
    for name, points in {
        "clustered": load("clustered:100000").data,
        "collinear": uniform.data[:, :1] * (3, 1),
        "on 100 points": uniform.data[picks],
        "on one point": uniform.data * 0,
    }.items():
        seconds = run_time(load(points, metric="EUC_2D"), "dfi:11")
        yield ratio_row(f"`dfi:11`, 100,000 cities: {name} / uniform", seconds, base, "≤ 5×")
    for name, target in (("pla85900", "< 500 MB"), ("uniform:1000000", "< 1 GB")):
        cost = command_cost("solve", name, "--algorithm", "dfi:11", compiling=True)
        yield f"`solve {name}` with `dfi:11`, compiling", f"{cost.megabytes:.0f} MB", "", "", target


def _off_the_plane() -> Iterator[Row]:
    unit = np.random.default_rng(0).random((100_000, 3))
    places = np.column_stack([np.degrees(np.arcsin(2 * unit[:, 0] - 1)), 360 * unit[:, 1] - 180])
    flat, solid = 1e6 * unit[:, :2], 1e6 * unit
    cases = {"GREAT_CIRCLE": places, "GEOM": places, "EUC_3D": solid, "MAN_2D": flat, "MAX_2D": flat}
    for spec in ("dfi:11", "nn", "nn+2opt"):
        base = run_time(load(flat, metric="EUC_2D"), spec, repeats=2)
        for metric, points in cases.items():
            many, few = (
                run_time(load(each, metric=metric), spec, repeats=2) for each in (points, points[:10_000])
            )
            what = f"`{spec}`, 100,000 cities: {metric} / EUC_2D ({many / few:.0f}× the time of 10,000)"
            yield ratio_row(what, many, base, "≤ 10× (≤ 20×)")


def _reading(folder: Path) -> Iterator[Row]:
    million = load("uniform:1000000")
    table, problem = folder / "million.csv", folder / "million.tsp"
    table.write_text(csv_table_text(million, np.arange(million.n)))
    problem.write_text(tsplib_text(million))
    layout = {"sep": " ", "skiprows": 5, "nrows": million.n, "header": None}
    for path, options in ((table, {}), (problem, layout)):
        ours, theirs = (
            best_time(lambda path=path: load(path)),
            best_time(lambda path=path, options=options: pd.read_csv(path, **options)),
        )
        yield ratio_row(f"reading {path.name}: ours / pandas", ours, theirs, "≤ 3×")
    for name, content in {
        "a 10 GB gzip bomb": gzip.compress(bytes(2**24)) * 600,
        "DIMENSION: 99999999999": b"DIMENSION: 99999999999\nEDGE_WEIGHT_TYPE: EUC_2D\n",
    }.items():
        problem.write_bytes(content)
        cost = command_cost("solve", problem, exit_code=2)
        yield f"refusing {name}", f"{duration(cost.seconds)}, {cost.megabytes:.0f} MB", "", "", "< 2 s"


def _bounding() -> Iterator[Row]:
    gaps = [
        -instance.reference.error(lower_bound(instance).length)
        for instance in map(load, suite_members("paper"))
    ]
    yield "lower bound: mean gap on the paper's suite", f"{np.mean(gaps):.2f}%", "", "", "≤ 1.5%"
    seconds = best_time(lambda: lower_bound(load(f"uniform:{MOST_CITIES}")), 1)
    yield f"lower bound at its limit of {MOST_CITIES:,} cities", duration(seconds), "", "", "about 60 s"


def measure() -> Iterator[Row]:
    yield from _solving()
    yield from _off_the_plane()
    with tempfile.TemporaryDirectory() as folder:
        yield from _reading(Path(folder))
    yield from _bounding()
