"""Our stages that build a tour. Each picks the tuned or the plain kernel, and hands it its arrays."""

import numpy as np

from tsp_bench.algorithms.ours.coincident import on_distinct_points
from tsp_bench.algorithms.ours.geometry import geometry_of, uses_tree
from tsp_bench.algorithms.ours.windows import count_windows
from tsp_bench.algorithms.protocol import Attempt
from tsp_bench.kernels import plain
from tsp_bench.kernels.construct import greedy, nearest
from tsp_bench.kernels.construct.farthest import farthest_first
from tsp_bench.kernels.construct.insertion import insert_in_order
from tsp_bench.kernels.dynapath.window import new_window
from tsp_bench.kernels.support import random
from tsp_bench.metrics import Ints


def _other_cities(attempt: Attempt) -> Ints:
    return np.delete(np.arange(attempt.instance.n, dtype=np.int32), attempt.start)


def farthest_insertion(attempt: Attempt, _: None, p: int | None = None) -> Ints:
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
    geometry, order = geometry_of(attempt), np.insert(_other_cities(attempt), 0, attempt.start)
    random.shuffle(random.new_state(attempt.seed), order[1:])
    if uses_tree(attempt):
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
