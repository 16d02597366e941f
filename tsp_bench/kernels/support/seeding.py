"""Seeds the generators that `random` and `numpy.random` use within a user's compiled functions."""

import random
from importlib import import_module

import numba
import numpy as np

from tsp_bench.kernels.support.versions import IS_TESTED


def seed_numbas_generators(seed: int) -> None:
    if IS_TESTED:  # these private names spare each worker a compilation
        helpers = import_module("numba._helperlib")
        for state in (helpers.rnd_get_np_state_ptr(), helpers.rnd_get_py_state_ptr()):
            helpers.rnd_seed(state, seed)
    else:
        _seed_in_compiled_code(seed)


@numba.njit
def _seed_in_compiled_code(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed)
