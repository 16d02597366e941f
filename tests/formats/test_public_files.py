"""The right values of real files, which are read from ../shared."""

import pytest

from tsp_bench import InputError, load, solve
from tsp_bench.instances.loading import load_instances
from tsp_bench.instances.suites import suite_members
from tsp_bench.references.bound import lower_bound


def test_all_of_tsplib_loads_and_solves_and_the_optimal_tours_measure_their_optima(tsplib):
    instances = load_instances(suite_members("all"))
    with_tours = [instance for instance in instances if instance.reference.tour is not None]
    assert (len(instances), len(with_tours)) == (110, 32)
    assert all(
        instance.length(instance.reference.tour) == instance.reference.length for instance in with_tours
    )
    assert all(0 <= solve(instance, "greedy+lk").error < 15 for instance in instances)


def test_linhp318_is_refused_for_its_fixed_edges(tsplib):
    with pytest.raises(InputError, match="fixed edges"):
        load("linhp318")


def test_the_check_values_hold(tsplib):
    for name, length in {"pcb442": 221440, "gr666": 423710, "att532": 309636}.items():
        assert load(name).length(range(load(name).n)) == length
    assert load("gr96").distance(2, 94) == 9849
    assert load("tsp225").reference.length == 3916


@pytest.mark.parametrize(
    ("name", "n", "optimum"), [("qa194", 194, 9352), ("lu980", 980, 11340), ("E3k.0", 3162, 40634081)]
)
def test_other_public_sets_solve_close_to_their_optima(inputs, name, n, optimum):
    instance = load(inputs / f"{name}.tsp")
    assert instance.n == n
    assert 0.98 * optimum < lower_bound(instance).length <= optimum <= solve(instance).length < 1.01 * optimum


def test_a_length_near_the_int32_limit_is_exact(inputs):
    instance = load(inputs / "E3k.0.tsp")
    assert (
        instance.length(range(3162))
        == sum(int(instance.distance(city - 1, city)) for city in range(3162))
        > 2**30
    )


def test_a_tour_beside_the_file_is_kept_with_its_optimum(inputs):
    assert load(inputs / "xqf131.tsp").reference[:2] == (564, "optimum")
    assert load(inputs / "xqf131.tsp").reference.tour is not None


def test_a_line_per_instance_file_is_a_suite_with_reference_tours(inputs):
    instances = load_instances([str(inputs / "tsp50_uniform_16ins.txt")])
    assert [instance.n for instance in instances] == [50] * 16
    assert instances[0].reference[:2] == (pytest.approx(5.826050, abs=1e-6), "tour")


@pytest.mark.parametrize(
    ("name", "notice"),
    [("table_with_header", "read as planar"), ("headerless", "line 1 ('38'), line 2 ('6656')")],
)
def test_tables_named_tsp_are_read_with_a_notice(inputs, caplog, name, notice):
    instance = load(inputs / f"dj38_{name}.tsp")
    assert (instance.n, instance.metric) == (38, "EUCLIDEAN")
    assert notice in caplog.text


def test_a_wrong_dimension_is_refused(inputs):
    with pytest.raises(InputError, match="DIMENSION says 14 cities, but 20 follow"):
        load(inputs / "dj38_dimension_mismatch.tsp")


@pytest.mark.parametrize(
    ("name", "options", "optimum"),
    [
        ("european_cities.csv", {}, 12287.07),
        ("city26.txt", {}, 937),
        ("Capitols.csv", {"metric": "GREAT_CIRCLE"}, 17082.170102),
        ("optimal_tour_waypoints.txt", {}, 3284.960902),
    ],
)
def test_matrices_and_places_solve_to_their_optima(inputs, name, options, optimum):
    assert solve(load(inputs / name, **options), "greedy+clk:2000").length == pytest.approx(optimum, abs=1e-6)


def test_an_edge_list_asks_for_its_distance_and_a_gis_export_gets_a_hint(inputs, caplog):
    with pytest.raises(InputError, match="distance_m or duration_s"):
        load(inputs / "my-waypoints-dist-dur.tsv")
    assert load(inputs / "my-waypoints-dist-dur.tsv", columns=["distance_m"]).n == 50
    assert load(inputs / "Capitols.csv").metric == "EUCLIDEAN"
    assert "may be degrees" in caplog.text
