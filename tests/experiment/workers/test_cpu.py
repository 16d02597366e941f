"""The threads that a run is given, and the CPU time that it gets."""

import itertools
import math
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import tsp_bench
from tests.support import TSPBENCH, execute, read_runs, words_of
from tsp_bench import cores
from tsp_bench.experiment.workers.local import local_jobs

ONE = ("run", "--instances", "uniform50", "--runs", 1, "--out", "out")
SPIN = "import time\nbegan = time.process_time()\nwhile time.process_time() < began + 0.3: pass"
COUNTS = """
import subprocess, numba, threadpoolctl
def f(instance, start, rng):
    import scipy.linalg
    counts = {pool["num_threads"] for pool in threadpoolctl.threadpool_info()} | {numba.get_num_threads()}
    counts.add(int(subprocess.check_output("echo $OMP_NUM_THREADS", shell=True)))
    raise ValueError(f"threads {counts}")
"""


@pytest.mark.parametrize("threads", [None, 2])
@pytest.mark.parametrize("caller", ["command line", "API"])
def test_libraries_and_programs_get_the_runs_threads(cli, write, caller, threads):
    if threads and cores.usable_cores() < 2:
        pytest.skip("BLAS takes no more threads than there are cores")
    write("m.py", COUNTS)
    if caller == "API":
        tsp_bench.run("m.py:f", "uniform50", runs=1, threads=threads, out="out")
    else:
        cli(*ONE, "--algorithms", "m.py:f", *(("--threads", threads) if threads else ()), exit_code=1)
    assert f"threads {{{threads or 1}}}" in read_runs("out")[0]["cause"]


def test_a_folder_refuses_another_number_of_threads(cli):
    cli(*ONE, "--algorithms", "fi")
    assert (
        "threads setting was 1 and is now 2"
        in cli(*ONE, "--algorithms", "nn", "--threads", 2, exit_code=2).stderr
    )


def test_the_default_jobs_leave_each_run_its_threads(monkeypatch):
    monkeypatch.setattr("tsp_bench.experiment.workers.local.usable_cores", lambda: 8)
    assert [local_jobs(None, threads) for threads in (1, 3, 16)] == [8, 2, 1]


@pytest.mark.parametrize(
    ("groups", "files", "quota"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 1.5),
        ("0::/", {"cpu.max": "max 100000"}, math.inf),
        ("0::/a/b", {"a/cpu.max": "200000 100000", "a/b/cpu.max": "400000 100000"}, 2),
        (
            "3:cpu,cpuacct:/docker/x",
            {"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"},
            0.5,
        ),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, math.inf),
    ],
)
def test_the_cpu_quota_of_a_cgroup_is_read(write, groups, files, quota):
    for name, text in files.items():
        write(f"root/{name}", text)
    assert cores.cpu_quota(write("cgroup", groups), Path("root")) == quota


def test_usable_cores_respect_a_quota(monkeypatch):
    monkeypatch.setattr(cores, "cpu_quota", lambda: 0.5)
    assert cores.usable_cores() == 1


def spins(instance, start, rng):
    exec(SPIN)
    return range(50)


def waits_for_a_program(instance, start, rng):
    subprocess.run([sys.executable, "-c", SPIN], check=True)
    return range(50)


def keeps_a_child(instance, start, rng):
    command = [sys.executable, "-c", f"{SPIN}\nprint(flush=True)\ntime.sleep(60)"]
    subprocess.Popen(command, stdout=subprocess.PIPE).stdout.readline()
    return range(50)


def sleeps(instance, start, rng):
    time.sleep(0.3)
    return range(50)


@pytest.mark.parametrize("function", [spins, waits_for_a_program, keeps_a_child])
def test_each_runs_cpu_time_is_stored_with_its_childrens(function):
    assert tsp_bench.run(function, "uniform50", runs=2, jobs=1).cpu_seconds.between(0.27, 0.55).all()


def test_sleeping_is_neither_cpu_time_nor_a_wait_for_a_core():
    (run,) = tsp_bench.run(sleeps, "uniform50", runs=1).itertuples()
    assert run.cpu_seconds + run.waited_seconds < 0.15


def test_a_run_that_is_killed_at_its_deadline_has_its_whole_cpu_time():
    def hangs(instance, start, rng):
        yield range(50)
        while True:
            pass

    (run,) = tsp_bench.run(hangs, "uniform50", runs=1, seconds=0.5).itertuples()
    assert run.cpu_seconds + run.waited_seconds > 0.3


@pytest.mark.skipif(not Path("/proc/self/schedstat").exists(), reason="only Linux counts the wait for a core")
@pytest.mark.parametrize("function", [spins, waits_for_a_program])
def test_a_run_that_shares_its_core_with_a_busy_loop_gets_a_warning(function):
    core = {min(os.sched_getaffinity(0))}

    def on_the_busy_core(instance, start, rng):
        os.sched_setaffinity(0, core)
        return function(instance, start, rng)

    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as loop:
        try:
            os.sched_setaffinity(loop.pid, core)
            runs = tsp_bench.run(on_the_busy_core, "uniform50", runs=1, seconds=30)
        finally:
            loop.kill()
    assert "waited for a core" in words_of(tsp_bench.report(runs).render())


@pytest.mark.parametrize(
    ("values", "warning"),
    [("1, 0.05", None), ("1, 0.3", "waited for a core"), ("1.9, 0", "used 1.9 cores, and was given 1")],
)
def test_the_report_warns_of_unfair_cpu_times_only(cli, values, warning):
    cli(*ONE, "--algorithms", "fi")
    execute("out", f"UPDATE runs SET (seconds, cpu_seconds, waited_seconds) = (1, {values})")
    text = words_of(cli("report", "out", "--figures", "cpu").stdout)
    assert "cpu_sum" in text
    assert warning in text if warning else "Warning" not in text


def test_check_passes_on_the_warning_when_it_judges_times(cli, write, monkeypatch):
    write("c.toml", 'algorithms = ["fi"]\ninstances = ["uniform50"]')
    cli("check", "--config", "c.toml", "--baseline", "b.json", "--update")
    monkeypatch.setattr("tsp_bench.algorithms.running.cpu.cpu_seconds", itertools.count().__next__)
    assert "and was given 1" in words_of(cli("check", "--baseline", "b.json", "--slower", 1000).stdout)


def test_a_forked_worker_has_no_idle_threads_that_spin_on_its_clock(write):
    code = """
import psutil

def alone(instance, start, rng):
    assert psutil.Process().num_threads() == 1
    return range(instance.n)
"""
    spec = f"{write('mine.py', code)}:alone"
    command = [*TSPBENCH, "run", "--algorithms", spec, "--instances", "uniform50", "--runs", "1"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
