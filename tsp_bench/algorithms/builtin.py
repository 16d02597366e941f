"""Our stages: each picks the tuned or the plain kernel, and hands it its arrays."""

import math
import time

import numpy as np

from tsp_bench.algorithms.coincident import on_distinct_points
from tsp_bench.algorithms.geometry import geometry_of
from tsp_bench.algorithms.protocol import Attempt
from tsp_bench.kernels import branch_and_bound, chained, greedy, nearest, plain, random
from tsp_bench.kernels.d_opt import d_opt
from tsp_bench.kernels.farthest import farthest_first
from tsp_bench.kernels.insertion import insert_in_order
from tsp_bench.kernels.lin_kernighan import lin_kernighan, new_chain
from tsp_bench.kernels.or_opt import new_edges, or_opt
from tsp_bench.kernels.tour import new_tour
from tsp_bench.kernels.two_opt import two_opt
from tsp_bench.kernels.window import Window, new_window
from tsp_bench.metrics import Ints

# Measured trades of time and error: the reversals in one move, and the breadth of its first levels.
_LK_SEARCH, _CLK_SEARCH = (8, (5, 3)), (10, (3, 2))
_ALLOWANCE = 1.5  # the loss that a first kick may bring, in typical distances between neighbours
_KICKS_IN_A_BATCH = 25


def _uses_tree(attempt: Attempt) -> bool:
    return attempt.kernels == "tuned" and geometry_of(attempt).is_planar


def _count_windows(attempt: Attempt, window: Window | None) -> None:
    if window and isinstance(window.solver, branch_and_bound.Search):
        attempt.tally.windows += int(window.solver.counts[branch_and_bound.WINDOWS])
        attempt.tally.unproven += int(window.solver.counts[branch_and_bound.UNPROVEN])


def _other_cities(attempt: Attempt) -> Ints:
    return np.delete(np.arange(attempt.instance.n, dtype=np.int32), attempt.start)


def farthest_insertion(attempt: Attempt, _: None, p: int | None = None) -> Ints:
    geometry = geometry_of(attempt)
    window = new_window(p, plain=attempt.kernels != "tuned") if p else None
    if _uses_tree(attempt):
        tour = insert_in_order(geometry.tree, farthest_first(geometry.tree, attempt.start), window)
    else:
        tour, gaps = np.empty(geometry.n, np.int32), np.full(geometry.n, np.inf)
        quirk = attempt.kernels == "as-published"
        plain.farthest_insertion(
            geometry.space, attempt.start, window, quirk, tour, _other_cities(attempt), gaps
        )
    _count_windows(attempt, window)
    return tour


def random_insertion(attempt: Attempt, _: None) -> Ints:
    geometry, order = geometry_of(attempt), np.insert(_other_cities(attempt), 0, attempt.start)
    random.shuffle(random.new_state(attempt.seed), order[1:])
    if _uses_tree(attempt):
        return insert_in_order(geometry.tree, geometry.to_local(order))
    tour = np.empty_like(order)
    plain.insertion_in_order(geometry.space, order, tour)
    return tour


@on_distinct_points
def nearest_neighbour(attempt: Attempt, _: None) -> Ints:
    geometry = geometry_of(attempt)
    if geometry.is_planar:
        return nearest.walk_tree(geometry.tree, attempt.start)
    return nearest.walk_lists(geometry.space, geometry.nearest(), attempt.start)


@on_distinct_points
def greedy_matching(attempt: Attempt, _: None) -> Ints:
    geometry = geometry_of(attempt)
    # Not the searches' lists: their long edges to other quadrants would jump the queue.
    return geometry.from_local(greedy.greedy(geometry.nearest(), geometry.nearest_among))


def two_opt_search(attempt: Attempt, tour: Ints) -> Ints:
    if _uses_tree(attempt):
        return two_opt(geometry_of(attempt).tree, tour)
    plain.two_opt(geometry_of(attempt).space, tour)
    return tour


def d_opt_search(attempt: Attempt, tour: Ints, p: int) -> Ints:
    is_tuned = attempt.kernels == "tuned"
    window = new_window(p, plain=not is_tuned)
    (d_opt if is_tuned else plain.d_opt)(geometry_of(attempt).space, window, tour)
    _count_windows(attempt, window)
    return tour


@on_distinct_points
def or_opt_search(attempt: Attempt, cities: Ints) -> Ints:
    geometry = geometry_of(attempt)
    tour = new_tour(geometry.to_local(cities))
    or_opt(geometry.local_space, geometry.neighbours, tour, new_edges(geometry.neighbours))
    return geometry.from_local(tour.city)


@on_distinct_points
def lin_kernighan_search(attempt: Attempt, cities: Ints) -> Ints:
    geometry = geometry_of(attempt)
    tour = new_tour(geometry.to_local(cities))
    lin_kernighan(geometry.local_space, geometry.neighbours, tour, new_chain(geometry.n, *_LK_SEARCH))
    return geometry.from_local(tour.city)


@on_distinct_points
def chained_search(attempt: Attempt, cities: Ints, kicks: int | None = None) -> Ints:
    geometry = geometry_of(attempt)
    space, neighbours = geometry.local_space, geometry.neighbours
    tour, chain = new_tour(geometry.to_local(cities)), new_chain(geometry.n, *_CLK_SEARCH)
    lin_kernighan(space, neighbours, tour, chain)
    kicker = chained.new_kicker(tour, attempt.seed)
    if kicks is None and attempt.deadline is None:
        kicks = geometry.n
    done, began = 0, time.perf_counter()
    allowance = _ALLOWANCE * float(np.median(neighbours.distances[:, :3])) if geometry.n > 1 else 0.0
    progress = 0.0  # through the kicks or the seconds, whichever ends first; the allowance falls with it
    while progress < 1 and kicks != 0 and geometry.n >= chained.FEWEST_CITIES:
        batch = _KICKS_IN_A_BATCH if kicks is None else min(kicks - done, _KICKS_IN_A_BATCH)
        chained.kick_and_repair(space, neighbours, tour, chain, kicker, batch, allowance * (1 - progress))
        done += batch
        progress = done / (kicks or math.inf)
        if attempt.deadline is not None:
            progress = max(progress, (time.perf_counter() - began) / max(attempt.deadline - began, 1e-9))
    return geometry.from_local(kicker.best_tour())
