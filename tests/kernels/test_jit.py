import collections
import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from tests.support import python
from tsp_bench.kernels.support import random

WITHOUT_PRIVATE_OPTIONS = """
from numba.core import options, registry
known = registry.cpu_target.options
for name in ("_nrt", "no_cfunc_wrapper", "no_cpython_wrapper", "forceinline"):
    delattr(next(base for base in known.__mro__ if name in vars(base)), name)
from tsp_bench.kernels.support import jit, random
import numpy as np
items = np.arange(9)
random.shuffle(random.new_state(1), items)
print(jit._INLINED.keys() - {'pipeline_class'}, sorted(items.tolist()) == list(range(9)) != items.tolist())
"""


def test_kernels_compile_with_a_numba_that_lacks_the_private_options(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output(
        [sys.executable, "-c", WITHOUT_PRIVATE_OPTIONS], env=environment, text=True
    )
    assert printed == "{'error_model'} True\n"


@pytest.mark.parametrize(
    "change",
    [
        "_Library._optimize_functions = lambda self: None",
        "_KernelLibrary._optimize_final_module = lambda self: self._renamed",
        "_SubroutineLibrary.get_pointer_to_function = None",
        "_Typing.resolve_function_type = lambda self: None",
        "LeanLowering.lowering_class._address = lambda self: None",
    ],
)
def test_kernels_give_the_same_result_if_numbas_private_parts_have_changed(tmp_path, change):
    code = f"""
from tsp_bench.kernels.support import passes, random
passes.{change}
items = random.np.arange(9)
random.shuffle(random.new_state(1), items)
print(items.tolist(), bool(passes._failures))
"""
    items = random.np.arange(9)
    random.shuffle(random.new_state(1), items)
    assert python("-c", code, NUMBA_CACHE_DIR=str(tmp_path)).stdout == f"{items.tolist()} True\n"


def test_this_numba_works_with_our_passes(tmp_path):
    code = (
        "from tsp_bench.kernels.support import passes, random as r; r.shuffle(r.new_state(1), r.np.arange(9))"
    )
    assert python("-c", f"{code}; print(passes._failures)", NUMBA_CACHE_DIR=str(tmp_path)).stdout == "[]\n"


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
