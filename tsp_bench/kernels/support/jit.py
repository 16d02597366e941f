"""How kernels are compiled and cached.

Kernels allocate nothing: callers hand them their arrays. That lets numba drop reference counting,
which would otherwise cost more than the work of a small helper.
"""

import contextlib
import functools
import logging
import os
import tempfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from llvmlite import binding as llvm
from numba.core import event
from numba.extending import overload

from tsp_bench.errors import InputError
from tsp_bench.kernels.support import passes
from tsp_bench.kernels.support.fingerprint import kernels_fingerprint

log = logging.getLogger(__name__)

if numba.config.DISABLE_JIT:
    raise InputError(
        "NUMBA_DISABLE_JIT is set, but the built-in algorithms and the lower bound exist only as compiled "
        "code. "
        "Unset it. To debug a compiled function of your own, call its `.py_func`."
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
    folder = _cache_folder()
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return cast(
            Function,
            numba.njit(cache=folder is not None, nogil=True, **_OPTIONS, **passes.FOR_KERNELS)(function),
        )
    finally:
        numba.config.CACHE_DIR = users_folder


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


@functools.cache
def _cache_folder() -> Path | None:
    """Return a writable folder named after all kernel sources, as numba misses an edit in another file."""
    name = f"{kernels_fingerprint()}-{_cpu_tag()}{'-checked' if numba.config.BOUNDSCHECK else ''}"
    for root in _cache_roots():
        try:
            (root / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
        except OSError:
            continue
        return root / name
    log.warning("No folder can hold the compiled kernels. Set NUMBA_CACHE_DIR to compile only once.")
    return None


def _cpu_tag() -> str:
    """Return a name for this CPU, to keep its compiled code apart.

    Machines that share a home folder would otherwise race for one index, and load each other's code.
    """
    name = numba.config.CPU_NAME or llvm.get_host_cpu_name()
    features = numba.config.CPU_FEATURES
    if features is None:
        try:
            features = f"{llvm.get_host_cpu_features().flatten()} {numba.config.ENABLE_AVX}"
        except RuntimeError:  # LLVM cannot tell them on every platform
            features = ""
    return f"{name}-{zlib.crc32(f'{features} {numba.__version__}'.encode()):08x}"


def _cache_roots() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "tspbench"
    yield platformdirs.user_cache_path("tspbench") / "kernels"
    if hasattr(os, "getuid"):
        try:
            private = Path(tempfile.gettempdir()) / f"tspbench-kernels-{os.getuid()}"
            private.mkdir(mode=0o700, exist_ok=True)
        except OSError:
            return
        if private.lstat().st_uid == os.getuid():  # cached code is run, so it must be our own
            yield private


def is_cached() -> bool:
    return _cache_folder() is not None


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
