"""A result folder, a baseline and a config, as the first release wrote or took them."""

import contextlib
import json
import shutil
import sqlite3
from pathlib import Path

import pytest

from tests.support import execute, lengths_of, read_runs, released_cells
from tsp_bench.experiment.store.store import FORMAT_VERSION

RELEASED = Path(__file__).with_name("format-1")


@pytest.fixture(autouse=True)
def released(isolated):
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
    Path("old").mkdir()
    with contextlib.closing(sqlite3.connect("old/results.sqlite")) as store:
        store.executescript((RELEASED / "folder.sql").read_text(encoding="utf-8"))


def holds(new, old):
    return {key: new[key] for key in old} == old | {"host": new["host"]}


def test_the_folder_opens_whole_and_reading_leaves_it_as_it_is(cli):
    stored = Path("old/results.sqlite").read_bytes()
    cli("report", "old", "--runs", "--output", "now/runs.csv")
    assert all(holds(*pair) for pair in zip(read_runs("now"), read_runs("."), strict=True))
    cells = json.loads(cli("report", "old", "--format", "json").stdout)["cells"]
    for new, old in zip(cells, released_cells(), strict=True):
        assert {key: new[key] for key in old} == pytest.approx(old)
    assert "too few cities" in cli("report", "old", "--stats", "--format", "html").stdout
    assert Path("old/results.sqlite").read_bytes() == stored


def test_the_config_gives_the_released_lengths(cli):
    cli("run", "--config", "config.toml", "--out", "new", exit_code=1)
    assert lengths_of("new") == lengths_of(".")


def test_the_baseline_judges_the_errors_that_it_measured_from_an_optimum(cli):
    report = json.loads(cli("check", "--baseline", "baseline.json", "--format", "json", exit_code=1).stdout)
    verdicts = {cell["instance"]: cell["verdict"] for cell in report["cells"] if cell["algorithm"] == "fi"}
    assert verdicts == {"uniform50": "same"} | dict.fromkeys(
        ("uniform:300", "clustered:400", "stops"), "MISSING"
    )


def test_the_baseline_passes_after_an_update(cli):
    cli("check", "--baseline", "baseline.json", "--update")
    assert cli("check", "--baseline", "baseline.json").stdout.startswith("Passed")


def test_the_folder_takes_more_runs_keeps_its_rows_and_says_that_versions_differ(cli, write):
    query = "SELECT instance, algorithm, run, seconds, tour FROM runs WHERE status = 'ok'"
    before = execute("old", query)
    write("config.toml", Path("config.toml").read_text().replace('"dfi:{p}+2opt"', '"dfi:{p}"'))
    result = cli("run", "--config", "config.toml", "--runs", 3, "--out", "old", exit_code=1)
    assert "has 30 of these 72 runs" in result.stderr
    assert "different versions of tspbench" in result.stdout
    assert set(before) < set(execute("old", query))
    assert execute("old", "PRAGMA user_version") == [(FORMAT_VERSION,)]


def test_a_stage_whose_revision_has_risen_asks_for_redo(cli):
    refusal = cli("run", "--config", "config.toml", "--out", "old", exit_code=2).stderr
    assert refusal.endswith("add --redo dfi:5+2opt --redo dfi:7+2opt\n")
