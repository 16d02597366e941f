"""A result folder and a baseline, as the third release wrote them.

They hold a budget, a batch, an import, a user's file and a batched function.
"""

import json
import shutil
import sys
from pathlib import Path

import pytest

from tests.support import execute, lengths_of, python, read_runs, released_cells, restore_folders
from tsp_bench.experiment.store.store import FORMAT_VERSION

RELEASED = Path(__file__).with_name("format-3")
SINGLE_STAGES = ("--algorithms", "fi,Mine=mine.py:shuffle,mine.py:by_x")
SETTINGS = ("--instances", "uniform50,3xuniform:20", "--seed", 3, "--seconds", 5)


@pytest.fixture(autouse=True)
def released(isolated):
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
    restore_folders(old="folder.sql", functions="functions.sql")


def test_the_folder_gives_its_released_runs(cli):
    cli("report", "old", "--runs", "--output", "now/runs.csv")
    for new, old in zip(read_runs("now"), read_runs("."), strict=True):
        assert {key: new[key] for key in old} == old | {"host": new["host"]}


def test_the_folder_gives_its_released_tables(cli):
    cells = json.loads(cli("report", "old", "--format", "json").stdout)["cells"]
    for new, old in zip(cells, released_cells(), strict=True):
        assert {key: new[key] for key in old} == pytest.approx(old)


def test_the_folder_takes_more_runs_and_keeps_its_own(cli):
    query = "SELECT instance, algorithm, run, seconds, tour FROM runs"
    before = execute("old", query)
    assert (
        "has 24 of these 36 runs" in cli("run", *SINGLE_STAGES, *SETTINGS, "--runs", 3, "--out", "old").stderr
    )
    assert set(before) < set(execute("old", query))
    assert execute("old", "PRAGMA user_version") == [(FORMAT_VERSION,)]


def test_the_folder_refuses_a_changed_helper(cli, write):
    write("helper.py", "def in_order(n):\n    return list(range(n))[::-1]\n")
    refusal = cli("run", *SINGLE_STAGES, *SETTINGS, "--runs", 3, "--out", "old", exit_code=2).stderr
    assert "the code of mine.py:shuffle has changed" in refusal


def test_the_config_gives_the_released_lengths(cli):
    cli("run", "--config", "config.toml", "--out", "new")
    assert lengths_of("new") == [run for run in lengths_of(".") if run[1] != "Net"]


def test_the_baseline_passes(cli):
    assert "Passed" in cli("check", "--baseline", "baseline.json", "--exact").stdout


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the stored digest is of Python 3.11's bytecode")
def test_a_folder_of_a_python_function_extends():
    python("from_python.py", 2)
    assert len(read_runs("functions")) == 2


def test_a_pipeline_by_the_older_budget_rule_asks_for_redo(cli):
    refusal = cli("run", "--config", "config.toml", "--runs", 3, "--out", "old", exit_code=2).stderr
    assert refusal.endswith("add --redo mine.py:shuffle+2opt\n")
