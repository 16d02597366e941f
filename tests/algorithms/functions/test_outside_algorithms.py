import shutil
import tomllib

import numpy as np
import pytest

import tsp_bench
from tests.support import METRICS, ROOT, read_runs, with_metric
from tsp_bench.algorithms.programs.scaling import as_tsplib, whole_matrix
from tsp_bench.metrics import SPHERICAL


def test_a_function_composes_with_ours_and_gets_the_same_start(write):
    write(
        "mine.py",
        "def keep(instance, tour, rng):\n    return tour[::-1]\n"
        "def roll(instance, start, rng):\n    return [(start + i) % instance.n for i in range(instance.n)]",
    )
    runs = tsp_bench.run("dfi:11,dfi:11+mine.py:keep,mine.py:roll+2opt", "uniform50", runs=3)
    lengths = runs.pivot(index="run", columns="algorithm", values="length")
    assert (lengths["dfi:11"] == lengths["dfi:11+mine.py:keep"]).all()
    assert (runs.status == "ok").all()
    assert (runs.groupby("run").start.nunique() == 1).all()


def test_a_function_can_neither_damage_the_instance_nor_see_its_optimal_tour(write):
    write(
        "vandal.py",
        "def f(instance, start, rng):\n"
        "    assert instance.reference is None and instance.coordinates.any()\n"
        "    instance.coordinates[:] = instance.ids[:] = 0\n"
        "    return range(instance.n)",
    )
    disturbed = tsp_bench.run("vandal.py:f,fi", "uniform50", runs=3, jobs=1)
    assert (disturbed.status == "ok").all()
    assert list(disturbed[disturbed.algorithm == "fi"].length) == list(
        tsp_bench.run("fi", "uniform50", runs=3).length
    )


def test_the_rng_differs_by_run_and_repeats_by_seed(write):
    write(
        "mine.py",
        "def f(instance, start, rng):\n    print('chatter')\n    return rng.permutation(instance.n)",
    )
    first, again, other = (
        list(tsp_bench.run("mine.py:f", "uniform50", runs=4, seed=seed).length) for seed in (1, 1, 2)
    )
    assert first == again != other
    assert len(set(first)) == 4


def test_an_entry_point_is_found_listed_and_run(write, monkeypatch, cli, tmp_path):
    write("site/their_tsp.py", "def in_order(instance, start, rng):\n    return range(instance.n)")
    write("site/their_tsp-1.0.dist-info/METADATA", "Name: their-tsp\nVersion: 1.0\n")
    write(
        "site/their_tsp-1.0.dist-info/entry_points.txt",
        "[tspbench.algorithms]\nin-order = their_tsp:in_order\n",
    )
    monkeypatch.syspath_prepend(tmp_path / "site")
    assert "in-order" in cli("list", "algorithms").stdout
    assert tsp_bench.run("in-order", "uniform50", runs=1).length[0] == tsp_bench.load("uniform50").length(
        range(50)
    )


def test_the_examples_run(cli):
    cli(
        "run",
        "--config",
        ROOT / "examples" / "experiment.toml",
        "--runs",
        1,
        "--instances",
        "uniform50",
        "--out",
        "out",
    )
    runs = read_runs("out")
    assert {row["status"] for row in runs} == {"ok"}
    assert {"strips", "dfi:5", "dfi:13", "fi+mine.py:swap_neighbours"} <= {row["algorithm"] for row in runs}


def test_the_example_package_declares_a_working_entry_point():
    folder = ROOT / "examples" / "package"
    target = tomllib.loads((folder / "pyproject.toml").read_text())["project"]["entry-points"][
        "tspbench.algorithms"
    ]
    module, function = target["by-angle"].split(":")
    assert tsp_bench.solve([(0, 0), (1, 1), (1, 0), (0, 1)], f"{folder / module}.py:{function}").length == 4


def test_a_program_gets_its_arguments_verbatim_and_can_improve_a_tour(write):
    write(
        "echo.py",
        "import shutil, sys\n"
        "assert sys.argv[1] == '$(touch hacked); *' and open(sys.argv[4]).read() == 'SEED = ' + sys.argv[5]\n"
        "assert 'EDGE_WEIGHT_TYPE' in open(sys.argv[6]).read()\n"
        "shutil.copy(sys.argv[2], sys.argv[3])",
    )
    config = write(
        "c.toml",
        'algorithms = ["fi", "fi+echo"]\n[executables.echo]\nparameters = "SEED = {seed}"\ncommand = '
        '["{python}", "echo.py", "$(touch hacked); *", '
        '"{initial_tour}", "{tour}", "{parameters}", "{seed}", "{instance}"]',
    )
    instances = [with_metric(metric, 12) for metric in METRICS] + [with_metric("EUCLIDEAN", 12).matrix()]
    runs = tsp_bench.run(config=config, instances=instances, runs=1)
    assert list(runs.cause.unique()) == [""]
    assert (runs.groupby("instance").length.nunique() == 1).all()


@pytest.mark.parametrize(
    ("code", "status", "cause"),
    [
        ("sys.exit('no licence')", "error", "exited with code 1: no licence"),
        ("print('no licence', file=sys.stderr); print('bye'); sys.exit(3)", "error", "code 3: no licence"),
        ("os.abort()", "crashed", "signal 6"),
        ("pass", "invalid", "wrote no tour"),
        ("open(sys.argv[2], 'w').write('1 2 2')", "invalid", "repeated cities: 2"),
    ],
)
def test_a_failing_program_is_reported_by_its_cause(write, code, status, cause):
    write("bad.py", f"import os, sys\n{code}")
    config = write(
        "c.toml",
        'algorithms = ["bad"]\n[executables.bad]\ncommand = ["{python}", "bad.py", "{instance}", "{tour}"]',
    )
    (run,) = tsp_bench.run(config=config, instances="uniform50", runs=1).itertuples()
    assert run.status == status
    assert cause in run.cause


def test_a_missing_program_is_refused_before_any_run(cli):
    if shutil.which("LKH"):
        pytest.skip("LKH is installed")
    result = cli("run", "--config", ROOT / "examples" / "lkh-and-linkern.toml", exit_code=2)
    assert "LKH is not found" in result.stderr


@pytest.mark.parametrize(("spec", "package"), [("fast-tsp:200", "fast_tsp"), ("elkai", "elkai")])
def test_the_solver_packages_do_well_on_large_unrounded_and_tiny_instances(spec, package):
    pytest.importorskip(package)
    assert tsp_bench.solve("uniform50", spec).error < 2
    assert tsp_bench.solve(np.array([(0, 0), (1, 1), (1, 0), (0, 1)]) / 10, spec).length == pytest.approx(0.4)
    assert tsp_bench.solve([(0, 0), (0, 1)], spec).length == 2


@pytest.mark.parametrize("metric", METRICS)
def test_a_program_never_gets_distances_that_overflow_32_bits(metric):
    instance = with_metric(metric, 12)
    if metric not in SPHERICAL:
        instance = tsp_bench.load(instance.data * 10**6, metric=metric)
    given, true = as_tsplib(instance).matrix(), instance.matrix()
    assert given.max() <= 10**7
    assert given / given.max() == pytest.approx(true / true.max(), abs=1e-5)


def test_whole_distances_that_fit_reach_a_program_as_they_are():
    assert as_tsplib(tsp_bench.load("uniform50")).fingerprint == tsp_bench.load("uniform50").fingerprint


@pytest.mark.parametrize("longest", [2**16 - 1, 10**6])
def test_a_solver_gets_a_matrix_with_the_same_optimum_despite_forbidden_edges(longest):
    instance = tsp_bench.load(ROOT / "tests" / "cases" / "proofs" / "forbidden_20.csv")
    tour = tsp_bench.solve(whole_matrix(instance, longest), "exact").tour
    assert instance.length(tour) == pytest.approx(926.82)


def test_a_scale_that_swallows_the_short_distances_gets_a_warning(caplog):
    half = np.triu(10 ** np.random.default_rng(0).uniform(-12, 12, (30, 30)), 1)
    half[0, 1:15] = half[15:29, 29] = 1e-12
    half[:15, 15:] += 1e5
    whole_matrix(tsp_bench.load(half + half.T), 100)
    assert "rounds away" in caplog.text
