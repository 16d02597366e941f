"""What errors are measured against: a reference is checked, and never traded for a weaker one."""

import json
import shutil

import numpy as np
import pytest

import tsp_bench
from tests.support import CASES, read_runs, words_of
from tsp_bench.instance import Reference
from tsp_bench.references import cache

RESULTS = CASES / "results"
EIGHT = ("--instances", "eight.tsp", "--out", "out")
POINTS = np.random.default_rng(1).random((30, 2)) * 1000


@pytest.fixture
def eight_with_a_tour_beside(write):
    """The tour measures 2517, which is 7% above the optimum."""
    shutil.copy(RESULTS / "eight.tsp", ".")
    write("eight.opt.tour", "1 6 4 2 7 5 8 3")


def references_in(folder):
    return {(float(row["reference"]), row["reference_kind"]) for row in read_runs(folder)}


def config_with(write, lines, instance=RESULTS / "eight.tsp"):
    head = f'algorithms = ["greedy+clk"]\ninstances = ["{instance}"]\nruns = 1\n'
    return write("c.toml", f"{head}[references]\n{lines}")


def test_a_proven_folder_keeps_its_optimum_when_extended_without_prove(cli, eight_with_a_tour_beside):
    cli("run", "--algorithms", "fi", *EIGHT, "--prove")
    cli("run", "--algorithms", "nn", *EIGHT)
    assert references_in("out") == {(2351, "optimum")}


def test_a_proven_folder_keeps_its_optimum_when_imported_into(cli, eight_with_a_tour_beside):
    cli("run", "--algorithms", "fi", *EIGHT, "--prove")
    cli("import", "out", "--name", "Net", "--instances", "eight.tsp", "--tours", "eight.opt.tour")
    assert references_in("out") == {(2351, "optimum")}


def test_a_stored_reference_tour_gives_way_only_to_a_shorter_one(cli, write, eight_with_a_tour_beside):
    cli("run", "--algorithms", "fi", *EIGHT)
    write("eight.opt.tour", "1 6 4 2 7 5 3 8")
    cli("run", "--algorithms", "fi", *EIGHT)
    write("eight.opt.tour", "1 6 4 2 7 5 8 3")
    cli("run", "--algorithms", "fi", *EIGHT)
    assert references_in("out") == {(2351, "tour")}


def test_a_corrected_length_in_the_config_replaces_the_stored_one(cli, write):
    for length in (2351, 2400):
        cli("run", "--config", config_with(write, f"eight = {length}"), "--out", "out")
    assert references_in("out") == {(2400, "given")}


@pytest.mark.parametrize("config", ["reference_too_high.toml", "reference_too_low.toml"])
def test_a_length_in_another_unit_is_refused(cli, config, tmp_path):
    result = cli("run", "--config", RESULTS / config, "--out", "out", exit_code=2)
    assert "off by a factor of 1000" in result.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("length", "cause"), [(3023, "poor tour"), (2350.552579, "rounded"), (1900, "open path")]
)
def test_a_suspect_length_is_used_with_a_warning_of_its_cause(cli, write, length, cause):
    result = cli("run", "--config", config_with(write, f"eight = {length}"), "--out", "out")
    assert cause in result.stderr
    assert references_in("out") == {(length, "given")}


def test_a_length_in_another_unit_is_refused_on_a_large_instance(cli, write):
    config = config_with(write, '"uniform:3000" = 39500', "uniform:3000")
    assert "factor of 1000" in cli("run", "--config", config, exit_code=2).stderr


def test_the_report_says_how_often_and_how_far_a_reference_was_beaten(cli, write):
    result = cli("run", "--config", config_with(write, "eight = 2400"))
    assert "1 of 1 run beat the length in the config, by up to 2.04%" in words_of(result.stdout)


def test_references_may_list_instances_that_are_not_run(cli):
    result = cli("run", "--config", RESULTS / "reference_list.toml", "--out", "out")
    assert read_runs("out")[0]["error"] == "0.0"
    assert "Warning" not in result.stderr


@pytest.mark.parametrize("name", ["eigth", "Eight", '"eight.tsp"'])
def test_a_near_miss_under_references_gets_a_notice(cli, write, name):
    assert "Did you mean eight?" in cli("run", "--config", config_with(write, f"{name} = 2351")).stderr


def test_a_filler_tour_is_no_reference(cli):
    result = cli("run", "--algorithms", "fi", "--instances", RESULTS / "filler_reference.txt", "--out", "out")
    assert "It is a filler" in result.stderr
    assert [row["reference_kind"] for row in read_runs("out")[::10]] == ["tour"] * 4 + ["bound"]


def test_a_poor_tour_beside_a_file_is_no_reference(write, caplog):
    shutil.copy(RESULTS / "eight.tsp", ".")
    shutil.copy(RESULTS / "with_optimum" / "eight.tour", "eight.opt.tour")
    assert tsp_bench.load("eight.tsp").reference is None
    assert "not used as the reference" in caplog.text


@pytest.fixture
def false_proof():
    """Cache an optimum that is a tenth too long, and return the true one."""
    optimum = tsp_bench.solve(POINTS, "exact").length
    cache.Cache(cache.PROOF).put([(tsp_bench.load(POINTS), Reference(1.1 * optimum, "optimum"))])
    return optimum


def test_a_tour_below_our_proof_is_kept_and_becomes_the_reference(false_proof, caplog):
    runs = tsp_bench.run("exact", POINTS, runs=1, prove=True)
    assert list(runs.status) == ["ok"]
    assert list(runs.reference) == [false_proof]
    assert list(runs.reference_kind) == ["best"]
    assert "That was wrong" in caplog.text
    assert "disproved the reference" in tsp_bench.report(runs).render()


def test_a_disproved_proof_leaves_the_cache(false_proof):
    tsp_bench.run("exact", POINTS, runs=1, prove=True)
    assert list(tsp_bench.run("nn", POINTS, runs=1, prove=True).reference_kind) == ["bound"]


def test_solve_withdraws_a_cached_proof_that_its_tour_is_below(cli, false_proof):
    np.save("p.npy", POINTS)
    result = cli("solve", "p.npy", "--format", "json")
    assert "withdrawn" in result.stderr
    assert json.loads(result.stdout)["error"] == 0


def test_exact_says_unproven_when_the_budget_stops_it():
    runs = tsp_bench.run("exact,2xexact", "uniform:480", runs=1, seconds=0.3, bound=False)
    assert all(cause.startswith("unproven") for cause in runs.cause)


def test_exact_says_nothing_when_it_finishes_within_the_budget():
    assert list(tsp_bench.run("exact,2xexact", "uniform50", runs=1, seconds=30).cause) == ["", ""]


def test_a_proof_stands_though_an_equal_tour_was_shorter_by_rounding():
    for seed in range(40):
        half = np.triu(0.1 * np.random.default_rng(seed).integers(1, 9, (14, 14)), 1)
        assert tsp_bench.solve(half + half.T, "exact+clk").proven, seed


def test_a_tour_that_a_later_stage_made_worse_is_not_proven(write):
    write("m.py", "def f(instance, tour, rng):\n    return sorted(tour)")
    assert not tsp_bench.solve(POINTS, "exact+m.py:f").proven


def test_dimacs_can_be_measured_from_its_published_bound():
    runs = tsp_bench.run("nn", "E1k.0", runs=1, published_bound=True)
    assert list(runs.reference_kind) == ["bound"]
    assert 0.99 < runs.reference[0] / tsp_bench.load("E1k.0").reference.length < 1


def test_the_published_bound_does_not_replace_a_stored_optimum(caplog):
    tsp_bench.run("nn", "E1k.0", runs=1, out="out")
    runs = tsp_bench.run("nn", "E1k.0", runs=1, out="out", published_bound=True)
    assert list(runs.reference_kind) == ["optimum"]
    assert "use a new --out" in caplog.text


def test_an_instance_without_a_published_bound_is_refused():
    with pytest.raises(tsp_bench.InputError, match="no published Held–Karp bound"):
        tsp_bench.run("nn", "uniform50", published_bound=True)
