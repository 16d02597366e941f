from pathlib import Path

import numpy as np
import pytest

import tsp_bench
from tests.support import from_array, optimum_by_brute_force, planar, read_runs, with_metric
from tsp_bench.algorithms.spec.registry import REGISTRY

PROGRAMS = ["lkh", "linkern", "concorde"]


def needs(name):
    return pytest.mark.skipif(not REGISTRY[name].solver.is_available(), reason=f"{name} is not installed")


def each_of(*names):
    return pytest.mark.parametrize("name", [pytest.param(name, marks=needs(name)) for name in names])


@each_of("ortools", "pyvrp", *PROGRAMS)
@pytest.mark.parametrize("metric", ["EUCLIDEAN", "EUC_2D", "GEO", "GREAT_CIRCLE", "MAX_3D", "EXPLICIT"])
def test_a_solver_gives_a_good_tour_on_any_metric(name, metric):
    instance = with_metric(metric, 14)
    assert tsp_bench.solve(instance, name).length <= 1.1 * tsp_bench.solve(instance, "exact").length


@each_of("ortools", "pyvrp", *PROGRAMS)
@pytest.mark.parametrize("n", [1, 3, 4, 6])
def test_a_solver_takes_the_smallest_instances(name, n):
    instance = tsp_bench.load(f"uniform:{n}")
    assert tsp_bench.solve(instance, name).length == optimum_by_brute_force(instance)


@each_of("ortools", "pyvrp", "lkh", "linkern")
def test_a_solver_gives_a_tour_under_a_budget_and_its_version_is_recorded(cli, name):
    cli(
        "run",
        "--algorithms",
        name,
        "--instances",
        "uniform200",
        "--runs",
        1,
        "--seconds",
        0.5,
        "--out",
        "out",
    )
    assert float(read_runs("out")[0]["error"]) < 30
    assert (
        f'"{name}": "{REGISTRY[name].solver.version().split()[1]}"' in Path("out/provenance.json").read_text()
    )


@each_of("ortools", "pyvrp")
def test_a_package_reports_its_improvements(name):
    assert len(tsp_bench.report(tsp_bench.run(name, "uniform120", runs=1)).traces) > 1


@each_of("pyvrp", "lkh", "linkern")
def test_a_seed_gives_the_same_tour_again(name):
    first, second = (tsp_bench.solve("uniform120", name, seed=3).tour.tolist() for _ in range(2))
    assert first == second


@needs("linkern")
def test_linkern_ends_on_cities_that_share_points():
    points = planar("uniform", 15, 0).coordinates.repeat(20, axis=0)
    assert len(tsp_bench.solve(from_array(points, "EUC_2D"), "linkern").tour) == 300


@needs("concorde")
@pytest.mark.parametrize(("instance", "is_proven"), [("uniform:40", True), ("unit:40", False)])
def test_concorde_proves_only_on_the_instances_own_distances(instance, is_proven):
    assert tsp_bench.solve(instance, "concorde").proven == is_proven


@needs("concorde")
def test_solve_shows_concordes_proof_past_the_reach_of_exact(cli):
    np.save("holes.npy", tsp_bench.load("drill:520").coordinates)
    printed = cli("solve", "holes.npy", "--metric", "EUC_2D", "--algorithm", "concorde").stdout
    assert "0.00% above the optimum" in printed


@needs("concorde")
def test_prove_uses_concorde_past_the_reach_of_exact():
    points = tsp_bench.load("drill:520").coordinates
    runs = tsp_bench.run("nn", from_array(points, "EUC_2D"), runs=1, prove=True)
    assert runs.reference_kind[0] == "optimum"
    assert runs.reference[0] == 52_000


@pytest.mark.parametrize("name", PROGRAMS)
def test_an_absent_program_is_refused_with_the_way_to_get_it(cli, monkeypatch, name):
    monkeypatch.setenv("PATH", "")
    assert "on the PATH" in cli("solve", "uniform50", "--algorithm", name, exit_code=2).stderr


def test_the_list_gives_each_solvers_licence_and_whether_it_is_there(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "Licence: academic research use only. It is not available" in cli("list", "algorithms").stdout


def test_imported_runs_may_still_bear_a_solvers_name(cli, write):
    write("t.txt", " ".join(map(str, range(50))))
    assert (
        "LKH" in cli("import", "out", "--name", "LKH", "--instances", "uniform50", "--tours", "t.txt").stdout
    )
