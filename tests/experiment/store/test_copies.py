"""Run folders that were copied while they were being written."""

import shutil
from pathlib import Path

import pytest

from tests.support import execute, read_runs
from tsp_bench.experiment.store.outcome import Outcome, Task
from tsp_bench.experiment.store.store import write_store

RUN = ("run", "--algorithms", "fi", "--instances", "uniform50", "--jobs", 1)


def reported_runs(cli, folder):
    return cli("report", folder, "--runs").stdout.count("\n") - 1


def store_files(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("*.sqlite*") if "shm" not in path.name}


@pytest.fixture
def copied_early(cli):
    """Make A with two runs, and copy it to B while a third is only in its write-ahead log."""
    cli(*RUN, "--runs", 2, "--out", "A")
    with write_store(Path("A")) as store:
        store.put_runs([(Task("uniform50", "fi", 3), 1, Outcome("error", "stopped"))])
        shutil.copytree("A", "B")


@pytest.fixture
def copied_twice(cli, copied_early):
    cli(*RUN, "--runs", 300, "--out", "A")
    shutil.copytree("A", "B", dirs_exist_ok=True)


def test_a_log_that_belongs_to_its_store_is_read(cli, copied_early):
    assert reported_runs(cli, "B") == 3


def test_reading_leaves_a_store_and_its_log_as_they_are(cli, copied_early):
    before = store_files("B")
    cli("report", "B")
    assert store_files("B") == before


def test_the_log_of_an_earlier_copy_is_not_read(cli, copied_twice):
    before = store_files("B")
    assert reported_runs(cli, "B") == 300
    assert store_files("B") == before


def test_the_log_of_an_earlier_copy_is_not_applied_by_a_writer(cli, copied_twice):
    assert "has 300 of these 301 runs" in cli(*RUN, "--runs", 301, "--out", "B").stderr


def test_an_earlier_log_is_not_read_even_if_the_store_expects_one(cli, copied_twice):
    execute("A", "PRAGMA journal_mode = WAL")
    shutil.copy("A/results.sqlite", "B")
    assert reported_runs(cli, "B") == 300


@pytest.fixture
def shrunken(cli):
    cli(*RUN, "--runs", 5, "--out", "A")
    execute("A", "DELETE FROM runs WHERE run > 2")


def test_a_report_says_that_the_store_has_fewer_runs_than_runs_csv(cli, shrunken):
    assert "holds 2 runs, but runs.csv lists 5" in cli("report", "A").stderr


def test_a_runs_csv_with_more_runs_than_the_store_is_kept(cli, shrunken):
    before = Path("A/runs.csv").read_bytes()
    assert "runs.csv.kept" in cli(*RUN, "--runs", 2, "--out", "A").stderr
    assert Path("A/runs.csv.kept").read_bytes() == before
    assert len(read_runs("A")) == 2


def test_runs_that_redo_forgets_are_not_called_lost(cli):
    cli(*RUN, "--runs", 5, "--out", "A")
    assert "runs.csv" not in cli(*RUN, "--runs", 5, "--out", "A", "--redo", "fi").stderr
