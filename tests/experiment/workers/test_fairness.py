"""What counts in a run's time and memory, and what the user is told meanwhile."""

import random
import shutil

import numpy as np
import pytest

import tsp_bench
from tests.support import ROOT, read_runs
from tsp_bench.experiment.plan.experiment import plan_experiment
from tsp_bench.experiment.store.outcome import Task
from tsp_bench.experiment.workers.dispatch import watched
from tsp_bench.experiment.workers.local import LocalExecutor
from tsp_bench.experiment.workers.run_task import ExperimentTaskRunner

ONE = ("run", "--instances", "uniform50", "--jobs", 1, "--out", "out")
MINE = """
import os, random, subprocess, sys, time, warnings
import numba, numpy as np

calls = []
HOG = "import time; held = b'x' * 600_000_000; time.sleep({})"

def model(instance, start, rng):
    time.sleep(0 if calls else 1)
    calls.append(1)
    return range(instance.n)

@numba.njit
def compiled_draw():
    return np.random.random()

def draws(instance, start, rng):
    order = np.random.permutation(instance.n)
    random.shuffle(order)
    return np.roll(order[::-1].reshape(2, -1), int(compiled_draw() * 25), 1).ravel()

def hog(instance, start, rng, seconds=0):
    exec(HOG.format(0))
    return range(instance.n)

def parent(instance, start, rng):
    subprocess.run([sys.executable, "-c", HOG.format(1)])
    return range(instance.n)

def killed(instance, start, rng):
    os.kill(os.getpid(), 9)

def warns(instance, start, rng):
    warnings.warn("mind the gap")
    return range(instance.n)

def inner(start):
    return np.zeros(3).reshape(start + 4)

def fails(instance, start, rng):
    return inner(start)

def weights(instance, start, rng):
    return np.roll(np.arange(instance.n).reshape(2, -1), int(open("weights").read()), 1).ravel()
"""


@pytest.fixture(autouse=True)
def mine(isolated, write):
    write("mine.py", MINE)


def test_numbas_compiling_counts_in_neither_the_time_nor_the_limit(cli):
    shutil.copy(ROOT / "tests" / "checks" / "algorithms" / "anneal_numba.py", ".")
    result = cli(*ONE, "--algorithms", "anneal_numba.py:anneal", "--time-limit", 0.5, "--runs", 3)
    assert [row["status"] for row in read_runs("out")] == ["ok"] * 3
    assert "--warm-up" not in result.stdout


def test_the_global_generators_are_seeded_for_each_run_and_the_callers_are_left_alone():
    one, two = (
        list(tsp_bench.run("mine.py:draws", "uniform50", runs=4, jobs=jobs).length) for jobs in (1, 2)
    )
    assert one == two
    assert len(set(one)) == 4
    before = random.getstate(), np.random.get_state()[1].tolist()
    tsp_bench.solve("uniform50", "mine.py:draws")
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before


def test_each_run_has_its_own_peak_of_memory_children_included():
    runs = tsp_bench.run("mine.py:hog,fi,mine.py:parent", "uniform50", runs=2, jobs=1)
    extra = (runs.memory - runs.memory.min()) / 1e6
    assert list(extra.between(550, 750)) == [True, True, False, False, True, True]
    assert extra[2:4].max() < 100


def test_the_memory_limit_ends_a_run_with_its_own_status():
    limit = int(tsp_bench.run("fi", "uniform50", runs=1).memory[0]) + 300_000_000
    runs = tsp_bench.run(
        "mine.py:hog,mine.py:parent,mine.py:killed,fi", "uniform50", runs=2, memory_limit=limit
    )
    assert list(runs.status[::2]) == list(runs.status[1::2]) == ["memory", "memory", "crashed", "ok"]
    assert "memory runs out" in runs.cause[4]


def test_a_traceback_has_the_users_frames_and_comes_once(cli):
    result = cli(*ONE, "--algorithms", "mine.py:fails", exit_code=1)
    text = result.stdout
    assert text.count("in inner") == result.stderr.count("return inner(start)") == 1
    assert "tsp_bench" not in text
    assert (
        "return inner(start)" in cli("solve", "uniform50", "--algorithm", "mine.py:fails", exit_code=1).stderr
    )


def test_a_warning_of_every_run_comes_once_and_names_no_temporary_file(cli, write):
    write("zero.py", "import sys\nopen(sys.argv[2], 'w').write(str(list(range(50))))")
    write(
        "c.toml",
        'algorithms = ["zero"]\n[executables.zero]\ncommand = ["{python}", "zero.py", '
        '"{instance}", "{tour}"]',
    )
    notices = cli(*ONE, "--config", "c.toml", "--algorithms", "mine.py:warns", "--jobs", 2).stderr
    assert notices.count("mind the gap") == 1
    assert "/" not in notices


def test_redo_repeats_one_algorithm_and_keeps_the_others(cli, write):
    command = (*ONE, "--algorithms", "fi,mine.py:weights", "--runs", 2)
    write("weights", "1")
    cli(*command)
    before = read_runs("out")
    write("weights", "9")
    write("mine.py", MINE + "# edited")
    assert "Did you mean" in cli(*command, "--redo", "mine.py:weight", exit_code=2).stderr
    cli(*command, "--redo", "mine.py:weights")
    assert read_runs("out")[:2] == before[:2]
    assert read_runs("out")[2]["length"] != before[2]["length"]


def test_the_bar_ticks_during_a_long_run_and_names_it(tmp_path):
    from tqdm import tqdm

    runner = ExperimentTaskRunner(plan_experiment(specs=["mine.py:model"]), [tsp_bench.load("uniform50")])
    with (tmp_path / "bar").open("w") as file:
        bar = tqdm(total=1, file=file, miniters=0, mininterval=0)
        list(watched(LocalExecutor(runner, 1), [Task("uniform50", "mine.py:model", 1)], bar))
    assert (tmp_path / "bar").read_text().count("mine.py:model on uniform50") > 3
