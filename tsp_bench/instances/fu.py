"""The test sets of Fu, Qiu and Zha (2021): 128 instances each of 200 and of 500 cities in the unit square.

The tours in their files are not optimal, so only the cities are read. `instances/make_fu.py` makes the
reference lengths.
"""

import numpy as np

from tsp_bench.instances.fetch import Fetcher
from tsp_bench.metrics import Floats

FU_COUNT = 128
FU_SIZES = {"fu200": 200, "fu500": 500}
_SHA256 = {
    200: "62c8ca9974798768df647d9f0b4e88004e9fd74a0d867fa5e0afe115cafe722f",
    500: "00e042cbf0de023afbbb5d794e65f2e1696987b61057d6e118cd92877f652c53",
}


def fu_points(n: int) -> Floats:
    """Return the coordinates of the set with n cities, downloading it if need be."""
    lines = Fetcher().get(f"tsp{n}_test_concorde.txt", _SHA256[n], "fu").splitlines()
    return np.array([line.split()[: 2 * n] for line in lines if line.strip()], float).reshape(FU_COUNT, n, 2)
