"""The indexes that a run builds for its stages: the tree and the neighbour lists."""

from functools import cached_property

import numpy as np

from tsp_bench.algorithms.builtin.support.spaces import solid_of, space_of
from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.instance import Instance
from tsp_bench.kernels.space import distance
from tsp_bench.kernels.space.distance import General, Plane, Space
from tsp_bench.kernels.space.members import Index, new_scan
from tsp_bench.kernels.space.neighbours import Neighbours, measured, planar_neighbours, scan_for_neighbours
from tsp_bench.kernels.space.tree import Tree, build_tree
from tsp_bench.kernels.support.random import new_state, shuffle
from tsp_bench.metrics import Floats, Ints, unit_vectors

NEIGHBOURS = 8
PER_QUADRANT = 2
_NEIGHBOURS_WITHOUT_QUADRANTS = 12


class Geometry:
    """The tree and the neighbour lists of one instance, each built when a stage first needs it.

    The lists use *local* city numbers. In the plane those are the slots of the tree, so that cities close
    together are close in memory too. Elsewhere they are the instance's own numbers.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.n = instance.n
        self.space = space_of(instance)
        self.is_planar = isinstance(self.space, Plane)

    @cached_property
    def tree(self) -> Tree:
        return build_tree(solid_of(self.space) if isinstance(self.space, General) else self.space)

    @property
    def local_space(self) -> Space:
        return self.tree.space if self.is_planar else self.space

    @cached_property
    def search_space(self) -> Space:
        """The metric that the local searches see, by local numbers."""
        return self.local_space

    def length(self, tour: Ints) -> float:
        return self.instance.length_of_checked(tour)

    def random_tour(self, seed: int) -> Ints:
        """Return the local numbers in a random order."""
        cities: Ints = np.arange(self.n, dtype=np.int32)
        shuffle(new_state(seed), cities)
        return cities

    def to_local(self, cities: Ints) -> Ints:
        return self.tree.slot[cities] if self.is_planar else cities.astype(np.int32)

    def from_local(self, numbers: Ints) -> Ints:
        return self.tree.city[numbers] if self.is_planar else numbers

    def matrix_to_local(self, matrix: Floats) -> Floats:
        cities = self.from_local(np.arange(self.n))
        return matrix[np.ix_(cities, cities)]

    @cached_property
    def neighbours(self) -> Neighbours:
        """The candidates of the local searches."""
        return planar_neighbours(self.tree, NEIGHBOURS, PER_QUADRANT) if self.is_planar else self.nearest()

    def wider_neighbours(self, count: int) -> Neighbours:
        """Return longer lists in the plane, and elsewhere the usual ones."""
        return planar_neighbours(self.tree, count, PER_QUADRANT) if self.is_planar else self.neighbours

    def nearest(self) -> Neighbours:
        if self.is_planar:
            return planar_neighbours(self.tree, NEIGHBOURS)
        return self.nearest_among(np.arange(self.n, dtype=np.int32))[1]

    def nearest_among(self, cities: Ints) -> tuple[Ints, Neighbours]:
        space = self.local_space
        assert isinstance(space, Plane | General)
        if isinstance(space, General):
            return cities, _general_neighbours(space, cities)
        tree = build_tree(space._replace(x=space.x[cities], y=space.y[cities]))
        return cities[tree.city], planar_neighbours(tree, NEIGHBOURS)


def geometry_of(context: RunContext) -> Geometry:
    return context.index(Geometry)


def uses_tree(context: RunContext) -> bool:
    return context.kernels == "tuned" and context.instance.weights is None


def index_of(context: RunContext) -> Index:
    geometry = geometry_of(context)
    return geometry.tree if uses_tree(context) else new_scan(geometry.space, geometry.n)


def _general_neighbours(space: General, cities: Ints) -> Neighbours:
    shape = (len(cities), min(_NEIGHBOURS_WITHOUT_QUADRANTS, len(cities) - 1))
    if space.formula == distance.MATRIX or len(cities) == 1:
        neighbours = Neighbours(np.empty(shape, np.int32), np.empty(shape))
        scan_for_neighbours(space, cities, neighbours)
        return neighbours

    among = space._replace(rows=space.rows[cities])
    return measured(among, _nearest_by_scipy(among, shape[1]))


def _nearest_by_scipy(space: General, count: int) -> Ints:
    """List so many nearest cities for each city, perhaps not yet sorted."""
    from scipy.spatial import KDTree

    tree = KDTree(unit_vectors(space.rows) if space.formula == distance.GEO else space.rows)
    norm = {distance.MANHATTAN: 1, distance.MAXIMUM: np.inf}.get(space.formula, 2)
    near = np.empty((tree.n, count + 1), np.int32)
    # In the tree's own order, a search finds its nodes in the cache.
    near[tree.indices] = tree.query(tree.data[tree.indices], count + 1, p=norm)[1]
    # Among cities on one point, a city need not come first in its own list, or be in it at all.
    is_self = near == np.arange(tree.n)[:, None]
    is_self[~is_self.any(axis=1), -1] = True
    return near[~is_self].reshape(-1, count)
