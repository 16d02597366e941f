"""Our stages that shorten a tour. Each picks the tuned or the plain kernel, and hands it its arrays."""

import numpy as np

from tsp_bench.algorithms.builtin.support.coincident import on_distinct_points
from tsp_bench.algorithms.builtin.support.geometry import geometry_of, index_of
from tsp_bench.algorithms.builtin.support.pace import batches
from tsp_bench.algorithms.builtin.support.windows import count_windows
from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.kernels import plain
from tsp_bench.kernels.dynapath.window import new_window
from tsp_bench.kernels.improve import chained
from tsp_bench.kernels.improve.d_opt import d_opt
from tsp_bench.kernels.improve.lin_kernighan import new_chain
from tsp_bench.kernels.improve.or_opt import new_edges, or_opt
from tsp_bench.kernels.improve.three_opt import k_opt
from tsp_bench.kernels.improve.tour import new_tour
from tsp_bench.kernels.improve.two_opt import two_opt
from tsp_bench.metrics import Ints

# Measured trades of time and error: the reversals in one move, and the breadth of its first levels.
_LK_SEARCH, _CLK_SEARCH = (8, (5, 3)), (10, (3, 2))
_ALLOWANCE = 1.5  # the loss that a first kick may bring, in typical distances between neighbours
_KICKS_IN_A_BATCH = 25
_THREE_OPT_NEIGHBOURS = 12


def two_opt_search(context: RunContext, tour: Ints, rule: str | None = None) -> Ints:
    """Run `2opt`: make the best exchange at each city in turn.

    The rule "first" makes the first exchange that gains, in a scan of all pairs of edges.
    """
    if rule == "first":
        plain.first_improvement_two_opt(geometry_of(context).space, tour)
        return tour
    return two_opt(index_of(context), tour)


@on_distinct_points
def three_opt_search(context: RunContext, cities: Ints) -> Ints:
    geometry = geometry_of(context)
    tour = new_tour(geometry.to_local(cities))
    k_opt(geometry.local_space, geometry.wider_neighbours(_THREE_OPT_NEIGHBOURS), tour, 3, True)
    return geometry.from_local(tour.city)


def d_opt_search(context: RunContext, tour: Ints, p: int, step: int | None = None) -> Ints:
    """Run `dopt:p`: slide a window of p cities along the tour, and reorder each exactly."""
    is_tuned = context.kernels == "tuned"
    window = new_window(p, plain=not is_tuned)
    step = step or max(1, (min(p, len(tour)) - 1) // 2)
    slide = d_opt if is_tuned else plain.d_opt
    context.stats.windows_visited += slide(geometry_of(context).space, window, tour, step)
    count_windows(context, window)
    return tour


@on_distinct_points
def or_opt_search(context: RunContext, cities: Ints) -> Ints:
    geometry = geometry_of(context)
    tour = new_tour(geometry.to_local(cities))
    or_opt(geometry.local_space, geometry.neighbours, tour, new_edges(geometry.neighbours))
    return geometry.from_local(tour.city)


@on_distinct_points
def lin_kernighan_search(context: RunContext, cities: Ints) -> Ints:
    geometry = geometry_of(context)
    tour = new_tour(geometry.to_local(cities))
    chained.lin_kernighan(geometry.local_space, geometry.neighbours, tour, new_chain(geometry.n, *_LK_SEARCH))
    return geometry.from_local(tour.city)


@on_distinct_points
def chained_search(context: RunContext, cities: Ints, kicks: int | None = None) -> Ints:
    """Run `clk`: Lin–Kernighan, and then kicks until their number or the budget is used up.

    With neither, there is a kick for each city. The searches number the cities their own way, so that near
    cities are near in memory; `to_local` and `from_local` translate.
    """
    geometry = geometry_of(context)
    space, neighbours = geometry.local_space, geometry.neighbours
    tour = new_tour(geometry.to_local(cities))
    chain = new_chain(geometry.n, *_CLK_SEARCH)
    chained.lin_kernighan(space, neighbours, tour, chain)
    kicker = chained.new_kicker(tour, context.seed)
    if kicks == 0 or geometry.n < chained.FEWEST_CITIES:
        return geometry.from_local(kicker.best_tour())
    allowance = _ALLOWANCE * float(np.median(neighbours.distances[:, :3]))
    for batch, progress in batches(context, kicks, geometry.n, _KICKS_IN_A_BATCH):
        context.report(lambda: geometry.from_local(kicker.best_tour()))
        chained.kick_and_repair(space, neighbours, tour, chain, kicker, batch, allowance * (1 - progress))
    return geometry.from_local(kicker.best_tour())
