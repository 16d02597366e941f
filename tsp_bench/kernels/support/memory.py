"""Arrays for vector loads, and copying between them."""

import ctypes
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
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
    """Return an array that starts on a cache line, since a load across two lines costs double."""
    itemsize = np.dtype(dtype).itemsize
    spacious = np.empty(count + _CACHE_LINE // itemsize, dtype)
    first = -ctypes.addressof(ctypes.c_char.from_buffer(spacious.data)) % _CACHE_LINE // itemsize
    array = spacious[first : first + count]
    if fill is not None:
        array.fill(fill)
    return array


@intrinsic
def copy(typing: Any, source: Any, target: Any) -> Any:
    """Copy values to the start of a contiguous array of the same type.

    LLVM would vectorise a loop anew at each use, which takes longer to compile.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        old, new = (context.make_array(source)(context, builder, each) for each in arguments)
        if context.enable_boundscheck:
            cgutils.do_boundscheck(context, builder, old.nitems, builder.add(new.nitems, new.nitems.type(1)))
        cgutils.raw_memmove(builder, new.data, old.data, old.nitems, old.itemsize)

    return (types.none(source, target), emit) if source == target and source.layout == "C" else None


@inline
def fill(array: Array, value: float) -> None:
    """Do `array[:] = value`, which would take ten times as long to compile."""
    for at in range(len(array)):
        array[at] = value


@inline
def sum_in_order(values: Array) -> float:
    """Add up from the front, so that the rounding does not depend on numba's version."""
    total = 0.0
    for value in values:
        total += value
    return total
