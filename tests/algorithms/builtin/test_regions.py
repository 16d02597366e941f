import functools
import json
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsp_bench
from tests.support import (
    METRICS,
    SHAPES,
    from_array,
    optimum_by_brute_force,
    planar,
    tour_of,
    wait_until,
    with_metric,
)
from tsp_bench import load
from tsp_bench.algorithms.builtin import regions
from tsp_bench.algorithms.builtin.partition import RegionGeometry, cut_into_regions, visits_in
from tsp_bench.algorithms.builtin.support.geometry import Geometry
from tsp_bench.algorithms.solve import default_spec, lies_in_islands
from tsp_bench.instances.suites import SUITES, suite_members
from tsp_bench.kernels.improve import chained
from tsp_bench.kernels.improve.lin_kernighan import new_chain
from tsp_bench.kernels.improve.subtours import joined_tour, links_of
from tsp_bench.kernels.improve.tour import new_tour
from tsp_bench.reports.plots.tour import draw_tour

STAGES = pytest.mark.parametrize("stage", ["regions", "regions-eax"])


@pytest.fixture
def small_regions(monkeypatch):
    monkeypatch.setattr(regions, "_REGION_CITIES", 30)
    monkeypatch.setattr(regions, "_EAX_REGION_CITIES", 30)


def check_valid_never_longer_and_same_on_any_threads(instance, stage, start, seed):
    first, *others = (
        tsp_bench.solve(instance, f"{start}+{stage}:2", seed=seed, threads=t) for t in (1, 2, 5)
    )
    assert sorted(first.tour) == list(range(instance.n))
    assert first.length <= tsp_bench.solve(instance, start, seed=seed).length
    assert all((other.tour == first.tour).all() for other in others)


@STAGES
@pytest.mark.parametrize("metric", METRICS)
@settings(max_examples=2)
@given(n=st.integers(1, 200), seed=st.integers(0, 999))
def test_on_any_metric_a_tour_is_valid_never_longer_and_the_same_on_any_threads(
    small_regions, stage, metric, n, seed
):
    check_valid_never_longer_and_same_on_any_threads(
        with_metric(metric, n + 60 * (seed % 3), seed), stage, "nn", seed
    )


@STAGES
@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=2)
@given(n=st.integers(1, 200), seed=st.integers(0, 999), start=st.sampled_from(["nn", "greedy+clk"]))
def test_on_any_shape_a_tour_is_valid_never_longer_and_the_same_on_any_threads(
    small_regions, stage, shape, n, seed, start
):
    check_valid_never_longer_and_same_on_any_threads(
        planar(shape, n + 60 * (seed % 3), seed), stage, start, seed
    )


@STAGES
def test_small_regions_bring_a_poor_tour_near_the_optimum(small_regions, stage):
    assert tsp_bench.solve("uniform200", f"nn+{stage}:8").error < 4


@pytest.mark.parametrize("n", range(1, 9))
def test_a_tiny_instance_is_one_region_and_gets_its_optimum(n):
    instance = with_metric("EUC_2D", n, n)
    assert instance.length(tour_of(instance, "nn+regions-eax")) == optimum_by_brute_force(instance)


@given(seed=st.integers(0, 999), metric=st.sampled_from(["EUC_2D", "MAN_2D", "EXPLICIT"]))
@settings(max_examples=15)
def test_any_tour_of_a_region_with_its_fixed_edges_changes_the_whole_by_its_own_gain(seed, metric):
    whole = Geometry(with_metric(metric, 80, seed))
    tour, cities = whole.random_tour(seed), np.arange(80, dtype=np.int32)
    region = RegionGeometry(whole, *visits_in(cut_into_regions(whole, cities, 40, seed)[0], np.argsort(tour)))
    other, links = region.from_local(region.random_tour(seed)), links_of(tour)
    region.write_links(other, links)
    change = whole.length(whole.from_local(joined_tour(whole.local_space, whole.neighbours, links)))
    assert change - whole.length(whole.from_local(tour)) == region.length(other) - region.length(
        region.present
    )


@given(seed=st.integers(0, 999))
def test_two_subtours_are_joined_by_the_cheapest_exchange_of_all(seed):
    whole = Geometry(with_metric("EXPLICIT", 10, seed))
    links, between = links_of(np.arange(10)), whole.instance.distance
    links[:4], links[4:] = links_of(np.arange(4)), links_of(np.arange(6)) + 4
    before = between(np.arange(10), links[:, 0]).sum()
    exchanges = [(a, b, c, d) for a in range(4) for b in links[a] for c in range(4, 10) for d in links[c]]
    least = min(between(a, c) + between(b, d) - between(a, b) - between(c, d) for a, b, c, d in exchanges)
    assert whole.length(joined_tour(whole.local_space, whole.neighbours, links)) == before + least


def test_subtours_in_far_clusters_are_joined_too():
    points = np.random.default_rng(0).random((3, 20, 3)) + 100 * np.arange(3)[:, None, None]
    whole = Geometry(tsp_bench.load(points.reshape(-1, 3), metric="EUCLIDEAN"))
    links = np.concatenate([links_of(np.arange(20)) + first for first in (0, 20, 40)])
    assert sorted(joined_tour(whole.local_space, whole.neighbours, links)) == list(range(60))


def after_kicks_at_long_edges(instance):
    geometry = Geometry(instance)
    tour = new_tour(geometry.to_local(np.arange(instance.n)))
    kicker, chain = chained.new_kicker(tour, 0, 80, seeks_long_edges=True), new_chain(instance.n, 10, (3, 2))
    chained.kick_and_repair(geometry.local_space, geometry.neighbours, tour, chain, kicker, 100, 0.0)
    return geometry.from_local(kicker.best_tour())


@given(metric=st.sampled_from(METRICS), n=st.integers(5, 60))
def test_kicks_at_long_edges_never_lengthen_a_tour(metric, n):
    instance = with_metric(metric, n)
    assert instance.length(after_kicks_at_long_edges(instance)) <= instance.length(np.arange(n))


def test_a_kick_finds_its_four_cuts_where_only_one_edge_is_long():
    row = from_array([(100 * x, 0) for x in range(8)], "EUC_2D")
    assert row.length(after_kicks_at_long_edges(row)) == 1400


@STAGES
def test_a_budget_is_used_up_and_rounds_reach_the_trace(stage):
    runs = tsp_bench.run(f"greedy+{stage}", "uniform:3000", runs=1, seconds=1, bound=False)
    assert runs.seconds[0] > 0.9
    assert len(tsp_bench.report(runs).traces) > 2


@pytest.mark.parametrize(
    ("n", "seconds", "threads", "spec"),
    [
        (10_000, None, 8, "greedy+clk"),
        (10_001, None, 1, "greedy+regions"),
        (30_000, 5, 1, "greedy+clk"),
        (30_000, 5, 2, "greedy+regions"),
        (100_000, 60, 1, "greedy+regions"),
        (100_000, 60, 2, "greedy+regions"),
        (100_000, 60, 4, "greedy+regions-eax"),
        (20_000, 600, 2, "eax"),
    ],
)
def test_solve_chooses_by_size_budget_and_threads(n, seconds, threads, spec):
    assert default_spec(n, seconds, threads) == spec


def test_ctrl_c_ends_solve_with_the_best_tour_so_far(cli):
    cli("solve", "uniform50", "--algorithm", "greedy+regions")  # compiles
    command = [
        sys.executable,
        "-m",
        "tsp_bench",
        "solve",
        "uniform:40000",
        "--seconds",
        "39",
        "--threads",
        "2",
    ]
    default = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
    process = subprocess.Popen(
        [*command, "--format", "json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=default,
    )
    assert "Solving with greedy+regions" in process.stderr.readline()
    wait_until(lambda: sum(thread.user_time > 0.2 for thread in psutil.Process(process.pid).threads()) > 2)
    process.send_signal(signal.SIGINT)
    output, notices = process.communicate()
    assert "best tour so far" in notices
    assert len(set(json.loads(output)["tour"])) == 40_000


def test_a_very_large_tour_is_drawn_as_an_overview_and_a_detail():
    solution = tsp_bench.solve("uniform:60000", "greedy")
    whole, detail, _ = draw_tour(solution.instance, solution.tour, "greedy").axes
    assert len(whole.images) == 1
    assert len(detail.lines[0].get_xdata()) < 10_000


def test_the_large_dimacs_instances_go_by_name_and_are_in_no_suite():
    assert tsp_bench.load("E100k.0").reference[:2] == (225_784_127, "best")
    assert not any("E100k.0" in suite_members(suite) for suite in SUITES)


@pytest.mark.parametrize(
    ("spec", "length"), [("greedy+regions:1", 30994227), ("greedy+regions-eax:1", 14079745)]
)
def test_the_released_tour_of_an_instance_with_several_regions_stays(spec, length):
    cities = 21_000 if spec.endswith("regions:1") else 4_100
    assert tsp_bench.solve(f"clustered:{cities}", spec).length == length


@pytest.mark.parametrize(("name", "spec"), [("C31k.1", "greedy+clk"), ("E31k.1", "greedy+regions")])
def test_separate_clusters_are_not_cut_into_regions(name, spec):
    instance = load(name)
    assert default_spec(instance.n, 10, 2, lies_in_islands(instance)) == spec
