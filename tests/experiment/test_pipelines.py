"""Under a budget, every stage of a spec gets its turn, or the report says that it did not."""

import csv
import shutil

import pytest

import tsp_bench
from tests.support import CASES, read_runs, words_of

STAGES = """
import time

def yields_for_ever(instance, start, rng):
    while True:
        yield rng.permutation(instance.n)

def tells(instance, seconds, tour=None):
    with open("told.txt", "a") as file:
        print(seconds, file=file)
    return range(instance.n)

def hangs(instance, tour, rng):
    time.sleep(60)

def keeps(instance, tour, rng):
    return tour

def slow(instance, start, rng):
    time.sleep(0.1)
    return range(instance.n)
"""


@pytest.fixture(autouse=True)
def stages(isolated, write):
    write("mine.py", STAGES)
    shutil.copy(CASES / "verdicts" / "budget.py", ".")


def run(cli, specs, seconds, *more, exit_code=0):
    options = ("--instances", "uniform50", "--runs", 2, "--seconds", seconds, "--no-warm-up", "--out", "out")
    return cli("run", "--algorithms", specs, *options, *more, exit_code=exit_code)


@pytest.mark.parametrize("first", ["budget.py:uses_it_all", "mine.py:yields_for_ever"])
def test_a_stage_that_uses_up_its_time_leaves_some_for_the_next(cli, first):
    run(cli, f"{first}+2opt", 0.6)
    assert max(float(row["error"]) for row in read_runs("out")) < 20


def test_a_stage_leaves_a_tenth_for_each_later_one(cli, tmp_path):
    run(cli, "mine.py:tells+mine.py:tells+mine.py:tells", 100, "--runs", 1)
    told = [float(line) for line in (tmp_path / "told.txt").read_text().split()]
    assert told == pytest.approx([80, 90, 100], abs=1)


@pytest.mark.parametrize("output_format", ["text", "markdown", "latex", "html", "json"])
def test_a_stage_that_did_not_count_is_named(cli, output_format):
    run(cli, "fi+mine.py:keeps+mine.py:hangs", 0.2)
    report = words_of(cli("report", "out", "--format", output_format).stdout)
    assert ": mine.py:hangs did not finish in time in 2 of 2 runs" in report


@pytest.mark.parametrize("options", [(), ("--by", "method"), ("--ranks",)])
def test_a_csv_counts_late_and_unfinished_runs(cli, options):
    run(cli, "mine.py:slow+2opt,fi", 0.02, exit_code=1)
    rows = list(csv.DictReader(cli("report", "out", "--format", "csv", *options).stdout.splitlines()))
    assert max(float(row["late_runs"]) for row in rows) == 2
    assert max(float(row["unfinished_runs"]) for row in rows) == 2


def test_solve_leaves_time_for_a_later_stage_too(tmp_path):
    tsp_bench.solve("uniform50", "mine.py:tells+2opt", seconds=100)
    assert float((tmp_path / "told.txt").read_text()) == pytest.approx(90, abs=1)
