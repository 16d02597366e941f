import collections

import numba
import numpy as np
import pytest

import tsp_bench
from tests.support import python

WITH_A_NEW_NUMBA = """
import sys
import numba
numba.__version__ = "99.0.0"
import tsp_bench
"""
DRAWS = """
import random, numpy as np

@numba.njit
def draws():
    return random.random(), np.random.random()

def solve(n):
    print(draws())
    return range(n)

tsp_bench.solve("uniform50", solve, seed=3)
"""


def test_an_untested_numba_gives_the_same_tour_by_its_public_interface(tmp_path):
    code = """
print(tsp_bench.solve("uniform50", "random+dopt:7").tour.tolist())
print([name for name in sys.modules if name.startswith("tsp_bench.kernels.support.private")])
"""
    printed = python("-c", WITH_A_NEW_NUMBA + code, NUMBA_CACHE_DIR=str(tmp_path)).stdout
    assert printed == f"{tsp_bench.solve('uniform50', 'random+dopt:7').tour.tolist()}\n[]\n"


def test_an_untested_numba_compiles_once(tmp_path):
    command = ["solve", "uniform50", "--algorithm", "random"]
    code = f"{WITH_A_NEW_NUMBA}from tsp_bench.cli import main; main({command})"
    notices = [python("-c", code, NUMBA_CACHE_DIR=str(tmp_path)).stderr for _ in range(2)]
    assert ["Compiling" in each for each in notices] == [True, False]


def test_an_untested_numba_is_seeded_alike():
    tested, untested = (
        python("-c", start + DRAWS).stderr for start in ("import numba, tsp_bench", WITH_A_NEW_NUMBA)
    )
    assert tested == untested


def test_disabling_the_compiler_is_explained():
    with pytest.raises(AssertionError, match=r"^Error: NUMBA_DISABLE_JIT is set"):
        python("-m", "tsp_bench", "solve", "uniform50", NUMBA_DISABLE_JIT="1")


def test_a_users_own_numba_function_still_takes_named_tuples():
    Point = collections.namedtuple("Point", "x weights")

    @numba.njit
    def weighted(point):
        return point.x * point.weights[-1]

    @numba.njit
    def twice(point):
        return 2 * weighted(point)

    assert twice(Point(3, np.array([1.0, 7.0]))) == 42
