"""A short run that waited for a core is done again."""

import itertools

import pytest

from tests.support import read_runs
from tsp_bench.algorithms.running import cpu

RUN = ("run", "--no-warm-up", "--instances", "uniform50", "--runs", 1, "--out", "out", "--algorithms")
COUNTS_ITS_CALLS = """
import time

def solve(n, nap=0):
    if n == 50:
        print("x", file=open("calls", "a"))
        time.sleep(nap)
    return range(n)
"""


def wait_for_a_core(monkeypatch, times):
    """Make the first so many runs of a forked worker seem to have waited for all of their time."""
    readings = itertools.count()
    monkeypatch.setattr(cpu, "waited_seconds", lambda: min(next(readings), 2 * times - 1))


@pytest.mark.parametrize("spec", ["fi", "mine.py:solve"])
def test_a_short_disturbed_run_is_replaced(cli, write, monkeypatch, spec):
    write("mine.py", COUNTS_ITS_CALLS)
    wait_for_a_core(monkeypatch, times=2)
    cli(*RUN, spec)
    assert float(read_runs("out")[0]["waited_seconds"]) == 0


@pytest.mark.parametrize(("nap", "calls"), [(0, 3), (0.15, 1)])
def test_a_busy_machine_costs_at_most_three_tries_of_a_short_run(
    cli, write, monkeypatch, tmp_path, nap, calls
):
    write("mine.py", COUNTS_ITS_CALLS)
    wait_for_a_core(monkeypatch, times=1000)
    cli(*RUN, f"mine.py:solve(nap={nap})")
    assert (tmp_path / "calls").read_text().count("x") == calls
