"""Reports of experiments with failed or missing runs."""

import json
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from tests.support import CASES, execute, words_of
from tsp_bench.reports.plots.charts import at_budget, pareto_front
from tsp_bench.reports.statistics.ranks import ranking_of

RUN = ("run", "--out", "out", "--algorithms")


@pytest.fixture(autouse=True)
def cases(isolated):
    shutil.copy(CASES / "verdicts" / "budget.py", ".")


def report(cli, *options):
    return json.loads(cli("report", "out", "--format", "json", *options).stdout)


def test_a_failed_run_in_a_batch_leaves_the_other_pairs_to_be_tested(cli):
    cli(*RUN, "budget.py:fails_once,fi", "--instances", "kool20#1-40", "--runs", 1, exit_code=1)
    (test,) = report(cli, "--against", "fi")["comparisons"]
    assert (test["wins"], test["left_out"]) == (39, 1)


def test_a_failure_ranks_last_on_its_instance(cli):
    cli(*RUN, "budget.py:fails_mostly,fi,nn", "--instances", "kool20#1-12", "--runs", 1, exit_code=1)
    ranks = report(cli, "--ranks")["ranks"]
    assert (ranks["instances"], list(ranks["mean_rank"])[-1]) == (12, "budget.py:fails_mostly")


def test_the_ranks_name_friedmans_test_when_it_decided(cli):
    cli(*RUN, "fi,nn", "--instances", "uniform50", "--runs", 1)
    text = words_of(cli("report", "out", "--ranks").stdout)
    assert "That test shows no difference" in text
    assert "told apart by Wilcoxon" not in text


def test_a_pair_whose_test_opposes_its_ranks_is_flagged():
    # B is just ahead of A on 160 instances, but last of all on 40, which costs it the better mean rank.
    scores = np.array([[0, 9, 1, 2, 3, 4, 5]] * 40 + [[0.1, 0, 1, 2, 3, 4, 5]] * 160, float)
    assert ranking_of(list("ABCDEFG"), scores).opposed == [["A", "B"]]


@pytest.fixture
def mistyped(cli):
    """Leave a folder as `--runs 300000` and Ctrl-C do: with a few runs on the first instance."""
    cli(*RUN, "fi", "--instances", "uniform50,uniform120", "--runs", 5)
    execute("out", "DELETE FROM runs WHERE instance = 'uniform50'")
    execute("out", "UPDATE settings SET value = replace(value, ', 5]', ', 300000]') WHERE key = 'requests'")
    Path("out/runs.csv").unlink()


def test_missing_runs_leave_means_that_are_marked_as_partial(cli, mistyped):
    cell = report(cli)["cells"][1]
    assert cell["partial"]
    assert f"{cell['rho_avg']:.2f} (partial: 299,995 missing)" in cli("report", "out").stdout


def test_the_last_number_of_runs_holds_and_hides_no_run(cli, mistyped):
    cli(*RUN, "fi", "--instances", "uniform50,uniform120", "--runs", 3)
    assert [(cell["ok"], cell["missing"]) for cell in report(cli)["cells"]] == [(3, 0), (5, 0), (8, 0)]
    assert "3 to 5 runs each" in cli("report", "out").stdout
    cli("compare", "out", "out", "--fail-if-worse")


def test_the_number_of_runs_holds_only_for_the_commands_own_algorithms(cli):
    cli(*RUN, "fi", "--instances", "uniform50", "--runs", 2)
    cli(*RUN, "nn", "--instances", "uniform50", "--runs", 4)
    assert [cell["missing"] for cell in report(cli)["cells"]] == [0] * 4


def test_a_millisecond_under_an_equal_budget_puts_nothing_on_the_front():
    assert pareto_front([(at_budget(0.999, 1), 12), (at_budget(1.001, 1), 1)]) == [(1, 1)]


def test_a_workbook_has_numbers_as_numbers_and_names_as_text(cli, write):
    cli(*RUN, "fi", "--instances", write("=1+1.csv", "x,y\n0,0\n0,3\n4,0\n"), "--runs", 2)
    cli("report", "out", "--output", "t.xlsx")
    name, error, *_ = openpyxl.load_workbook("t.xlsx").active[4]
    assert (name.value[:4], name.data_type, error.value) == ("=1+1", "s", 0)


@pytest.mark.parametrize(("suffix", "exit_code"), [("pdf", 2), ("docx", 2), ("png", 2), ("log", 0)])
def test_a_suffix_that_text_would_belie_is_refused(cli, suffix, exit_code):
    cli(*RUN, "fi", "--instances", "uniform50", "--runs", 1)
    cli("report", "out", "--output", f"t.{suffix}", exit_code=exit_code)
    assert Path(f"t.{suffix}").exists() == (not exit_code)
