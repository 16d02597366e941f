"""A check fails what got worse, and says where it tested something other than its baseline."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support import CASES, TSPBENCH, words_of
from tsp_bench.checks import regression
from tsp_bench.errors import TspBenchError

CHECK = ("check", "--baseline", "b.json")
CONFIG = 'algorithms = ["SA=annealer.py:anneal"]\ninstances = ["uniform50", "clustered80", "uniform120"]\n'


@pytest.fixture
def annealer(record_baseline, write):
    shutil.copy(CASES / "check" / "annealer.py", ".")
    return record_baseline(write("annealer.toml", CONFIG))


@pytest.fixture
def napper(record_baseline, write):
    shutil.copy(CASES / "check" / "slow.py", ".")
    config = 'algorithms = ["slow.py:naps"]\ninstances = ["uniform50"]\nruns = 3\nseconds = 0.05'
    record_baseline(write("slow.toml", config))


def test_random_tours_from_one_start_in_seven_fail(cli, tsplib, monkeypatch):
    shutil.copytree(CASES / "check", ".", dirs_exist_ok=True)
    cli(*CHECK, "--config", "annealer.toml", "--update")
    monkeypatch.setenv("BUG", "1")
    output = words_of(cli(*CHECK, exit_code=1).stdout)
    assert "SA 9.05 48.65" in output
    assert "ruined runs" in output


def test_compare_fails_them_too(cli, annealer, monkeypatch):
    cli("run", "--config", "annealer.toml", "--out", "a")
    monkeypatch.setenv("BUG", "1")
    cli("run", "--config", "annealer.toml", "--out", "b")
    cli("compare", "a", "b", "--fail-if-worse", exit_code=1)


def test_an_update_shows_the_errors_from_old_to_new(cli, annealer, monkeypatch):
    def mean_error():
        cells = json.loads(annealer.read_text())["cells"]["annealer.py:anneal"].values()
        return sum(cell["mean_error"] for cell in cells) / len(cells)

    old = mean_error()
    monkeypatch.setenv("BUG", "1")
    output = words_of(cli(*CHECK, "--update").stdout)
    assert f"SA {old:.2f} {mean_error():.2f}" in output
    assert mean_error() > old + 10


@pytest.mark.parametrize(("slowdown", "is_rewritten"), [(1.3, False), (50, True)])
def test_an_update_with_the_same_tours_rewrites_only_times_beyond_their_noise(
    cli, annealer, monkeypatch, slowdown, is_rewritten
):
    measure = regression._measure
    stored = json.loads(annealer.read_text())

    def slowed(*arguments, **options):
        new = measure(*arguments, **options)
        for name, runs in new.record.cells["annealer.py:anneal"].items():
            runs.seconds[:] = [
                slowdown * each for each in stored["cells"]["annealer.py:anneal"][name]["seconds"]
            ]
        return new

    monkeypatch.setattr(regression, "_measure", slowed)
    monkeypatch.setattr(regression, "calibration_seconds", lambda jobs: stored["calibration"])
    before = annealer.read_bytes()
    cli(*CHECK, "--update")
    assert (annealer.read_bytes() != before) == is_rewritten


def test_an_update_records_where_the_config_has_moved(cli, annealer):
    Path("annealer.toml").rename("other.toml")
    cli(*CHECK, "--config", "other.toml", "--update")
    assert json.loads(annealer.read_text())["config_file"] == "other.toml"


def test_runs_that_were_not_repeated_are_counted(cli, write, annealer):
    write("annealer.toml", CONFIG + "runs = 2")
    assert "8 of the baseline's 10 runs in each cell were not repeated" in words_of(cli(*CHECK).stdout)


def test_the_file_of_a_users_stage_is_named(cli, annealer):
    notes = json.loads(cli(*CHECK, "--format", "json").stdout)["notes"]
    assert "annealer.py:anneal came from annealer.py." in notes


def test_a_labelled_algorithm_is_followed_to_its_new_spec(cli, write, annealer):
    write("annealer.toml", CONFIG.replace(":anneal", ":anneal(steps=10)"))
    output = words_of(cli(*CHECK, exit_code=1).stdout)
    assert "SA is compared by its label" in output
    assert "WORSE" in output
    assert "MISSING" not in output


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"cells": {', '"cells": {}, "cells": {', "'cells' is given twice"),
        ('"references": [', '"references": [-', "a reference is negative"),
        ('"lengths": [', '"lengths": [-', "a length is negative"),
        ('"seconds": [', '"seconds": [-', "a time is negative"),
        ('"cell_tolerance": ', '"cell_tolerance": -', "a tolerance is negative"),
        ('"lengths": [', '"lengths": [1, ', "do not match its starts"),
        ('"lengths": [', '"lengths": [true, ', "not a finite number"),
    ],
)
def test_an_impossible_baseline_is_refused(cli, annealer, old, new, cause):
    annealer.write_text(annealer.read_text().replace(old, new, 1))
    assert cause in cli(*CHECK, exit_code=2).stderr


def test_runs_past_the_budget_fail(cli, napper, monkeypatch):
    monkeypatch.setenv("NAP", "0.3")
    assert "after the budget" in cli(*CHECK, exit_code=1).stdout


def test_slower_judges_under_a_budget_what_does_not_use_it_up(cli, write):
    config = write(
        "c.toml", 'algorithms = ["fi", "greedy+clk"]\ninstances = ["uniform50"]\nruns = 3\nseconds = 0.1'
    )
    cli(*CHECK, "--config", config, "--update")
    report = json.loads(cli(*CHECK, "--slower", 20, "--format", "json").stdout)
    assert [each["time_ratio"] is None for each in report["algorithms"]] == [False, True]
    assert any("--slower cannot judge Greedy+CLK on uniform50" in note for note in report["notes"])


@pytest.mark.parametrize(
    "error", [TspBenchError("no mirror"), PermissionError(13, "Permission denied", "x"), MemoryError()]
)
def test_a_check_that_could_not_be_done_gives_one_line_and_no_verdict(cli, monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(regression, "_measure", fail)
    assert cli("check", exit_code=3).stderr.count("\n") == 1


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_disk_under_the_output_is_no_verdict(annealer):
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*TSPBENCH, *CHECK], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (3, 1)
