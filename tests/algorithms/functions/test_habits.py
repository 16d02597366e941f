"""Ordinary ways to write a solver: the form of its tour, and its own idea of the time."""

import functools

import numpy as np
import pytest

import tsp_bench
from tests.support import CASES, read_runs, words_of

HABITS = CASES / "code" / "habits.py"
UNIFORM = tsp_bench.load("uniform50")
IN_ORDER = UNIFORM.length(range(50))


class Tensor:
    """Behaves as a torch tensor on a GPU does."""

    def __array__(self, dtype=None, copy=None):
        raise TypeError("can't convert cuda:0 device type tensor to numpy")

    def detach(self):
        return self

    def cpu(self):
        return np.arange(50)


@pytest.mark.parametrize("tour", [[*range(50), 0], tuple(range(50)), np.arange(50.0), Tensor()])
def test_a_tour_may_take_any_usual_form(tour):
    assert tsp_bench.solve(UNIFORM, lambda instance, start, rng: tour).length == IN_ORDER


def test_a_closed_tour_counts_on_berlin52(tsplib):
    assert list(tsp_bench.run(f"{HABITS}:closed", "berlin52", runs=1).length) == [22205]


@pytest.fixture
def late_folder(cli):
    options = ("--instances", "uniform50", "--runs", 1, "--seconds", 0.5, "--out", "out")
    return cli("run", "--algorithms", f"{HABITS}:late", *options, exit_code=1)


def test_a_late_tour_is_kept_with_its_true_time(late_folder):
    (run,) = read_runs("out")
    assert int(run["length"]) == IN_ORDER
    assert float(run["seconds"]) >= 0.79
    assert float(run["late"]) == pytest.approx(float(run["seconds"]) - 0.5)


def test_a_late_tour_is_in_no_trace(late_folder):
    assert tsp_bench.report("out").traces.empty
    assert list(tsp_bench.report("out", at=5).runs.status) == ["late"]
    assert "late" in tsp_bench.report("out").render("html")


def test_the_time_limit_stays_hard_for_a_late_run():
    runs = tsp_bench.run(f"{HABITS}:late", "uniform50", runs=1, seconds=0.2, time_limit=0.3, warm_up=False)
    assert list(runs.cause) == ["passed the time limit of 0.3 s"]


def test_solve_warns_when_a_function_passes_its_budget(caplog):
    tsp_bench.solve(UNIFORM, f"{HABITS}:late", seconds=0.01)
    assert "past the budget of 0.01 s" in caplog.text


def told(instance, start, rng, seconds):
    raise ValueError(f"told {seconds:.0f}")


@pytest.mark.parametrize(("fixed", "used"), [(20, 20), (500, 100)])
def test_seconds_fixed_by_partial_stand_unless_less_is_left(caplog, fixed, used):
    runs = tsp_bench.run(functools.partial(told, seconds=fixed), "uniform50", runs=1, seconds=100)
    assert f"told {used}" in runs.cause[0]
    assert ("seconds=500 fixed" in caplog.text) == (fixed == 500)


def test_run_warns_when_runs_failed(caplog):
    tsp_bench.run(lambda instance, start, rng: None, "uniform50", runs=2)
    assert "2 of 2 runs failed" in caplog.text


def test_fast_tsp_is_not_labelled_with_milliseconds_that_a_budget_replaced():
    pytest.importorskip("fast_tsp")
    assert list(tsp_bench.run("fast-tsp", "uniform50", runs=1, seconds=0.1).label) == ["fast-tsp"]


def test_the_table_says_that_elkais_runs_are_one_run():
    pytest.importorskip("elkai")
    assert "all the same run" in words_of(
        tsp_bench.report(tsp_bench.run("elkai", "uniform50", runs=2)).render()
    )
