"""`eax`: a population of locally optimal tours, bred until it stops improving."""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from tsp_bench.algorithms.builtin.support.brute_force import shortest_order
from tsp_bench.algorithms.builtin.support.coincident import on_distinct_points
from tsp_bench.algorithms.builtin.support.geometry import Geometry, geometry_of
from tsp_bench.algorithms.builtin.support.threads import Map, map_on_threads
from tsp_bench.algorithms.running.context import RunContext, stable_hash
from tsp_bench.instance import Instance
from tsp_bench.kernels.construct.greedy import follow
from tsp_bench.kernels.eax.frequency import count_changes, count_edges
from tsp_bench.kernels.eax.generation import Workspace, breed, new_workspace
from tsp_bench.kernels.improve.chained import lin_kernighan
from tsp_bench.kernels.improve.lin_kernighan import new_chain
from tsp_bench.kernels.improve.subtours import links_of
from tsp_bench.kernels.improve.tour import new_tour
from tsp_bench.kernels.support.random import new_state, shuffle
from tsp_bench.limits import PROOF_TOLERANCE
from tsp_bench.metrics import Floats, Ints

_CHILDREN = 30
_PATIENCE = 50
_FIRST_SEARCH = (2, (5, 3))  # a shallow LK from random tours: better starts are too much alike
_WIDE_LISTS = 32
# A ring is a small group of tours, each of which is crossed with the next. A thread breeds one ring at a
# time, and then looks at the clock. With 1,000 cities, a ring has about 20 tours.
_CITIES_IN_A_RING = 20_000  # over all its tours
_SMALLEST_RING = 4
# The first tours are made in batches of this many for each thread.
# Queueing a thousand at once would take longer than a short budget.
_TOURS_A_THREAD = 16
_PLANNED_SHARE = 0.9  # of the time left
_FEWEST_TOURS = 8
_MOST_TOURS = 1_000  # under a budget
_MOST_LINKS = 50_000_000  # cities times tours: 400 MB


@on_distinct_points
def eax(context: RunContext, _: None, population: int | None = None) -> Ints:
    n = context.instance.n
    if n < 5:
        return shortest_order(context.instance, range(n))
    tours: list[Ints] = []
    seconds_a_tour = None
    while not tours or (context.seconds_left() and seconds_a_tour):  # a clock that stands still ends it too
        began = context.clock.read()
        evolution = Evolution(context, geometry_of(context), stable_hash(context.seed, len(tours)))
        seconds = None if population else context.seconds_left()
        if seconds is None:
            tours.append(evolution.run(population or _usual_size(n)))
        elif seconds_a_tour:
            tours.append(evolution.run(_size_for_budget(n, _PLANNED_SHARE * seconds / seconds_a_tour)))
        else:
            # An evolution takes this many times as long as making its tours. That errs on the high side.
            seconds_for_tours = _PLANNED_SHARE * seconds / (3 + n / 700)
            tours.append(evolution.run(_size_for_budget(n, math.inf), seconds_for_tours))
        seconds_a_tour = (context.clock.read() - began) / evolution.size
    return min(tours, key=context.instance.length)


def _usual_size(n: int) -> int:
    """Return the default size of the population.

    With 600 tours about nine runs in ten reach the optimum, and with 300 about eight.
    """
    return min(max(100, n), 600, max(300, 3_600_000 // n), _MOST_LINKS // n)


def _size_for_budget(n: int, affordable: float) -> int:
    return int(max(_FEWEST_TOURS, min(affordable, _MOST_TOURS, max(100, n // 2), _MOST_LINKS // n)))


def _is_summed_exactly(instance: Instance, length: float) -> bool:
    return instance.integral and length < 2**52


class _Member(NamedTuple):
    links: Ints
    length: float


class Evolution:
    """One population, from its first tours until it stops improving or the time is up.

    Each first tour and each ring has a seed of its own, so the result does not depend on the threads.
    """

    def __init__(self, context: RunContext, geometry: Geometry, seed: int, patience: int = _PATIENCE) -> None:
        self._context = context
        self._seed = seed
        self._geometry = geometry
        self._patience = patience  # the generations without a gain that end a stage
        self._random = new_state(seed)

    @property
    def size(self) -> int:
        return len(self._lengths)

    def run(self, size: int, seconds_for_tours: float = math.inf) -> Ints:
        """Evolve so many tours, or as many as can be made in these seconds. Return the best."""
        with map_on_threads(self._context) as map_work:
            self._make_population(size, seconds_for_tours, map_work)
            self._evolve(map_work)
        return self._best_tour()

    def _new_tour(self, number: int) -> _Member:
        geometry = self._geometry
        tour = new_tour(geometry.random_tour(stable_hash(self._seed, number)))
        lin_kernighan(geometry.search_space, geometry.neighbours, tour, new_chain(geometry.n, *_FIRST_SEARCH))
        return _Member(links_of(tour.city), geometry.length(geometry.from_local(tour.city)))

    def _make_population(self, size: int, seconds: float, map_work: Map) -> None:
        context = self._context
        first_tour = self._new_tour(0)  # this builds the indexes, before any other thread asks for them
        end = context.clock.read() + seconds

        def tour_in_time(number: int) -> _Member | None:
            has_enough = number >= _FEWEST_TOURS and context.clock.read() > end
            return None if has_enough or context.seconds_left() == 0 else self._new_tour(number)

        population = np.empty((size, self._geometry.n, 2), np.int32)
        lengths: list[float] = []
        step = _TOURS_A_THREAD * context.threads
        batches = (map_work(tour_in_time, range(at, min(at + step, size))) for at in range(1, size, step))
        more_tours = itertools.takewhile(bool, itertools.chain.from_iterable(batches))
        for links, length in itertools.chain([first_tour], more_tours):
            population[len(lengths)] = links
            lengths.append(length)
            if length == min(lengths):
                context.report(functools.partial(self._tour_of, links), is_due=True)
        self._population = population[: len(lengths)]
        self._lengths = np.array(lengths, np.float64)

    def _evolve(self, map_work: Map) -> None:
        context, geometry, lengths = self._context, self._geometry, self._lengths
        if context.seconds_left() == 0:
            return
        measured = lengths.copy()
        self._near = geometry.wider_neighbours(_WIDE_LISTS)
        self._table = count_edges(self._population)
        ring_size = min(max(_SMALLEST_RING, _CITIES_IN_A_RING // geometry.n), len(lengths))
        rings = len(lengths) // ring_size
        workspaces = [
            new_workspace(geometry.n, math.ceil(len(lengths) / rings))
            for _ in range(min(context.threads, rings))
        ]
        for by_blocks in (False, True):
            generations = 0
            last_gain = 0
            record = lengths.min()
            while generations - last_gain < max(self._patience, generations // 10):
                self._breed_generation(rings, by_blocks, workspaces, map_work)
                if context.seconds_left() == 0:
                    return
                context.report(self._best_tour)
                generations += 1
                if not _is_summed_exactly(geometry.instance, measured.max()):
                    self._correct_lengths(measured)
                if lengths.min() < record:
                    last_gain = generations
                    record = lengths.min()

    def _breed_generation(
        self, rings: int, by_blocks: bool, workspaces: list[Workspace], map_work: Map
    ) -> None:
        """Divide the tours among random rings, and breed those. The edges are counted again at the end."""
        size = len(self._lengths)
        order = np.arange(size, dtype=np.int32)
        shuffle(self._random, order)
        seed = stable_hash(self._random[0])
        waiting = iter(range(rings))  # shared, so that a thread takes the next ring when it is free

        def breed_rings(workspace: Workspace) -> list[Ints]:
            changes = []
            for number in waiting:
                ring = order[number * size // rings : (number + 1) * size // rings]
                workspace.random[0] = seed + number
                count = breed(
                    self._geometry.search_space,
                    self._near,
                    self._population,
                    self._lengths,
                    ring,
                    self._table,
                    workspace,
                    _CHILDREN,
                    by_blocks,
                )
                changes.append(workspace.kept_changes[:count].copy())
                if self._context.seconds_left() == 0:
                    break
            return changes

        # This thread takes part, since it is awake already.
        from_other_threads = map_work(breed_rings, workspaces[1:])
        changes = itertools.chain(breed_rings(workspaces[0]), *from_other_threads)
        count_changes(self._table, np.concatenate(list(changes)))
        if self._table.room[0] < self._geometry.n:
            self._table = count_edges(self._population)

    def _best_tour(self) -> Ints:
        return self._tour_of(self._population[self._lengths.argmin()])

    def _tour_of(self, links: Ints) -> Ints:
        links = links.copy()
        links[0, 0] = -1  # opens the cycle at city 0
        return self._geometry.from_local(follow(links, 0, self._geometry.n))

    def _correct_lengths(self, measured: Floats) -> None:
        """Measure tours again whose running lengths can no longer be trusted.

        A running length is the last `measured` one less the gains since. Once forbidden edges of 1e12 have
        come and gone, its rounding errors can exceed the differences between the tours.
        """
        lengths = self._lengths

        def measure(member: int) -> float:
            return self._geometry.length(self._tour_of(self._population[member]))

        best = int(lengths.argmin())
        has_drifted = not math.isclose(lengths[best], measure(best), rel_tol=PROOF_TOLERANCE)
        for member in np.flatnonzero(has_drifted | (lengths < measured / 1000)).tolist():
            lengths[member] = measured[member] = measure(member)
