"""Arrays for vector loads, and copying between them."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import DTypeLike

from tsp_bench.kernels.support.jit import Array, inline

_CACHE_LINE = 64
Scratch = TypeVar("Scratch")


def per_thread(make: Callable[[], Scratch]) -> Callable[[], Scratch]:
    """Make it once for each thread."""
    local = threading.local()

    def own() -> Scratch:
        if not hasattr(local, "scratch"):
            local.scratch = make()
        return local.scratch

    return own


def aligned(count: int, dtype: DTypeLike = np.float64, fill: float | None = 0) -> Array:
    """An array that starts on a cache line, since a load across two lines costs double."""
    itemsize = np.dtype(dtype).itemsize
    spacious = np.empty(count + _CACHE_LINE // itemsize, dtype)
    first = -ctypes.addressof(ctypes.c_char.from_buffer(spacious.data)) % _CACHE_LINE // itemsize
    array = spacious[first : first + count]
    if fill is not None:
        array.fill(fill)
    return array


@inline
def copy(source: Array, target: Array) -> None:
    for at in range(len(source)):
        target[at] = source[at]
