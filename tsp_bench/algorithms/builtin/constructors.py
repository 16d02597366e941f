"""Our stages that build a tour. Each picks the tuned or the plain kernel, and hands it its arrays."""

import numpy as np

from tsp_bench.algorithms.builtin.support.coincident import on_distinct_points
from tsp_bench.algorithms.builtin.support.farthest_pair import end_of_farthest_pair
from tsp_bench.algorithms.builtin.support.geometry import geometry_of, index_of, uses_tree
from tsp_bench.algorithms.builtin.support.spaces import is_planar, plane_facts
from tsp_bench.algorithms.builtin.support.windows import count_windows
from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.instance import Instance
from tsp_bench.kernels import plain
from tsp_bench.kernels.construct import by_priority, greedy, nearest
from tsp_bench.kernels.construct.insertion import insert_farthest_first, insert_in_order
from tsp_bench.kernels.construct.small_insertion import insert_farthest
from tsp_bench.kernels.dynapath.window import WIDEST_VECTOR_WINDOW, new_window
from tsp_bench.kernels.support import random
from tsp_bench.limits import FEW_CITIES
from tsp_bench.metrics import Ints


def random_order(context: RunContext, _: None) -> Ints:
    """Return the start city, and then the others in a random order."""
    order = np.insert(
        np.delete(np.arange(context.instance.n, dtype=np.int32), context.start), 0, context.start
    )
    random.shuffle(random.new_state(context.seed), order[1:])
    return order


def farthest_insertion(context: RunContext, _: None, p: int | None = None, first: int | str = 1) -> Ints:
    instance = context.instance
    if isinstance(first, str):
        cycle = [end_of_farthest_pair(instance)]  # FI takes the other end next
    else:
        cycle = [context.start] if first == 1 else random_order(context, None)[:first].tolist()
    is_few = instance.n <= FEW_CITIES and (p or 0) <= WIDEST_VECTOR_WINDOW and not context.as_if_large
    if is_few and len(cycle) == 1 and context.kernels == "tuned" and is_planar(instance):
        return insert_farthest(instance.data, *plane_facts(instance), cycle[0], p or 0)
    geometry = geometry_of(context)
    window = new_window(p, plain=context.kernels != "tuned") if p else None
    if uses_tree(context):
        tour = insert_farthest_first(geometry.tree, cycle, window)
    else:
        tour = np.resize(np.array(cycle, np.int32), instance.n)
        outside = np.delete(np.arange(instance.n, dtype=np.int32), cycle)
        quirk = context.kernels == "as-published"
        plain.farthest_insertion(
            geometry.space, len(cycle), window, quirk, tour, outside, np.full(instance.n, np.inf)
        )
    count_windows(context, window)
    return tour


def random_insertion(context: RunContext, _: None) -> Ints:
    return _inserted(context, random_order(context, None))


def _inserted(context: RunContext, order: Ints) -> Ints:
    geometry = geometry_of(context)
    if uses_tree(context):
        return insert_in_order(geometry.tree, geometry.tree.slot[order])
    tour = np.empty_like(order)
    plain.insertion_in_order(geometry.space, order, tour)
    return tour


@on_distinct_points
def nearest_insertion(context: RunContext, _: None) -> Ints:
    index = index_of(context)
    return _inserted(context, index.city[by_priority.grow(index, context.start, by_detour=False).order])


@on_distinct_points
def cheapest_insertion(context: RunContext, _: None) -> Ints:
    index = index_of(context)
    return index.city[by_priority.grow(index, context.start, by_detour=True).cycle]


@on_distinct_points
def savings(context: RunContext, _: None) -> Ints:
    index = index_of(context)
    instance = context.instance
    hub = central_city(instance)
    links = by_priority.savings(index, hub)
    is_end = links[:, 1] < 0
    is_end[index.slot[hub]] = False
    end = min(np.flatnonzero(is_end).tolist(), key=index.city.item, default=0)
    return np.append(index.city[greedy.follow(links, end, instance.n - 1)], np.int32(hub))


def central_city(instance: Instance) -> int:
    """Return the city nearest to the mean of the coordinates; in a matrix, that with the least row sum."""
    data = instance.data
    return int(
        (data if instance.coordinates is None else np.square(data - data.mean(axis=0))).sum(axis=1).argmin()
    )


def nearest_neighbour(context: RunContext, _: None) -> Ints:
    instance = context.instance
    if not uses_tree(context):
        tour = np.arange(instance.n, dtype=np.int32)
        plain.nearest_neighbour(geometry_of(context).space, context.start, tour)
        return tour
    if instance.n <= FEW_CITIES and is_planar(instance) and not context.as_if_large:
        rounding, _tolerance = plane_facts(instance)
        return nearest.walk_few(instance.data, rounding, context.start)
    shortest_edge = 1.0 if instance.metric in ("GEO", "GEOM") else 0.0  # their formulas add one
    return nearest.walk_tree(geometry_of(context).tree, context.start, shortest_edge)


@on_distinct_points
def greedy_matching(context: RunContext, _: None) -> Ints:
    geometry = geometry_of(context)
    # Not the searches' lists: their long edges to other quadrants would jump the queue.
    return geometry.from_local(greedy.greedy(geometry.nearest(), geometry.nearest_among))
