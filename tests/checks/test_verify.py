"""`tspbench verify` passes a true folder, and fails each kind of forgery."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import tsp_bench
from tests.support import CASES, execute, words_of

INSTANCES = "uniform50,3xuniform:20,kool20#2-3"


@pytest.fixture
def folder(cli):
    shutil.copy(CASES / "folders" / "mine.py", ".")
    cli("run", "--algorithms", "fi,Ours=mine.py:solve", "--instances", INSTANCES, "--runs", 2, "--out", "out")


def verify(cli, *options, exit_code=0):
    return words_of(cli("verify", "out", *options, exit_code=exit_code).stdout)


def forge(cli, statement):
    """Change the store, and export runs.csv from it, so that the two agree."""
    execute("out", statement)
    cli("report", "out", "--runs", "--output", "out/runs.csv")


@pytest.mark.usefixtures("folder")
def test_a_true_folder_passes_without_its_code_and_is_not_changed(cli):
    Path("mine.py").unlink()
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    assert "tours verified 24 are valid" in verify(cli)
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize(
    ("statement", "finding"),
    [
        ("UPDATE runs SET length = length - 1 WHERE instance = 'uniform50'", "tours FAILED run 1 of fi"),
        ("UPDATE runs SET tour = zeroblob(200) WHERE instance = 'uniform50'", "is not valid"),
        ("UPDATE runs SET tour = NULL WHERE run = 2", "is not valid"),
        ("UPDATE instances SET reference = reference + 1 WHERE name = 'uniform50'", "references FAILED"),
        ("UPDATE instances SET reference = reference * 1.001 WHERE name = 'kool20#2'", "references FAILED"),
        (
            "UPDATE instances SET reference = reference + 1, reference_kind = 'given', "
            "reference_tour = NULL, reference_origin = 'computed' WHERE name = 'uniform50'",
            "references FAILED",
        ),
        (
            "UPDATE instances SET reference = reference * 2 WHERE name = '3xuniform:20#1'",
            "is below the bound",
        ),
        ("UPDATE instances SET metric = 'MAN_2D' WHERE name = 'uniform50'", "instances FAILED"),
        ("UPDATE instances SET arrays = x'00' WHERE name = 'uniform50'", "instances FAILED"),
    ],
)
def test_a_forged_store_fails(cli, statement, finding):
    forge(cli, statement)
    assert finding in verify(cli, exit_code=1)


def test_another_instance_under_a_published_name_and_optimum_fails(cli):
    np.savetxt("eil51.csv", np.random.default_rng(0).random((51, 2)) * 900, delimiter=",")
    cli("run", "--algorithms", "fi", "--instances", "eil51.csv", "--runs", 1, "--out", "out")
    assert "instances not verified eil51 is not the instance of that name" in verify(cli)
    forge(cli, "UPDATE instances SET reference = 426, reference_kind = 'optimum', reference_origin = ''")
    assert "instances FAILED" in verify(cli, exit_code=1)


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize(
    ("edit", "finding"),
    [
        (lambda lines: lines[:-1], "it lacks 1 run"),
        (lambda lines: [*lines, lines[1].replace(",fi,1,", ",fi,3,")], "it adds 1 run"),
        (lambda lines: [lines[0].replace("length,error", "error,length"), *lines[1:]], "the length differs"),
        (lambda lines: ["nothing"], "cannot be read"),
    ],
)
def test_an_edited_runs_csv_fails(cli, edit, finding):
    path = Path("out/runs.csv")
    path.write_text("\n".join(edit(path.read_text().splitlines())))
    assert finding in verify(cli, exit_code=1)


@pytest.mark.usefixtures("folder")
def test_repeated_runs_give_the_stored_tours(cli):
    found = verify(cli, "--rerun", 3)
    assert "FI verified 3 repeated runs" in found
    assert "Ours verified 3 repeated runs" in found


@pytest.mark.usefixtures("folder")
def test_a_true_tour_of_another_algorithm_fails_when_the_run_is_repeated(cli):
    better = "FROM runs AS b WHERE (b.instance, b.run, b.algorithm) = (runs.instance, runs.run, 'fi')"
    forge(cli, f"UPDATE runs SET (tour, length, trace) = (SELECT tour, length, trace {better})")
    verify(cli)
    assert "Ours FAILED" in verify(cli, "--rerun", 1, exit_code=1)


@pytest.mark.usefixtures("folder")
def test_an_edited_file_is_not_run(cli):
    Path("mine.py").write_text(Path("mine.py").read_text() + "open('ran', 'w')")
    assert "Ours not verified the code here is not the version that was run" in verify(cli, "--rerun", 1)
    assert not Path("ran").exists()


def test_a_configs_files_and_settings_are_found_again(cli):
    Path("paper").mkdir()
    shutil.copy(CASES / "folders" / "mine.py", "paper")
    Path("paper/e.toml").write_text(
        'version = 1\nalgorithms = ["mine.py:solve+clk(kicks=3)"]\ninstances = ["uniform200"]\n'
        "seed = 7\nruns = 2"
    )
    cli("run", "--config", "paper/e.toml", "--out", "out")
    assert "2 repeated runs gave the stored tours" in verify(cli, "--rerun", 5)


def test_runs_that_the_seed_does_not_control_are_compared_by_their_errors(cli):
    Path("any.py").write_text(
        "import numpy\ndef f(points): return numpy.random.default_rng().permutation(50)"
    )
    cli("run", "--algorithms", "any.py:f", "--instances", "uniform50", "--out", "out")
    assert "the seed does not control it; the mean error of 2 runs is" in verify(cli, "--rerun", 2)


def test_a_function_from_python_cannot_be_repeated(cli):
    tsp_bench.run({"Mine": lambda points: range(50)}, "uniform50", runs=1, out="out")
    assert "Mine not verified its code is not in the working folder" in verify(cli, "--rerun", 1)
