"""Each table of one folder tells the same story, and says what its means rest on."""

import json
import re
import shutil

import numpy as np
import pytest
import scipy

import tsp_bench
from tests.support import CASES
from tsp_bench.reports.statistics.inference import rank_sum_test


@pytest.fixture(autouse=True)
def cases(isolated):
    shutil.copy(CASES / "reports/sizes.py", ".")


def run(cli, algorithms, instances, *options):
    cli("run", "--algorithms", algorithms, "--instances", instances, "--out", "out", *options)


def numbers_in(text, label):
    line = next(line for line in text.splitlines() if line.startswith(label))
    return [float(number) for number in re.findall(r"\d+\.\d+", line)]


def test_the_leaderboard_has_the_means_of_the_row_all(cli):
    run(cli, "sizes.py:small,sizes.py:large", "20xuniform:20,uniform50", "--runs", 1)
    table, board = (cli("report", "out", "--figures", "avg", *more).stdout for more in ((), ["--sort"]))
    assert numbers_in(table, "all") == numbers_in(board, "sizes.py:small") + numbers_in(
        board, "sizes.py:large"
    )


def test_unequal_numbers_of_runs_are_shown_by_the_time_of_one(cli):
    run(cli, "sizes.py:quick", "uniform50", "--runs", 10)
    run(cli, "sizes.py:slow", "uniform50", "--runs", 2)
    text = cli("report", "out", "--figures", "sum").stdout
    cells = json.loads(cli("report", "out", "--format", "json").stdout)["cells"]
    assert "times are for one run" in text
    assert numbers_in(text, "uniform50") == pytest.approx([cell["t_run"] for cell in cells[:2]], rel=0.01)


@pytest.mark.parametrize(
    ("options", "sign"),
    [
        ((), "all †"),
        (["--stats"], "all †"),
        (["--sort"], "ρ_avg †"),
        (["--format", "html"], "gap to a lower bound"),
    ],
)
def test_a_mean_carries_the_weakest_of_its_references(cli, options, sign):
    run(cli, "nn,fi", "uniform50,uniform:60:1", "--runs", 2)
    assert sign in cli("report", "out", *options).stdout


def test_three_tied_runs_against_three_can_show_nothing(cli):
    run(cli, "space-filling,savings", "uniform200", "--runs", 3)
    report = cli("report", "out", "--against", "savings", "--per-instance", "--format", "json")
    (mark,) = json.loads(report.stdout)["per_instance"]
    assert (mark["p"], mark["mark"]) == (pytest.approx(0.1), "=")


@pytest.mark.parametrize("seed", range(10))
def test_the_rank_sum_test_counts_as_a_test_of_all_permutations_does(seed):
    a, b = np.random.default_rng(seed).integers(0, 5, (2, 5)).tolist()
    exact = scipy.stats.mannwhitneyu(a, b, method=scipy.stats.PermutationMethod(n_resamples=np.inf))
    assert rank_sum_test(a, b)[0] == pytest.approx(exact.pvalue)


def test_the_trace_has_the_first_improvements_of_a_search():
    runs = tsp_bench.run("nn+gls(iterations=8000)", "drill400", runs=3)
    points = tsp_bench.report(runs).traces.groupby("run").size()
    assert points.max() > 4  # the ends of the two stages and the first local optimum are only three


def test_a_moment_may_be_for_each_city(cli):
    run(cli, "nn+gls", "uniform50,uniform200", "--runs", 1, "--seconds", "0.001n")
    cells = json.loads(cli("report", "out", "--at", "0.0005n", "--format", "json").stdout)["cells"]
    assert [cell["t_run"] for cell in cells[:2]] == pytest.approx([0.025, 0.1])


@pytest.mark.parametrize(("option", "column"), [("--ranks", "mean rank"), ("--stats", "verdict")])
def test_a_fragment_holds_the_one_table_that_was_asked_for(cli, option, column):
    run(cli, "nn,fi", "uniform50,uniform200", "--runs", 2)
    text = cli("report", "out", option, "--fragment", "--caption", "Mine").stdout
    assert text.count(r"\begin{table}") == text.count(r"\caption{Mine}") == 1
    assert column in text


def test_a_fragment_of_a_folder_with_two_tables_needs_the_choice(cli):
    cli("run", "--table", "1,2", "--instances", "uniform50", "--runs", 1, "--out", "out")
    assert "--table 'Table 2: 2-opt and D-opt'" in cli("report", "out", "--fragment", exit_code=2).stderr
    assert "Table 2" in cli("report", "out", "--fragment", "--table", "2").stdout


def test_the_paragraph_on_method_gives_the_spec_behind_each_label(cli):
    run(cli, "LK=repeat(nn+lk)", "uniform50", "--runs", 1, "--seconds", 0.02)
    assert "LK is repeat(nn+lk)" in cli("report", "out", "--setup").stdout


def test_latex_has_its_quotes_the_right_way_round(cli):
    run(cli, "nn", "3xuniform:20", "--runs", 1)
    assert "``all'' weighs" in cli("report", "out", "--format", "latex").stdout


def test_a_warning_beside_latex_says_warning_once(cli):
    run(cli, "nn", "uniform50", "--runs", 1)
    assert cli("report", "out", "--ranks", "--format", "latex").stderr.count("Warning") == 1


def test_runs_that_are_all_alike_have_an_interval_of_plain_zero(cli):
    run(cli, "space-filling", "uniform50", "--runs", 2)
    assert "±0.00\n" in cli("report", "out", "--figures", "interval").stdout


def test_plots_that_would_only_draw_the_budget_are_left_out(cli):
    run(cli, "nn+gls,nn+sa", "uniform50,uniform200", "--runs", 1, "--seconds", 0.1)
    assert not re.search("pareto|scaling", cli("plot", "out", "--format", "svg").stdout)


def test_long_names_that_differ_in_the_middle_stay_different_in_a_plot():
    from tsp_bench.reports.plots.style import shown

    one, other = (f"a_long_file_name.py:solve(depth={depth},another_argument=1)" for depth in (1, 2))
    assert shown(one, 26) != shown(other, 26)
