import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import tsp_text
from tsp_bench import load
from tsp_bench.algorithms.spec.registry import REGISTRY
from tsp_bench.cli import main

STOPS = "id,name,x,y\n0,=Depot,0,0\n70,Łódź,4,3\n5,$a_$,4,0\n9,D,0,3\n"


def test_help_imports_nothing_heavy():
    code = (
        "import sys\nfrom tsp_bench.cli import main\n"
        f"for words in {[[], *([name] for name in main.commands)]}:\n"
        "    main([*words, '--help'], standalone_mode=False)\n"
        "sys.exit(str({'numba', 'pandas', 'numpy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr == "set()\n"


def test_solve_prints_the_length_the_error_and_the_time(cli):
    lines = cli("solve", "uniform50").stdout.splitlines()
    assert lines[2:4] == ["length     5967181", "error      0.00% above the optimum, 5967181"]
    assert lines[4].startswith("time")


@pytest.mark.parametrize("tour_file", ["best.tour", "best.csv"])
def test_a_solved_tour_comes_back_in_the_users_ids_and_scores_the_same(cli, write, tour_file):
    options = ("--start", "łódź", "--tour", tour_file, "--plot", "tour.svg", "--format", "json")
    solved = json.loads(cli("solve", write("stops.csv", STOPS), *options).stdout)
    assert solved["tour"] in ([70, 5, 0, 9], [70, 9, 0, 5])
    assert solved["reference_kind"] == "bound"
    assert (
        json.loads(cli("score", "stops.csv", tour_file, "--format", "json").stdout)["length"]
        == solved["length"]
        == 14
    )
    assert "<svg" in Path("tour.svg").read_text()
    if tour_file.endswith("csv"):
        names = [
            row["name"] for row in csv.DictReader(Path(tour_file).read_text(encoding="utf-8").splitlines())
        ]
        assert names[::2] == ["Łódź", "'=Depot"]


def test_a_budget_of_seconds_is_spent_on_kicks(cli):
    brief, longer = (
        json.loads(
            cli(
                "solve",
                "uniform:2000",
                "--no-bound",
                "--format",
                "json",
                "--threads",
                1,
                "--seconds",
                seconds,
            ).stdout
        )
        for seconds in (1e-6, 1)
    )
    assert longer["length"] < brief["length"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "stops.csv", "--start", "1"], "has no city '1'. Its ids are 0, 70, 5, 9"),
        (["solve", "stops.csv", "--tour", "stops.csv"], "would overwrite an input"),
        (["solve", "stops.csv", "--plot", "tour.bmp"], ".png, .svg or .pdf"),
        (["solve", "matrix.tsp", "--plot", "tour.png"], "cannot be drawn"),
        (["solve", "stops.csv", "--algorithm", "fi", "--seconds", "1"], "Write fi+clk"),
        (["solve", "stops.csv", "--columns", "x,yy"], "Unknown column 'yy'"),
        (["solve", "stops.csv", "--encoding", "klingon"], "Unknown encoding"),
        (["score", "stops.csv", "short.tour"], "missing cities: 70, 9; repeated cities: 5"),
        (["score", "stops.csv", "absent.tour"], "Cannot read absent.tour"),
        (["run"], "Nothing to run"),
        (["run", "--table", "1", "--suite", "bultin"], "Did you mean builtin"),
        (["run", "--table", "1", "--runs", "0"], "runs is 0"),
        (["report", "."], "holds no results.sqlite"),
        (["check", "--baseline", "absent.json"], "no such baseline"),
    ],
)
def test_bad_input_exits_2_with_its_cause_on_standard_error(cli, write, arguments, message):
    write("stops.csv", STOPS)
    write("short.tour", "0 5 5")
    write(
        "matrix.tsp",
        "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n7",
    )
    result = cli(*arguments, exit_code=2)
    assert message in result.stderr
    assert not result.stdout


def test_a_name_inside_a_file_never_steers_a_path(cli, write, tmp_path):
    write("in/evil.tsp", tsp_text([(0, 0), (9, 9)]).replace("NAME : t", "NAME : ../../escaped"))
    cli("run", "--algorithms", "fi", "--instances", "in", "--out", "out")
    assert "escaped" not in cli("plot", "out").output + Path("out/runs.csv").read_text()


@pytest.mark.parametrize("file", ["g.tsp", "g.csv"])
def test_a_generated_file_holds_the_cities_of_its_name(cli, file):
    cli("generate", "clustered:300:4", "--output", file)
    assert (load(file).coordinates == load("clustered:300:4").coordinates).all()


def test_list_shows_instances_suites_and_cited_algorithms(cli):
    assert "pla85900" in cli("list", "instances").stdout
    assert "euc2d      77" in cli("list", "suites").stdout
    listing = cli("list", "algorithms").stdout
    assert all(entry.description in listing and entry.citation in listing for entry in REGISTRY.values())
