import csv
import dataclasses
import hashlib
import json
import sqlite3
import statistics
from pathlib import Path

import pytest

import tsp_bench
from tests.support import ROOT, SHARED, execute, lengths_of, read_runs, tsp_text
from tsp_bench.experiment.store.outcome import Task
from tsp_bench.experiment.store.store import read_store, write_store
from tsp_bench.experiment.workers.local import local_jobs
from tsp_bench.instances.catalog import catalog

SMALL = ("run", "--instances", "uniform50", "--out", "out")
MINE = "import helper\ndef f(instance, start, rng):\n    return helper.order(instance.n)\n"


def test_starts_are_a_stable_hash_whatever_the_algorithm_or_the_jobs():
    one, two = (
        tsp_bench.run("fi,2xfi,greedy+clk", ["uniform50", "drill400"], runs=3, seed=7, jobs=jobs)
        for jobs in (1, 2)
    )
    assert one[["start", "length"]].equals(two[["start", "length"]])
    for run in one.itertuples():
        digest = hashlib.sha256(f"7\0{run.instance}\0{run.run}".encode()).digest()
        assert run.start == (int.from_bytes(digest[:8]) >> 1) % catalog()[run.instance].dimension + 1


def test_each_experiment_gets_a_new_folder_with_its_runs_and_tables(cli):
    for _ in range(2):
        cli("run", "--algorithms", "fi", "--instances", "uniform50")
    first, _second = Path("results/runs").iterdir()
    assert "uniform50" in (first / "tables.txt").read_text()
    assert len(read_runs(first)) == 10


def test_the_provenance_has_the_settings_the_machine_and_the_checksums(cli):
    cli("run", "--algorithms", "fi", "--instances", "uniform50", "--seed", 5, "--out", "out")
    (entry,) = json.loads(Path("out/provenance.json").read_text())["invocations"]
    assert entry["config"]["seed"] == 5
    assert entry["versions"]["numba"]
    assert entry["machine"]["cpu"]
    assert entry["checksums"]["uniform50"]["fingerprint"] == catalog()["uniform50"].fingerprint


def test_every_figure_can_be_checked_again_from_the_store_alone(cli, write):
    stops = write("stops.csv", "name,x,y\nA,0,0\nB,3,0\nC,0,4\nD,9,9\n")
    cli(*SMALL, "--instances", stops, "--algorithms", "nn", "--runs", 3)
    stops.unlink()
    with read_store(Path("out")) as store:
        for row in read_runs("out"):
            instance, tour = (
                store.instance(row["instance"]),
                store.tour(Task(row["instance"], "nn", int(row["run"]))),
            )
            assert (str(instance.length(tour)), str(instance.ids[tour[0]])) == (row["length"], row["start"])


def test_a_tour_below_a_proven_optimum_is_an_error():
    instance = tsp_bench.load("uniform50")
    overstated = dataclasses.replace(instance, reference=instance.reference._replace(length=10**9))
    (run,) = tsp_bench.run("fi", [overstated], runs=1).itertuples()
    assert run.status == "invalid"
    assert "below the optimum" in run.cause


def test_more_runs_instances_and_algorithms_extend_a_folder(cli):
    cli(*SMALL, "--algorithms", "fi", "--runs", 2)
    before = read_runs("out")
    more = ("--algorithms", "fi,nn", "--runs", 3, "--instances", "drill400")
    cli(*SMALL, *more)
    cli(*SMALL[:-1], "fresh", *more)
    assert read_runs("out")[:2] == before
    assert lengths_of("out") == lengths_of("fresh")


def test_only_failed_runs_are_done_again_and_their_bug_may_be_fixed(cli, write):
    write("mine.py", MINE)
    write("helper.py", "order = None")
    cli(*SMALL, "--algorithms", "fi,mine.py:f", exit_code=1)
    before = read_runs("out")
    write("helper.py", "order = range  # fixed")
    cli(*SMALL, "--algorithms", "fi,mine.py:f")
    assert read_runs("out")[:10] == before[:10]
    assert [row["status"] for row in read_runs("out")] == ["ok"] * 20


@pytest.mark.parametrize(
    ("file", "text", "options", "message"),
    [
        ("other", "", ["--seed", 1], "seed setting was 0 and is now 1"),
        ("other", "", ["--as-published"], "kernels setting was tuned"),
        ("own.tsp", tsp_text([(0, 0), (9, 9)]), [], "the instance own has changed"),
        ("mine.py", MINE + "# edited", [], "the code of mine.py:f has changed"),
        ("helper.py", "order = range  # edited", [], "the code of mine.py:f has changed"),
    ],
)
def test_a_change_is_refused_by_name_and_nothing_is_mixed_in(cli, write, file, text, options, message):
    write("mine.py", MINE)
    write("helper.py", "order = range")
    write("own.tsp", tsp_text([(0, 0), (5, 5)]))
    command = (*SMALL, "--instances", "own.tsp", "--algorithms", "mine.py:f")
    cli(*command, "--runs", 1)
    write(file, text)
    assert message in cli(*command, "--runs", 2, *options, exit_code=2).stderr
    assert execute("out", "SELECT count(*) FROM runs") == [(2,)]


def test_a_second_writer_is_refused(cli):
    Path("out").mkdir()
    with write_store(Path("out")):
        assert "Another tspbench is writing" in cli(*SMALL, "--algorithms", "fi", exit_code=2).stderr


def test_a_users_own_files_are_not_overwritten(cli, write):
    precious = write("out/runs.csv", "mine")
    assert "would be overwritten" in cli(*SMALL, "--algorithms", "fi", exit_code=2).stderr
    assert precious.read_text() == "mine"


def test_a_later_format_or_a_damaged_store_is_explained(cli, write):
    cli(*SMALL, "--algorithms", "fi")
    execute("out", "PRAGMA user_version = 99")
    assert "has format 99" in cli("report", "out", exit_code=2).stderr
    write("out/results.sqlite", "not a database" * 99)
    assert "is damaged" in cli("report", "out", exit_code=2).stderr


def test_a_stored_folder_of_format_1_still_opens_whole(cli):
    Path("old").mkdir()
    store = sqlite3.connect("old/results.sqlite")
    store.executescript((ROOT / "tests" / "experiment" / "format-1.sql").read_text())
    store.close()
    cells = json.loads(cli("report", "old", "--format", "json").stdout)["cells"]
    assert [(cell["instance"], cell["ok"], cell["length_avg"]) for cell in cells] == [
        ("stops", 2, 14),
        ("all", 2, None),
    ]
    assert "tour.png" in cli("plot", "old").stdout


def test_both_tables_agree_with_an_independent_implementation(tsplib):
    runs = tsp_bench.run(table=[1, 2])
    assert list(runs.status) == ["ok"] * 1280
    independent = list(csv.DictReader((SHARED / "paper" / "independent.csv").read_text().splitlines()))
    for spec, errors in runs.groupby("algorithm").error:
        theirs = statistics.fmean(float(row["rho_avg"]) for row in independent if row["algorithm"] == spec)
        assert errors.mean() == pytest.approx(theirs, abs=0.4)


def test_windows_gets_no_more_jobs_than_it_can_wait_on(monkeypatch):
    assert local_jobs(128) == 128
    with monkeypatch.context() as patched:
        patched.setattr("sys.platform", "win32")
        assert (local_jobs(128), local_jobs(8)) == (60, 8)
