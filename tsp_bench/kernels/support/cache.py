"""Chooses the folders that hold compiled kernels."""

import functools
import logging
import os
import sys
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
import platformdirs
from llvmlite import binding as llvm

from tsp_bench.kernels.support.fingerprint import kernels_fingerprint

log = logging.getLogger(__name__)


def keep_in_numbas_cache(kernel: Any) -> None:
    """Turn on numba's own cache for a kernel, in our folder."""
    if folder := writable_folder():
        users_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            kernel.enable_caching()
        finally:
            numba.config.CACHE_DIR = users_folder


def remedy_for_crash() -> str:
    places = " and ".join(map(str, folders()))
    return f"If a built-in stage did, clear its compiled code: delete {places}." if places else ""


@functools.cache
def folders() -> list[Path]:
    """List the folders to load from: any that are filled but read-only, and then the first writable one.

    They are named after all kernel sources, as a kernel holds the code of those that it calls.
    """
    name = f"{kernels_fingerprint()}-{_machine_tag()}{'-checked' if numba.config.BOUNDSCHECK else ''}"
    filled: list[Path] = []
    for root in _roots():
        if _is_writable(root / name):
            return [*filled, root / name]
        if os.access(root / name, os.R_OK):
            filled.append(root / name)
    return filled


@functools.cache
def writable_folder() -> Path | None:
    if folders() and _is_writable(folders()[-1]):
        return folders()[-1]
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
