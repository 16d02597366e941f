"""Writes the built-in suite and proves its optima: `python instances/make_builtin.py`.

Drill boards are optimal by construction. The others are solved as integer programmes by HiGHS.
"""

from pathlib import Path

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, vstack
from scipy.sparse.csgraph import connected_components, depth_first_order

from tsp_bench.formats.tsplib.problem import tsplib_text
from tsp_bench.formats.writing import tsplib_tour_text
from tsp_bench.instance import Instance
from tsp_bench.library.generators import generate
from tsp_bench.metrics import Floats, Ints

GENERATED = [
    *("uniform:50", "clustered:80", "uniform:120", "clustered:160", "uniform:200", "clustered:240"),
    *("drill:400", "drill:1000", "drill:2000", "drill:4000"),
]


def optimal_tour(matrix: Floats) -> Ints:
    """Give each city two edges, and forbid the subtours that turn up until one cycle is left."""
    n = len(matrix)
    a, b = np.triu_indices(n, 1)
    edges = np.arange(len(a))
    degrees = coo_array((np.ones(2 * len(a)), (np.r_[a, b], np.r_[edges, edges])))
    constraints = [LinearConstraint(degrees, 2, 2)]
    while True:
        result = milp(
            matrix[a, b],
            constraints=constraints,
            integrality=np.ones(len(a)),
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0},
        )
        if result.status != 0:
            raise RuntimeError(f"HiGHS found no proof: {result.message}")
        used = result.x > 0.5
        graph = coo_array((np.ones(n), (a[used], b[used])), shape=(n, n)).tocsr()
        count, cycle_of = connected_components(graph, directed=False)
        if count == 1:
            return depth_first_order(graph, 0, directed=False, return_predecessors=False)
        inside = [coo_array([(cycle_of[a] == cycle) & (cycle_of[b] == cycle)]) for cycle in range(count)]
        constraints.append(LinearConstraint(vstack(inside).astype(float), 0, np.bincount(cycle_of) - 1))


def main() -> None:
    folder = Path(__file__).parent
    rows = ["name,dimension,metric,optimum,fingerprint,generator"]
    for generator in GENERATED:
        generated = generate(generator)
        instance = Instance(generator.replace(":", ""), generated.metric, generated.coordinates)
        tour = generated.reference.tour if generated.reference else optimal_tour(instance.matrix())
        stem = folder / "builtin" / instance.name
        stem.with_suffix(".tsp").write_text(tsplib_text(instance, f"tspbench generate {generator}"))
        stem.with_suffix(".opt.tour").write_text(tsplib_tour_text(instance, tour))
        fields = (instance.name, instance.n, instance.metric, instance.length(tour), instance.fingerprint)
        rows.append(",".join(map(str, (*fields, generator))))
        print(rows[-1], flush=True)
    (folder / "builtin.csv").write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    main()
