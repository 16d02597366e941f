import csv
import json
import re
import statistics

import pytest

from tests.support import execute, read_runs, tsp_text
from tsp_bench.references import bound
from tsp_bench.reports.grid import seconds

RUN = ("run", "--instances", "uniform50,clustered80", "--runs", 3, "--out", "out")


def cells_of(cli, *options):
    cells = json.loads(cli("report", "out", "--format", "json", *options).stdout)["cells"]
    return {(cell["instance"], cell["algorithm"]): cell for cell in cells}


def row_of(text, label):
    return re.search(rf"^{label} +(.*)", text, re.MULTILINE)[1].split()


def test_every_format_gives_the_papers_figures_of_the_stored_runs(cli):
    text = cli(*RUN, "--table", 2).stdout
    runs = [row for row in read_runs("out") if row["algorithm"] == "fi+2opt"]
    errors = [[float(row["error"]) for row in runs[at : at + 3]] for at in (0, 3)]
    expected = [statistics.fmean(map(measure, errors)) for measure in (statistics.fmean, statistics.stdev)]
    expected.append(sum(float(row["seconds"]) for row in runs))
    assert [cells_of(cli)["all", "fi+2opt"][key] for key in ("rho_avg", "rho_dev", "t_sum")] == pytest.approx(
        expected
    )
    assert row_of(text, "all")[:2] == [f"{value:.2f}" for value in expected[:2]]
    assert 0 < float(row_of(text, "time without FI")[2]) < expected[2]
    assert re.search(
        rf"\| all +\| +{expected[0]:.2f} \|", cli("report", "out", "--format", "markdown").stdout
    )
    rows = list(csv.DictReader(cli("report", "out", "--format", "csv").stdout.splitlines()))
    assert float(rows[-4]["rho_avg"]) == pytest.approx(expected[0])
    assert "paper" not in text


def test_wide_tables_and_long_names_fit_120_columns(cli, write):
    long_name = write("a" * 150 + ".tsp", tsp_text([(0, 0), (5, 5)]))
    cli(*RUN, "--instances", long_name, "--algorithms", ",".join(f"dfi:{p}+2opt" for p in range(4, 13)))
    assert max(map(len, cli("report", "out", "--stats", "--paper").stdout.splitlines())) <= 120


def test_failed_runs_are_shown_and_never_averaged_away(cli):
    cli(*RUN, "--algorithms", "fi,nn")
    execute(
        "out",
        "UPDATE runs SET status = 'error', length = NULL "
        "WHERE (instance, algorithm, run) = ('uniform50', 'nn', 2)",
    )
    text, cells = cli("report", "out").stdout, cells_of(cli)
    assert row_of(text, "uniform50")[3:5] == ["1", "failed"]
    assert row_of(text, "all")[3:] == ["–"] * 3
    assert row_of(text, "common 1") == row_of(text, "clustered80")
    assert cells["all", "nn"]["rho_avg"] is None is cells["uniform50", "nn"]["rho_avg"]


def test_times_from_different_cpus_and_unproven_windows_get_warnings(cli):
    assert "Warning" not in cli(*RUN, "--algorithms", "fi").stdout
    execute("out", "UPDATE runs SET cpu = 'Abacus', unproven = 1, windows = 9 WHERE run = 1")
    text = cli("report", "out").stdout
    assert "different CPUs" in text
    assert "2 of 18 windows" in text


def test_a_gap_to_a_bound_is_not_called_an_error(cli):
    text = cli("run", "--algorithms", "fi", "--instances", "uniform:30").stdout
    assert "gap_avg" in text
    assert "Held–Karp lower bound" in text
    assert "ρ" not in text


def test_past_the_limit_of_the_bound_lengths_are_given(cli, monkeypatch):
    monkeypatch.setattr(bound, "MOST_CITIES", 10)
    result = cli("run", "--algorithms", "fi", "--instances", "uniform:30")
    assert "length_avg" in result.stdout
    assert "takes too long" in result.stderr


def test_names_stay_text_in_csv_markdown_and_the_terminal(cli, write):
    path = write("=1+[a](b)|<i>\x1b[31m.csv", "name,x,y\n@SUM(A1),0,0\n-cmd,1,1\n")
    assert "\x1b" not in cli("run", "--algorithms", "fi", "--instances", path, "--out", "out").output
    assert {(row["instance"][:3], row["start"][0]) for row in read_runs("out")} == {("'=1", "'")}
    assert ",'=1" in cli("report", "out", "--format", "csv").stdout
    assert r"=1+\[a\](b)\|&lt;i&gt;" in cli("report", "out", "--format", "markdown").stdout


@pytest.mark.parametrize("output_format", ["text", "markdown", "csv", "json", "latex", "html"])
def test_as_published_is_labelled_in_every_output(cli, output_format):
    cli(*RUN, "--algorithms", "fi", "--as-published")
    assert re.search("as.published", cli("report", "out", "--format", output_format).stdout)
    assert read_runs("out")[0]["kernels"] == "as-published"


def test_times_keep_three_digits():
    assert [str(seconds(value)) for value in (0.00012345, 0.09996, 12.34, 1234.5)] == [
        "0.000123",
        "0.100",
        "12.3",
        "1234",
    ]


@pytest.mark.parametrize("width", [50, 80])
def test_tables_fit_a_narrow_terminal_and_lose_no_figure(cli, monkeypatch, width):
    cli(*RUN, "--table", 1)
    piped = cli("report", "out", "--stats").stdout
    monkeypatch.setattr("tsp_bench.cli.commands.report.output_width", lambda: width)
    narrow = cli("report", "out", "--stats").stdout
    assert max(map(len, narrow.splitlines())) <= width
    assert sorted(re.findall(r"\d\.\d+", narrow)) == sorted(re.findall(r"\d\.\d+", piped))
