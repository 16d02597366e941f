"""--redo replaces an algorithm's runs only once its new code has given a good run."""

import shutil
from pathlib import Path

import pytest

from tests.support import CASES, read_runs

RUN = ("run", "--algorithms", "fi,edited.py:solve", "--instances", "uniform50", "--out", "out")
REDO = (*RUN, "--redo", "edited.py:solve")


@pytest.fixture(autouse=True)
def folder(isolated, cli):
    shutil.copy(CASES / "main" / "edited.py", ".")
    cli(*RUN)


def contents():
    return {file.name: file.read_bytes() for file in Path("out").iterdir()}


def test_code_that_does_not_load_leaves_the_folder_as_it_was(cli, monkeypatch):
    before = contents()
    monkeypatch.setenv("BROKEN", "1")
    assert "No module named 'nunpy'" in cli(*REDO, exit_code=1).stderr
    assert contents() == before


def test_code_that_fails_every_run_leaves_the_folder_as_it_was(cli, write):
    before = contents()
    write("edited.py", "def solve(points):\n    return [0]\n")
    cli(*REDO, "--redo", "fi", "--seed", 1, exit_code=1)
    assert contents() == before


def test_code_that_gives_a_good_run_replaces_all_stored_runs(cli, write):
    before = {run["length"] for run in read_runs("out") if run["algorithm"] != "fi"}
    write("edited.py", "def solve(n, start):\n    return range(n) if start % 2 else [0]\n")
    cli(*REDO, exit_code=1)
    now = [run for run in read_runs("out") if run["algorithm"] != "fi"]
    assert sorted({run["status"] for run in now}) == ["invalid", "ok"]
    assert len(now) == 10
    assert not before & {run["length"] for run in now}
