"""Arrays for vector loads."""

import numpy as np
from numpy.typing import DTypeLike

from tsp_bench.kernels.jit import Array

_CACHE_LINE = 64


def aligned(count: int, dtype: DTypeLike = np.float64, fill: float | None = 0) -> Array:
    """An array that starts on a cache line, since a load across two lines costs double."""
    itemsize = np.dtype(dtype).itemsize
    spacious = np.empty(count + _CACHE_LINE // itemsize, dtype)
    first = -spacious.ctypes.data % _CACHE_LINE // itemsize
    array = spacious[first : first + count]
    if fill is not None:
        array.fill(fill)
    return array
