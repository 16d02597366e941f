"""`regions` and `regions-eax`: improve a large tour one region at a time, on several threads.

D-opt solves a window of the tour, and keeps its ends fixed. These stages do the same with regions of the
plane. In a round, all regions are solved from the same tour, each with a seed of its own, so the result
does not depend on the number of threads. The answers together may form subtours, which are then joined.
The round is kept only if the tour has become shorter. The next round cuts elsewhere.

An edge that is longer than a region is fixed in every round. So each round first solves one more problem,
which consists of the cities around the ends of the longest edges.
"""

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable

import numpy as np

from tsp_bench.algorithms.builtin.eax import Evolution
from tsp_bench.algorithms.builtin.partition import (
    RegionGeometry,
    around_long_edges,
    cut_into_regions,
    long_edges,
    visits_in,
)
from tsp_bench.algorithms.builtin.support.brute_force import shortest_order
from tsp_bench.algorithms.builtin.support.coincident import on_distinct_points
from tsp_bench.algorithms.builtin.support.geometry import geometry_of
from tsp_bench.algorithms.builtin.support.threads import map_on_threads
from tsp_bench.algorithms.running.context import RunContext, ignore_report, stable_hash
from tsp_bench.kernels.improve import chained
from tsp_bench.kernels.improve.lin_kernighan import new_chain
from tsp_bench.kernels.improve.subtours import joined_tour, links_of
from tsp_bench.kernels.improve.tour import new_tour, queue_only
from tsp_bench.metrics import Ints

# These settings are measured trades of time and error. Changing one changes the released tours.
_REGION_CITIES = 5_000
_REGION_CITIES_UNDER_A_BUDGET = 10_000
_EAX_REGION_CITIES = 2_000
_MATRIX_REGION_CITIES = 2_500  # each region of a matrix gets a copy of its distances
_ROUNDS = 4
# The kicks in each round.
_KICKS_A_CITY = 0.27
_KICKS_A_CITY_AT_LONG_EDGES = 0.5
# The reversals in one move, and the breadth of its first levels.
_SEARCH, _SEARCH_UNDER_A_BUDGET = (13, (3, 2)), (10, (3, 2))
# The steps between a kick's cuts, and whether it seeks long edges. Narrow kicks gain the most at
# first, and wide ones at long edges in the long run.
_KICK, _KICK_UNDER_A_BUDGET = (40, False), (80, True)
_ALLOWANCE = 0.7  # the loss that the first kick may bring, in typical distances between neighbours
_FIRST_POPULATION = 20
_POPULATION_GROWTH = 1.5
_LARGEST_POPULATION = 300
_PATIENCE = 10
# Under a budget, a round gets this many times as long as the first descent took, so that its set-up pays.
_DESCENTS_A_ROUND = 6
_MOST_ROUNDS_UNDER_A_BUDGET = 12

# The work between two looks at the clock.
_KICKS_IN_A_BATCH = 100
_REPAIRS_IN_A_BATCH = 100
_FEWEST_CITIES = 5

# Solves a region, given a context with its seed and its time. It returns a tour in the region's numbers.
RegionSolver = Callable[[RegionGeometry, RunContext], Ints]


@on_distinct_points
def chained_search_in_regions(context: RunContext, tour: Ints, rounds: int | None = None) -> Ints:
    if context.instance.n < _FEWEST_CITIES:
        return shortest_order(context.instance, tour)
    began = context.clock.read()
    search = _RegionSearch(context, tour)
    search.descend()
    seconds = context.seconds_left() if rounds is None else None
    if seconds is None:
        count = rounds or _ROUNDS
    else:
        affordable = seconds / (_DESCENTS_A_ROUND * max(context.clock.read() - began, 1e-6))
        count = min(math.ceil(affordable), _MOST_ROUNDS_UNDER_A_BUDGET)
    for number in range(count):
        if context.seconds_left() == 0:
            break
        # The allowance for losses falls to 0 over all the rounds.
        allowances = (1 - number / count, 1 - (number + 1) / count)
        search.kick_long_edges(allowances)
        if seconds is None:
            search.do_round(functools.partial(_kick, _KICKS_A_CITY, allowances), _REGION_CITIES, 1 / count)
        else:
            kick = functools.partial(_kick, None, allowances)
            search.do_round(kick, _REGION_CITIES_UNDER_A_BUDGET, 1 / count, 1 / (count - number))
    return search.result()


@on_distinct_points
def eax_in_regions(context: RunContext, tour: Ints, rounds: int | None = None) -> Ints:
    if context.instance.n < _FEWEST_CITIES:
        return shortest_order(context.instance, tour)
    search = _RegionSearch(context, tour)
    size = float(_FIRST_POPULATION)
    search.descend()
    count = rounds or (_ROUNDS if context.deadline is None else math.inf)
    for number in itertools.count(1):
        search.kick_long_edges((1, 0))
        search.do_round(functools.partial(_evolve, round(size)), _EAX_REGION_CITIES, 1 / count)
        # A population starts afresh, so it takes a larger one to beat the last round's tour.
        size = min(size * _POPULATION_GROWTH, _LARGEST_POPULATION)
        if number == count or context.seconds_left() == 0:
            break
    return search.result()


def _kick(
    kicks_a_city: float | None, allowances: tuple[float, float], region: RegionGeometry, context: RunContext
) -> Ints:
    """Run chained LK for so many kicks, or with None until the region's time is up.

    Meanwhile the share of the allowance falls from the first of `allowances` to the second.
    """
    space = region.search_space
    neighbours = region.neighbours
    seconds = context.seconds_left()
    if kicks_a_city is None:
        kicks = math.inf
        search = _SEARCH_UNDER_A_BUDGET
        kick = _KICK_UNDER_A_BUDGET
    else:
        kicks = math.ceil(kicks_a_city * region.n)
        search = _SEARCH
        kick = _KICK
    tour = new_tour(region.to_local(region.present))
    chain = new_chain(region.n, *search)
    if kicks_a_city is not None:  # under a budget, the time of another descent is better spent on kicks
        chained.lin_kernighan(space, neighbours, tour, chain)
    kicker = chained.new_kicker(tour, context.seed, *kick)
    first, last = _ALLOWANCE * np.median(neighbours.distances[:, :3]) * np.array(allowances)
    done = 0
    while done < kicks and (left := context.seconds_left()) != 0:
        progress = done / kicks if kicks_a_city else 1 - (left or 0) / (seconds or 1)
        batch = int(min(_KICKS_IN_A_BATCH, kicks - done))
        chained.kick_and_repair(
            space, neighbours, tour, chain, kicker, batch, first + progress * (last - first)
        )
        done += batch
    return region.from_local(kicker.best_tour())


def _evolve(size: int, region: RegionGeometry, context: RunContext) -> Ints:
    return Evolution(context, region, context.seed, _PATIENCE).run(size)


class _RegionSearch:
    """The tour so far, by local numbers, and the steps that shorten it."""

    def __init__(self, context: RunContext, tour: Ints) -> None:
        self._context = context
        self._geometry = geometry_of(context)
        self._tour, self._length = self._geometry.to_local(tour), self._geometry.length(tour)
        self._seeds = (stable_hash(context.seed, number) for number in itertools.count())
        self._joining_seconds = 0.0  # what the end of the last round took

    def result(self) -> Ints:
        return self._geometry.from_local(self._tour)

    def descend(self) -> None:
        """Run LK with no kicks: in the regions, and then on the whole tour from its long edges."""
        self.do_round(functools.partial(_kick, 0, (0, 0)), _REGION_CITIES, 0)
        geometry = self._geometry
        places = long_edges(self._geometry, self._tour)
        tour = new_tour(self._tour)
        chain = new_chain(geometry.n, *_SEARCH)
        kicker = chained.new_kicker(tour, 0)
        # There is one call even with no long edge, so that a tiny instance compiles this kernel too.
        for starts in np.array_split(np.r_[places, 0], 1 + len(places) // _REPAIRS_IN_A_BATCH):
            queue_only(tour, np.unique(self._tour[np.r_[starts, (starts + 1) % geometry.n]]))
            chained.kick_and_repair(geometry.search_space, geometry.neighbours, tour, chain, kicker, 0, 0.0)
            if self._context.seconds_left() == 0:
                break
        self._keep_if_shorter(tour.city)

    def kick_long_edges(self, allowances: tuple[float, float]) -> None:
        if self._context.seconds_left() != 0 and len(cities := around_long_edges(self._geometry, self._tour)):
            kick = functools.partial(_kick, _KICKS_A_CITY_AT_LONG_EDGES, allowances)
            self._solve_regions(kick, cities, _REGION_CITIES, 0, None)

    def do_round(
        self, solve: RegionSolver, size: int, share_of_work: float, share_of_time: float | None = None
    ) -> None:
        """Solve every region once. With `share_of_time`, the regions divide that share of the time left."""
        self._solve_regions(
            solve, np.arange(self._geometry.n, dtype=np.int32), size, share_of_work, share_of_time
        )

    def _solve_regions(
        self, solve: RegionSolver, cities: Ints, size: int, share_of_work: float, share_of_time: float | None
    ) -> None:
        context = self._context
        geometry = self._geometry
        seed = next(self._seeds)
        if geometry.instance.weights is not None:
            size = min(size, _MATRIX_REGION_CITIES)
        regions = cut_into_regions(geometry, cities, size, seed)
        links = links_of(self._tour)
        position = np.empty(geometry.n, np.int32)
        position[self._tour] = np.arange(geometry.n)
        threads = min(context.threads, len(regions))
        deadline = context.deadline
        if share_of_time:
            deadline = (
                context.clock.read() + share_of_time * (context.seconds_left() or 0) - self._joining_seconds
            )

        def solve_region(number: int) -> None:
            own = dataclasses.replace(
                context, seed=stable_hash(seed, number), deadline=deadline, report=ignore_report, threads=1
            )
            left = own.seconds_left()
            # The first is always solved, so that a tiny instance compiles its kernels.
            if left == 0 and number:
                return
            if share_of_time and left:
                own.deadline = context.clock.read() + left / math.ceil((len(regions) - number) / threads)
            visited, exits = visits_in(regions[number], position)
            if len(visited) >= _FEWEST_CITIES:
                region = RegionGeometry(geometry, visited, exits)
                if region.is_improved_by(tour := solve(region, own)):
                    region.write_links(tour, links)

        with map_on_threads(context) as map_regions:
            for _ in map_regions(solve_region, range(len(regions))):
                context.stats.progress += share_of_work / len(regions)
        neighbours = geometry.neighbours
        began = context.clock.read()
        self._keep_if_shorter(joined_tour(geometry.local_space, neighbours, links))
        self._joining_seconds = context.clock.read() - began

    def _keep_if_shorter(self, tour: Ints) -> None:
        length = self._geometry.length(self._geometry.from_local(tour))
        if length < self._length:
            self._tour = tour
            self._length = length
            self._context.report(self.result, is_due=True)
