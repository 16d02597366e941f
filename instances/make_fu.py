"""Finds the reference lengths of the two Fu sets, and writes fu.npz: `python instances/make_fu.py`.

Each is the length of an `eax` tour. None is proven, so all are marked as best known.
"""

import multiprocessing
from pathlib import Path

import numpy as np

import tsp_bench
from tsp_bench.instances.fu import FU_COUNT, FU_SIZES, fu_points
from tsp_bench.metrics import Floats


def shortest_length(points: Floats) -> float:
    return tsp_bench.solve(points, "2xeax").length


def main() -> None:
    arrays = {}
    for name, n in FU_SIZES.items():
        points = fu_points(n)
        shortest_length(points[0])  # compiles before the workers start
        with multiprocessing.Pool() as pool:
            arrays[name] = np.array(pool.map(shortest_length, points))
        arrays[f"{name}_unproven"] = np.arange(FU_COUNT)
        print(f"{name}: mean {arrays[name].mean():.6f}", flush=True)
    np.savez_compressed(Path(__file__).with_name("fu.npz"), **arrays)


if __name__ == "__main__":
    main()
