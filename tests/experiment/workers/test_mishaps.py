"""Users' code and machines that could confuse a worker and its supervisor."""

import shutil
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest

from tests.support import CASES, lengths_of, read_runs
from tsp_bench.experiment.workers import worker_handle

RUN = ("run", "--jobs", 1, "--algorithms")


@pytest.fixture(autouse=True)
def habits(isolated):
    shutil.copy(CASES / "code" / "more_habits.py", "habits.py")


def test_small_socket_buffers_cause_no_deadlock():
    np.save("batch.npy", np.random.default_rng(0).random((3000, 8, 2)))
    arguments = ["run", "--algorithms=fi", "--instances=batch.npy", "--runs=2", "--no-bound", "--out=out"]
    command = [sys.executable, CASES / "verdicts" / "small_sockets.py", *arguments]
    subprocess.run(command, check=True, timeout=120, capture_output=True)
    assert len(read_runs("out")) == 6000


def test_a_forked_child_that_returns_hands_in_nothing(cli):
    cli(*RUN, "habits.py:forks,habits.py:shuffled", "--instances", "uniform50", "--runs", 3, "--out", "both")
    cli(*RUN, "habits.py:shuffled", "--instances", "uniform50", "--runs", 3, "--out", "alone")
    assert lengths_of("both")[3:] == lengths_of("alone")


def test_a_crash_after_a_batched_stage_fails_only_its_own_run(cli):
    spec = "habits.py:by_x+habits.py:aborts_once"
    cli(*RUN, spec, "--instances", "kool20#1-8", "--runs", 1, "--out", "out", exit_code=1)
    assert [row["status"] for row in read_runs("out")] == ["ok", "ok", "crashed", *["ok"] * 5]


def test_a_hang_after_a_batched_stage_fails_only_its_own_run(cli, write):
    write(
        "slow.py",
        "def f(instance, tour, rng):\n    while instance.name.endswith('#3'): pass\n    return tour",
    )
    options = ("--instances", "kool20#1-8", "--runs", 1, "--time-limit", 0.5, "--out", "out")
    cli(*RUN, "habits.py:by_x+slow.py:f", *options, exit_code=1)
    assert [row["status"] for row in read_runs("out")] == ["ok", "ok", "timeout", *["ok"] * 5]


def test_a_module_that_stops_the_clocks_is_still_timed(cli, write):
    code = "import time\ntime.perf_counter = time.monotonic = time.process_time = lambda: 0.0\n"
    write("mine.py", code + "def f(instance, start, rng):\n    time.sleep(0.2)\n    return range(instance.n)")
    cli(*RUN, "mine.py:f", "--instances", "uniform50", "--runs", 1, "--time-limit", 60, "--out", "out")
    assert float(read_runs("out")[0]["seconds"]) >= 0.2


@pytest.mark.parametrize("error", [OSError(5, "Input/output error"), IndexError(), psutil.Error()])
def test_a_failed_memory_sample_does_not_end_an_experiment(cli, write, monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(worker_handle, "family_memory", fail)
    write(
        "mine.py",
        "import time\ndef f(instance, start, rng):\n    time.sleep(0.3)\n    return range(instance.n)",
    )
    cli(*RUN, "mine.py:f", "--instances", "uniform50", "--runs", 1)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signal")
def test_ctrl_c_during_start_up_prints_no_traceback(write):
    write("early/click.py", "import os, signal\nos.kill(os.getpid(), signal.SIGINT)")
    start = "import runpy, signal, sys; sys.path.insert(0, 'early'); "
    start += "signal.signal(signal.SIGINT, signal.default_int_handler); "
    start += "runpy.run_module('tsp_bench', run_name='__main__')"
    done = subprocess.run([sys.executable, "-c", start], capture_output=True)
    assert (done.returncode, done.stderr) == (-signal.SIGINT, b"")
