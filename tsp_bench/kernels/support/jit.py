"""How kernels are compiled and cached.

Kernels allocate nothing: callers hand them their arrays. That lets numba drop reference counting,
which would otherwise cost more than the work of a small helper.
"""

import contextlib
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.cgutils import unpack_tuple
from numba.extending import intrinsic, overload

from tsp_bench.errors import InputError
from tsp_bench.kernels.support import passes
from tsp_bench.kernels.support.cache import keep_on_disk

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


def _if_known(**options: bool) -> dict[str, bool]:
    """Keep those compiler options that this numba knows.

    Numba's private options only save time, so a version that lacks one does without it.
    """
    try:
        known = numba.core.registry.cpu_target.options
    except AttributeError:
        return {}
    return {name: value for name, value in options.items() if hasattr(known, name)}


_OPTIONS = {"error_model": "numpy", **_if_known(_nrt=False, no_cfunc_wrapper=True)}
_INTERNAL: dict[str, Any] = _OPTIONS | _if_known(no_cpython_wrapper=True) | passes.FOR_SUBROUTINES
_INLINED = _INTERNAL | _if_known(forceinline=True)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    compiled = numba.njit(nogil=True, **_OPTIONS, **passes.FOR_KERNELS)(function)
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
    """Return where a kernel's code for arguments of these types lies, for `call_at`."""
    signature = tuple(map(numba.typeof, examples))
    compiled.compile(signature)
    result = compiled.overloads[signature]
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)


@intrinsic
def call_at(typing: Any, address: Any, arguments: Any) -> Any:
    """Call a kernel that returns a bool, by its address. Nothing checks the types of the arguments.

    The caller then holds no copy of that kernel's code, so either can be compiled without the other.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds = numba.boolean, arguments.types
        function = builder.inttoptr(values[0], context.call_conv.get_function_type(*kinds).as_pointer())
        return context.call_conv.call_function(builder, function, *kinds, unpack_tuple(builder, values[1]))[1]

    return numba.boolean(address, arguments), emit


def skip_linear_algebra() -> None:
    """Set up numba's compiler without scipy's BLAS, whose import takes longer than a small kernel.

    Numba then cannot compile `np.dot`, so this suits only a process that compiles nothing but kernels.
    """
    name = "scipy.linalg.cython_blas"
    if name not in sys.modules:
        sys.modules[name] = None  # type: ignore[assignment]
        try:
            numba.core.registry.cpu_target.target_context.refresh()
        finally:
            del sys.modules[name]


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
