"""A user's stage is on the clock for all of its work, and a late tour is no result."""

import itertools
import json
import shutil
from pathlib import Path

import pytest

import tsp_bench
from tests.support import CASES, read_runs, words_of
from tsp_bench.algorithms.running import cpu

LOGS_ITS_INSTANCES = """
def solve(instance, seconds=99):
    print(instance.name, instance.n, instance.metric, round(seconds), file=open("calls", "a"))
    assert instance.name != "warm-up"
    return range(instance.n)
"""
IS_LATE = """
import time

def solve(n):
    open("calls", "a").write("x")
    time.sleep(0.15)
    return range(n)
"""


@pytest.fixture
def run(cli):
    shutil.copy(CASES / "code" / "clock.py", ".")

    def run_once(spec, *options, instance="uniform50", runs=1, exit_code=0):
        common = ("--instances", instance, "--runs", runs, "--jobs", 1, "--out", "out")
        result = cli("run", "--algorithms", spec, *common, *options, exit_code=exit_code)
        return result, read_runs("out")

    return run_once


@pytest.fixture
def late(run):
    return run("clock.py:yields_in_time,clock.py:returns_late", "--seconds", 0.1, exit_code=1)


def test_a_late_run_keeps_its_length_and_its_time_but_has_no_error(late):
    _, (_, late_run) = late
    assert (late_run["status"], late_run["error"]) == ("late", "")
    assert float(late_run["seconds"]) >= 0.9
    assert float(late_run["length"]) > 0


def test_a_late_run_has_no_mean_and_ranks_last(cli, late):
    report = json.loads(cli("report", "out", "--ranks", "--format", "json").stdout)
    cell = report["cells"][1]
    assert (cell["rho_avg"], cell["failed"], cell["late_runs"]) == (None, 1, 1)
    assert report["ranks"]["mean_rank"]["clock.py:returns_late"] == 2


def test_the_failures_say_how_late_a_run_was_and_how_to_be_in_time(late):
    _, (_, late_run) = late
    assert "s after the budget of 0.1 s" in late_run["cause"]
    assert "Yield a first tour" in late_run["cause"]


@pytest.mark.parametrize(("waited", "calls"), [(0, 1), (1, 2)])
def test_a_late_run_that_waited_for_a_core_is_done_again_once(run, write, monkeypatch, waited, calls):
    write(
        "mine.py",
        IS_LATE,
    )
    readings = itertools.count(0, waited)
    monkeypatch.setattr(cpu, "waited_seconds", lambda: next(readings))
    run("mine.py:solve", "--seconds", 0.05, "--no-warm-up", exit_code=1)
    assert Path("calls").read_text() == "x" * calls


def test_the_clock_runs_while_a_child_works(run):
    _, (polled,) = run("clock.py:polls_a_child", "--seconds", 0.5, "--no-bound", instance="uniform:18000")
    assert float(polled["length"]) == tsp_bench.load("uniform:18000").length(range(18000))
    assert 0.5 <= float(polled["seconds"]) < 2


def test_the_clock_runs_until_the_tour_is_a_plain_array(run):
    _, (promised,) = run("clock.py:returns_a_promise", "--no-warm-up")
    assert float(promised["seconds"]) >= 2


def test_a_generator_that_never_cleans_up_keeps_its_tour(run):
    _, (stopped,) = run("clock.py:never_cleans_up", "--seconds", 0.5, "--time-limit", 2)
    assert (stopped["status"], float(stopped["seconds"])) == ("ok", 0.5)


def test_a_model_is_loaded_before_the_first_run(run):
    _, runs = run("clock.py:loads_a_model", runs=3)
    assert max(float(each["seconds"]) for each in runs) < 0.4


def test_a_warm_up_is_small_and_short_and_may_fail(run, write):
    write("mine.py", LOGS_ITS_INSTANCES)
    run("mine.py:solve", "--seconds", 50, instance="uniform200")
    assert Path("calls").read_text() == "warm-up 100 EUC_2D 1\nuniform200 200 EUC_2D 50\n"


def test_a_hang_in_the_warm_up_is_the_first_runs_timeout(run, write):
    write("mine.py", "def solve(n):\n    while True: pass")
    _, (hung,) = run("mine.py:solve", "--time-limit", 0.3, exit_code=1)
    assert (hung["status"], "warm-up" in hung["cause"]) == ("timeout", True)


def test_a_run_that_lost_its_budget_to_the_compiler_is_done_again(run):
    _, (first,) = run("clock.py:reads_its_own_clock", "--seconds", 0.3, "--no-warm-up", instance="uniform120")
    assert float(first["error"]) < 40


def test_repeat_starts_no_try_that_cannot_end_in_time(run):
    result, (repeated,) = run(
        "repeat(clock.py:slow_try)+lk", "--seconds", 1, "--no-warm-up", instance="uniform200"
    )
    assert float(repeated["error"]) < 10
    assert "cut short" not in words_of(result.stdout)


def test_nested_tries_each_get_their_own_start(run):
    tsp_bench.solve("uniform:2392", "3x(3xclock.py:logs_its_start)")
    assert len(set(Path("starts.log").read_text().split())) == 9


def test_a_warm_up_that_hung_is_not_tried_again(run, write):
    write("mine.py", "def solve(instance):\n    while instance.name == 'warm-up': pass\n    return range(50)")
    _, runs = run("mine.py:solve", "--time-limit", 0.3, runs=3, exit_code=1)
    assert [each["status"] for each in runs] == ["timeout", "ok", "ok"]


def test_a_batched_function_is_warmed_up_too(run):
    shutil.copy(CASES / "code" / "more_habits.py", ".")
    _, runs = run("more_habits.py:loads_late", instance="kool20#1-4")
    assert sum(float(each["seconds"]) for each in runs) < 0.2
