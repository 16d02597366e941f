import functools
import itertools
import signal
import statistics
import subprocess
import tempfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize
from scipy.sparse.csgraph import minimum_spanning_tree

from tests.support import (
    METRICS,
    PLANAR,
    SHAPES,
    SHARED,
    TSPBENCH,
    from_array,
    optimum_by_brute_force,
    planar,
    read_runs,
    with_metric,
)
from tsp_bench import load, run, solve
from tsp_bench.algorithms.builtin.support.spaces import space_of
from tsp_bench.instance import Reference
from tsp_bench.instances.fetch import cache_folder
from tsp_bench.instances.suites import suite_members
from tsp_bench.kernels.bound.complete_tree import complete_one_tree
from tsp_bench.references import cache
from tsp_bench.references.bound import lower_bound


@given(
    shape=st.sampled_from(SHAPES),
    metric=st.sampled_from(PLANAR),
    n=st.integers(1, 8),
    seed=st.integers(0, 999),
)
def test_the_bound_never_passes_the_optimum(shape, metric, n, seed):
    instance = planar(shape, n, seed, metric)
    assert 0 <= lower_bound(instance).length <= optimum_by_brute_force(instance)


@given(metric=st.sampled_from(METRICS), n=st.integers(3, 70), seed=st.integers(0, 999))
def test_the_complete_1_tree_is_the_cheapest(metric, n, seed):
    instance = with_metric(metric, n, seed)
    prices = np.random.default_rng(seed).random(n) * instance.matrix().mean() + 1
    priced = instance.matrix() + prices + prices[:, None]
    cheapest = minimum_spanning_tree(np.triu(priced[1:, 1:], 1)).sum() + np.sort(priced[0, 1:])[:2].sum()
    parent = np.empty(n, np.int64)
    value = complete_one_tree(space_of(instance), prices, parent)
    assert value + 2 * prices.sum() == pytest.approx(cheapest)
    assert priced[np.r_[0, 0, 2:n], parent].sum() == pytest.approx(cheapest)


@pytest.mark.parametrize("metric", METRICS)
def test_the_bound_is_valid_and_close_on_every_metric(metric):
    instance = with_metric(metric, 8)
    assert (
        0.95 * optimum_by_brute_force(instance)
        <= lower_bound(instance).length
        <= optimum_by_brute_force(instance)
    )


def test_the_bound_is_valid_and_close_on_the_built_in_suite():
    instances = [load(name) for name in suite_members("builtin")[:8]]
    gaps = [-instance.reference.error(lower_bound(instance).length) for instance in instances]
    assert min(gaps) >= 0
    assert statistics.fmean(gaps) < 1.5


def subtour_lp(instance):
    """By a flow of 2 from city 0 to each other one, so that no cut can be missed."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    n, (a, b), cuts = instance.n, np.triu_indices(instance.n, 1), []
    degrees = csr_array((np.arange(n)[:, None] == a) | (np.arange(n)[:, None] == b), dtype=float)
    while True:
        crossing = -csr_array(np.reshape(cuts, (-1, len(a))), dtype=float)
        solved = optimize.linprog(
            instance.distance(a, b), crossing, [-2] * len(cuts), degrees, [2] * n, (0, 1)
        )
        capacity, known = np.zeros((n, n), np.int32), len(cuts)
        capacity[a, b] = capacity[b, a] = np.rint(solved.x * 10**6)
        for city in range(1, n):
            if (flow := maximum_flow(csr_array(capacity), 0, city)).flow_value < 1_999_000:
                side = np.isin(range(n), breadth_first_order(csr_array(capacity - flow.flow.toarray()), 0)[0])
                cuts.append(side[a] != side[b])
        if len(cuts) == known:
            return solved.fun


def arc(n, degrees):
    angles = np.radians(np.linspace(0, degrees, n))
    return 1000 * np.c_[np.cos(angles), np.sin(angles)]


def grid(across, up, stretch=1):
    return [(x * 10, y * 10 * stretch) for x, y in itertools.product(range(across), range(up))]


@pytest.mark.parametrize("points", [grid(20, 1), arc(20, 90), arc(24, 300), grid(5, 5), grid(9, 3, 5)])
def test_the_bound_is_within_a_percent_of_the_subtour_lp(points):
    instance = from_array(points, "EUCLIDEAN")
    value = subtour_lp(instance)
    assert 0.99 * value <= lower_bound(instance).length <= value * (1 + 1e-9)


@pytest.mark.parametrize(
    "points",
    [grid(200, 1), grid(700, 1), arc(700, 60), arc(300, 180), arc(600, 340), grid(30, 30), grid(300, 2, 4)],
)
def test_long_rows_arcs_and_grids_come_within_a_percent_of_their_optimum(points):
    instance = from_array(points, "EUCLIDEAN")
    length, bound = solve(instance).length, lower_bound(instance)
    assert 0.99 * length <= bound.length <= length
    assert bound.kind == "bound"


def test_the_bound_of_tnm52_is_the_published_one():
    if not (SHARED / "sets").is_dir():
        pytest.skip("Tnm52 may not be redistributed, and ../shared/sets is absent")
    assert 0.99 * 492196.5 <= lower_bound(load(SHARED / "sets" / "Tnm52.tsp.gz")).length <= 492197


def test_an_ascent_that_has_not_converged_says_so_beside_its_figure(cli, write):
    row = write("row.csv", "".join(f"{x},0\n" for x in range(1600)))
    assert "not converged" in cli("solve", row).stdout
    assert "not converged" in cli("run", "--algorithms", "fi", "--instances", row, "--runs", 1).stdout


def test_a_bound_is_paid_for_once_and_a_damaged_cache_is_passed_over(cli, monkeypatch):
    def references():
        out = tempfile.mkdtemp(dir=".")
        cli("run", "--algorithms", "fi", "--instances", "4xuniform:30", "--runs", 1, "--out", out)
        return [row["reference"] for row in read_runs(out)]

    first = references()
    with monkeypatch.context() as patched:
        patched.setattr("tsp_bench.experiment.resolve_references.lower_bound", None)
        assert references() == first
    for file in cache_folder().glob("references/*/*"):
        file.write_text(file.read_text().replace(", 4", ", 9"))
    assert references() == first


def test_without_concorde_an_instance_too_large_to_prove_gets_a_bound(monkeypatch):
    monkeypatch.setenv("PATH", "")
    runs = run("fi", ["uniform:40", "uniform:600"], runs=1, prove=True)
    assert list(runs.reference_kind) == ["optimum", "bound"]


def test_a_cached_proof_serves_no_experiment_that_did_not_ask():
    run("fi", "uniform:40", runs=1, prove=True)
    assert list(run("fi", "uniform:40", runs=1).reference_kind) == ["bound"]


def test_the_proof_of_an_experiment_serves_solve(cli):
    run("fi", "uniform:40", runs=1, prove=True)
    assert "above the optimum" in cli("solve", "uniform:40", "--algorithm", "fi").stdout


def test_a_proof_by_concorde_serves_solve_past_the_reach_of_exact(cli):
    cache.Cache(cache.CONCORDE).put([(load("uniform:520"), Reference(16_000_000, "optimum"))])
    assert "above the optimum, 16000000" in cli("solve", "uniform:520", "--algorithm", "nn").stdout


def test_the_proof_of_one_solve_serves_the_next(cli):
    assert '"proven": true' in cli("solve", "uniform:30", "--algorithm", "exact", "--format", "json").stdout
    assert "above the optimum" in cli("solve", "uniform:30", "--algorithm", "fi").stdout


def test_ctrl_c_skips_the_bound_and_keeps_the_result():
    command = [*TSPBENCH, "solve", "uniform:45000", "--algorithm", "greedy"]
    default = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=default
    ) as solving:
        assert any(line.startswith("length") for line in solving.stdout)
        assert any("Ctrl-C" in line for line in solving.stderr)
        solving.send_signal(signal.SIGINT)
        assert solving.stdout.read().startswith("time")
        assert solving.wait() == 0
