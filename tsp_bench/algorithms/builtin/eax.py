"""`eax`: a population of locally optimal tours, bred until it stops improving."""

import math

import numpy as np

from tsp_bench.algorithms.builtin.support.brute_force import shortest_order
from tsp_bench.algorithms.builtin.support.coincident import on_distinct_points
from tsp_bench.algorithms.builtin.support.geometry import Geometry, geometry_of
from tsp_bench.algorithms.running.context import RunContext, stable_hash
from tsp_bench.instance import Instance
from tsp_bench.kernels.construct.greedy import follow
from tsp_bench.kernels.eax.frequency import count_edges
from tsp_bench.kernels.eax.generation import breed, new_workspace
from tsp_bench.kernels.improve.chained import lin_kernighan
from tsp_bench.kernels.improve.lin_kernighan import new_chain
from tsp_bench.kernels.improve.subtours import links_of
from tsp_bench.kernels.improve.tour import new_tour
from tsp_bench.kernels.space.neighbours import planar_neighbours
from tsp_bench.kernels.support.random import shuffle
from tsp_bench.limits import PROOF_TOLERANCE
from tsp_bench.metrics import Floats, Ints

_CHILDREN = 30
_PATIENCE = 50
_FIRST_SEARCH = (2, (5, 3))  # a shallow LK from random tours: better starts are too much alike
_WIDE_LISTS = 32
_PER_QUADRANT = 2
_CITIES_AT_A_TIME = 50_000  # over the pairs between two looks at the clock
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
        wanted = population or _usual_size(n)
        if not population and context.seconds_left() is not None:
            wanted = _size_for_budget(context, seconds_a_tour or evolution.expected_seconds_a_tour())
        tours.append(evolution.run(wanted))
        seconds_a_tour = (context.clock.read() - began) / wanted
    return min(tours, key=context.instance.length)


def _usual_size(n: int) -> int:
    """Return the default size of the population.

    With 600 tours about nine runs in ten reach the optimum, and with 300 about eight.
    """
    return min(max(100, n), 600, max(300, 3_600_000 // n), _MOST_LINKS // n)


def _size_for_budget(context: RunContext, seconds_a_tour: float) -> int:
    affordable = (context.seconds_left() or 0) / max(seconds_a_tour, 1e-9)
    n = context.instance.n
    return int(max(_FEWEST_TOURS, min(0.9 * affordable, _MOST_TOURS, max(100, n // 2), _MOST_LINKS // n)))


def _is_summed_exactly(instance: Instance, length: float) -> bool:
    return instance.integral and length < 2**52


class Evolution:
    """One population, from its first tours until it stops improving or the time is up."""

    def __init__(self, context: RunContext, geometry: Geometry, seed: int, patience: int = _PATIENCE) -> None:
        self._context = context
        self._seed = seed
        self._geometry = geometry
        self._patience = patience  # the generations without a gain that end a stage
        self._links: list[Ints] = []  # of the tours not yet in the population
        self._lengths: list[float] = []

    def expected_seconds_a_tour(self) -> float:
        """Estimate what each tour of the population adds to the time of a whole evolution.

        It is a multiple of the time to make a tour. The factor is measured, and errs on the high side.
        """
        self._add_tour()  # the first also builds the lists
        began = self._context.clock.read()
        if self._context.seconds_left():
            self._add_tour()
        return (self._context.clock.read() - began) * (3 + self._geometry.n / 700)

    def _add_tour(self) -> None:
        geometry = self._geometry
        tour = new_tour(geometry.random_tour(stable_hash(self._seed, len(self._lengths))))
        lin_kernighan(geometry.search_space, geometry.neighbours, tour, new_chain(geometry.n, *_FIRST_SEARCH))
        cities = geometry.from_local(tour.city)
        self._links.append(links_of(tour.city))
        self._lengths.append(self._geometry.length(cities))
        if self._lengths[-1] == min(self._lengths):
            self._context.report(lambda: cities, is_due=True)

    def _tour_of(self, links: Ints) -> Ints:
        links = links.copy()
        links[0, 0] = -1  # opens the cycle at city 0
        return self._geometry.from_local(follow(links, 0, self._geometry.n))

    def _correct_lengths(self, population: Ints, lengths: Floats, measured: Floats) -> None:
        """Measure tours again whose running lengths can no longer be trusted.

        A running length is the last `measured` one less the gains since. Once forbidden edges of 1e12 have
        come and gone, its rounding errors can exceed the differences between the tours.
        """

        def measure(member: int) -> float:
            return self._geometry.length(self._tour_of(population[member]))

        best = int(lengths.argmin())
        has_drifted = not math.isclose(lengths[best], measure(best), rel_tol=PROOF_TOLERANCE)
        for member in np.flatnonzero(has_drifted | (lengths < measured / 1000)).tolist():
            lengths[member] = measured[member] = measure(member)

    def _first_population(self, size: int) -> Ints:
        """Return the links of so many tours, or of as many as there is time for."""
        population = np.empty((max(size, len(self._links)), self._geometry.n, 2), np.int32)
        count = 0
        while self._links or not count or (count < size and self._context.seconds_left() != 0):
            if not self._links:
                self._add_tour()
            population[count] = self._links.pop(0)
            count += 1
        return population[:count]

    def run(self, size: int) -> Ints:
        context, geometry = self._context, self._geometry
        population = self._first_population(size)
        lengths = np.array(self._lengths, np.float64)
        measured = lengths.copy()

        def best_tour() -> Ints:
            return self._tour_of(population[lengths.argmin()])

        near = (
            planar_neighbours(geometry.tree, _WIDE_LISTS, _PER_QUADRANT)
            if geometry.is_planar
            else geometry.neighbours
        )
        workspace = new_workspace(geometry.n, self._seed)
        table = count_edges(population)
        ring = np.arange(len(lengths) + 1, dtype=np.int32)
        step = max(1, _CITIES_AT_A_TIME // geometry.n)
        for by_blocks in (False, True):
            generations = 0
            last_gain = 0
            record = lengths.min()
            while generations - last_gain < max(self._patience, generations // 10):
                shuffle(workspace.random, ring[:-1])
                ring[-1] = ring[0]
                for first in range(0, len(lengths), step):
                    pairs = ring[first : first + step + 1]
                    breed(
                        geometry.search_space,
                        near,
                        population,
                        lengths,
                        pairs,
                        table,
                        workspace,
                        _CHILDREN,
                        by_blocks,
                    )
                    if context.seconds_left() == 0:
                        return best_tour()
                    context.report(best_tour)
                generations += 1
                if not _is_summed_exactly(geometry.instance, measured.max()):
                    self._correct_lengths(population, lengths, measured)
                if lengths.min() < record:
                    last_gain = generations
                    record = lengths.min()
                if table.room[0] < geometry.n:
                    table = count_edges(population)
        return best_tour()
