"""Parameters, budgets, traces, and functions from the caller's own process."""

import time

import numpy as np
import pytest

import tsp_bench
from tests.support import execute, read_runs
from tsp_bench.algorithms.running.timing import NO_BUDGET, Clock, Measured, Trace
from tsp_bench.reports.progress import errors_at, primal_integral, share_within

BEST = tsp_bench.load("uniform50").reference
IN_ORDER = tsp_bench.load("uniform50").length(range(50))
PROGRAM = (
    "import sys, time\nopen(sys.argv[2], 'w').write(str(list(range(1, 51))))\ntime.sleep(float(sys.argv[3]))"
)


def test_only_what_is_reported_within_the_budget_counts(write):
    def hangs(instance, start, rng):
        yield range(50)
        time.sleep(600)

    def late(instance, start, rng, seconds):
        yield range(50)
        time.sleep(seconds + 0.01)
        yield BEST.tour

    def silent(instance, start, rng):
        time.sleep(600)

    def cheats(instance, start, rng):
        yield [0] * 50

    write("p.py", PROGRAM)
    config = (
        'algorithms = ["p(pause=600)"]\n[executables.p]\ncommand = ["{python}", "p.py", "{instance}", '
        '"{tour}", "{pause}"]'
    )
    runs = tsp_bench.run(
        [hangs, late, silent, cheats], "uniform50", config=write("c.toml", config), runs=1, seconds=1
    )
    assert list(runs.status) == ["ok", "ok", "ok", "timeout", "invalid"]
    assert list(runs.length[:3]) == [IN_ORDER] * 3


def test_a_pipeline_shares_a_budget_that_may_go_by_the_cities(write):
    write(
        "m.py",
        "import time\ndef f(instance, tour, rng, seconds):\n    print(seconds, file=open('told', "
        "'a'))\n    time.sleep(0.1)\n    return tour",
    )
    tsp_bench.run("fi+m.py:f+m.py:f", "uniform50", runs=1, seconds="0.2n", warm_up=False)
    first, second = np.loadtxt("told")
    assert 8 < first <= 9 < second <= 9.9


def test_a_sweep_of_literals_extends_a_folder_under_its_labels(cli, write):
    write(
        "m.py",
        "def f(instance, start, rng, mode, by):\n    assert mode == 'a b' and by[0] >= 0\n"
        "    return range(50)",
    )
    for values in ("[[0.5]]", "[[0.5], [2, 3]]"):
        write(
            "c.toml",
            f'algorithms = ["<{{by}}>=m.py:f(mode={{m}},by={{by}})"]\n[sweep]\nm = ["a b"]\nby = {values}',
        )
        result = cli("run", "--config", "c.toml", "--instances", "uniform50", "--runs", 1, "--out", "out")
    assert "has 1 of these 2 runs" in result.stderr
    assert "<[2, 3]>" in result.stdout
    assert read_runs("out")[1]["algorithm"] == "m.py:f(mode='a b',by=[2, 3])"
    assert (
        "the budget was none"
        in cli(
            "run",
            "--config",
            "c.toml",
            "--seconds",
            1,
            "--instances",
            "uniform50",
            "--out",
            "out",
            exit_code=2,
        ).stderr
    )


def test_resuming_notices_a_changed_body_or_closure_but_not_a_cell_run_again():
    def run(code):
        exec(code, names := {"__name__": "__main__"})
        return tsp_bench.run({"mine": names["f"]}, "uniform50", runs=1, out="out")

    code = (
        "step = 1\ndef order(n):\n    return list(range(n))[::step]\nf = lambda instance, start, rng: "
        "order(instance.n)"
    )
    assert run(code).seconds[0] == run("\n\n" + code).seconds[0]
    for changed in (code.replace("= 1", "= -1"), code.replace("list", "tuple")):
        with pytest.raises(tsp_bench.InputError, match="code of mine has changed"):
            run(changed)
    assert tsp_bench.solve("uniform50", lambda instance, start, rng: BEST.tour).error == 0


def test_a_million_improvements_leave_a_short_trace_that_ends_with_the_best():
    clock = Clock()
    trace = Trace(None, clock, NO_BUDGET, None)
    for step in range(1, 10**6 + 1):
        clock._counted = step / 10**5
        trace.record(Measured(None, 10**7 - step), clock.read())
    seconds, lengths = np.reshape(trace.points, (-1, 2)).T
    assert len(seconds) < 600
    assert (lengths[0], lengths[-1]) == (10**7 - 1, 9 * 10**6)
    assert (seconds[101:] / seconds[100:-1]).max() < 1.03


def test_the_integral_and_the_target_curves_match_values_worked_out_by_hand():
    trace = np.array([[1, 200], [3, 125], [7, 100]])
    assert primal_integral(trace, 100, 10) == pytest.approx(1 + 2 * 0.5 + 4 * 0.2)
    assert primal_integral(trace, 100, 2) == pytest.approx(1 + 0.5)
    errors = errors_at(
        [np.array([[1, 9], [3, 0]]), np.array([[2, 1]]), np.empty((0, 2))], np.array([0.5, 1, 2, 3])
    )
    assert (3 * share_within(errors, 1)).tolist() == [0, 0, 1, 2]
    assert (3 * share_within(errors, 0)).tolist() == [0, 0, 0, 1]


@pytest.fixture
def two_traces():
    """Store two runs that reach the optimum, at 4 s from twice its length and at 8 s from 25% above."""
    tsp_bench.run({"A": lambda instance, start, rng: BEST.tour}, "uniform50", runs=2, seconds=10, out="out")
    for run, points in (
        (1, [1, 2 * BEST.length, 4, BEST.length]),
        (2, [2, 1.25 * BEST.length, 8, BEST.length]),
    ):
        trace = np.array(points, float).tobytes().hex()
        execute("out", f"UPDATE runs SET seconds = 10, trace = x'{trace}' WHERE run = {run}")


def figures_of_traces(cli, *options):
    text = cli("report", "out", "--figures", "optimum,avg,hits,integral,time", *options).stdout
    return next(line for line in text.splitlines() if line.startswith("uniform50")).split()[1:]


def test_traces_give_the_hits_and_the_integral(cli, two_traces):
    assert figures_of_traces(cli) == ["5967181", "0.00", "2/2", "2.85", "10.0"]  # (1 + 3/2 + 2 + 6/5) / 2


def test_traces_give_the_table_of_an_earlier_moment(cli, two_traces):
    assert figures_of_traces(cli, "--at", 5) == ["5967181", "12.50", "1/2", "2.55", "5.00"]


def test_a_run_with_no_tour_at_that_moment_counts_as_failed(cli, two_traces):
    assert figures_of_traces(cli, "--at", 1.5)[1:3] == ["1", "failed"]


def test_the_api_gives_the_errors_along_the_traces(two_traces):
    assert list(tsp_bench.report("out").traces.error) == [100, 0, pytest.approx(25), 0]


def test_a_lone_algorithm_is_not_said_to_lead(two_traces):
    assert "leads" not in tsp_bench.report("out")._repr_html_()


def test_the_api_gives_a_stored_tour(two_traces):
    assert tsp_bench.load("uniform50").length(tsp_bench.report("out").tour("uniform50", "A")) == BEST.length


def test_a_stored_tour_is_written_for_score(cli, two_traces):
    cli("report", "out", "--tours", "tours")
    assert "0.00% above" in cli("score", "uniform50", "tours/A/uniform50.tour").stdout


def test_our_stages_report_at_their_ends_and_as_clk_goes():
    runs = tsp_bench.run("greedy+clk:20000,nn+2opt", "uniform:1000", runs=1, bound=False)
    lengths = tsp_bench.report(runs).traces.groupby("algorithm", sort=False).length
    assert list(lengths.last()) == list(runs.length)
    assert lengths.size().iloc[0] > 4
    assert lengths.size().iloc[1] == 2


def test_a_runs_garbage_collections_do_not_walk_the_harness(write):
    write(
        "m.py",
        "import gc, numpy\n"
        "def f(instance, start, rng):\n"
        "    assert not any(each is vars(numpy) for each in gc.get_objects())\n"
        "    return list(range(instance.n))\n",
    )
    assert list(tsp_bench.run("m.py:f", "uniform50", runs=1).status) == ["ok"]
