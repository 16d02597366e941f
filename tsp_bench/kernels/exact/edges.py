"""What follows for a branch's edges: from the cities' degrees, and from the bound."""

from tsp_bench.kernels.bound.sparse_tree import (
    CHOSEN,
    FORCED,
    FORCED_WEIGHT,
    FREE,
    FREE_AT_0,
    FREE_INNER,
    GONE,
    NEEDED_AT_0,
    PARTS,
    SparseTree,
    find,
    priced,
)
from tsp_bench.kernels.support.jit import Array, inline, subroutine

_LINK, _DEPTH, _ABOVE, _WEIGHT, _REPLACEMENT, _ORDER = range(6)  # the rows of the rooted tree
ROOTED_ROWS = 6
_NONE = 2**60


@subroutine
def restrict(tree: SparseTree, state: Array) -> bool:
    """Draw what follows from each city's two edges, and list the free ones. False if no tour is left."""
    n = len(tree.price)
    m = len(state)
    degree = tree.forced_degree
    possible = tree.best
    leader = tree.leader
    has_changed = True
    weight = 0
    while has_changed:
        has_changed = False
        weight = 0
        for city in range(n):
            degree[city] = 0
            possible[city] = 0
            leader[city] = city
        for edge in range(m):
            a, b = tree.tail[edge], tree.head[edge]
            possible[a] += state[edge] != GONE
            possible[b] += state[edge] != GONE
            if state[edge] == FORCED:
                degree[a], degree[b], weight = degree[a] + 1, degree[b] + 1, weight + tree.weight[edge]
                if a:
                    if find(leader, a) == find(leader, b):
                        return False
                    leader[find(leader, a)] = find(leader, b)
        for city in range(n):
            if degree[city] > 2 or possible[city] < 2:
                return False
            leader[city] = find(leader, city)
        for edge in range(m):
            if state[edge] == FREE:
                a, b = tree.tail[edge], tree.head[edge]
                if degree[a] == 2 or degree[b] == 2 or leader[a] == leader[b]:
                    state[edge] = GONE
                    has_changed = True
                elif possible[a] == 2 or possible[b] == 2:
                    state[edge] = FORCED
                    has_changed = True
    parts = inner = at_0 = 0
    for city in range(1, n):
        possible[city], parts = parts, parts + (leader[city] == city)
    for city in range(1, n):
        tree.part[city] = possible[leader[city]]
    for edge in range(m):
        tree.usage[edge] = 0
        if state[edge] == FREE and tree.tail[edge]:
            tree.free[inner] = edge
            inner = inner + 1
        elif state[edge] == FREE:
            tree.free[m - 1 - at_0] = edge
            at_0 = at_0 + 1
    counts = tree.counts
    counts[FREE_INNER], counts[FREE_AT_0], counts[NEEDED_AT_0] = inner, at_0, 2 - degree[0]
    counts[PARTS] = parts
    counts[FORCED_WEIGHT] = weight
    return True


@subroutine
def eliminate(tree: SparseTree, state: Array, slack: int, rooted: Array) -> int:
    """Drop each edge whose entry, and force each whose leaving, would raise the bound by over `slack`.

    A new edge displaces the heaviest one on the tree's path between its parts. Gives the number decided.
    """
    counts = tree.counts
    decided = 0
    inner = tree.counts[PARTS] - 1
    _root(tree, rooted)
    for at in range(counts[FREE_INNER]):
        edge = tree.free[at]
        a = tree.part[tree.tail[edge]]
        b = tree.part[tree.head[edge]]
        own = priced(tree, edge)
        heaviest = -_NONE
        if rooted[_LINK, a] == edge or rooted[_LINK, b] == edge:
            continue
        while a != b:
            if rooted[_DEPTH, a] < rooted[_DEPTH, b]:
                a, b = b, a
            heaviest = max(heaviest, rooted[_WEIGHT, a])
            rooted[_REPLACEMENT, a] = min(rooted[_REPLACEMENT, a], own)
            a = rooted[_ABOVE, a]
        if own - heaviest > slack:
            state[edge] = GONE
            decided = decided + 1
    for at in range(inner):
        part = rooted[_ORDER, at]
        if rooted[_REPLACEMENT, part] - rooted[_WEIGHT, part] > slack:
            state[rooted[_LINK, part]] = FORCED
            decided = decided + 1
    if counts[CHOSEN] > inner:
        heaviest = priced(tree, tree.chosen[counts[CHOSEN] - 1])
        for at in range(len(state) - counts[FREE_AT_0], len(state)):
            if priced(tree, tree.free[at]) - heaviest > slack:
                state[tree.free[at]] = GONE
                decided = decided + 1
    return decided


@inline
def _root(tree: SparseTree, rooted: Array) -> None:
    """Peel off the leaves: a part's last edge is the exclusive-or of all that it had."""
    parts = tree.counts[PARTS]
    peeled = 0
    for part in range(parts):
        rooted[_LINK, part] = 0
        rooted[_DEPTH, part] = 0
        rooted[_REPLACEMENT, part] = _NONE
    for at in range(parts - 1):
        edge = tree.chosen[at]
        for part in (tree.part[tree.tail[edge]], tree.part[tree.head[edge]]):
            rooted[_LINK, part] ^= edge
            rooted[_DEPTH, part] += 1
    for first in range(1, parts):
        part = first
        while part and rooted[_DEPTH, part] == 1:
            edge = rooted[_LINK, part]
            above = tree.part[tree.tail[edge]] ^ tree.part[tree.head[edge]] ^ part
            rooted[_ABOVE, part], rooted[_WEIGHT, part], rooted[_DEPTH, part] = above, priced(tree, edge), 0
            rooted[_LINK, above] ^= edge
            rooted[_DEPTH, above] -= 1
            rooted[_ORDER, peeled] = part
            peeled = peeled + 1
            part = above
    rooted[_LINK, 0] = -1
    for at in range(peeled - 1, -1, -1):
        part = rooted[_ORDER, at]
        rooted[_DEPTH, part] = rooted[_DEPTH, rooted[_ABOVE, part]] + 1
