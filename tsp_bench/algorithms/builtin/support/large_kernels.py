"""Calls each of the largest kernels alone, so that they can be compiled side by side.

A stage calls its kernels one after another, so running it would compile them on one core. These functions
call one kernel each, on a tiny made-up input, and their results are thrown away.
"""

import numpy as np

from tsp_bench.algorithms.builtin.support.geometry import Geometry
from tsp_bench.instance import Instance
from tsp_bench.kernels.eax.frequency import count_edges
from tsp_bench.kernels.eax.generation import breed, new_workspace
from tsp_bench.kernels.exact.search import compile_branching
from tsp_bench.kernels.improve import chained
from tsp_bench.kernels.improve.lin_kernighan import new_chain
from tsp_bench.kernels.improve.subtours import links_of
from tsp_bench.kernels.improve.tour import new_tour
from tsp_bench.kernels.space.distance import WithFixedEdges
from tsp_bench.kernels.space.neighbours import Neighbours


class PlaceholderGeometry(Geometry):
    """A geometry with arbitrary neighbour lists. Real ones would need the k-d tree to be compiled first."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self.is_planar = False
        self.tour = np.arange(self.n, dtype=np.int32)
        near = (self.tour[:, None] + self.tour[1:4]) % self.n
        self.neighbours = Neighbours(near, instance.distance(self.tour[:, None], near).astype(float))


def lin_kernighan(geometry: PlaceholderGeometry) -> None:
    chain = new_chain(geometry.n, 2, (1, 1))
    chained.lin_kernighan(geometry.search_space, geometry.neighbours, new_tour(geometry.tour), chain)


def lin_kernighan_in_region(geometry: PlaceholderGeometry) -> None:
    space = geometry.space
    geometry.search_space = WithFixedEdges(space, np.full_like(geometry.tour, -1), 0.0, space.tolerance)
    lin_kernighan(geometry)


def crossover(geometry: PlaceholderGeometry) -> None:
    population = links_of(geometry.tour)[None]
    table = count_edges(population)
    workspace = new_workspace(geometry.n, 1)
    no_pairs = geometry.tour[:0]
    breed(geometry.space, geometry.neighbours, population, np.zeros(1), no_pairs, table, workspace, 0, False)


def branch_and_bound(geometry: PlaceholderGeometry) -> None:
    compile_branching()
