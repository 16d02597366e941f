"""Workers start from a clean process, from wherever `run` is called, and take their children with them."""

import ast
import concurrent.futures
import os
import subprocess
import threading
from pathlib import Path

import psutil
import pytest

import tsp_bench
from tests.support import CASES, TSPBENCH, is_gone, python, wait_until
from tsp_bench.experiment.workers import fork_server, local
from tsp_bench.experiment.workers.memory import family_memory

DAEMON = """
import os, subprocess, time
def start():
    subprocess.run(["sh", "-c", "setsid sleep 600 & echo $! > pid.part; mv pid.part pid"], check=True)
def returns(instance):
    start()
    return range(instance.n)
def crashes(instance):
    start()
    os._exit(3)
def hangs(instance):
    start()
    time.sleep(600)
"""


def in_order(instance, start, rng):
    return range(instance.n)


def script(write, body):
    """Run a script that has no `__main__` guard, and return the causes of its failed runs."""
    ending = "runs = tsp_bench.run(f, 'uniform50', runs=2, time_limit=60)\nprint(*runs.cause, sep='')"
    done = python(write("script.py", f"import tsp_bench\n{body}\n{ending}"))
    return done.stdout.strip() + done.stderr


def test_run_works_after_the_caller_has_used_a_thread_pool(tsplib):
    assert python(CASES / "code" / "after_threads.py").stdout.count(" ok ") == 2


def test_run_works_in_a_pool(tsplib):
    errors = ast.literal_eval(python(CASES / "code" / "in_a_pool.py").stdout.replace("np.float64", ""))
    assert [0 < error < 20 for error in errors] == [True, True]


def test_run_works_in_several_threads_at_once():
    with concurrent.futures.ThreadPoolExecutor(3) as pool:
        frames = list(
            pool.map(lambda seed: tsp_bench.run([in_order, "fi"], "uniform50", seed=seed), range(6))
        )
    assert {status for frame in frames for status in frame.status} == {"ok"}


def test_a_scripts_function_may_start_a_pool_of_its_other_functions(write):
    body = """
import multiprocessing
def same(city):
    return city
def f(instance, start, rng):
    with multiprocessing.Pool(1) as pool:
        return pool.map(same, range(instance.n))
"""
    assert script(write, body) == ""


def test_a_scripts_function_may_use_a_cached_one(write):
    body = "import functools\n@functools.cache\ndef up_to(n): return up_to(n - 1) + [n] if n else [0]"
    assert script(write, f"{body}\nf = lambda instance, start, rng: up_to(49)") == ""


@pytest.mark.parametrize("inside", ["pass", "import settings"])
def test_a_module_of_the_callers_keeps_its_state_and_its_globals(write, inside):
    write("settings.py", "N = order = None\ndef prepare():\n    global order\n    order = range(N)")
    body = f"import settings\nsettings.N = 50\ndef f(instance, start, rng):\n    {inside}\n"
    body += "    settings.prepare()\n    return settings.order"
    assert script(write, body) == ""


def test_functions_imported_from_the_global_generators_follow_each_runs_seed():
    from random import sample

    def draws(instance, start, rng):
        return sample(range(50), 50)

    one, two = (list(tsp_bench.run(draws, "uniform50", runs=4, jobs=jobs).length) for jobs in (1, 2))
    assert one == two
    assert len(set(one)) == 4


def test_a_worker_has_the_callers_present_folder_and_environment(monkeypatch):
    tsp_bench.run(in_order, "uniform50", runs=1)
    monkeypatch.setenv("GREETING", "hello")
    Path("inner").mkdir()
    monkeypatch.chdir("inner")
    tsp_bench.run(lambda n: Path(os.environ["GREETING"]).touch() or range(50), "uniform50", runs=1)
    assert Path("hello").exists()


class Unloadable:
    def __reduce__(self):
        return int, ("not a number",)


@pytest.mark.parametrize("held", [threading.Lock(), Unloadable()])
def test_a_function_that_cannot_be_sent_is_forked_with_a_notice(caplog, held):
    runs = tsp_bench.run([lambda instance, start, rng: held and range(50), "fi"], "uniform50", runs=3)
    assert list(runs.status) == ["ok"] * 6
    assert caplog.text.count("forked from this process") == 1


def test_a_killed_fork_server_is_replaced():
    tsp_bench.run(in_order, "uniform50", runs=1)
    for client in fork_server._clients.values():
        client.stop()
    assert list(tsp_bench.run(in_order, "uniform50", runs=1).status) == ["ok"]


def test_spawned_workers_run_crash_and_time_out_as_forked_ones_do(monkeypatch, write):
    monkeypatch.setattr(local, "CAN_FORK", False)
    write("m.py", DAEMON)
    runs = tsp_bench.run([in_order, "fi", "m.py:crashes", "m.py:hangs"], "uniform:20", runs=1, time_limit=1)
    assert list(runs.status) == ["ok", "ok", "crashed", "timeout"]


@pytest.mark.parametrize("function", ["returns", "crashes"])
def test_a_daemon_dies_with_its_worker(write, function):
    write("m.py", DAEMON)
    tsp_bench.run(f"m.py:{function}", "uniform50", runs=1)
    assert is_gone(int(Path("pid").read_text()))


@pytest.mark.parametrize(
    "command",
    [
        [*TSPBENCH, "run", "--algorithms", "m.py:hangs", "--instances", "uniform50", "--runs", "1"],
        [TSPBENCH[0], "-c", "import tsp_bench; tsp_bench.run('m.py:hangs', 'uniform50', runs=1)"],
    ],
    ids=["command line", "API"],
)
def test_nothing_outlives_a_killed_harness(write, command):
    write("m.py", DAEMON)
    with subprocess.Popen(command) as harness:
        wait_until(Path("pid").exists)
        family = [child.pid for child in psutil.Process(harness.pid).children(recursive=True)]
        harness.kill()
    assert int(Path("pid").read_text()) in family
    wait_until(lambda: all(map(is_gone, family)), 10)


def test_a_childs_memory_counts_where_its_details_need_root(monkeypatch):
    def refuse(process):
        raise psutil.AccessDenied

    monkeypatch.setattr(psutil.Process, "memory_full_info", refuse)
    own = psutil.Process()
    assert family_memory(own, [own]) > 1.9 * family_memory(own, [])
