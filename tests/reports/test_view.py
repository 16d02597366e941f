from pathlib import Path

import pytest

import tsp_bench


@pytest.fixture(scope="module")
def runs():
    return tsp_bench.run("nn,fi", ["uniform50", "clustered80"], runs=2)


def test_a_frame_filtered_to_whole_algorithms_reports_those(runs):
    assert set(tsp_bench.report(runs[runs.algorithm == "fi"]).runs.algorithm) == {"fi"}


def test_a_frame_that_lacks_some_runs_of_an_algorithm_is_refused(runs):
    with pytest.raises(tsp_bench.InputError, match="only whole algorithms"):
        tsp_bench.report(runs.head(3))


def test_a_frame_from_elsewhere_is_refused(runs):
    with pytest.raises(tsp_bench.InputError, match="does not come from"):
        tsp_bench.report(type(runs)({"a": [1]}))


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"format": "latx"}, "Did you mean latex"), ({"by": "methd"}, "one of 'instance', 'method'")],
)
def test_a_misspelt_choice_gets_the_nearest_one(runs, options, cause):
    with pytest.raises(tsp_bench.InputError, match=cause):
        tsp_bench.report(runs, **options)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(("uniform5", "fi"), "Did you mean uniform50"), (("uniform50", "fi", 9), "no such tour")],
)
def test_the_tour_of_a_run_that_is_not_there_is_refused(runs, arguments, cause):
    with pytest.raises(tsp_bench.InputError, match=cause):
        tsp_bench.report(runs).tour(*arguments)


def test_the_best_tours_can_be_written(runs):
    tsp_bench.report(runs, tours="tours")
    assert len(list(Path("tours").rglob("*.tour"))) == 4


def test_ranks_of_one_algorithm_get_a_warning_and_no_table(runs):
    assert "There are no ranks" in tsp_bench.report(runs, algorithms="fi", ranks=True).render()


def test_ranks_come_as_csv(runs):
    assert tsp_bench.report(runs, ranks=True).render("csv").splitlines()[1].startswith("fi,1.0,")


def test_instances_with_no_reference_have_lengths_but_no_gap_by_method():
    view = tsp_bench.report(
        tsp_bench.run("nn,fi", ["unit:30", "unit:40"], runs=1, bound=False), by="method", ranks=True
    )
    assert view.tables["groups"].rho_avg.isna().all()
    assert "there is no gap" in view.render()
