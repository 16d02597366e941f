"""`exact` against brute force and HiGHS. With TSPBENCH_THOROUGH set, on 300 instances of up to 100 cities."""

import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instances import highs
from tests.support import PLANAR, SHAPES, from_array, optimum_by_brute_force, planar
from tsp_bench.algorithms.builtin.exact import exact
from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.kernels.exact.search import search

KINDS = ("uniform", "clustered", "grid", "duplicates", "collinear", "no triangle inequality")
CASES, MOST_CITIES = (300, 100) if os.environ.get("TSPBENCH_THOROUGH") else (36, 35)


def solved(instance, **options):
    context = RunContext(instance, 0, 0)
    length = instance.length(exact(context, None, **options))
    return length, context.stats.proves(length)


def searched_from_a_poor_tour(instance):
    """So that the search itself must find the optimum, and no heuristic can hide a fault in it."""
    best = instance.length(range(instance.n))
    for links, is_finished, is_precise, work in search(
        instance.matrix().astype(float), best, instance.integral
    ):
        best = best if links is None else instance.distance(*links.T).sum()
        if is_finished or work > 3 * 10**7:
            return best, is_finished and is_precise
    return best, False


@given(
    shape=st.sampled_from(SHAPES),
    metric=st.sampled_from(PLANAR),
    n=st.integers(1, 8),
    seed=st.integers(0, 999),
)
def test_a_proof_matches_brute_force(shape, metric, n, seed):
    instance = planar(shape, n, seed, metric)
    optimum = optimum_by_brute_force(instance)
    length, is_proven = solved(instance)
    assert is_proven or shape in ("huge", "outlier")
    for found, is_claimed in [
        (length, is_proven),
        *([searched_from_a_poor_tour(instance)] if n > 4 and optimum else []),
    ]:
        assert not is_claimed or found == (optimum if instance.integral else pytest.approx(optimum, rel=1e-9))


@pytest.mark.parametrize("seed", range(CASES))
def test_the_optimum_is_that_of_highs(seed):
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    n = round(5 * (MOST_CITIES / 5) ** rng.random())  # HiGHS needs many seconds for the large ones
    half = rng.integers(0, 1000, (n, n))
    metric = ("EUC_2D", "EUCLIDEAN")[seed // len(KINDS) % 2]
    instance = planar(kind, n, seed, metric) if kind in SHAPES else from_array(half + half.T, "EXPLICIT")
    length, is_proven = solved(instance, most_work=2 * 10**8)
    optimum = pytest.approx(highs.optimum(instance.matrix(), length), rel=1e-9)
    assert length == optimum
    assert is_proven or n > 35
    length, is_proven = searched_from_a_poor_tour(instance)
    assert length == optimum or not is_proven


def test_at_its_limit_it_gives_its_best_tour_unproven():
    instance = planar("uniform", 150, 0)
    length, is_proven = solved(instance, most_work=1)
    assert not is_proven
    assert length < 0.2 * instance.length(range(150))
