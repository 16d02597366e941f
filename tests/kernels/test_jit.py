import os
import subprocess
import sys

import pytest

from tests.support import python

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


@pytest.mark.parametrize("names", ["LIBRARY_NAMES", "GENERATOR_NAMES"])
def test_kernels_compile_as_usual_with_a_numba_that_lacks_a_private_name(tmp_path, names):
    code = f"""
from tsp_bench.kernels.support import passes
passes.{names} += ("_renamed",)
passes._Library._optimize_functions = None
from tsp_bench.kernels.support import random
print(random.shuffle(random.new_state(1), random.np.arange(9)))
"""
    assert python("-c", code, NUMBA_CACHE_DIR=str(tmp_path)).stdout == "None\n"


def test_disabling_the_compiler_is_explained():
    with pytest.raises(AssertionError, match=r"^Error: NUMBA_DISABLE_JIT is set"):
        python("-m", "tsp_bench", "solve", "uniform50", NUMBA_DISABLE_JIT="1")
