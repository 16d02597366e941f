"""Solvers run as they are written: by the names of their parameters, with their results as they come."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import tsp_bench
from tests.support import CASES, read_runs, with_metric, words_of
from tsp_bench.algorithms.functions.loaders import ObjectLoader
from tsp_bench.algorithms.functions.stage import FunctionStage
from tsp_bench.algorithms.running.context import RunContext

UNIFORM = tsp_bench.load("uniform50")


@pytest.fixture(autouse=True)
def solvers(isolated):
    shutil.copytree(CASES / "solvers", ".", dirs_exist_ok=True)


def run(cli, specs, *more, instances="uniform50", exit_code=0):
    options = ("--instances", instances, "--runs", 1, "--out", "out")
    return cli("run", "--algorithms", specs, *options, *more, exit_code=exit_code)


def test_every_shape_of_nearest_neighbour_gives_its_length(cli, tsplib):
    names = "pair floats length_first_and_closed from_one on_a_graph odd_names(tab=matrix) boasts"
    specs = [f"shapes.py:{name}" for name in [*names.split(), "select_next_node", "next_from_set"]]
    run(cli, ",".join(specs), "--start", 1, instances="berlin52")
    assert {row["algorithm"]: row["length"] for row in read_runs("out")} == dict.fromkeys(specs, "8980")


def test_a_notice_and_the_provenance_say_how_a_function_was_called(cli):
    assert "shapes.py:from_one is called with dist=matrix, n=n." in run(cli, "shapes.py:from_one").stderr
    (entry,) = json.loads(Path("out/provenance.json").read_text())["invocations"]
    assert entry["calls"] == {"shapes.py:from_one": "with dist=matrix, n=n"}


@pytest.mark.parametrize(
    ("code", "advice"),
    [
        ("def f(tab, q=3): ...", "m.py:f(tab=matrix)"),
        ("def f(dist, alpha): ...", "m.py:f(alpha=...)"),
        ("def f(dist, route): ...", "nn+m.py:f"),
        ("def f(): ...", "takes nothing of the instance"),
        ("class f:\n    def __init__(self, matrix): ...", "def solve(matrix)"),
    ],
)
def test_a_function_that_cannot_be_called_is_refused_with_what_to_write(cli, write, code, advice):
    write("m.py", code)
    assert advice in run(cli, "m.py:f", exit_code=2).stderr
    run(cli, "fi")
    assert [row["algorithm"] for row in read_runs("out")] == ["fi"]


@pytest.mark.parametrize("function", ["solve", "wrapped"])
def test_a_wrong_keyword_is_refused_before_any_run(cli, write, function):
    write("m.py", "def solve(instance, start, rng, steps=0): ...\nwrapped = solve")
    assert (
        "Unknown argument 'step'. Did you mean steps"
        in run(cli, f"m.py:{function}(step=1)", exit_code=2).stderr
    )


def test_each_word_gives_what_the_manual_says():
    got = {}

    def improve(D, xy, num_cities, instance, start, x0=None, rng=None, seed=None, seconds=None, points=None):
        got.update(locals())
        return x0

    stage = FunctionStage(ObjectLoader("f", improve), (("D", "matrix"),), improves=True)
    context = RunContext(UNIFORM, 7, 2**40 + 5, deadline=9.0)
    context.clock.resume()
    stage.load()(context, np.arange(50))
    assert (got["D"].dtype, got["D"].shape, got["xy"].shape) == (np.float64, (50, 50), (50, 2))
    assert (got["num_cities"], got["start"], got["seed"], got["points"]) == (50, 7, 5, None)
    assert got["x0"].tolist() == list(range(50))
    assert got["instance"].reference is None
    assert isinstance(got["rng"], np.random.Generator)
    assert 8 < got["seconds"] <= 9


def test_a_function_of_points_is_not_called_on_a_matrix():
    with pytest.raises(
        tsp_bench.TspBenchError, match="takes coordinates, and this instance has only distances"
    ):
        tsp_bench.solve(with_metric("EXPLICIT", 8), lambda points: pytest.fail("it was called"))


def test_a_generator_may_yield_tours_with_their_lengths():
    def improve(distance_matrix):
        yield list(range(1, 51)), UNIFORM.length(range(50))

    assert tsp_bench.solve(UNIFORM, improve).length == UNIFORM.length(range(50))


@pytest.mark.parametrize(
    ("function", "warning"),
    [
        ("length_first_and_closed", "8980.91827933, but the tour measures 8980. Its distances are unrounded"),
        ("boasts", "a length of 8082, but the tour measures 8980"),
    ],
)
def test_a_wrong_length_gets_a_warning_with_both(cli, tsplib, function, warning):
    run(cli, f"shapes.py:{function}", instances="berlin52")
    assert warning in words_of(cli("report", "out").stdout)


@pytest.mark.parametrize(
    ("metric", "is_open", "cause"),
    [
        ("ATT", False, "plain Euclidean ones, and ours are ATT"),
        ("GEO", False, "ours are GEO"),
        ("EUCLIDEAN", True, "open path"),
    ],
)
def test_the_cause_of_a_wrong_length_is_named(caplog, metric, is_open, cause):
    def in_order(points):
        edges = np.linalg.norm(points - np.roll(points, -1, axis=0), axis=1)
        return range(len(points)), edges[: len(points) - is_open].sum()

    tsp_bench.solve(with_metric(metric, 9), in_order)
    assert cause in caplog.text


@pytest.mark.parametrize(
    "spec",
    [
        "python_tsp.heuristics:solve_tsp_local_search",
        "python_tsp.heuristics:solve_tsp_simulated_annealing",
        "nn+python_tsp.heuristics:solve_tsp_local_search",
        "tsp_solver.greedy:solve_tsp",
        "networkx.algorithms.approximation:christofides",
        "networkx.algorithms.approximation:greedy_tsp",
    ],
)
def test_a_public_solver_runs_with_no_wrapper(cli, spec):
    package = spec.removeprefix("nn+").partition(".")[0]
    pytest.importorskip(package)
    assert "misstates" not in run(cli, spec, instances="kool20#1").stdout
    assert float(read_runs("out")[0]["error"]) < 40
    assert package in json.loads(Path("out/provenance.json").read_text())["invocations"][0]["versions"]


@pytest.mark.parametrize("imports", ["from .inner import order", "from mylib.inner import order"])
def test_a_file_inside_a_package_loads_with_its_imports(cli, write, imports):
    write("src/mylib/__init__.py", "")
    write("src/mylib/inner.py", "order = range")
    write("src/mylib/api.py", f"{imports}\ndef solve(n):\n    return order(n)")
    run(cli, "src/mylib/api.py:solve")
    tsp_bench.solve(UNIFORM, "src/mylib/api.py:solve")
    assert "mylib" not in sys.modules


def test_nearest_neighbour_as_a_rule_gives_reevos_lengths():
    generator = np.random.RandomState(1234)
    *_, tests_20, tests_50, _, _ = (
        generator.rand(64, n, 2) for n in (50, 20, 50, 100, 200, 20, 50, 100, 200)
    )
    for batch, mean in ((tests_20, 4.446567), (tests_50, 6.891887)):
        runs = tsp_bench.run(
            "shapes.py:select_next_node,shapes.py:next_from_set", batch, runs=1, start=0, bound=False
        )
        assert runs.groupby("algorithm").length.mean().tolist() == pytest.approx([mean] * 2, abs=1e-6)


def test_a_rule_that_returns_a_visited_city_is_told_so():
    def rule(current_node, destination_node, unvisited_nodes, distance_matrix):
        return destination_node

    with pytest.raises(tsp_bench.TspBenchError, match="visited already"):
        tsp_bench.solve(UNIFORM, rule)


def test_a_changed_start_is_refused(cli):
    run(cli, "nn", "--start", 3)
    assert read_runs("out")[0]["start"] == "3"
    assert "the start was city 3 and is now random" in run(cli, "nn", exit_code=2).stderr


RULE = "def f(current_node, destination_node, unvisited_nodes, distance_matrix):\n    {}\n"


def test_a_folder_of_candidates_gives_a_leaderboard(cli, write):
    for number in range(12):
        write(
            f"cands/c{number}.py",
            RULE.format(f"return unvisited_nodes[min({11 - number}, len(unvisited_nodes) - 1)]"),
        )
    write("cands/a_hang.py", RULE.format("open('hangs', 'a').write('x')\n    while True: pass"))
    write("cands/a_quit.py", "import sys\nsys.exit(0)")
    write("cands/a_typo.py", "def f(:")
    write("cands/a_misfit.py", "def f(tab): ...")
    options = ("--give-up", "--time-limit", 1, "--jobs", 1)
    lines = run(cli, "cands/*.py:f", *options, instances="kool20#1-4", exit_code=1).stdout.splitlines()
    assert lines[0].startswith("Leaderboard")
    assert lines[4].split()[:2] == ["c11.py:f", "1"]
    assert all("4 failed" in line for line in lines[16:20])
    assert Path("hangs").read_text() == "x"


def test_sort_orders_the_columns_of_a_table_by_instance(cli):
    run(cli, "nn,greedy+lk,fi")
    assert "Greedy+LK FI NN" in words_of(cli("report", "out", "--sort", "--by", "instance").stdout)


def test_runs_that_the_seed_does_not_control_are_named(cli, monkeypatch):
    monkeypatch.delenv("PYTHONHASHSEED", raising=False)
    shutil.copy(CASES / "code" / "more_habits.py", "habits.py")
    specs = ",".join(f"habits.py:{name}" for name in ("by_hash", "unseeded", "shuffled", "by_x"))
    messages = run(cli, specs, "--verify-seeds").stderr
    assert "Not repeatable: habits.py:by_hash, habits.py:unseeded." in messages
    assert "the same tour for habits.py:shuffled, habits.py:by_x" in messages


def test_an_update_of_a_baseline_finds_state_that_is_kept_between_runs(cli, write):
    write("m.py", "tour = list(range(50))\ndef f(n):\n    tour.insert(9, tour.pop())\n    return tour")
    config = write("c.toml", 'algorithms = ["m.py:f"]\ninstances = ["uniform50"]\njobs = 1')
    assert "Not repeatable" in cli("check", "--config", config, "--baseline", "b.json", "--update").stderr
