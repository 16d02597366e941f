"""Runs that stop at a target, and the figures of such a folder."""

import json
from pathlib import Path

import pytest

import tsp_bench
from tests.support import execute, read_runs

TOURS = """
import time
import tsp_bench

def endless(instance):
    yield range(instance.n)
    yield tsp_bench.load("uniform50").reference.tour
    time.sleep(600)

def peeks(instance):
    assert instance.reference is None
    return range(instance.n)

def fails(instance, tour):
    raise ValueError
"""
WRITES_AS_IT_GOES = """
import pathlib, sys, time
pathlib.Path(sys.argv[1]).write_text(pathlib.Path(sys.argv[2]).read_text())
time.sleep(600)
"""


def run(cli, specs, gap, *options, **expected):
    Path("mine.py").write_text(TOURS)
    on = ("--instances", "uniform50", "--runs", 2, "--out", "out")
    return cli("run", "--algorithms", specs, "--target", gap, *on, *options, **expected)


def cells(cli, *options):
    return json.loads(cli("report", "out", "--format", "json", *options).stdout)["cells"]


@pytest.mark.parametrize("spec", ["greedy+clk", "nn+gls", "nn+tabu", "aco", "eax", "repeat(random+lk)"])
def test_a_search_stops_at_the_target_long_before_its_budget(cli, spec):
    run(cli, spec, 2, "--seconds", 600)
    assert all(float(row["error"]) <= 2 for row in read_runs("out"))
    assert all(float(row["seconds"]) < 60 for row in read_runs("out"))


def test_a_generator_is_closed_at_its_first_tour_within_the_gap(cli):
    run(cli, "mine.py:endless", 0)
    assert [float(row["error"]) for row in read_runs("out")] == [0, 0]


def test_a_program_is_stopped_once_it_has_written_such_a_tour(cli):
    best = tsp_bench.load("uniform50").reference.tour + 1
    Path("best.txt").write_text(" ".join(map(str, best)))
    Path("writes.py").write_text(WRITES_AS_IT_GOES)
    run(cli, "P", 0, "--program", "P={python} writes.py {tour} best.txt")
    assert [float(row["error"]) for row in read_runs("out")] == [0, 0]


def test_later_stages_are_left_out_and_not_counted_as_cut_short(cli):
    run(cli, "fi+mine.py:fails", 50)
    assert [(row["status"], row["unfinished"]) for row in read_runs("out")] == [("ok", "")] * 2


def test_the_users_code_is_not_told_the_reference(cli):
    run(cli, "mine.py:peeks", 0)
    assert {row["status"] for row in read_runs("out")} == {"ok"}


def test_the_default_figures_are_hits_time_and_ert(cli):
    assert run(cli, "fi", 50).stdout.splitlines()[3].split() == ["instance", "hits", "t_run", "ert"]


def test_ert_and_par10_charge_for_a_miss(cli):
    run(cli, "fi", 50, "--seconds", 10)
    execute("out", "UPDATE runs SET seconds = run, length = length * run")
    cell = cells(cli, "--figures", "ert,par10")[0]
    assert (cell["hits"], cell["ert"], cell["par10"]) == (1, 1 + 2, (1 + 10 * 10) / 2)


def test_a_cell_without_a_hit_has_no_ert(cli):
    run(cli, "random", 0)
    assert (cells(cli)[0]["hits"], cells(cli)[0]["ert"]) == (0, None)


def test_par10_needs_a_budget(cli):
    run(cli, "fi", 50)
    assert "had none" in cli("report", "out", "--figures", "par10", exit_code=2).stderr


def test_a_folder_has_one_target(cli):
    run(cli, "fi", 1)
    assert "the target was 1% and is now 2%" in run(cli, "nn", 2, exit_code=2).stderr


def test_a_target_needs_a_reference(cli):
    refused = run(cli, "fi", 1, "--instances", "uniform:30", "--no-bound", exit_code=2)
    assert "none for uniform:30" in refused.stderr


def test_the_reference_of_runs_that_stopped_at_a_target_cannot_change(cli):
    run(cli, "fi", 1, "--instances", "uniform:300")
    assert (
        "stopped at a target"
        in run(cli, "fi", 1, "--instances", "uniform:300", "--reference", "greedy+lk", exit_code=2).stderr
    )


def test_the_plot_of_targets_has_the_folders_own(cli):
    run(cli, "greedy+clk", 0.7)
    cli("plot", "out", "--only", "targets", "--format", "svg", "--output", ".")
    assert "within 0.7% of the reference" in Path("targets.svg").read_text(encoding="utf-8")
