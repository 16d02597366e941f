"""A folder notices a change in any file that a user's code really used."""

import _ctypes
import os
import shutil
from pathlib import Path

import pytest

from tests.support import CASES, python, read_runs, words_of
from tsp_bench.algorithms.spec.resolve import parse_spec
from tsp_bench.experiment.store import dependencies

READS = (
    "def f(instance, start, rng):\n    return instance.coordinates[:, "
    "int(open('axis.txt').read())].argsort()\n"
)


@pytest.fixture(autouse=True)
def code(isolated):
    shutil.copytree(CASES / "code", ".", dirs_exist_ok=True)


def run(cli, specs, *more, runs=2, exit_code=0):
    options = ("--instances", "uniform50", "--runs", runs, "--out", "out")
    return cli("run", "--algorithms", specs, *options, *more, exit_code=exit_code)


@pytest.mark.parametrize(
    ("spec", "file"),
    [
        ("subfolder/mine.py:solve", "subfolder/nets/model.py"),
        ("weights/model.py:solve", "weights/weights.txt"),
    ],
)
def test_a_change_in_a_file_that_was_used_is_refused_by_name(cli, write, spec, file):
    run(cli, spec)
    run(cli, spec, runs=3)
    write(file, Path(file).read_text().replace("0", "1"))
    assert f"{Path(file).resolve()} has changed" in run(cli, spec, runs=4, exit_code=2).stderr


def test_redo_takes_the_changed_file(cli, write):
    run(cli, "weights/model.py:solve")
    write("weights/weights.txt", "1")
    run(cli, "weights/model.py:solve", "--redo", "weights/model.py:solve")
    run(cli, "weights/model.py:solve", runs=3)
    assert len({row["length"] for row in read_runs("out")}) == 1


def test_a_change_in_a_file_that_was_not_used_is_none(cli, write):
    run(cli, "subfolder/mine.py:solve,weights/model.py:solve")
    write("subfolder/nets/many.py", "")
    write("subfolder/notes.txt", "")
    run(cli, "subfolder/mine.py:solve,weights/model.py:solve", runs=3)


@pytest.mark.parametrize(("again", "exit_code"), [("a.py:f", 0), ("a.py:f,b.py:f", 2)])
def test_redo_of_one_spec_names_the_others_that_use_the_changed_file(cli, write, again, exit_code):
    write("a.py", READS)
    write("b.py", READS)
    write("axis.txt", "0")
    run(cli, "a.py:f,b.py:f")
    write("axis.txt", "1")
    assert "b.py:f used" in run(cli, again, "--redo", "a.py:f", exit_code=exit_code).stderr


def test_a_log_that_the_code_writes_is_no_dependency(cli, write):
    write(
        "m.py",
        "def f(n):\n    open('log', 'a').write('x')\n    open('log').read()\n    return range(50)",
    )
    run(cli, "m.py:f", runs=4)
    write("log", "other")
    run(cli, "m.py:f", runs=5)


def test_a_config_may_declare_what_only_native_code_opens(cli, write):
    write("ckpt.pt", "0")
    write("c.toml", 'algorithms = ["v1/mine.py:build", "fi"]\ndepends = ["*.pt"]')
    run(cli, "fi", "--config", "c.toml")
    write("ckpt.pt", "1")
    assert run(cli, "fi", "--config", "c.toml", exit_code=2).stderr.endswith("add --redo v1/mine.py:build\n")


def test_a_project_that_has_moved_still_extends(cli, monkeypatch):
    monkeypatch.chdir("weights")
    run(cli, "model.py:solve")
    monkeypatch.chdir("..")
    monkeypatch.chdir(Path("weights").rename("moved"))
    run(cli, "model.py:solve", runs=3)


def test_a_large_file_of_the_same_size_and_time_is_not_read_again(write):
    path = str(write("big.bin", bytes(2**21)))
    _, *facts = dependencies.stamp_of(path)
    assert dependencies.stamp_of(path, ["known", *facts])[0] == "known"
    os.utime(path, (1e9, 1e9))
    assert dependencies.stamp_of(path, ["known", *facts])[0] != "known"


def test_saving_the_file_during_an_experiment_changes_nothing(cli, write):
    write("own/data.txt", "0")
    code = "import os, pathlib\nhere = pathlib.Path(__file__)\nhere.with_name('data.txt').read_text()\n"
    code += "def f(instance, start, rng):\n    if here.read_text() != 'broken':\n"
    write("own/m.py", code + "        here.write_text('broken')\n        os.abort()\n    return range(50)")
    run(cli, "own/m.py:f", "--jobs", 1, runs=3, exit_code=1)
    assert [row["status"] for row in read_runs("out")] == ["crashed", "ok", "ok"]


def test_data_that_changes_between_two_workers_stops_the_experiment(cli, write):
    write("axis.txt", "0")
    write(
        "m.py",
        READS
        + "def g(instance, start, rng):\n    import os\n    os.system('echo 1 > axis.txt')\n    os.abort()\n",
    )
    write("m.py", "open('axis.txt').read()\n" + Path("m.py").read_text())
    assert "axis.txt changed while" in run(cli, "m.py:g,m.py:f", "--jobs", 1, exit_code=1).stderr


def test_a_batched_function_from_another_module_is_called_once(cli):
    cli(
        "run",
        "--algorithms",
        "subfolder/reexport.py:solve",
        "--instances",
        "kool20#1-64",
        "--runs",
        1,
        "--out",
        "out",
    )
    assert {row["cause"][:7] for row in read_runs("out")} == {"batched"}


def test_a_module_may_set_the_start_method(cli):
    run(cli, "start_method.py:solve")
    cli("solve", "uniform50", "--algorithm", "start_method.py:solve")


def test_a_function_from_python_keeps_numbas_cache(write):
    code = "import compiled, tsp_bench\ndef solve(instance):\n    tour = compiled.solve(instance, 0, 0)\n"
    code += "    assert compiled.order.stats.cache_hits\n    return tour\n"
    code += "print(*(tsp_bench.run(solve, 'uniform50', runs=1, warm_up=False).status[0] for _ in range(2)))"
    assert python(write("main.py", code)).stdout.split() == ["error", "ok"]


def test_a_loop_at_import_costs_the_import_limit_once(cli, write):
    write("m.py", "open('imports', 'a').write('x')\nwhile True: pass\ndef f(instance, start, rng): ...")
    output = run(cli, "m.py:f", "--time-limit", 1, "--import-limit", 0.5, runs=5, exit_code=1).stdout
    assert "importing it passed the limit of 0.5 s" in words_of(output)
    assert Path("imports").read_text() == "x"


def test_a_change_in_a_package_beside_the_file_changes_its_digest(cli, write):
    write("pack/__init__.py", "")
    write("pack/inner.py", "K = 0")
    write("m.py", "import pack\ndef f(instance, start, rng):\n    return range(50)")
    run(cli, "m.py:f")
    write("pack/inner.py", "K = 1")
    assert "the code of m.py:f has changed" in run(cli, "m.py:f", exit_code=2).stderr


def test_a_native_library_that_the_code_loads_is_a_dependency(cli, write):
    library = write("native.so", Path(_ctypes.__file__).read_bytes())
    write("m.py", "import ctypes\nctypes.CDLL('./native.so')\ndef f(n):\n    return list(range(n))")
    run(cli, "m.py:f")
    write(library, library.read_bytes() + b"rebuilt")
    assert "native.so has changed" in run(cli, "m.py:f", runs=3, exit_code=2).stderr


def test_a_cache_that_the_code_renames_into_place_is_no_dependency(cli, write):
    saves = "open('new', 'w').write(str(os.getpid())); os.rename('new', 'cache'); open('cache').read()"
    write("m.py", f"import os\ndef f(n):\n    {saves}\n    return list(range(n))")
    run(cli, "m.py:f", "--jobs", 1)
    write("cache", "other")
    run(cli, "m.py:f", "--jobs", 1, runs=3)
    assert len(read_runs("out")) == 3


def test_every_pattern_of_depends_counts_at_any_depth(write):
    files = [write("data/deep/down/a.bin", "a"), write("b.bin", "b")]
    write("m.py", "def f(n): pass")
    algorithms = {"m.py:f": parse_spec("m.py:f")}
    declared = dependencies.Dependencies({}, algorithms)
    declared.add_declared(["data/**/*.bin", "b.bin"], algorithms)
    assert set(declared.known()) == {str(file.resolve()) for file in files}
