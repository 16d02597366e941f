"""Our stages that shorten a tour. Each picks the tuned or the plain kernel, and hands it its arrays."""

import math

import numpy as np

from tsp_bench.algorithms.builtin.coincident import on_distinct_points
from tsp_bench.algorithms.builtin.geometry import geometry_of, uses_tree
from tsp_bench.algorithms.builtin.windows import count_windows
from tsp_bench.algorithms.context import RunContext
from tsp_bench.kernels import plain
from tsp_bench.kernels.dynapath.window import new_window
from tsp_bench.kernels.improve import chained
from tsp_bench.kernels.improve.d_opt import d_opt
from tsp_bench.kernels.improve.first_two_opt import first_two_opt
from tsp_bench.kernels.improve.lin_kernighan import new_chain
from tsp_bench.kernels.improve.or_opt import new_edges, or_opt
from tsp_bench.kernels.improve.tour import new_tour
from tsp_bench.kernels.improve.two_opt import two_opt
from tsp_bench.metrics import Ints

# Measured trades of time and error: the reversals in one move, and the breadth of its first levels.
_LK_SEARCH, _CLK_SEARCH = (8, (5, 3)), (10, (3, 2))
_ALLOWANCE = 1.5  # the loss that a first kick may bring, in typical distances between neighbours
_KICKS_IN_A_BATCH = 25


def two_opt_search(context: RunContext, tour: Ints) -> Ints:
    """Run `2opt`: with a tree if the instance has coordinates, and else by scanning all pairs of edges."""
    if uses_tree(context):
        geometry = geometry_of(context)
        return (two_opt if geometry.is_planar else first_two_opt)(geometry.tree, tour)
    plain.two_opt(geometry_of(context).space, tour)
    return tour


def d_opt_search(context: RunContext, tour: Ints, p: int) -> Ints:
    """Run `dopt:p`: slide a window of p cities along the tour, and reorder each exactly."""
    is_tuned = context.kernels == "tuned"
    window = new_window(p, plain=not is_tuned)
    (d_opt if is_tuned else plain.d_opt)(geometry_of(context).space, window, tour)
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
    if kicks is None and context.deadline is None:
        kicks = geometry.n
    done = 0
    seconds = context.seconds_left()
    allowance = _ALLOWANCE * float(np.median(neighbours.distances[:, :3])) if geometry.n > 1 else 0.0
    progress = 0.0  # through the kicks or the seconds, whichever ends first; the allowance falls with it
    while progress < 1 and kicks != 0 and geometry.n >= chained.FEWEST_CITIES:
        context.report(lambda: geometry.from_local(kicker.best_tour()))
        batch = _KICKS_IN_A_BATCH if kicks is None else min(kicks - done, _KICKS_IN_A_BATCH)
        chained.kick_and_repair(space, neighbours, tour, chain, kicker, batch, allowance * (1 - progress))
        done += batch
        progress = done / (kicks or math.inf)
        if (left := context.seconds_left()) is not None:
            progress = max(progress, 1 - left / max(seconds or 0, 1e-9))
        context.stats.progress = progress
    return geometry.from_local(kicker.best_tour())
