"""The cache of compiled kernels survives damage, races and a read-only disk."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from tsp_bench.kernels.support import cache, jit


def double(values):
    return 2 * values[0]


def compiles(values):
    """Call a new kernel, as a new process would, and return whether it had to be compiled."""
    kernel = jit.kernel(double)
    assert kernel(values) == 2 * values[0]
    return bool(kernel.stats.cache_misses)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_roots", lambda: iter([tmp_path / "first", tmp_path / "second"]))
    monkeypatch.setattr(cache, "folders", cache.folders.__wrapped__)
    monkeypatch.setattr(cache, "writable_folder", cache.writable_folder.__wrapped__)
    return cache.writable_folder()


def test_a_kernel_is_compiled_once(folder):
    assert [compiles(np.ones(1)), compiles(np.ones(1))] == [True, False]


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-9], lambda data: data[:900] + b"\xcc" * 99 + data[999:]]
)
def test_a_damaged_kernel_is_compiled_again(folder, damage):
    compiles(np.ones(1))
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [compiles(np.ones(1)), compiles(np.ones(1))] == [True, False]


def test_the_code_of_one_signature_is_never_run_for_another(folder):
    compiles(np.ones(1))
    (first,) = folder.iterdir()
    compiles(np.ones(1, np.int32))
    (second,) = set(folder.iterdir()) - {first}
    second.write_bytes(first.read_bytes())
    assert compiles(np.ones(1, np.int32))


def test_a_filled_read_only_cache_is_used(folder, monkeypatch):
    compiles(np.ones(1))
    is_writable = cache._is_writable
    monkeypatch.setattr(cache, "_is_writable", lambda path: path != folder and is_writable(path))
    assert not compiles(np.ones(1))


def test_each_kind_of_cpu_has_its_own_cache(folder, monkeypatch):
    monkeypatch.setattr(numba.config, "CPU_FEATURES", "+sse2")
    assert cache.writable_folder() != folder


CRASH = """
import ctypes, sys
from tsp_bench.algorithms.builtin import constructors
from tsp_bench.cli import main

real = constructors.farthest_insertion
constructors.farthest_insertion = lambda context, tour, **_: (
    ctypes.string_at(1) if context.instance.n == 50 else real(context, tour)
)
main(sys.argv[1:])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the workers must be forked")
@pytest.mark.parametrize(
    "command", ["solve uniform50 --algorithm fi", "run --algorithms fi --instances uniform50 --runs 1"]
)
def test_a_crash_of_a_kernel_names_the_cache(command):
    done = subprocess.run(
        [sys.executable, "-c", CRASH, *command.split()], capture_output=True, text=True, env=os.environ
    )
    assert done.returncode in (1, 3)
    assert cache.writable_folder().name in "".join((done.stdout + done.stderr).split())
