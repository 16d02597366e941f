"""Proves the optima of the three Kool sets, and writes kool.npz: `python instances/make_kool.py`."""

import multiprocessing
from pathlib import Path

import numpy as np

from tsp_bench.instance import Instance, Reference
from tsp_bench.instances.batches import KOOL_SIZES, kool_points
from tsp_bench.metrics import Floats
from tsp_bench.references.proof import try_to_prove


def prove(points: Floats) -> Reference:
    return try_to_prove(Instance("kool", "EUCLIDEAN", points.copy()))


def main() -> None:
    arrays = {}
    for name, n in KOOL_SIZES.items():
        prove(kool_points(n)[0])  # compiles before the workers start
        with multiprocessing.Pool() as pool:
            found = pool.map(prove, kool_points(n), chunksize=20)
        arrays[name] = np.array([reference.length for reference in found])
        arrays[f"{name}_unproven"] = np.flatnonzero([reference.kind != "optimum" for reference in found])
        print(
            f"{name}: mean {arrays[name].mean():.6f}, {len(arrays[f'{name}_unproven'])} unproven", flush=True
        )
    np.savez_compressed(Path(__file__).with_name("kool.npz"), **arrays)


if __name__ == "__main__":
    main()
