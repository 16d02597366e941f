from pathlib import Path

import pytest

import tsp_bench
from tests.support import SHARED, read_runs, words_of

RUN = ("run", "--algorithms", "fi", "--runs", 1, "--instances")
COUNTING = "def f(instance, start, rng):\n    open('calls', 'a').write('x')\n    return range(instance.n)\n"


def test_errors_are_measured_from_the_solvers_tour_and_the_table_names_it(cli):
    table = cli(*RUN, "unit:40", "--reference", "greedy+lk", "--out", "out").stdout
    assert float(read_runs("out")[0]["reference"]) == tsp_bench.solve("unit:40", "greedy+lk").length
    assert "the reference is a tour by greedy+lk" in words_of(table)


def test_the_solver_runs_once_for_each_content_and_not_where_the_optimum_is_known(cli, write):
    write("m.py", COUNTING)
    for folder in "ab":
        cli(*RUN, "unit:12,uniform50", "--reference", "m.py:f", "--out", folder)
    assert Path("calls").read_text() == "x"


def test_a_folder_keeps_the_solvers_tour_without_the_option(cli):
    cli(*RUN, "unit:40", "--reference", "nn", "--out", "out")
    assert "a tour by nn" in words_of(cli(*RUN, "unit:40", "--out", "out").stdout)


def test_a_bound_comes_with_the_offer_of_a_better_reference(cli):
    assert "--prove; from good tours, with --reference eax" in words_of(cli(*RUN, "unit:40").stdout)


def test_a_failing_solver_is_named_as_the_cause(cli, write):
    write("m.py", "def f(instance, start, rng): return [0]\n")
    assert "Choose another --reference" in cli(*RUN, "unit:12", "--reference", "m.py:f", exit_code=1).stderr


@pytest.mark.skipif(not (SHARED / "sets").is_dir(), reason="../shared/sets is absent")
@pytest.mark.parametrize(("name", "published"), [("fu200", 10.7191), ("fu500", 16.5458)])
def test_the_fu_sets_have_the_published_mean_as_best_known(monkeypatch, name, published):
    monkeypatch.setenv("TSPBENCH_MIRROR", str(SHARED / "sets"))
    runs = tsp_bench.run("greedy+lk", name, runs=1)
    assert runs.reference.mean() == pytest.approx(published, abs=1e-4)
    assert set(runs.reference_kind) == {"best"}
    assert runs.error.between(-1e-9, 10).all()
