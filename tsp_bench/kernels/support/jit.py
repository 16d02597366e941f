"""How kernels are compiled and cached.

Kernels allocate nothing: callers hand them their arrays. That lets numba drop reference counting,
which would otherwise cost more than the work of a small helper.
"""

import contextlib
import zlib
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import overload

from tsp_bench.errors import InputError
from tsp_bench.kernels.support.cache import keep_in_numbas_cache
from tsp_bench.kernels.support.versions import IS_TESTED

if numba.config.DISABLE_JIT:
    raise InputError(
        "NUMBA_DISABLE_JIT is set, but the built-in algorithms and the lower bound exist only as compiled "
        "code. Unset it. To debug a compiled function of your own, call its `.py_func`."
    )

Function = TypeVar("Function", bound=Callable[..., Any])
Array = Any  # a numpy array; numba checks the element types when it compiles

# Numba compiles a function again for each integer type or literal passed to it: `signed` keeps that
# to one. An `unsigned` index saves the test for a negative one.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)


_KERNEL: dict[str, Any] = {"error_model": "numpy"}
_INTERNAL: dict[str, Any] = {"error_model": "numpy"}
if IS_TESTED:
    from tsp_bench.kernels.support.private import passes, shortcuts
    from tsp_bench.kernels.support.private.cache_files import keep_on_disk

    _KERNEL |= passes.FOR_KERNELS
    _INTERNAL |= passes.FOR_SUBROUTINES
else:
    keep_on_disk = keep_in_numbas_cache
_INLINED = _INTERNAL | {"forceinline": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    compiled = numba.njit(nogil=True, **_KERNEL)(function)
    keep_on_disk(compiled)
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return cast(Function, numba.njit(**_INTERNAL)(function))


def inline(function: Function) -> Function:
    """Compile a small subroutine into each of its callers."""
    return cast(Function, numba.njit(**_INLINED)(function))


def by_type(implementations: dict[type, Callable[..., Any]], *, inlined: bool = True) -> Callable[..., Any]:
    """Declare a subroutine whose body is chosen, when compiling, by the named tuple that it gets first."""

    def dispatch(*arguments: Any) -> Any:
        raise TypeError("only kernels can call this")

    @overload(dispatch, jit_options=_INLINED if inlined else _INTERNAL, strict=False)
    def choose(*arguments: Any) -> Callable[..., Any]:
        return implementations[arguments[0].instance_class]

    return dispatch


def address_of(compiled: Any, *examples: Any) -> int:
    """Compile a kernel for arguments of these types, and return the address that `by_address` takes."""
    signature = tuple(map(numba.typeof, examples))
    compiled.compile(signature)
    return shortcuts.address_of(compiled, signature) if IS_TESTED else 0


def by_address(compiled: Callable[..., bool]) -> Callable[[int, tuple[Any, ...]], bool]:
    """Return a subroutine that calls a kernel, given its address and a tuple of its arguments.

    The caller then holds no copy of that kernel's code, so either can be compiled without the other. An
    untested numba makes an ordinary call instead.
    """
    return shortcuts.call_at if IS_TESTED else inline(lambda address, arguments: compiled(*arguments))


@contextlib.contextmanager
def before_compiling(callback: Callable[[str], None]) -> Iterator[None]:
    """Call back with a name for each kernel and signature that is about to be compiled, and not loaded."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, compiling: Any) -> None:
            dispatcher = compiling.data["dispatcher"]
            if dispatcher.targetoptions.get("nogil") and dispatcher.py_func.__module__.startswith(
                "tsp_bench."
            ):
                signature = f"{dispatcher.py_func.__module__} {compiling.data['args']}"
                callback(f"{dispatcher.py_func.__name__}-{zlib.crc32(signature.encode())}")

        def on_end(self, compiling: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
