"""Arrays for vector loads, and copying between them."""

import numpy as np
from numpy.typing import DTypeLike

from tsp_bench.kernels.support.jit import Array, inline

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


@inline
def copy(source: Array, target: Array) -> None:
    for at in range(len(source)):
        target[at] = source[at]
