"""A user's algorithm or file may bear a name that is ours too, and is never taken for ours."""

import pytest

import tsp_bench
from tests.support import tsp_text

IN_ORDER = " ".join(map(str, range(1, 52)))


def greedy(n):
    return range(n)


@pytest.mark.parametrize("name", ["SA", "fi"])
def test_imported_runs_are_not_cited_or_audited_as_ours(cli, write, tsplib, name):
    tours = write("t.txt", f"{IN_ORDER}\n{IN_ORDER}")
    cli("import", "out", "--name", name, "--instances", "eil51", "--tours", tours)
    assert tsp_bench.report("out", paper=True).tables["audit"].empty
    assert "Rosenkrantz" not in cli("report", "out", "--setup").stdout


def test_a_folder_does_not_mix_a_users_algorithm_with_ours_of_that_name():
    tsp_bench.run(greedy, "uniform50", runs=1, out="out")
    with pytest.raises(tsp_bench.InputError, match="another algorithm called greedy"):
        tsp_bench.run("greedy", "uniform50", runs=2, out="out")


def test_a_function_can_stand_beside_our_stage_of_its_name():
    assert tsp_bench.run([greedy, "greedy"], "uniform50", runs=1).algorithm.tolist() == [
        "python:greedy",
        "greedy",
    ]


@pytest.mark.parametrize("name", ["eil51", "qa194", "kool20"])
def test_a_file_comes_before_an_instance_of_its_name(write, name):
    write(name, tsp_text([(0, 0), (3, 0), (3, 4)]))
    assert tsp_bench.load(name).n == 3


def test_a_folder_of_that_name_needs_its_path(write):
    write("uniform50/three.tsp", tsp_text([(0, 0), (3, 0), (3, 4)]))
    assert [tsp_bench.load(name).n for name in ("uniform50", "./uniform50")] == [50, 3]


def test_a_folder_does_not_mix_imported_runs_with_ours_of_that_name(cli, write):
    where = ("--instances", "uniform:51")
    cli("import", "out", "--name", "aco", *where, "--tours", write("t.txt", IN_ORDER))
    assert (
        "another algorithm called aco"
        in cli("run", "--algorithms", "aco", *where, "--out", "out", exit_code=2).stderr
    )
