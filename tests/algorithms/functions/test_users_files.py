"""A user's file runs as it would under `python mine.py`."""

import os
import shutil
import sys
from pathlib import Path

import pytest

import tsp_bench
from tests.support import CASES, python, read_runs

UNIFORM = tsp_bench.load("uniform50")
IN_ORDER = UNIFORM.length(range(50))
BOTH = "v1/mine.py:build,v2/mine.py:build"
ONE = ("--instances", "uniform50", "--runs", 2, "--jobs", 1, "--out", "out")


@pytest.fixture(autouse=True)
def code(isolated):
    shutil.copytree(CASES / "code", ".", dirs_exist_ok=True)


def statuses():
    return {(row["status"], row["cause"]) for row in read_runs("out")}


def test_two_versions_each_run_their_own_helper_on_berlin52(cli, tsplib):
    cli("run", "--algorithms", BOTH, "--instances", "berlin52", *ONE[2:])
    assert [row["length"] for row in read_runs("out")] == ["22205", "22205", "14497", "14497"]


def test_two_versions_each_run_their_own_helper_from_python():
    lengths = list(tsp_bench.run(BOTH, "uniform50", runs=2, jobs=1).length)
    assert lengths[:2] == [IN_ORDER] * 2
    assert lengths[2] == lengths[3] < IN_ORDER


def test_solve_keeps_versions_apart_and_leaves_no_module_behind():
    path = list(sys.path)
    first, second, again = (tsp_bench.solve(UNIFORM, f"{v}/mine.py:build").length for v in ("v1", "v2", "v1"))
    assert first == again == IN_ORDER != second
    assert not {"mine", "helper"} & sys.modules.keys()
    assert sys.path == path


def test_the_stages_of_one_spec_may_come_from_two_folders(cli, write):
    write(
        "v2/check.py", "def f(instance, tour, rng):\n    import helper\n    assert helper.np\n    return tour"
    )
    cli("run", "--algorithms", "v1/mine.py:build+v2/check.py:f", *ONE)
    assert [int(row["length"]) for row in read_runs("out")] == [IN_ORDER] * 2


def test_a_worker_serves_one_folder(cli, write):
    for folder in "ab":
        write(
            f"{folder}/m.py",
            f"import os\ndef f(instance, start, rng):\n    open('{folder}.pid', "
            "'w').write(str(os.getpid()))\n    return range(50)",
        )
    cli("run", "--algorithms", "a/m.py:f,b/m.py:f", *ONE)
    assert Path("a.pid").read_text() != Path("b.pid").read_text()


def test_a_numba_cache_serves_both_the_harness_and_plain_python(cli):
    plain = (
        "import cached, numpy; cached.by_x(numpy.eye(2)); print(sum(cached.by_x.stats.cache_hits.values()))"
    )
    cli("run", "--algorithms", "cached.py:build", *ONE)
    assert python("-c", plain).stdout == "1\n"


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_a_file_may_start_a_process_pool(write, method):
    write(
        "pooled.py",
        f"""
import multiprocessing
def same(city):
    return city
def f(instance, start, rng):
    with multiprocessing.get_context({method!r}).Pool(1) as pool:
        return pool.map(same, range(instance.n))
""",
    )
    assert list(tsp_bench.run("pooled.py:f", "uniform50", runs=1, time_limit=60).cause) == [""]


@pytest.mark.parametrize("name", ["random", "json", "numpy", "my-file"])
def test_a_file_may_have_the_name_of_a_loaded_module(cli, write, name):
    write(
        f"own/{name}.py",
        "import random\ndef f(instance, start, rng):\n    return random.sample(range(50), 50)",
    )
    cli("run", "--algorithms", f"own/{name}.py:f", *ONE)
    assert statuses() == {("ok", "")}


def test_an_edit_of_a_helper_within_a_second_takes_effect(write):
    write(
        "m.py",
        "import h\ndef f(instance, start, rng):\n    return [city * h.STEP % 50 for city in range(50)]",
    )
    lengths = set()
    for step in (1, 3):
        os.utime(write("h.py", f"STEP = {step}"), (1e9, 1e9))
        lengths.add(tsp_bench.run("m.py:f", "uniform50", runs=1).length[0])
    assert len(lengths) == 2


def test_a_decorated_functions_arguments_are_checked_without_importing_it_here(cli, write):
    write("deco.py", "import functools\n@functools.cache\ndef f(instance, start, rng, steps=1): ...")
    assert "Did you mean steps" in cli("run", "--algorithms", "deco.py:f(step=2)", *ONE, exit_code=2).stderr
    assert "deco" not in sys.modules
