"""The parameters of the paper's algorithms, and restarts."""

import numpy as np
import pytest

import tsp_bench
from examples import dfi_and_dopt
from tests.support import SHAPES, from_array, planar, tour_of, with_metric


@pytest.mark.parametrize("kernels", ["tuned", "plain"])
@pytest.mark.parametrize("step", [1, 2, 5])
def test_d_opt_takes_its_step_and_counts_as_the_plain_loop_does(kernels, step):
    instance = planar("uniform", 40, step, "EUCLIDEAN")
    steps = list(dfi_and_dopt.dopt_steps(instance.matrix(), tour_of(instance, "nn").tolist(), 6, step))
    runs = tsp_bench.run(f"nn+dopt(p=6,step={step})", instance, runs=1, start=0, kernels=kernels, bound=False)
    assert runs.length[0] == pytest.approx(instance.length(steps[-1][0]))
    assert runs.windows_visited[0] == len(steps)


@pytest.mark.parametrize("metric", ["EUC_2D", "GEO", "MAN_2D", "EXPLICIT"])
def test_fi_can_begin_with_the_farthest_pair(metric):
    instance = with_metric(metric, 45)
    end = int(instance.matrix().max(axis=1).argmax())
    assert tour_of(instance, "fi(first='farthest-pair')", end).tolist() == dfi_and_dopt.fi(
        instance.matrix(), end
    )
    assert instance.length(tour_of(instance, "fi(first='farthest-pair')", 3)) == instance.length(
        tour_of(instance, "fi", end)
    )


@pytest.mark.parametrize("kernels", ["tuned", "plain"])
@pytest.mark.parametrize("shape", SHAPES)
def test_fi_can_begin_with_a_random_cycle(kernels, shape):
    instance = planar(shape, 40, 1)
    cycle = tour_of(instance, "random", 7)[:6].tolist()
    while len(cycle) < 40:
        dfi_and_dopt.insert_farthest(instance.matrix(), cycle)
    assert tour_of(instance, "fi(first=6)", 7, kernels).tolist() == cycle


@pytest.mark.parametrize("first", [2, 9, 500])
def test_tuned_dfi_gives_its_twins_tour_from_a_random_cycle(first):
    instance = planar("grid", 300, first)
    spec = f"dfi(p=7,first={first})"
    assert np.array_equal(tour_of(instance, spec), tour_of(instance, spec, kernels="plain"))


@pytest.mark.parametrize("spec", ["nn", "random+2opt", "random+2opt(rule='first')"])
@pytest.mark.parametrize("n", [150, 400])
@pytest.mark.parametrize("shape", SHAPES[:6])
@pytest.mark.parametrize("metric", ["EUC_2D", "MAN_2D"])
def test_coordinates_and_their_matrix_give_one_tour(spec, n, shape, metric):
    instance = planar(shape, n, 2, metric)
    assert np.array_equal(tour_of(instance, spec), tour_of(from_array(instance.matrix(), "EXPLICIT"), spec))


def test_pcb442_and_its_matrix_give_one_length(tsplib):
    instance = tsp_bench.load("pcb442")
    lengths = {tsp_bench.solve(form, "nn+2opt").length for form in (instance, instance.matrix())}
    assert len(lengths) == 1


@pytest.mark.parametrize("kernels", ["tuned", "plain"])
@pytest.mark.parametrize("metric", ["EUC_2D", "GEO", "EXPLICIT"])
def test_2opt_makes_the_best_exchange_by_default(kernels, metric):
    instance = with_metric(metric, 150)
    best = tour_of(instance, "nn+2opt(rule='best')")
    assert np.array_equal(tour_of(instance, "nn+2opt", kernels=kernels), best)


def test_the_best_of_ten_pipelines_is_at_least_as_good_as_its_first():
    runs = tsp_bench.run(["nn+2opt", "10x(nn+2opt)"], "uniform200", runs=5)
    once, ten_times = (runs[runs.algorithm == spec].length.to_numpy() for spec in runs.algorithm.unique())
    assert (ten_times <= once).all()
    assert ten_times.mean() < once.mean()


def test_repeat_goes_on_until_the_budget_ends_and_leaves_time_for_a_later_stage():
    runs = tsp_bench.run("repeat(nn+2opt)+lk", "uniform200", runs=1, seconds=0.3)
    assert runs.seconds[0] >= 0.2
    assert runs.unfinished[0] == ""


def test_repeat_needs_a_budget():
    with pytest.raises(tsp_bench.InputError, match="--seconds"):
        tsp_bench.run("repeat(nn+2opt)", "uniform200")
