"""2-opt off the plane: the plain twin's very exchanges, found by the tree instead of a scan.

Replacing (a, b) and (c, d) by (a, c) and (b, d) gains only if c is nearer to a than b is, or b is
nearer to d than c is. So each node keeps the longest tour edge at any of its cities.

The last passes change little. So an edge that gains with no other, whichever way round they run, is
*settled*, and passed over until a new edge might.
"""

from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.space.distance import distance
from tsp_bench.kernels.space.pruning import squared_radius, squared_to_boxes, squared_to_cities
from tsp_bench.kernels.space.tree import FAN, FAN_BITS, Tree, push_children
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed, subroutine, unsigned
from tsp_bench.kernels.support.lanes import bits_of, first_bit, highest, load
from tsp_bench.kernels.support.memory import aligned

_BUSY_PASSES = 2  # measured: in these, keeping track of settled edges costs more than it saves


class Edges(NamedTuple):
    slot_reach: Array  # the longer edge at a slot, as a squared radius
    node_reach: Array
    settled_to: Array  # by slot: the far end of a settled edge, or -1


def first_two_opt(tree: Tree, cities: Array) -> Array:
    n = len(cities)
    passes = 0
    tour = tree.slot[cities]
    position = np.empty(n, np.int32)
    position[tour] = np.arange(n)
    edges = Edges(aligned(len(tree.space.x)), aligned(len(tree.parent)), np.full(n, -1, np.int32))
    while _make_a_pass(tree, edges, tour, position, passes):
        passes += 1
    return tree.city[tour]


@kernel
def _make_a_pass(tree: Tree, edges: Edges, tour: Array, position: Array, passes: int) -> bool:
    n = len(tour)
    improved = False
    settles = passes >= _BUSY_PASSES
    for at in range(0 if passes else n):
        _note_edges(tree, edges, tour, at)
    for i in range(n - 2):
        if edges.settled_to[tour[i]] == tour[i + 1] or edges.settled_to[tour[i + 1]] == tour[i]:
            continue
        j = _first_exchange(tree, edges, tour, position, i, i + 2, settles)
        while j < n:
            _reverse(tour[i + 1 : j + 1], position, i + 1)
            for at in (i, i + 1, j, (j + 1) % n):
                _note_edges(tree, edges, tour, at)
            if settles:  # only to unsettle that edge's partners
                _first_exchange(tree, edges, tour, position, j, n + 2, settles)
            j = _first_exchange(tree, edges, tour, position, i, j + 1, settles)
            improved = True
    return improved


@inline
def _reverse(stretch: Array, position: Array, first: int) -> None:
    last = len(stretch) - 1
    for k in range(len(stretch) >> 1):
        a, b = stretch[k], stretch[unsigned(last - k)]
        stretch[k] = b
        stretch[unsigned(last - k)] = a
        position[unsigned(a)] = first + last - k
        position[unsigned(b)] = first + k


@subroutine
def _note_edges(tree: Tree, edges: Edges, tour: Array, at: int) -> None:
    """Record that the city at this position has a new edge."""
    before = signed(tour[at - 1])
    slot = signed(tour[at])
    after = signed(tour[at + 1 - len(tour)])
    longer = max(distance(tree.space, before, slot), distance(tree.space, slot, after))
    edges.slot_reach[slot] = squared_radius(tree.space, longer)
    edges.settled_to[slot] = -1
    node = slot >> FAN_BITS
    reach = highest(load(edges.slot_reach, slot & -FAN))
    while tree.parent[node] >= 0 and edges.node_reach[node] != reach:  # the root's is never read
        edges.node_reach[node] = reach
        node, reach = signed(tree.parent[node]), highest(load(edges.node_reach, node & -FAN))


@subroutine
def _first_exchange(
    tree: Tree, edges: Edges, tour: Array, position: Array, i: int, earliest: int, settles: bool
) -> int:
    """Return the first position from `earliest` whose edge gains in exchange with the one at i; or n."""
    space = tree.space
    stack = tree.stack
    n = len(tour)
    a, b = signed(tour[i]), signed(tour[i + 1 - n])
    ab = distance(space, a, b)
    best = n
    reach = squared_radius(space, ab)
    is_new = earliest != i + 2  # then each of its partners has to be unsettled
    if settles:
        edges.settled_to[a] = b
    stack[0] = len(tree.parent) - 1
    depth = 1
    while depth:
        depth -= 1
        node = stack[depth]
        first = signed(tree.first_child[node])
        if first >= 0:
            is_near = (squared_to_boxes(space, tree, first, a) < reach) | (
                squared_to_boxes(space, tree, first, b) < load(edges.node_reach, first)
            )
            depth = push_children(stack, depth, first, bits_of(is_near), signed(-1))
            continue
        could_be_c = bits_of(squared_to_cities(space, node, a) < reach)
        could_be_d = bits_of(squared_to_cities(space, node, b) < load(edges.slot_reach, node * FAN))
        for own in (a, b):
            others = ~((own >> FAN_BITS == node) << (own & FAN - 1))
            could_be_c, could_be_d = could_be_c & others, could_be_d & others
        found = could_be_c | could_be_d << FAN
        found |= (found << 2 * FAN) * settles  # the same again, with the other edge turned round
        while found:
            bit = first_bit(found)
            found = found & (found - 1)
            is_d = bit >> FAN_BITS & 1
            is_turned = bit >> FAN_BITS + 1
            j = position[node * FAN + (bit & FAN - 1)] - (is_d ^ is_turned)
            j += n if j < 0 else 0
            is_first = earliest <= j < best and not is_turned
            if not (is_first or (settles and (is_new or edges.settled_to[a] == b))):
                continue
            c, d = signed(tour[j + is_turned - n]), signed(tour[j + 1 - is_turned - n])
            if (c == a) | (c == b) | (d == a) | (d == b):
                continue
            removed = ab + distance(space, c, d)
            if removed - (distance(space, a, c) + distance(space, b, d)) > space.tolerance * removed:
                edges.settled_to[a] = edges.settled_to[c] = edges.settled_to[d] = -1
                best = j if is_first else best
    return best
