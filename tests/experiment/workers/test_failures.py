"""Real processes that hang, crash, cheat and are killed."""

import os
import resource
import signal
import subprocess
from pathlib import Path

import psutil
import pytest

from tests.support import TSPBENCH, is_gone, lengths_of, read_runs, stored_runs, wait_until

TROUBLE = """
import ctypes, os, subprocess, sys, time

def hang(instance, start, rng):
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    with open("pids", "a") as pids:
        print(os.getpid(), child.pid, file=pids)
    ctypes.PyDLL(None).sleep(600)  # compiled code that keeps the interpreter's lock

def crash(instance, start, rng):
    import faulthandler
    faulthandler.disable()
    ctypes.string_at(0)

def cheat(instance, start, rng):
    return [0] * instance.n

def fail(instance, start, rng):
    raise KeyError("oops")

def leave(instance, start, rng):
    sys.exit(0)

def slow(instance, start, rng):
    time.sleep(0.02)
    return rng.permutation(instance.n)
"""
SLOW = [
    "run",
    "--algorithms",
    "trouble.py:slow",
    "--instances",
    "uniform50,drill400",
    "--runs",
    "60",
    "--jobs",
    "2",
]


@pytest.fixture(autouse=True)
def trouble(isolated, write):
    write("trouble.py", TROUBLE)


def start(*arguments, **options):
    return subprocess.Popen(
        [*TSPBENCH, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options
    )


def hung_pids():
    return [int(pid) for pid in Path("pids").read_text().split()] if Path("pids").exists() else []


def test_each_kind_of_failure_is_reported_and_the_others_go_on(cli):
    specs = ",".join(f"trouble.py:{name}" for name in ("hang", "crash", "cheat", "fail", "leave")) + ",fi"
    options = ("--instances", "uniform50", "--runs", 2, "--time-limit", 1, "--out", "out")
    result = cli("run", "--algorithms", specs, *options, exit_code=1)
    runs = read_runs("out")
    assert [row["status"] for row in runs[::2]] == ["timeout", "crashed", "invalid", "error", "error", "ok"]
    for row, cause in zip(
        runs[::2],
        ("limit of 1 s", "signal 11", "repeated cities: 0", "'oops' (trouble.py, line", "SystemExit"),
        strict=False,
    ):
        assert cause in row["cause"]
        assert row["length"] == row["error"] == ""
    assert result.stdout.count("2 failed") == 5
    assert "Failed runs" in result.stdout
    wait_until(lambda: len(hung_pids()) == 4 and all(map(is_gone, hung_pids())), 10)


def test_the_time_limit_stops_a_programs_children(cli, write):
    write("solver.py", "import trouble\ntrouble.hang(None, None, None)")
    write(
        "c.toml",
        'algorithms = ["x"]\n[executables.x]\ncommand = ["{python}", "solver.py", "{instance}", "{tour}"]',
    )
    cli("run", "--config", "c.toml", "--instances", "uniform50", "--runs", 1, "--time-limit", 2, exit_code=1)
    wait_until(lambda: len(hung_pids()) == 2 and all(map(is_gone, hung_pids())), 10)


def test_kill_9_at_several_moments_then_resuming_gives_the_undisturbed_lengths(cli):
    for moment in (
        lambda: Path("out").exists(),
        *(lambda count=count: stored_runs("out") >= count for count in (1, 30, 70)),
    ):
        with start(*SLOW, "--out", "out") as harness:
            wait_until(moment)
            harness.kill()
    survivors = stored_runs("out")
    assert 70 <= survivors < 120
    assert f"{120 - survivors} of 120 runs are missing" in cli("report", "out").stdout
    assert f"has {survivors} of these 120 runs" in cli(*SLOW, "--out", "out").stderr
    cli(*SLOW, "--out", "undisturbed")
    assert lengths_of("out") == lengths_of("undisturbed")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_worker_outlives_the_harness(number):
    def as_in_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    arguments = (
        "run",
        "--algorithms",
        "trouble.py:hang",
        "--instances",
        "uniform50",
        "--jobs",
        "2",
        "--out",
        "out",
    )
    with start(*arguments, preexec_fn=as_in_a_terminal) as harness:
        wait_until(lambda: len(hung_pids()) == 4)
        family = [child.pid for child in psutil.Process(harness.pid).children(recursive=True)]
        os.kill(harness.pid, number)
        wait_until(lambda: harness.poll() is not None and all(map(is_gone, family)), 10)
        if number == signal.SIGINT:
            assert harness.returncode == 130
            assert "repeat the command with --out out" in harness.stderr.read()


def test_a_full_disk_loses_nothing(cli):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    with start(*SLOW, "--out", "out", preexec_fn=limit_file_size) as harness:
        error = harness.stderr.read()
    assert harness.returncode == 1
    assert "Free some space" in error
    assert "Traceback" not in error
    assert 0 < stored_runs("out") < 120
    cli(*SLOW, "--out", "out")
    assert [row["status"] for row in read_runs("out")] == ["ok"] * 120


@pytest.mark.parametrize("jobs", [1, 2])
def test_tasks_given_in_advance_are_neither_blamed_for_a_crash_nor_lost(cli, jobs):
    options = ("--instances", "uniform50", "--runs", 15, "--jobs", jobs, "--time-limit", 30, "--out", "out")
    cli("run", "--algorithms", "fi,nn,trouble.py:crash,2xfi", *options, exit_code=1)
    statuses = [(row["algorithm"], row["status"]) for row in read_runs("out")]
    assert len(statuses) == 60
    assert set(statuses) == {("fi", "ok"), ("nn", "ok"), ("trouble.py:crash", "crashed"), ("2xfi", "ok")}
