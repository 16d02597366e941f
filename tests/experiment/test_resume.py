"""Nothing stored is lost, and each remedy that a refusal prints works."""

import re
import shlex

import pytest

from tests.support import read_runs, stored_runs, tsp_text

RUN = ("run", "--algorithms", "fi,nn", "--instances", "uniform50,own.tsp", "--runs", 2, "--out", "out")


@pytest.fixture(autouse=True)
def folder(isolated, cli, write):
    write("own.tsp", tsp_text([(0, 0), (5, 5), (9, 0)]))
    cli(*RUN)


@pytest.mark.parametrize(
    ("options", "count"), [(("--instances", "uniform50", "--runs", 2), 2), ((*RUN[3:5], "--runs", 1), 2)]
)
def test_redo_refuses_to_forget_runs_that_it_would_not_repeat(cli, options, count):
    result = cli("run", "--algorithms", "fi", *options, "--out", "out", "--redo", "fi", exit_code=2)
    assert f"would forget {count} runs" in result.stderr
    assert stored_runs("out") == 8


@pytest.mark.parametrize("change", [("--seconds", 5), ("--seed", 1), ("--kernels", "plain"), ()])
def test_the_redo_that_a_refusal_advises_works(cli, write, change):
    if not change:
        write("own.tsp", tsp_text([(0, 0), (7, 7), (9, 0)]))
    advice = re.search(r"add (--redo .*)", cli(*RUN, *change, exit_code=2).stderr)[1]
    cli(*RUN, *change, *shlex.split(advice))
    assert [row["status"] for row in read_runs("out")] == ["ok"] * 8


def test_no_redo_is_advised_where_it_would_be_refused(cli):
    result = cli("run", "--algorithms", "fi", *RUN[3:], "--seconds", 5, exit_code=2)
    assert "the budget was none" in result.stderr
    assert "--redo" not in result.stderr


def test_an_import_refuses_to_forget_runs_that_it_does_not_replace(cli, write):
    write("t/own.tour", "1 2 3")
    write("t/uniform50.tour", " ".join(map(str, range(1, 51))))
    cli("import", "out", "--name", "Net", "--instances", "uniform50,own.tsp", "--tours", "t")
    again = ("import", "out", "--name", "Net", "--instances", "own.tsp", "--tours", "t/own.tour", "--redo")
    assert "would forget 1 run" in cli(*again, exit_code=2).stderr
