import os
import subprocess
import sys

from tsp_bench.kernels.support import jit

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


def test_each_kind_of_cpu_has_its_own_cache(monkeypatch):
    ours = jit._cache_folder()
    monkeypatch.setattr(jit.numba.config, "CPU_FEATURES", "+sse2")
    other = jit._cache_folder.__wrapped__()
    other.rmdir()
    assert other != ours and other.parent == ours.parent
