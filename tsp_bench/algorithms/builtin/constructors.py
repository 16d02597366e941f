"""Our stages that build a tour. Each picks the tuned or the plain kernel, and hands it its arrays."""

import numpy as np

from tsp_bench.algorithms.builtin.coincident import on_distinct_points
from tsp_bench.algorithms.builtin.geometry import geometry_of, index_of, uses_tree
from tsp_bench.algorithms.builtin.spaces import is_planar, plane_facts
from tsp_bench.algorithms.builtin.windows import count_windows
from tsp_bench.algorithms.context import AS_IF_LARGE, Attempt
from tsp_bench.instance import Instance
from tsp_bench.kernels import plain
from tsp_bench.kernels.construct import greedy, nearest, offers
from tsp_bench.kernels.construct.farthest import farthest_first
from tsp_bench.kernels.construct.few import insert_farthest
from tsp_bench.kernels.construct.insertion import insert_in_order
from tsp_bench.kernels.dynapath.window import WIDEST_VECTOR_WINDOW, new_window
from tsp_bench.kernels.support import random
from tsp_bench.limits import FEW_CITIES
from tsp_bench.metrics import Ints


def _other_cities(attempt: Attempt) -> Ints:
    return np.delete(np.arange(attempt.instance.n, dtype=np.int32), attempt.start)


def farthest_insertion(attempt: Attempt, _: None, p: int | None = None) -> Ints:
    instance = attempt.instance
    is_few = (
        instance.n <= FEW_CITIES and (p or 0) <= WIDEST_VECTOR_WINDOW and AS_IF_LARGE not in attempt.shared
    )
    if is_few and attempt.kernels == "tuned" and is_planar(instance):
        return insert_farthest(instance.data, *plane_facts(instance), attempt.start, p or 0)
    geometry = geometry_of(attempt)
    window = new_window(p, plain=attempt.kernels != "tuned") if p else None
    if uses_tree(attempt):
        tour = insert_in_order(geometry.tree, farthest_first(geometry.tree, attempt.start), window)
    else:
        tour, gaps = np.empty(geometry.n, np.int32), np.full(geometry.n, np.inf)
        quirk = attempt.kernels == "as-published"
        plain.farthest_insertion(
            geometry.space, attempt.start, window, quirk, tour, _other_cities(attempt), gaps
        )
    count_windows(attempt, window)
    return tour


def random_insertion(attempt: Attempt, _: None) -> Ints:
    order = np.insert(_other_cities(attempt), 0, attempt.start)
    random.shuffle(random.new_state(attempt.seed), order[1:])
    return _inserted(attempt, order)


def _inserted(attempt: Attempt, order: Ints) -> Ints:
    geometry = geometry_of(attempt)
    if uses_tree(attempt):
        return insert_in_order(geometry.tree, geometry.tree.slot[order])
    tour = np.empty_like(order)
    plain.insertion_in_order(geometry.space, order, tour)
    return tour


@on_distinct_points
def nearest_insertion(attempt: Attempt, _: None) -> Ints:
    index = index_of(attempt)
    return _inserted(attempt, index.city[offers.grow(index, attempt.start, by_detour=False)])


@on_distinct_points
def cheapest_insertion(attempt: Attempt, _: None) -> Ints:
    index = index_of(attempt)
    return index.city[offers.grow(index, attempt.start, by_detour=True)]


@on_distinct_points
def savings(attempt: Attempt, _: None) -> Ints:
    index, instance = index_of(attempt), attempt.instance
    hub = central_city(instance)
    links = offers.savings(index, hub)
    is_end = links[:, 1] < 0
    is_end[index.slot[hub]] = False
    end = min(np.flatnonzero(is_end).tolist(), key=index.city.item, default=0)
    return np.append(index.city[greedy.follow(links, end, instance.n - 1)], np.int32(hub))


def central_city(instance: Instance) -> int:
    """The nearest to the mean of the coordinates; in a matrix, that with the least sum of distances."""
    data = instance.data
    return int(
        (data if instance.coordinates is None else np.square(data - data.mean(axis=0))).sum(axis=1).argmin()
    )


@on_distinct_points
def nearest_neighbour(attempt: Attempt, _: None) -> Ints:
    geometry = geometry_of(attempt)
    if geometry.is_planar:
        return nearest.walk_tree(geometry.tree, attempt.start)
    return nearest.walk_lists(index_of(attempt), geometry.lists_of, attempt.start)


@on_distinct_points
def greedy_matching(attempt: Attempt, _: None) -> Ints:
    geometry = geometry_of(attempt)
    # Not the searches' lists: their long edges to other quadrants would jump the queue.
    return geometry.from_local(greedy.greedy(geometry.nearest(), geometry.nearest_among))
