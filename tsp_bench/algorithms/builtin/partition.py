"""Cuts an instance into regions, and makes a small problem of the tour within each.

Cities go by the local numbers of the whole instance's `Geometry`, unless a docstring says otherwise.
"""

import math
from functools import cached_property

import numpy as np

from tsp_bench.algorithms.builtin.support.geometry import Geometry
from tsp_bench.algorithms.running.context import stable_hash
from tsp_bench.instance import Instance
from tsp_bench.kernels.space.distance import General, Plane, Space, WithFixedEdges
from tsp_bench.metrics import Floats, Ints

_LONG = 4  # an edge is long if it is this many times the mean edge
_CITIES_A_LONG_EDGE = 100  # at most one edge in so many gets a search of its own


def _fraction(*seed: object) -> float:
    return stable_hash(*seed) / 2**63


def cut_into_regions(geometry: Geometry, cities: Ints, size: int, seed: int) -> list[Ints]:
    """Split the cities into regions of up to about this size, as a k-d tree does, the largest first.

    The seed decides where it cuts.
    """
    space = geometry.local_space
    slope = 2 * _fraction(seed) - 1
    # The axes are turned by the seed, so that the cuts of one round cross those of another.
    axes = [space.x + slope * space.y, space.y - slope * space.x] if isinstance(space, Plane) else []

    def keys_of(cities: Ints) -> Floats:
        if axes:
            return max((axis[cities] for axis in axes), key=np.ptp)
        # With no plane, the axis runs from a random city to the one farthest from it.
        from_first = geometry.instance.distance(cities[stable_hash(seed, len(cities)) % len(cities)], cities)
        return from_first - geometry.instance.distance(cities[from_first.argmax()], cities)

    count = math.ceil(len(cities) / size)
    if count > 2:  # a multiple of four divides evenly among the usual numbers of threads
        count += -count % 4
    # A recursive inner function would refer to itself, and so keep the axes in memory after the call.
    regions = []
    waiting = [(cities, count)]
    while waiting:
        cities, count = waiting.pop()
        if count == 1:
            regions.append(cities)
            continue
        share = (count // 2 + 0.5 * (_fraction(seed, cities[0], count) - 0.5)) / count
        keys = keys_of(cities)
        cut = max(1, int(share * len(cities)))
        threshold = np.partition(keys, cut)[cut]
        is_first = keys < threshold
        is_first[np.flatnonzero(keys == threshold)[: cut - np.count_nonzero(is_first)]] = True
        waiting += [(cities[~is_first], count - count // 2), (cities[is_first], count // 2)]
    return sorted(regions, key=len, reverse=True)


def long_edges(geometry: Geometry, tour: Ints) -> Ints:
    """Return the places in the tour at which its unusually long edges start, the longest first."""
    lengths = geometry.instance.edges_of_checked(geometry.from_local(tour))
    places = np.flatnonzero(lengths > _LONG * lengths.mean())
    return places[np.argsort(-lengths[places], kind="stable")]


def around_long_edges(geometry: Geometry, tour: Ints) -> Ints:
    """Return the cities near the ends of the tour's longest edges, such as those between clusters."""
    places = long_edges(geometry, tour)[: geometry.n // _CITIES_A_LONG_EDGE]
    cities = tour[np.r_[places, (places + 1) % geometry.n]]
    return np.union1d(cities, geometry.neighbours.cities[cities])


def visits_in(region: Ints, position: Ints) -> tuple[Ints, Ints]:
    """Return a region's cities in tour order, and the places in that order after which the tour leaves.

    A city that the tour enters and at once leaves again is dropped, since both of its edges are fixed.
    """
    cities = region[np.argsort(position[region])]
    leaves = (np.roll(position[cities], -1) - position[cities]) % len(position) != 1
    stays = ~(leaves & np.roll(leaves, 1))
    return cities[stays], np.flatnonzero(leaves[stays])


class RegionGeometry(Geometry):
    """The problem within one region. Its cities are numbered in the order of the present tour.

    Each stretch of the tour outside the region has become one fixed edge, which counts for no length. So any
    tour of the region that has the fixed edges gives a tour of the whole instance.
    """

    def __init__(self, whole: Geometry, cities: Ints, exits: Ints) -> None:
        own = whole.from_local(cities)
        instance = whole.instance
        if instance.weights is None:
            super().__init__(Instance(instance.name, instance.metric, instance.data[own]))
        else:
            super().__init__(
                Instance(instance.name, instance.metric, weights=instance.data[np.ix_(own, own)])
            )
        self.cities = cities
        self._exits = exits
        self.partner = np.full(self.n, -1, np.int32)
        self.partner[exits] = (exits + 1) % self.n
        self.partner[(exits + 1) % self.n] = exits
        self.present = np.arange(self.n, dtype=np.int32)

    @cached_property
    def search_space(self) -> Space:
        base = self.local_space
        ends = np.flatnonzero(self.partner >= 0)
        assert isinstance(base, Plane | General)
        partner = np.full(self.n, -1, np.int32)
        partner[self.to_local(ends)] = self.to_local(self.partner[ends])
        return WithFixedEdges(base, partner, -4.0 * self.length(self.present) - 1, base.tolerance)

    def length(self, tour: Ints) -> float:
        following = np.roll(tour, -1)
        is_free = self.partner[tour] != following
        return math.fsum(self.instance.distance(tour[is_free], following[is_free]).tolist())

    def random_tour(self, seed: int) -> Ints:
        place = super().random_tour(seed)
        place[self.partner[self._exits]] = place[self._exits]  # the ends of a fixed edge stay together
        return self.to_local(np.argsort(place, kind="stable"))

    def is_improved_by(self, tour: Ints) -> bool:
        """Return whether a tour of the region has all fixed edges, and is shorter than the present one."""
        fixed = np.count_nonzero(self.partner[tour] == np.roll(tour, -1))
        return fixed == len(self._exits) and self.length(tour) < self.length(self.present)

    def write_links(self, tour: Ints, links: Ints) -> None:
        """Enter a tour of the region in the whole instance's links, which run the way of the present tour.

        Only the rows of the region's own cities are read and written, so regions need no lock.
        """
        entries = self.partner[self._exits]
        outside = np.empty(self.n, np.int32)
        outside[self._exits], outside[entries] = (
            links[self.cities[self._exits], 1],
            links[self.cities[entries], 0],
        )
        for side, step in enumerate((1, -1)):
            beside = np.roll(tour, step)
            links[self.cities[tour], side] = np.where(
                self.partner[tour] == beside, outside[tour], self.cities[beside]
            )
