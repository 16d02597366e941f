"""Times and quoted figures keep their units."""

import json
import shutil

import pytest

import tsp_bench
from tests.support import CASES, read_runs, tsp_text
from tsp_bench.durations import parse_duration
from tsp_bench.experiment.plan.settings import budget_seconds

IMPORT = ("import", "out", "--name", "M", "--instances", "four.txt", "--tours")


@pytest.fixture(autouse=True)
def cases(isolated):
    shutil.copytree(CASES / "tables", ".", dirs_exist_ok=True)


def imported(cli, *options):
    cli(*IMPORT, *options)
    return [float(row["seconds"]) for row in read_runs("out")]


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("90", 90),
        ("1.5 h", 5400),
        ("2h35m", 9300),
        ("4m + 11m", 900),
        ("3e-2s", 0.03),
        ("5 µs", 5e-6),
        ("2:35:00", 9300),
        ("1 day, 0:00:01", 86401),
        ("2:35", None),
        ("5 Std", None),
        ("h", None),
        ("inf", None),
    ],
)
def test_a_duration_is_read(text, seconds):
    assert parse_duration(text) == pytest.approx(seconds)


@pytest.mark.parametrize(("budget", "seconds"), [("5min", 300), ("0.01n", 1), ("10ms*n", 1), ("2", 2)])
def test_a_budget_may_have_units(budget, seconds):
    assert budget_seconds(budget, 100) == pytest.approx(seconds)


@pytest.mark.parametrize(
    ("file", "unit"), [("times_minutes.csv", 60), ("times_hours.csv", 3600), ("times_ms.csv", 0.001)]
)
def test_a_file_of_times_is_read_in_the_unit_of_its_title(cli, file, unit):
    assert imported(cli, "two_tours.txt", "--times", file) == pytest.approx([2 * unit, 3 * unit])


TITLES = pytest.mark.parametrize(
    ("title", "unit"),
    [("time_msec", 1e-3), ("time (µs)", 1e-6), ("Time [min]", 60), ("hours", 3600), ("time (cpu)", 1)],
)


@TITLES
def test_a_column_beside_the_tours_is_read_in_the_unit_of_its_title(cli, write, title, unit):
    table = write("t.csv", f'tour,{title}\n"[0, 1, 2, 3]",2\n"[0, 3, 2, 1]",3\n')
    assert imported(cli, table) == pytest.approx([2 * unit, 3 * unit])


@pytest.mark.parametrize("title", ["Model A", "Model H", "seconds"])
def test_a_title_without_a_unit_means_seconds(cli, write, title):
    assert imported(cli, "two_tours.txt", "--times", write("t.csv", f"{title}\n2\n3\n")) == [2, 3]


@pytest.mark.parametrize("title", ["Dauer (Std)", "Zeit in Std", "Stunden"])
def test_an_unknown_unit_is_refused_until_the_option_settles_it(cli, write, title):
    options = ("two_tours.txt", "--times", write("t.csv", f"{title}\n2\n3\n"))
    assert "--time-unit" in cli(*IMPORT, *options, exit_code=2).stderr
    assert imported(cli, *options, "--time-unit", "h") == [7200, 10800]


def test_each_cell_may_have_its_own_units(cli, write):
    assert imported(cli, "two_tours.txt", "--times", write("t.csv", "time\n2h35m\n4m + 11m\n")) == [9300, 900]


def test_a_comma_in_milliseconds_is_refused_until_the_option_settles_it(cli, write):
    options = ("two_tours.txt", "--times", write("t.csv", 'time_ms\n"1,200"\n"2,400"\n'))
    assert "decimals or thousands" in cli(*IMPORT, *options, exit_code=2).stderr
    assert imported(cli, *options, "--decimal", ".") == pytest.approx([1.2, 2.4])


def test_the_total_may_have_units(cli):
    assert imported(cli, "two_tours.txt", "--total-seconds", "2h") == [3600, 3600]


def quoted(cli, file, *more):
    cli("run", "--algorithms", "fi", "--instances", "kool20#1-2", "--runs", 1, "--out", "kool")
    return cli("report", "kool", "--quote", file, *more, exit_code=None)


@pytest.mark.parametrize(("file", "gap"), [("quote_exponent.csv", "0.03"), ("quote_percent.xlsx", "4.53")])
def test_a_quoted_gap_is_shown_as_it_was_meant(cli, file, gap):
    assert f" {gap} " in quoted(cli, file).stdout


def test_quoted_times_may_have_several_parts(cli):
    groups = json.loads(quoted(cli, "quote_times.csv", "--format", "json").stdout)["groups"]
    assert [group["seconds"] for group in groups if group["quoted"]] == [9300, 900]


def test_a_quoted_time_may_have_its_unit_in_the_title(cli, write):
    file = write("q.csv", "method,group,gap,Time [min],source\nA,kool20,1,2,P")
    assert json.loads(quoted(cli, file, "--format", "json").stdout)["groups"][-1]["seconds"] == 120


def test_a_quote_is_not_advised_an_option_that_report_lacks(cli, write):
    message = quoted(cli, write("q.csv", 'method,group,length,source\nA,kool20,"3,850",P')).stderr
    assert "decimals or thousands" in message
    assert "--decimal" not in message


def test_a_fault_names_cities_as_the_tour_does(cli):
    assert "repeated cities: 0." in cli("score", "four.txt", "repeats_zero.txt", exit_code=2).stderr


def test_a_fault_in_a_functions_tour_names_cities_from_0():
    with pytest.raises(tsp_bench.TspBenchError, match="missing cities: 3; repeated cities: 0"):
        tsp_bench.solve("four.txt", lambda instance, start, rng: [0, 1, 0, 2])


def test_unrounded_distances_keep_the_third_axis(write):
    file = write("space.tsp", tsp_text([(0, 0, 0), (0, 3, 4)], "EUC_3D"))
    assert tsp_bench.load(file, metric="EUCLIDEAN").length([0, 1]) == 10
