"""Keeps each compiled kernel in a file of its own.

Numba's own cache trusts what it loads, must be writable, and lists each function's files in an index, which
two processes can update at once. Here each compiled kernel is one file, named after its signature and
checked by a digest. It is written whole or not at all, so any number of processes may write at once.
"""

import contextlib
import hashlib
import pickle
from pathlib import Path
from typing import Any

from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

from tsp_bench.errors import TspBenchError
from tsp_bench.files import write_atomically
from tsp_bench.kernels.support import cache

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
        for folder in cache.folders():
            if data := _verified(folder / name):
                rtsys.initialize(target_context)  # numba would import all it knows, which takes far longer
                stored_signature, reduced = pickle.loads(data)
                if stored_signature == signature:
                    return compiler.CompileResult._rebuild(target_context, *reduced)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if folder := cache.writable_folder():
            name = self._file_name(signature)
            data = serialize.dumps((signature, compiled._reduce()))
            with contextlib.suppress(TspBenchError):  # a full disk only costs the time to compile again
                write_atomically(folder / name, _digest(name, data) + data)


def keep_on_disk(kernel: Any) -> None:
    kernel._cache = _KernelCache(kernel.py_func)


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
