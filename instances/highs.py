"""Optimal tours by HiGHS, which shares no code with our own exact solver."""

import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, depth_first_order

from tsp_bench.metrics import Floats, Ints


def optimal_tour(matrix: Floats, known_length: float = math.inf) -> Ints:
    """Give each city two edges, and forbid the subtours that turn up until one cycle is left.

    The length of any tour lets the linear relaxation rule out most edges first.
    """
    n = len(matrix)
    a, b = np.triu_indices(n, 1)
    subtours = np.zeros((0, n), bool)
    if known_length < math.inf:
        least_with, subtours = _relax(matrix, a, b)
        is_kept = least_with <= known_length * (1 + 1e-6) + 1e-6
        a, b = a[is_kept], b[is_kept]
    while True:
        constraints = [
            LinearConstraint(_degrees(n, a, b), 2, 2),
            LinearConstraint(_inside(subtours, a, b), 0, subtours.sum(axis=1) - 1),
        ]
        result = milp(
            matrix[a, b],
            constraints=constraints,
            integrality=np.ones(len(a)),
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0},
        )
        if result.status != 0:
            raise RuntimeError(f"HiGHS found no proof: {result.message}")
        graph = _graph(n, a, b, result.x > 0.5)
        if len(pieces := _pieces(graph)) == 1:
            return depth_first_order(graph, 0, directed=False, return_predecessors=False)
        subtours = np.vstack([subtours, pieces])


def _relax(matrix: Floats, a: Ints, b: Ints) -> tuple[Floats, np.ndarray]:
    """A bound on the tours with each edge, and the subtours that were forbidden."""
    n = len(matrix)
    subtours = np.zeros((0, n), bool)
    while True:
        inside, most = _inside(subtours, a, b), subtours.sum(axis=1) - 1
        result = linprog(matrix[a, b], inside, most, _degrees(n, a, b), np.full(n, 2), (0, 1))
        pieces = np.vstack([_pieces(_graph(n, a, b, result.x > 1e-6)), _light_cuts(n, a, b, result.x)])
        broken = pieces[_inside(pieces, a, b) @ result.x > pieces.sum(axis=1) - 1 + 1e-4]
        broken = np.unique(broken[~broken.all(axis=1)], axis=0)
        if not len(broken):
            return result.fun + result.lower.marginals, subtours
        subtours = np.vstack([subtours, broken])


def _light_cuts(n: int, a: Ints, b: Ints, x: Floats) -> np.ndarray:
    """The cuts of Stoer and Wagner's phases, among which is the lightest of all."""
    weights, members, cuts = np.zeros((n, n)), np.eye(n, dtype=bool), []
    weights[a, b] = weights[b, a] = x
    for size in range(n, 1, -1):
        ties, before, last = np.zeros(size), 0, 0
        for _ in range(size - 1):
            ties += weights[last]
            ties[last] = -math.inf
            before, last = last, int(ties.argmax())
        cuts.append(members[last].copy())
        members[before] |= members[last]
        weights[before] += weights[last]
        weights[:, before] += weights[:, last]
        kept = np.arange(size) != last
        weights, members = weights[np.ix_(kept, kept)], members[kept]
    return np.array(cuts)


def optimum(matrix: Floats, known_length: float) -> float:
    """On rows and duplicates the integer programme is slow, and the bound is enough."""
    bound = _relax(matrix, *np.triu_indices(len(matrix), 1))[0].min()
    if known_length <= (math.ceil(bound - 1e-6) if (matrix % 1 == 0).all() else bound * (1 + 1e-10)):
        return known_length
    tour = optimal_tour(matrix, known_length)
    return float(matrix[tour, np.roll(tour, 1)].sum())


def _degrees(n: int, a: Ints, b: Ints) -> coo_array:
    return coo_array((np.ones(2 * len(a)), (np.r_[a, b], np.tile(np.arange(len(a)), 2))), shape=(n, len(a)))


def _inside(subtours: np.ndarray, a: Ints, b: Ints) -> csr_array:
    return csr_array(subtours[:, a] & subtours[:, b], dtype=float)


def _graph(n: int, a: Ints, b: Ints, is_used: np.ndarray) -> csr_array:
    return coo_array((np.ones(is_used.sum()), (a[is_used], b[is_used])), shape=(n, n)).tocsr()


def _pieces(graph: csr_array) -> np.ndarray:
    count, piece_of = connected_components(graph, directed=False)
    return piece_of == np.arange(count)[:, None]
