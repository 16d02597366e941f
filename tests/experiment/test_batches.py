"""A batch as one row, and tours from elsewhere."""

import json
import statistics
from pathlib import Path

import numpy as np
import pytest

import tsp_bench
from tests.support import read_runs

BATCH = ("--instances", "6xuniform:12")
IMPORT = ("import", "out", "--name", "Net", *BATCH, "--no-bound")
TOURS = np.array([np.random.default_rng(seed).permutation(12) for seed in range(6)])
LENGTHS = [tsp_bench.load(f"6xuniform:12#{at + 1}").length(tour) for at, tour in enumerate(TOURS)]


def run_a_batch_and_an_instance(cli, *options):
    instances = ("--instances", "30xuniform:20,uniform50")
    return cli("run", "--algorithms", "nn,nn+lk", *instances, "--runs", 2, "--out", "out", *options).stdout


def figures_of_nn(cli):
    data = json.loads(cli("report", "out", "--format", "json").stdout)
    return [cell for cell in data["cells"] if cell["algorithm"] == "nn"], data["batches"][0]


WITH_OR_WITHOUT_REFERENCES = pytest.mark.parametrize("options", [(), ("--no-bound",)])


@WITH_OR_WITHOUT_REFERENCES
def test_a_batch_is_one_row_with_the_mean_of_its_instances(cli, options):
    assert run_a_batch_and_an_instance(cli, *options).count("xuniform") == 1
    cells, batch = figures_of_nn(cli)
    assert (len(cells), batch["instances"]) == (32, 30)
    assert batch["length_avg"] == pytest.approx(statistics.fmean(cell["length_avg"] for cell in cells[:30]))


@WITH_OR_WITHOUT_REFERENCES
def test_algorithms_are_compared_over_the_instances_of_a_batch(cli, options):
    run_a_batch_and_an_instance(cli, *options)
    data = json.loads(cli("report", "out", "--stats", "--format", "json").stdout)
    assert [test["better"] for test in data["comparisons"] if test["batch"]] == ["nn+lk"]


def test_a_batch_has_students_interval_over_its_instances(cli):
    run_a_batch_and_an_instance(cli)
    cells, batch = figures_of_nn(cli)
    deviation = statistics.stdev(cell["rho_avg"] for cell in cells[:30])
    assert batch["rho_high"] - batch["rho_avg"] == pytest.approx(2.0452 * deviation / 30**0.5, rel=1e-4)


def test_a_batch_weighs_as_one_instance_in_the_mean_of_all(cli):
    run_a_batch_and_an_instance(cli)
    cells, batch = figures_of_nn(cli)
    assert cells[-1]["rho_avg"] == pytest.approx((batch["rho_avg"] + cells[30]["rho_avg"]) / 2)


@WITH_OR_WITHOUT_REFERENCES
def test_every_run_of_a_batch_is_stored(cli, options):
    run_a_batch_and_an_instance(cli, *options)
    assert len(read_runs("out")) == 124


@WITH_OR_WITHOUT_REFERENCES
def test_each_gives_every_instance_of_a_batch_its_row(cli, options):
    assert "as one row" in run_a_batch_and_an_instance(cli, *options)
    assert cli("report", "out", "--each").stdout.count("xuniform") == 30


@WITH_OR_WITHOUT_REFERENCES
def test_a_batch_gets_a_plot_of_its_own(cli, options):
    run_a_batch_and_an_instance(cli, *options)
    assert "batches.png" in cli("plot", "out").stdout


def test_check_takes_a_batch_as_one_cell(cli, write):
    write("m.py", "def f(instance, tour, rng):\n    return tour")
    write("c.toml", 'algorithms = ["fi+m.py:f"]\ninstances = ["kool20#1-40"]\nruns = 1')
    cli("check", "--config", "c.toml", "--baseline", "b.json", "--update")
    write("m.py", "def f(instance, tour, rng):\n    tour[[1, 2]] = tour[[2, 1]]\n    return tour")
    (cell,) = json.loads(cli("check", "--baseline", "b.json", "--format", "json", exit_code=1).stdout)[
        "cells"
    ]
    assert cell["instance"] == "kool20"
    assert cell["p"] < 0.01


@pytest.mark.parametrize("form", ["array", "closed from 1", "runs", "lines", "folder"])
def test_tours_are_imported_in_every_form(cli, write, form):
    if form == "lines":
        path = write("t.txt", "".join(" ".join(map(str, tour)) + "\n" for tour in TOURS))
    elif form == "folder":
        for at, tour in enumerate(TOURS, start=1):
            path = write(f"t/6xuniform_12_{at}.tour", " ".join(map(str, tour + 1))).parent
    else:
        np.save(
            path := "t.npy",
            {"array": TOURS, "runs": np.stack([TOURS] * 2, 1)}.get(form, np.c_[TOURS, TOURS[:, 0]] + 1),
        )
    cli(*IMPORT, "--tours", path)
    assert [int(row["length"]) for row in read_runs("out")] == np.repeat(
        LENGTHS, 1 + (form == "runs")
    ).tolist()
    assert "Net" in cli("report", "out", "--stats", "--format", "html").stdout


def test_imported_runs_stand_beside_ours_with_their_times_marked(cli):
    np.save("t.npy", TOURS)
    cli(*IMPORT, "--tours", "t.npy", "--total-seconds", 12)
    text = cli("run", "--algorithms", "fi", *BATCH, "--runs", 3, "--seed", 4, "--out", "out").stdout
    assert "(2.00)" in text  # for each of the six tours
    assert "reported by the user" in text
    assert "missing" not in text
    assert "CPUs" not in text
    times = json.loads(cli("compare", "out", "out", "--format", "json").stdout)["algorithms"]
    assert [each["time_ratio"] for each in times] == [None, 1]


def test_an_import_of_too_few_tours_stores_nothing(cli):
    np.save("short.npy", TOURS[:5])
    assert "for 6 instances" in cli(*IMPORT, "--tours", "short.npy", exit_code=2).stderr
    assert not Path("out").exists()


def test_an_imported_tour_that_repeats_a_city_is_a_failed_run(cli):
    np.save("t.npy", np.r_[TOURS[:5], [[0] * 12]])
    assert "t.npy[5]: not a tour" in cli(*IMPORT, "--tours", "t.npy", exit_code=1).stdout


def test_only_redo_replaces_an_import(cli):
    np.save("t.npy", np.r_[TOURS[:5], [[0] * 12]])
    cli(*IMPORT, "--tours", "t.npy", exit_code=1)
    stored = Path("out/results.sqlite").read_bytes()
    np.save("t.npy", TOURS)
    assert "--redo" in cli(*IMPORT, "--tours", "t.npy", exit_code=2).stderr
    assert Path("out/results.sqlite").read_bytes() == stored
    cli(*IMPORT, "--tours", "t.npy", "--redo")
