"""The constructors that start from a minimum spanning tree: the double tree, and Christofides's."""

import numpy as np

from tsp_bench.algorithms.builtin.partition import cut_into_regions
from tsp_bench.algorithms.builtin.support.coincident import on_distinct_points
from tsp_bench.algorithms.builtin.support.geometry import Geometry, geometry_of, index_of
from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.instance import Instance
from tsp_bench.kernels.construct import by_priority
from tsp_bench.kernels.construct.euler import shortcut_euler_tour
from tsp_bench.metrics import Ints

MOST_CITIES_FOR_EXACT_MATCHING = 2_000
_PAIRS_IN_A_REGION = 250
_ROUNDS = 6
_WEIGHT_BITS = 52  # of an unrounded distance
_TIE_BITS = 40


@on_distinct_points
def double_tree(context: RunContext, _: None) -> Ints:
    """Walk around the tree, and pass over the cities that were visited already."""
    index = index_of(context)
    return index.city[by_priority.grow(index, context.start, by_detour=False).cycle]


@on_distinct_points
def christofides(context: RunContext, _: None) -> Ints:
    """Add a minimum matching of the tree's cities of odd degree, and shorten an Euler tour of the whole."""
    instance = context.instance
    index = index_of(context)
    tree = by_priority.grow(index, context.start, by_detour=False)
    children = tree.order[1:]
    edges = index.city[np.column_stack((tree.parent[children], children))]
    walk = index.city[tree.cycle]
    odd = walk[np.bincount(edges.ravel(), minlength=instance.n)[walk] % 2 == 1]
    if instance.n <= MOST_CITIES_FOR_EXACT_MATCHING:
        matching = minimum_matching(instance, odd[np.column_stack(np.triu_indices(len(odd), 1))])
    else:
        context.stats.remarks.add("its matching was solved in parts, and may not be the minimum")
        matching = _matching_in_parts(geometry_of(context), odd)
    return shortcut_euler_tour(np.concatenate((edges, matching)), instance.n, context.start)


def _matching_in_parts(geometry: Geometry, odd: Ints) -> Ints:
    """Return a short perfect matching of cities, in a time that grows in step with their number.

    It begins with the cities paired in their given order. Each round cuts the pairs into regions, and matches
    the cities of each anew. The next round cuts elsewhere.
    """
    place = np.empty(geometry.n, np.int32)
    place[odd] = np.arange(len(odd))
    partner = np.empty(geometry.n, np.int32)
    matching = odd.reshape(-1, 2)
    for seed in range(_ROUNDS):
        partner[matching] = matching[:, ::-1]
        parts = []
        for region in cut_into_regions(
            geometry, geometry.to_local(matching[:, seed % 2]), _PAIRS_IN_A_REGION, seed
        ):
            ends = geometry.from_local(region)
            present = np.column_stack((ends, partner[ends]))
            cities = odd[np.sort(place[present.ravel()])]
            parts.append(
                minimum_matching(geometry.instance, np.concatenate((present, _near_pairs(geometry, cities))))
            )
        matching = np.concatenate(parts)
    return matching


def _near_pairs(geometry: Geometry, odd: Ints) -> Ints:
    """Pair each city with its nearest, and with the next one given, which may be in another cluster."""
    numbers, near = geometry.nearest_among(geometry.to_local(odd))
    cities = geometry.from_local(numbers)
    listed = np.column_stack((cities.repeat(near.cities.shape[1]), cities[near.cities].ravel()))
    return np.concatenate((listed, np.column_stack((odd, np.roll(odd, 1)))))


def minimum_matching(instance: Instance, pairs: Ints) -> Ints:
    """Return the perfect matching of least length among these pairs of cities.

    Each pair gets a scrambled number of its own, too small to outweigh any difference in length. That leaves
    one best matching, whichever version of the library looks for it.
    """
    import rustworkx

    if not len(pairs):
        return pairs
    pairs = np.sort(pairs, axis=1).astype(np.int64)
    keys, firsts = np.unique(pairs[:, 0] * instance.n + pairs[:, 1], return_index=True)
    pairs = pairs[firsts]
    lengths = instance.distance(pairs[:, 0], pairs[:, 1]).astype(float)
    if not instance.integral:
        lengths = np.rint(np.ldexp(lengths, _WEIGHT_BITS - np.frexp(lengths.max())[1]))
    ties = keys.astype(np.uint64)
    for _ in range(3):
        ties = (ties ^ ties >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15)
    ties >>= np.uint64(64 - _TIE_BITS)

    # The library finds the heaviest matching, in whole numbers of up to 128 bits.
    shift = _TIE_BITS + instance.n.bit_length()
    savings = (lengths.max() - lengths + 1).tolist()
    weights = [(int(saving) << shift) + tie for saving, tie in zip(savings, ties.tolist(), strict=True)]
    cities, ends = np.unique(pairs.ravel(), return_inverse=True)
    graph = rustworkx.PyGraph()
    graph.add_nodes_from(range(len(cities)))
    graph.add_edges_from(list(zip(ends[::2].tolist(), ends[1::2].tolist(), weights, strict=True)))
    matching = rustworkx.max_weight_matching(graph, max_cardinality=True, weight_fn=int)
    return cities[np.array(sorted(map(sorted, matching)))]
