"""`eax`: its books against a recount, its tours against proofs, and its use of a budget."""

import collections
import itertools
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import PLANAR, SHAPES, optimum_by_brute_force, planar
from tsp_bench import solve
from tsp_bench.algorithms.builtin import eax as module
from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.algorithms.solve import default_spec
from tsp_bench.kernels.construct.greedy import follow
from tsp_bench.kernels.eax.generation import breed

shapes, metrics, seeds = st.sampled_from(SHAPES), st.sampled_from(PLANAR), st.integers(0, 999)


@given(shape=shapes, metric=metrics, n=st.integers(1, 7), seed=seeds)
def test_a_tiny_instance_gets_its_optimum(shape, metric, n, seed):
    instance = planar(shape, n, seed, metric)
    length = instance.length(module.eax(RunContext(instance, 0, seed), None, 20))
    assert length == pytest.approx(optimum_by_brute_force(instance), rel=1e-9, abs=2 * instance.integral)


@pytest.mark.parametrize("shape", ["uniform", "clustered", "grid"])
def test_children_are_tours_whose_lengths_and_edges_match_the_books(shape, monkeypatch):
    instance, stages = planar(shape, 300, 1, "EUCLIDEAN"), set()
    context = RunContext(instance, 0, 0)
    geometry, turns = module.geometry_of(context), itertools.cycle([True, False])

    def checked(space, near, population, lengths, ring, table, workspace, children, by_blocks):
        edges = collections.Counter(
            (a, b) for links in population.tolist() for a, ends in enumerate(links) for b in ends if a < b
        )
        assert sorted(table.counts[table.counts != 0]) == sorted(edges.values())
        before, by_blocks = lengths.copy(), next(turns)
        changes = breed(space, near, population, lengths, ring, table, workspace, children, by_blocks)
        stages.add(by_blocks)
        assert (lengths <= before).all()
        for links, length in zip(population.copy(), lengths, strict=True):
            links[0, 0] = -1
            assert instance.length(geometry.from_local(follow(links, 0, geometry.n))) == pytest.approx(length)
        return changes

    monkeypatch.setattr(module, "breed", checked)
    module.Evolution(context, module.geometry_of(context), 0).run(8)
    assert stages == {False, True}


@pytest.mark.parametrize("shape", ["uniform", "grid"])
def test_the_tour_does_not_depend_on_the_threads(shape, monkeypatch):
    monkeypatch.setattr(module, "_CITIES_IN_A_RING", 1)
    instance = planar(shape, 500, 1)
    one, *more = (solve(instance, "eax:18", threads=threads).tour for threads in (1, 2, 8))
    assert all(np.array_equal(one, tour) for tour in more)


def test_the_rings_are_bred_on_several_threads(monkeypatch):
    threads = set()
    monkeypatch.setattr(module, "_CITIES_IN_A_RING", 1)
    monkeypatch.setattr(module, "breed", lambda *given: threads.add(threading.get_ident()) or breed(*given))
    module.eax(RunContext(planar("uniform", 500, 1), 0, 0, threads=2), None, 18)
    assert len(threads) > 1


@pytest.mark.parametrize("name", ["uniform200", "clustered80"])
def test_it_reaches_a_proven_optimum(name):
    assert solve(name, "eax").error == 0


def test_the_seed_decides_the_tour():
    first, again, other = (solve("uniform:600", "eax:4", seed=seed).tour for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_a_budget_sizes_the_population_and_time_left_restarts_it(monkeypatch):
    sizes, evolve = [], module.Evolution._evolve
    monkeypatch.setattr(
        module.Evolution, "_evolve", lambda self, *a: sizes.append(self.size) or evolve(self, *a)
    )
    for ticks in (100, 30_000):
        context, clock = RunContext(planar("uniform", 40, 0), 0, 0), itertools.count()
        monkeypatch.setattr(type(context.clock), "read", lambda _, clock=clock: next(clock))
        monkeypatch.setattr(
            RunContext, "seconds_left", lambda _, ticks=ticks, clock=clock: max(0, ticks - next(clock))
        )
        sizes.clear()
        module.eax(context, None)
        if ticks == 100:
            assert sizes[0] < 20
        else:
            assert sizes[0] == 100
            assert len(sizes) > 1


def test_solve_takes_eax_only_where_the_budget_pays_for_it():
    assert [default_spec(n, 2) for n in (50, 2000, 10_000)] == ["eax", "eax", "greedy+clk"]
    assert default_spec(2000, None) == "greedy+clk"


def test_more_threads_let_a_shorter_budget_pay_for_eax():
    assert [default_spec(5000, 4, threads) for threads in (1, 2)] == ["greedy+clk", "eax"]
