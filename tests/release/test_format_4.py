"""A result folder and a baseline, as the fourth release wrote them.

They hold late and failed runs, a batch, an import, and a user's files of code, data and cities.
"""

import json
import shutil
import sys
from pathlib import Path

import pytest

from tests.support import execute, python, read_runs, released_cells, restore_folders
from tsp_bench.experiment.store.store import FORMAT_VERSION

RELEASED = Path(__file__).with_name("format-4")
UNCHANGED = ("--algorithms", "fi,Mine=mine.py:shuffle,mine.py:by_x,mine.py:along_an_axis")
SETTINGS = ("--instances", "uniform50,3xuniform:20,stops.csv", "--seed", 3, "--seconds", 0.5)
MEASURED = ("instance", "algorithm", "run", "start", "length", "seconds", "reference", "late")


@pytest.fixture(autouse=True)
def released(isolated):
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
    restore_folders(old="folder.sql", functions="functions.sql")


def test_the_folder_gives_its_released_runs(cli):
    cli("report", "old", "--runs", "--output", "now/runs.csv")
    for new, old in zip(read_runs("now"), read_runs("."), strict=True):
        assert [new[key] for key in MEASURED] == [old[key] for key in MEASURED]


def test_the_folder_gives_its_released_tables(cli):
    cells = json.loads(cli("report", "old", "--format", "json").stdout)["cells"]
    for new, old in zip(cells, released_cells(), strict=True):
        if not old.get("late_runs"):
            assert {key: new[key] for key in old} == pytest.approx(
                old | {key: new[key] for key in ("late_runs", "unfinished_runs") if key in old}
            )


def test_its_late_runs_count_as_failed(cli):
    cells = json.loads(cli("report", "old", "--format", "json").stdout)["cells"]
    (cell,) = (
        each for each in cells if (each["algorithm"], each["instance"]) == ("mine.py:late", "uniform50")
    )
    assert (cell["rho_avg"], cell["failed"], cell["late_runs"]) == (None, 2, 2)


def test_the_folder_takes_more_runs_and_keeps_its_own(cli):
    query = "SELECT instance, algorithm, run, seconds, tour FROM runs"
    before = execute("old", query)
    assert "has 40 of these 60 runs" in cli("run", *UNCHANGED, *SETTINGS, "--runs", 3, "--out", "old").stderr
    assert set(before) < set(execute("old", query))
    assert execute("old", "PRAGMA user_version") == [(FORMAT_VERSION,)]


def test_the_folder_refuses_changed_data(cli, write):
    write("axis.txt", "0\n")
    refusal = cli("run", *UNCHANGED, *SETTINGS, "--runs", 3, "--out", "old", exit_code=2).stderr
    assert "axis.txt has changed" in refusal


def test_the_baseline_passes(cli):
    assert "Passed" in cli("check", "--baseline", "baseline.json").stdout


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the stored digest is of Python 3.11's bytecode")
def test_a_folder_of_a_python_function_extends():
    python("from_python.py", 2)
    assert len(read_runs("functions")) == 2


@pytest.mark.parametrize("options", [("--runs",), ("--format", "html"), ("--format", "json")])
def test_a_report_leaves_out_hosts_paths_and_source_lines(cli, options):
    report = cli("report", "old", *options).stdout
    assert [each for each in ("private-host", "/project", "key-0000") if each in report] == []


def test_extending_the_folder_removes_its_hosts_paths_and_source_lines(cli):
    cli("run", *UNCHANGED, *SETTINGS, "--runs", 3, "--out", "old")
    content = b"".join(file.read_bytes() for file in Path("old").iterdir())
    assert [each for each in (b"private-host", b"key-0000") if each in content] == []


def test_a_refused_command_leaves_the_folder_as_it_was(cli):
    stored = Path("old/results.sqlite").read_bytes()
    cli("run", *UNCHANGED, *SETTINGS, "--seed", 4, "--out", "old", exit_code=2)
    assert Path("old/results.sqlite").read_bytes() == stored
