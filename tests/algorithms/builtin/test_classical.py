"""Holds each classical method to its definition."""

import itertools

import networkx as nx
import numpy as np
import pytest

import tsp_bench
from tests.support import (
    from_array,
    optimum_by_brute_force,
    planar,
    read_runs,
    tour_of,
    with_metric,
    words_of,
)
from tsp_bench.algorithms.builtin import spanning_tree
from tsp_bench.algorithms.builtin.support.geometry import Geometry
from tsp_bench.kernels.construct import by_priority
from tsp_bench.kernels.construct.euler import shortcut_euler_tour
from tsp_bench.kernels.improve.tour import new_tour, queue_only
from tsp_bench.kernels.metaheuristics import annealing, ants, guided
from tsp_bench.kernels.support.random import new_state

KINDS = ["EUC_2D", "EUCLIDEAN", "GEO", "EXPLICIT"]
SEARCHES = ["nn+sa(sweeps=500)", "nn+tabu(iterations=3000)", "nn+gls(iterations=2000)", "aco(iterations=5)"]


def edges_of(tour):
    return {frozenset(edge) for edge in zip(tour, np.roll(tour, 1), strict=True)}


def three_exchanges(tour):
    for i, j, k in itertools.combinations(range(len(tour)), 3):
        rest, one, other = tour[k:] + tour[:i], tour[i:j], tour[j:k]
        for first, second in ((one, other), (other, one)):
            for a, b in itertools.product((1, -1), repeat=2):
                yield rest + first[::a] + second[::b]


@pytest.mark.parametrize("metric", KINDS)
@pytest.mark.parametrize(("n", "seed"), [(6, 0), (13, 1), (13, 2), (28, 3), (28, 4)])
def test_3opt_leaves_no_3_exchange_on_the_neighbour_lists(metric, n, seed):
    instance = with_metric(metric, n, seed)
    geometry = Geometry(instance)
    cities = geometry.from_local(np.arange(n))
    listed = np.zeros((n, n), bool)
    listed[cities[:, None], cities[geometry.wider_neighbours(12).cities]] = True
    tour = tour_of(instance, "random+3opt", seed=seed).tolist()
    others = np.array(list(three_exchanges(tour)))
    lengths = instance.distance(others, np.roll(others, 1, axis=1)).sum(axis=1)
    for shorter in others[lengths < instance.length(tour) * (1 - 1e-12)]:
        assert not all(listed[a, b] and listed[b, a] for a, b in edges_of(shorter) - edges_of(tour))


@pytest.mark.parametrize("metric", KINDS)
def test_the_matching_weighs_what_networkxs_does(metric):
    instance = with_metric(metric, 30)
    matching = spanning_tree.minimum_matching(instance, np.column_stack(np.triu_indices(30, 1)))
    theirs = np.array(list(nx.min_weight_matching(nx.from_numpy_array(instance.matrix() + 1))))
    assert sorted(matching.ravel()) == list(range(30))
    assert instance.distance(*matching.T).sum() == pytest.approx(
        instance.distance(*theirs.T).sum(), rel=1e-12
    )


def test_a_tie_between_matchings_does_not_depend_on_how_the_library_meets_the_edges(monkeypatch):
    import rustworkx

    grid = from_array([(x, y) for x in range(6) for y in range(6)], "EUC_2D")
    pairs = np.column_stack(np.triu_indices(36, 1))
    usual = spanning_tree.minimum_matching(grid, pairs)
    match = rustworkx.max_weight_matching

    def match_backwards(graph, **keywords):
        edges = list(graph.weighted_edge_list())[::-1]
        graph.clear_edges()
        graph.add_edges_from(edges)
        return match(graph, **keywords)

    monkeypatch.setattr(rustworkx, "max_weight_matching", match_backwards)
    assert spanning_tree.minimum_matching(grid, pairs).tolist() == usual.tolist()


def test_the_spanning_tree_weighs_what_networkxs_does():
    instance = planar("clustered", 70, 1, "EUCLIDEAN")
    tree = Geometry(instance).tree
    grown = by_priority.grow(tree, 0, by_detour=False)
    expected = nx.minimum_spanning_tree(nx.from_numpy_array(instance.matrix())).size("weight")
    assert instance.distance(tree.city, tree.city[grown.parent]).sum() == pytest.approx(expected)


def test_an_euler_tour_keeps_each_citys_first_visit():
    bow_tie = np.array([(0, 1), (1, 2), (2, 0), (1, 3), (3, 4), (4, 1)])
    assert shortcut_euler_tour(bow_tie, 5, 0).tolist() == [0, 1, 3, 4, 2]


@pytest.mark.parametrize(("spec", "factor"), [("double-tree", 2), ("christofides", 1.5)])
@pytest.mark.parametrize("shape", ["uniform", "clustered", "collinear", "grid"])
def test_a_tour_from_a_spanning_tree_keeps_its_factor(spec, factor, shape):
    for seed in range(8):
        instance = planar(shape, 8, seed, "EUCLIDEAN")
        assert (
            instance.length(tour_of(instance, spec, seed)) <= factor * optimum_by_brute_force(instance) + 1e-9
        )


def test_christofides_says_when_it_matches_in_parts(cli):
    report = cli(
        "run", "--algorithms", "christofides", "--instances", "uniform:2001", "--runs", 1, "--no-bound"
    )
    assert "may not be the minimum" in words_of(report.stdout)


def test_the_space_filling_curve_goes_round_the_quarters_of_a_square():
    square = planar("uniform", 400, 0, "EUCLIDEAN").coordinates
    instance = from_array(np.vstack([square, [(0, 0), (1000, 1000)]]))
    quarters = (instance.coordinates[tour_of(instance, "space-filling")] >= 500) @ (1, 2)
    assert (quarters != np.roll(quarters, 1)).sum() == 4


def test_a_map_follows_a_circle():
    angles = np.random.default_rng(0).random(60) * 2 * np.pi
    circle = from_array(np.column_stack((np.cos(angles), np.sin(angles))))
    assert edges_of(tour_of(circle, "som")) == edges_of(angles.argsort())


@pytest.mark.parametrize(
    ("spec", "metric"), [("som", "EXPLICIT"), ("space-filling", "EXPLICIT"), ("space-filling", "EUC_3D")]
)
def test_a_method_that_needs_coordinates_says_so(spec, metric):
    with pytest.raises(tsp_bench.TspBenchError, match=f"{spec} needs .* coordinates"):
        tsp_bench.solve(with_metric(metric, 20), spec)


@pytest.mark.parametrize("spec", SEARCHES)
@pytest.mark.parametrize("metric", KINDS)
def test_a_search_finds_the_optimum_of_a_few_cities(spec, metric):
    instance = with_metric(metric, 9, 3)
    assert instance.length(tour_of(instance, spec)) == pytest.approx(optimum_by_brute_force(instance))


@pytest.mark.parametrize("spec", SEARCHES)
def test_a_search_gets_well_past_2opt(spec):
    instance = tsp_bench.load("uniform200")
    assert instance.length(tour_of(instance, spec)) < 0.985 * instance.length(tour_of(instance, "nn+2opt"))


def test_a_search_uses_up_its_budget_and_leaves_a_trace():
    runs = tsp_bench.run(["nn+sa", "nn+tabu", "nn+gls", "aco"], "drill400", runs=1, seconds=0.2)
    assert (runs.seconds >= 0.2).all()
    assert tsp_bench.report(runs).traces.groupby("algorithm").size().min() >= 2


def test_annealing_keeps_count_of_the_length():
    geometry = Geometry(planar("uniform", 50, 0))
    tour = new_tour(np.arange(50))
    before = geometry.length(geometry.from_local(tour.city))
    change = annealing.anneal(
        geometry.local_space, geometry.neighbours, tour, new_state(1), annealing.LOSSES, 60.0, 20_000
    )
    assert geometry.length(geometry.from_local(tour.city)) == before + change


def test_a_loss_of_one_temperature_is_accepted_once_in_e_times():
    assert (annealing.LOSSES > 1).mean() == pytest.approx(1 / np.e, abs=1e-3)


def test_guided_search_penalises_the_edge_of_the_highest_utility():
    geometry = Geometry(planar("uniform", 50, 0, "EUCLIDEAN"))
    tour = new_tour(np.arange(50))
    queue_only(tour, np.arange(50))
    penalties = guided.new_penalties(50, 20.0, np.empty((0, 0)))
    for _ in range(60):
        before = dict(zip(penalties.edges.tolist(), penalties.counts.tolist(), strict=True))
        guided.guided_search(
            geometry.local_space, geometry.neighbours, tour, penalties, tour.city.copy(), 0.0, 1
        )
        ends = np.sort([tour.city, np.roll(tour.city, 1)], axis=0).astype(np.int64)
        keys = (ends[0] << 24 | ends[1]).tolist()
        utilities = geometry.instance.distance(*geometry.from_local(ends)) / [
            1 + before.get(key, 0) for key in keys
        ]
        chosen = keys[utilities.argmax()]
        assert penalties.counts[penalties.edges == chosen] == before.get(chosen, 0) + 1


def test_trails_stay_within_their_limits():
    candidates = Geometry(planar("uniform", 30, 0)).neighbours.cities
    trails = np.ones(candidates.shape)
    for _ in range(100):
        ants.lay_trail(candidates, trails, new_tour(np.arange(30)), 0.2, 0.2)
    is_on_tour = np.isin((candidates - np.arange(30)[:, None]) % 30, (1, 29))
    assert trails == pytest.approx(np.where(is_on_tour, 1, 1 / 60))


def test_ants_follow_a_guide(write):
    write("ring.py", "import numpy as np\ndef guide(d): return np.roll(np.eye(len(d)), 1, axis=1)")
    tour = tour_of(planar("uniform", 40, 0), "aco(iterations=1,local=None,guide='ring.py:guide')")
    assert tour.tolist() == list(range(40))


def test_the_distances_are_the_default_guide_of_gls(write):
    write("guides.py", "def same(d): return d\ndef opposite(d): return -d")
    instance = planar("uniform", 150, 0)
    plain, same, opposite = (
        tour_of(instance, f"nn+gls(iterations=300{guide})").tolist()
        for guide in ("", ",guide='guides.py:same'", ",guide='guides.py:opposite'")
    )
    assert plain == same != opposite


def test_guides_come_from_a_glob_and_count_as_code(cli, write):
    for name in "ab":
        write(f"guides/{name}.py", "def weigh(d): return d")
    spec = "nn+gls(iterations=50,guide='guides/*.py:weigh')"
    command = ("run", "--algorithms", spec, "--instances", "uniform50", "--runs", 1, "--out", "out")
    cli(*command)
    assert len(read_runs("out")) == 2
    write("guides/b.py", "def weigh(d): return d * d")
    assert "--redo" in cli(*command, exit_code=2).stderr


def test_a_users_function_may_bear_the_name_of_a_later_stage():
    def sa(matrix):
        return range(len(matrix))

    runs = tsp_bench.run([sa, "nn"], "uniform50", runs=1)
    assert runs.length[0] == tsp_bench.load("uniform50").length(range(50))


@pytest.mark.parametrize("metric", ["EUC_2D", "GEO", "EXPLICIT"])
def test_a_matching_in_parts_is_perfect_and_near_the_minimum(metric, monkeypatch):
    monkeypatch.setattr(spanning_tree, "_PAIRS_IN_A_REGION", 50)
    instance = with_metric(metric, 300)
    cities = tour_of(instance, "double-tree")
    found = spanning_tree._matching_in_parts(Geometry(instance), cities)
    best = spanning_tree.minimum_matching(instance, np.column_stack(np.triu_indices(300, 1)))
    assert sorted(found.ravel()) == list(range(300))
    assert (
        instance.distance(*found.T).sum()
        <= (1.3 if metric == "EXPLICIT" else 1.02) * instance.distance(*best.T).sum()
    )
