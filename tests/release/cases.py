"""The runs whose tours are pinned.

`python -m tests.release.cases` pins the tours of new stages, and of those whose revision has risen.
"""

import csv
import hashlib
from pathlib import Path

import numpy as np

from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.algorithms.running.execution import run_stages
from tsp_bench.algorithms.spec.resolve import parse_spec
from tsp_bench.errors import TspBenchError
from tsp_bench.instance import Instance
from tsp_bench.instances.generators import generate
from tsp_bench.metrics import DISTANCES, SPHERICAL

PINS = Path(__file__).with_name("tours.csv")
METRICS = (*DISTANCES, "EUCLIDEAN in space", "EXPLICIT")
TUNED = (
    *("fi", "2xfi", "dfi:7", "dfi:11", "dfi:18", "nn", "greedy", "random-insertion"),
    *(
        "nn+2opt",
        "fi+2opt",
        "nn+dopt:11",
        "nn+dopt:22",
        "nn+oropt",
        "greedy+lk",
        "greedy+clk",
        "nn+2xclk:30",
        "nearest-insertion",
        "cheapest-insertion",
        "savings",
        "eax:6",
        "exact",
        "nn+regions:2",
        "nn+regions-eax:1",
    ),
    *("random", "space-filling", "double-tree", "christofides", "som(epochs=20)", "nn+3opt", "2x(nn+2opt)"),
    *("nn+sa(sweeps=100)", "nn+tabu(iterations=500)", "nn+gls(iterations=300)", "aco(ants=3,iterations=5)"),
    *("fi(first=5)", "fi(first='farthest-pair')", "nn+dopt(p=7,step=1)", "nn+2opt(rule='first')"),
)
RUNS = (
    *((spec, "tuned") for spec in TUNED),
    *((spec, "plain") for spec in ("dfi:7", "nn+2opt+dopt:7")),
    ("dfi:7", "as-published"),
)


def _instances(metric):
    """Scattered cities, few and many, and a coarse grid full of ties and duplicates."""
    for n, cells in ((9, 10**6), (51, 10**6), (330, 10**6), (140, 16)):
        unit = np.hstack([generate(f"uniform:{n}:{seed}").data for seed in (1, 2)]) / 10**6
        unit = np.floor(unit * cells) / cells
        if metric == "EXPLICIT":
            half = np.floor(np.abs(unit[:, :1] - unit[:, 1]) * 500)
            yield Instance("pinned", metric, weights=(half + half.T) * (1 - np.eye(n)))
        else:
            axes = 3 if metric.endswith(("3D", "space")) else 2
            yield Instance(
                "pinned", metric.split()[0], (unit[:, :axes] - 0.5) * (160 if metric in SPHERICAL else 900)
            )


def digest(spec, kernels, metric):
    tours, steps = hashlib.sha256(), parse_spec(spec).load()
    for seed, instance in enumerate(_instances(metric)):
        if spec == "exact" and instance.n > 100:  # too slow to pin
            continue
        try:
            tour = run_stages(steps, RunContext(instance, instance.n // 3, seed, kernels))[0]
        except TspBenchError:
            return "refused"
        tours.update(tour.astype("<i4").tobytes())
    return tours.hexdigest()[:8]


def revisions_of(spec):
    return "+".join(str(stage.builtin.revision) for stage in parse_spec(spec).stages)


def pinned():
    rows = csv.DictReader(PINS.read_text().splitlines())
    return {(row.pop("spec"), row.pop("kernels"), row.pop("revisions")): row for row in rows}


if __name__ == "__main__":
    known = pinned()
    rows = [["spec", "kernels", "revisions", *METRICS]]
    for spec, kernels in RUNS:
        key = spec, kernels, revisions_of(spec)
        digests = known[key].values() if key in known else [digest(spec, kernels, each) for each in METRICS]
        rows.append([*key, *digests])
    with PINS.open("w") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)
