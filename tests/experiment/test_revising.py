"""Changing an experiment that has runs: unseen changes, labels, earlier code, and forgetting."""

import json
import shlex
import shutil
import zipfile
from pathlib import Path

import pytest

from tests.support import CASES, execute, lengths_of, read_runs, words_of

ON = ("--instances", "uniform50", "--out", "out")
BY_ENVIRONMENT = """
import os
import numpy as np
import tsp_bench

GENERATOR = np.random.default_rng(0)

def along(points):
    return points[:, int(os.environ["AXIS"])].argsort()

def drifting(points):
    return GENERATOR.permutation(len(points))

@tsp_bench.batched
def together(coordinates, rng):
    noise = rng.random(coordinates.shape[:2])
    return (coordinates[:, :, int(os.environ["AXIS"])] + noise + noise.mean(axis=0)).argsort(axis=1)
"""


@pytest.fixture(autouse=True)
def in_a_users_folder(tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "scratch"))
    shutil.copytree(CASES / "folders", tmp_path / "work")
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("AXIS", "0")
    Path("env.py").write_text(BY_ENVIRONMENT)


def run(cli, specs, *options, **expected):
    return cli("run", "--algorithms", specs, *ON, *options, **expected)


def report(cli, *options):
    return json.loads(cli("report", "out", "--format", "json", *options).stdout)


def labels(cli):
    return list(dict.fromkeys(cell["label"] for cell in report(cli)["cells"]))


@pytest.mark.parametrize(
    ("function", "file"),
    [("in_a_child", "axis.txt"), ("mapped", "axis.txt"), ("from_the_parent_folder", "../axis.txt")],
)
def test_a_changed_file_is_refused_however_it_is_read(cli, function, file):
    Path(file).write_text("0")
    run(cli, f"reads.py:{function}", "--runs", 1)
    Path(file).write_text("1")
    assert f"--redo reads.py:{function}" in run(cli, f"reads.py:{function}", "--runs", 2, exit_code=2).stderr
    assert len(read_runs("out")) == 1


def test_a_file_that_is_opened_for_updating_but_not_changed_is_watched(cli):
    Path("axis.txt").write_text("0")
    run(cli, "reads.py:mapped", "--runs", 1, "--seconds", 5)
    Path("axis.txt").write_text("1")
    refused = run(cli, "reads.py:mapped", "--runs", 2, "--seconds", 5, exit_code=2)
    assert "axis.txt has changed" in refused.stderr


def test_a_file_that_the_code_updates_is_not_watched(cli):
    Path("calls.txt").write_text("")
    Path("counts.py").write_text(
        "def solve(points):\n    with open('calls.txt', 'r+') as file:\n"
        "        file.write(file.read() + '.')\n    return range(len(points))\n"
    )
    run(cli, "counts.py:solve", "--runs", 1)
    run(cli, "counts.py:solve", "--runs", 2)
    assert len(read_runs("out")) == 2


def test_a_link_that_points_elsewhere_is_refused(cli):
    for axis in "01":
        Path(f"{axis}.txt").write_text(axis)
    Path("best.txt").symlink_to("0.txt")
    run(cli, "reads.py:through_a_link", "--runs", 1)
    Path("best.txt").unlink()
    Path("best.txt").symlink_to("1.txt")
    assert "best.txt has changed" in run(cli, "reads.py:through_a_link", "--runs", 2, exit_code=2).stderr


def test_a_change_is_found_on_an_instance_that_the_command_leaves_out(cli, monkeypatch):
    run(cli, "env.py:along", "--runs", 1)
    monkeypatch.setenv("AXIS", "1")
    other = ("--instances", "clustered80", "--out", "out")
    assert "another tour" in cli("run", "--algorithms", "env.py:along", *other, exit_code=2).stderr


def test_a_change_in_a_programs_helper_is_refused(cli):
    Path("order.txt").write_text(" ".join(map(str, range(1, 51))))
    Path("prints.py").write_text("print(open(__file__.replace('prints.py', 'order.txt')).read())")
    program = ("--program", "P={python} prints.py")
    cli("run", *program, *ON, "--runs", 1)
    Path("order.txt").write_text(" ".join(map(str, [2, 1, *range(3, 51)])))
    assert "another tour" in cli("run", *program, *ON, "--runs", 2, exit_code=2).stderr


def test_code_that_the_seed_does_not_control_extends(cli):
    run(cli, "env.py:drifting", "--runs", 3)
    run(cli, "env.py:drifting", "--runs", 4)
    assert len(read_runs("out")) == 4


def test_a_batched_function_is_compared_in_the_call_that_made_its_run(cli, monkeypatch):
    def extend(last, **expected):
        instances = ("--instances", f"9xuniform:20#1-{last}", "--no-bound", "--out", "out")
        return cli("run", "--algorithms", "env.py:together", *instances, "--runs", 1, **expected)

    for last in (3, 5, 7):
        extend(last)
    monkeypatch.setenv("AXIS", "1")
    assert "another tour" in extend(9, exit_code=2).stderr


def test_a_label_is_not_given_to_a_second_algorithm(cli):
    run(cli, "Ours=mine.py:solve")
    refused = run(cli, "Ours=mine.py:solve(stretch=2)", exit_code=2)
    assert "belongs to mine.py:solve" in refused.stderr
    assert "--redo Ours" in refused.stderr


def test_redo_gives_a_label_and_its_place_to_the_new_algorithm(cli):
    run(cli, "Ours=mine.py:solve,fi")
    run(cli, "Ours=mine.py:solve(stretch=2)", "--redo", "Ours")
    assert labels(cli) == ["Ours", "FI"]
    assert {row["algorithm"] for row in read_runs("out")} == {"mine.py:solve(stretch=2)", "fi"}


def test_a_label_stays_with_its_runs_if_the_new_algorithm_only_fails(cli):
    run(cli, "Ours=mine.py:solve")
    before = lengths_of("out")
    run(cli, "Ours=mine.py:solve(stretch='x')", "--redo", "Ours", exit_code=1)
    assert lengths_of("out") == before


def test_a_label_is_not_replaced_by_fewer_runs(cli):
    run(cli, "Ours=mine.py:solve", "--runs", 3)
    assert "would forget" in run(cli, "Ours=nn", "--runs", 2, "--redo", "Ours", exit_code=2).stderr


def test_one_command_may_move_a_label_to_another_algorithm(cli):
    run(cli, "Ours=mine.py:solve")
    run(cli, "Old=mine.py:solve,Ours=mine.py:solve(stretch=2)")
    assert labels(cli) == ["Old", "Ours"]


def test_a_label_stays_when_its_algorithm_is_extended_without_it(cli):
    run(cli, "Ours=mine.py:solve", "--runs", 1)
    run(cli, "mine.py:solve", "--runs", 2)
    assert labels(cli) == ["Ours"]


def test_an_import_does_not_take_a_label(cli):
    run(cli, "Ours=mine.py:solve")
    Path("tour.txt").write_text(" ".join(map(str, range(50))))
    imported = ("--name", "Ours", "--instances", "uniform50", "--tours", "tour.txt")
    assert "another --name" in cli("import", "out", *imported, exit_code=2).stderr


@pytest.fixture
def after_an_edit(cli):
    run(cli, "Full=mine.py:solve,Flat=mine.py:solve(stretch=2)", "--runs", 2, "--seed", 5)
    Path("mine.py").write_text(Path("mine.py").read_text().replace("TURN = 1", "TURN = 3"))
    return run(cli, "Full=mine.py:solve", "--runs", 2, "--seed", 5, "--redo", "Full")


@pytest.mark.usefixtures("after_an_edit")
@pytest.mark.parametrize("suffix", ["txt", "md", "csv", "json", "tex", "html", "xlsx"])
def test_a_column_from_an_earlier_file_is_marked(cli, suffix):
    cli("report", "out", "--output", f"report.{suffix}")
    if suffix == "xlsx":
        with zipfile.ZipFile("report.xlsx") as book:
            text = "".join(book.read(name).decode() for name in book.namelist())
    else:
        text = Path(f"report.{suffix}").read_text(encoding="utf-8")
    assert "Flat (earlier code)" in text
    assert "Full (earlier code)" not in text


def test_the_command_that_run_prints_redoes_the_earlier_column(cli, after_an_edit):
    cli(*shlex.split(after_an_edit.stderr.partition("To redo Flat, run: tspbench")[2]))
    assert labels(cli) == ["Full", "Flat"]
    assert len(read_runs("out")) == 4


def test_a_helper_that_two_files_share_marks_the_earlier_one(cli):
    for name in "ab":
        Path(f"{name}.py").write_text("from mine import solve")
    run(cli, "A=a.py:solve,B=b.py:solve")
    Path("mine.py").write_text(Path("mine.py").read_text() + "# edited")
    done = run(cli, "B=b.py:solve", "--redo", "B")
    assert "A came from an earlier version of mine.py than B did" in words_of(done.stdout)


def test_two_experiments_in_one_folder_are_finished(cli):
    cli("run", "--algorithms", "fi", "--instances", "uniform50,clustered80", "--out", "out")
    assert "Unfinished" not in run(cli, "nn").stdout
    assert not any(cell["missing"] for cell in report(cli)["cells"])


def test_a_run_that_was_asked_for_and_is_not_there_is_missing(cli):
    run(cli, "fi")
    execute("out", "DELETE FROM runs WHERE run = 3")
    assert "1 of 10 runs are missing" in words_of(cli("report", "out").stdout)


@pytest.fixture
def two_by_two(cli):
    cli(
        "run", "--algorithms", "fi,Ours=mine.py:solve", "--instances", "uniform50,clustered80", "--out", "out"
    )


@pytest.mark.usefixtures("two_by_two")
def test_forget_removes_an_algorithm_from_the_store_and_the_exports(cli):
    assert "Removed 20 runs of Ours" in cli("forget", "out", "--algorithms", "Ours").stdout
    assert labels(cli) == ["FI"]
    assert {row["algorithm"] for row in read_runs("out")} == {"fi"}


@pytest.mark.usefixtures("two_by_two")
def test_runs_that_were_forgotten_are_not_missing(cli):
    cli("forget", "out", "--algorithms", "Ours", "--instances", "uniform50")
    assert len(read_runs("out")) == 30
    assert not report(cli)["warnings"]


@pytest.mark.usefixtures("two_by_two")
def test_an_instance_leaves_with_its_last_runs(cli):
    assert "uniform50" in cli("forget", "out", "--algorithms", "Ours,fi", "--instances", "uniform50").stdout
    assert execute("out", "SELECT name FROM instances") == [("clustered80",)]


@pytest.mark.usefixtures("two_by_two")
def test_a_forgotten_algorithm_may_come_back_with_other_code(cli):
    cli("forget", "out", "--algorithms", "Ours")
    Path("mine.py").write_text(Path("mine.py").read_text() + "# edited")
    run(cli, "Ours=mine.py:solve")
    assert len(read_runs("out")) == 30


@pytest.mark.usefixtures("two_by_two")
@pytest.mark.parametrize("options", [("Ours,fi",), ("Our",), ("Ours", "--instances", "uniform5"), ("",)])
def test_a_forget_that_is_refused_removes_nothing(cli, options):
    cli("forget", "out", "--algorithms", *options, exit_code=2)
    assert execute("out", "SELECT count(*) FROM runs") == [(40,)]
    assert len(read_runs("out")) == 40
