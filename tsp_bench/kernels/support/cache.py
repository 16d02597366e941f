"""Keeps compiled kernels on disk.

Numba's own cache trusts what it loads, must be writable, and lists each function's files in an index, which
two processes can update at once. Here each compiled kernel is one file, named after its signature and
checked by a digest. It is written whole or not at all, so any number of processes may write at once.
"""

import contextlib
import functools
import hashlib
import logging
import os
import pickle
import sys
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
import platformdirs
from llvmlite import binding as llvm
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

from tsp_bench.errors import TspBenchError
from tsp_bench.files import write_atomically
from tsp_bench.kernels.support.fingerprint import kernels_fingerprint

log = logging.getLogger(__name__)

_DIGEST_BYTES = 32


class _KernelCache(caching.NullCache):  # type: ignore[misc]
    """The files of one kernel, behind the methods that numba calls."""

    def __init__(self, function: Any) -> None:
        self._name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        # The folder's name covers our own kernels. The code tells apart any others, as in a benchmark.
        self._identity = f"{function.__module__} {function.__qualname__} {function.__code__.co_code.hex()}"

    def _file_name(self, signature: Any) -> str:
        return f"{self._name}-{hashlib.sha256(f'{self._identity} {signature}'.encode()).hexdigest()[:16]}.nbc"

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        name = self._file_name(signature)
        for folder in _folders():
            if data := _verified(folder / name):
                rtsys.initialize(target_context)  # numba would import all it knows, which takes far longer
                stored_signature, reduced = pickle.loads(data)
                if stored_signature == signature:
                    return compiler.CompileResult._rebuild(target_context, *reduced)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if folder := writable_folder():
            name = self._file_name(signature)
            data = serialize.dumps((signature, compiled._reduce()))
            with contextlib.suppress(TspBenchError):  # a full disk only costs the time to compile again
                write_atomically(folder / name, _digest(name, data) + data)


def keep_on_disk(kernel: Any) -> None:
    """Give a kernel our cache; or numba's own, if its private names have changed."""
    if hasattr(kernel, "_cache") and hasattr(compiler.CompileResult, "_rebuild"):
        kernel._cache = _KernelCache(kernel.py_func)
    elif folder := writable_folder():
        users_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            kernel.enable_caching()
        finally:
            numba.config.CACHE_DIR = users_folder


def _digest(name: str, data: bytes) -> bytes:
    return hashlib.sha256(name.encode() + data).digest()


def _verified(path: Path) -> bytes | None:
    """Return a file's compiled code, or None if it is missing or damaged."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    data = content[_DIGEST_BYTES:]
    return data if content[:_DIGEST_BYTES] == _digest(path.name, data) else None


def remedy_for_crash() -> str:
    folders = " and ".join(map(str, _folders()))
    return f"If a built-in stage did, clear its compiled code: delete {folders}." if folders else ""


@functools.cache
def _folders() -> list[Path]:
    """List the folders to load from: any that are filled but read-only, and then the first writable one.

    They are named after all kernel sources, as a kernel holds the code of those that it calls.
    """
    name = f"{kernels_fingerprint()}-{_machine_tag()}{'-checked' if numba.config.BOUNDSCHECK else ''}"
    folders: list[Path] = []
    for root in _roots():
        if _is_writable(root / name):
            return [*folders, root / name]
        if os.access(root / name, os.R_OK):
            folders.append(root / name)
    return folders


@functools.cache
def writable_folder() -> Path | None:
    if _folders() and _is_writable(_folders()[-1]):
        return _folders()[-1]
    log.warning("No folder can hold the compiled kernels. Set NUMBA_CACHE_DIR to compile only once.")
    return None


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _machine_tag() -> str:
    """Return a name for this CPU, numba and Python, as the machines of a cluster share a home folder."""
    name = numba.config.CPU_NAME or llvm.get_host_cpu_name()
    features = numba.config.CPU_FEATURES
    if features is None:
        try:
            features = f"{llvm.get_host_cpu_features().flatten()} {numba.config.ENABLE_AVX}"
        except RuntimeError:  # LLVM cannot tell them on every platform
            features = ""
    versions = f"{numba.__version__} {sys.implementation.cache_tag} {llvm.get_process_triple()}"
    return f"{name}-{zlib.crc32(f'{features} {versions}'.encode()):08x}"


def _roots() -> Iterator[Path]:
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
