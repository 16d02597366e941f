"""A result folder, a baseline and a cache, as the second release wrote them."""

import json
import shutil
from pathlib import Path

import pytest

from tests.support import execute, lengths_of, python, read_runs, released_cells, restore_folders, words_of
from tsp_bench.experiment.store.store import FORMAT_VERSION
from tsp_bench.instances.fetch import cache_folder

RELEASED = Path(__file__).with_name("format-2")
UNCHANGED = ("--algorithms", "fi", "--instances", "uniform50,3xuniform:20,false_proof.csv", "--seed", 3)
OPTIMUM = 926.82  # of false_proof.csv, for which that release proved 955.95


@pytest.fixture(autouse=True)
def released(isolated):
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
    shutil.copytree("cached", cache_folder() / "references")
    restore_folders(old="folder.sql", functions="functions.sql")


def test_the_folder_gives_its_released_runs(cli):
    cli("report", "old", "--runs", "--output", "now/runs.csv")
    for new, old in zip(read_runs("now"), read_runs("."), strict=True):
        assert {key: new[key] for key in old} == old | {"host": new["host"]}


def test_the_folder_gives_its_released_tables(cli):
    cells = json.loads(cli("report", "old", "--format", "json").stdout)["cells"]
    for new, old in zip(cells, released_cells(), strict=True):
        assert {key: new[key] for key in old} == pytest.approx(old)


def test_reading_leaves_the_folder_as_it_is(cli):
    stored = Path("old/results.sqlite").read_bytes()
    cli("report", "old", "--format", "html")
    assert Path("old/results.sqlite").read_bytes() == stored


def test_the_folder_takes_more_runs_and_keeps_its_own(cli):
    query = "SELECT instance, algorithm, run, seconds, tour FROM runs"
    before = execute("old", query)
    assert "has 10 of these 15 runs" in cli("run", *UNCHANGED, "--runs", 3, "--out", "old").stderr
    assert set(before) < set(execute("old", query))
    assert execute("old", "PRAGMA user_version") == [(FORMAT_VERSION,)]


def test_the_config_gives_the_released_lengths(cli):
    cli("run", "--config", "config.toml", "--out", "new")
    new, old = ([run for run in lengths_of(folder) if run[1] == "fi"] for folder in ("new", "."))
    assert new == old


def test_the_baseline_differs_only_where_2opt_has_changed(cli):
    report = json.loads(
        cli("check", "--baseline", "baseline.json", "--format", "json", exit_code=None).stdout
    )
    moved = [(cell["algorithm"], cell["instance"]) for cell in report["cells"] if cell["verdict"] != "same"]
    assert moved == [("mine.py:shuffle+2opt", "false_proof")]


def test_the_report_doubts_a_proof_of_that_release(cli):
    assert "On false_proof, the proof of the optimum was not checked" in words_of(cli("report", "old").stdout)


def test_prove_replaces_a_false_proof_of_that_release(cli):
    result = cli("run", *UNCHANGED, "--prove", "--out", "old")
    (reference,) = {row["reference"] for row in read_runs("old") if row["instance"] == "false_proof"}
    assert float(reference) == pytest.approx(OPTIMUM)
    assert "was not checked" not in words_of(result.stdout)


def test_a_proof_that_the_release_cached_is_not_trusted(cli):
    solved = json.loads(cli("solve", "false_proof.csv", "--algorithm", "fi", "--format", "json").stdout)
    assert solved["reference_kind"] != "optimum"


def test_a_folder_of_a_python_function_asks_for_redo():
    with pytest.raises(AssertionError, match="add --redo strided"):
        python("from_python.py", 2)


def test_a_report_spares_an_instance_file_of_the_folder(cli):
    assert "would overwrite" in cli("report", "old", "--output", "false_proof.csv", exit_code=2).stderr
