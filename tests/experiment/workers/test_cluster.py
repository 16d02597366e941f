"""A real Dask scheduler with two workers on loopback."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

import tsp_bench
from tests.support import CASES, TSPBENCH, lengths_of, read_runs, stored_runs, wait_until

pytest.importorskip("distributed")

from tsp_bench.experiment.workers import dask_cluster as cluster_module

MINE = """
import os, time, helper
def slow(instance, start, rng):
    time.sleep(helper.PAUSE)
    return rng.permutation(instance.n)
def hang(instance, start, rng):
    time.sleep(600)
def crash(instance, start, rng):
    os._exit(9)
"""


@pytest.fixture
def cluster(tmp_path):
    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(command, cwd=elsewhere, env=environment, stderr=subprocess.DEVNULL))

    processes, elsewhere = [], tmp_path / "elsewhere"
    environment = os.environ | {"TSPBENCH_CACHE": str(elsewhere), "DASK_TEMPORARY_DIRECTORY": str(elsewhere)}
    elsewhere.mkdir()
    try:
        dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        described = elsewhere / "scheduler.json"
        wait_until(lambda: described.exists() and described.read_text().endswith("}"))
        address = json.loads(described.read_text())["address"]
        dask("worker", address, "--nthreads", "1", "--no-nanny")
        dask("worker", address, "--nthreads", "1")
        yield address, processes[1]
    finally:
        for process in reversed(processes):
            process.terminate()
            process.wait(30)


def test_a_cluster_gives_the_local_lengths_though_a_worker_is_killed_and_the_files_are_gone(
    cli, write, cluster
):
    from distributed import Client

    address, victim = cluster
    files = [
        write("mine.py", MINE),
        write("helper.py", "PAUSE = 0.05"),
        write("own.csv", "0,0\n1,5\n7,2\n3,3\n"),
    ]
    command = ["run", "--algorithms", "mine.py:slow,fi", "--instances", "uniform50,own.csv", "--runs", "40"]
    cli(*command, "--out", "local")
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=60)
    with subprocess.Popen([*TSPBENCH, *command, "--scheduler", address, "--out", "out"]) as harness:
        wait_until(lambda: Path("out").exists())
        for file in files:
            file.unlink()
        wait_until(lambda: stored_runs("out") >= 30)
        victim.kill()
        assert stored_runs("out") < 160
        assert harness.wait(120) == 0
    assert lengths_of("out") == lengths_of("local")
    assert {row["host"] for row in read_runs("out")} == {"host 1"}

    write("mine.py", MINE.replace(", helper", ""))
    options = (
        "--instances",
        "uniform50",
        "--runs",
        1,
        "--time-limit",
        1,
        "--scheduler",
        address,
        "--out",
        "bad",
    )
    cli("run", "--algorithms", "mine.py:hang,mine.py:crash,fi", *options, exit_code=1)
    assert [row["status"] for row in read_runs("bad")] == ["timeout", "crashed", "ok"]

    best = tsp_bench.load("uniform50").reference.tour

    def closure(instance, start, rng):
        yield from (range(50), best)
        time.sleep(600)

    runs = tsp_bench.run(closure, "uniform50", runs=1, seconds=1, scheduler=address)
    assert list(runs.error) == [0]
    assert len(tsp_bench.report(runs).traces) == 2


def test_a_cluster_keeps_the_code_of_two_folders_apart(cluster):
    specs = [f"{CASES}/code/{version}/mine.py:build" for version in ("v1", "v2")]
    runs = tsp_bench.run(specs, "uniform50", runs=4, scheduler=cluster[0])
    assert list(runs.length) == list(tsp_bench.run(specs, "uniform50", runs=4).length)


def test_a_function_that_cannot_be_pickled_is_refused_for_a_cluster():
    lock = threading.Lock()
    with pytest.raises(tsp_bench.InputError, match="cannot be sent to a worker"):
        tsp_bench.run(lambda *_: lock, "uniform50", scheduler="127.0.0.1:1")


def test_a_run_whose_dask_workers_all_died_is_a_crash():
    from distributed import KilledWorker

    future, error = SimpleNamespace(status="error"), KilledWorker("run", None, 3)
    assert cluster_module._reply_of(future, (KilledWorker, error, None)).outcome.status == "crashed"


def test_an_absent_scheduler_is_explained(cli, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        result = cli("run", "--algorithms", "fi", "--suite", "builtin", "--scheduler", address, exit_code=1)
    assert f"Cannot reach a Dask scheduler at {address}" in result.stderr
