"""Which edges a branch of the window search allows and forces, as a bit set for each city."""

from tsp_bench.kernels.bound.window_tree import FORCED, STRIDE, OneTree
from tsp_bench.kernels.support.jit import Array, inline, signed
from tsp_bench.kernels.support.lanes import bits_of, count_bits, first_bit, load8, maximum, store


@inline
def forbid(allowed: Array, a: int, b: int) -> None:
    allowed[a] &= ~(1 << b)
    allowed[b] &= ~(1 << a)


@inline
def force(forced: Array, a: int, b: int) -> None:
    forced[a] |= 1 << b
    forced[b] |= 1 << a


@inline
def propagate(allowed: Array, forced: Array, size: int) -> bool:
    """Draw what follows from each city's number of edges. False if no path is left."""
    unchecked = (1 << size) - 1
    while unchecked:
        city = first_bit(unchecked)
        unchecked &= unchecked - 1
        needed = 2 if 0 < city < size - 1 else 1
        possible, certain = count_bits(allowed[city]), count_bits(forced[city])
        if possible < needed or certain > needed:
            return False
        if possible > certain and (possible == needed or certain == needed):
            undecided = allowed[city] & ~forced[city]
            unchecked |= undecided
            while undecided:
                if certain == needed:
                    forbid(allowed, city, first_bit(undecided))
                else:
                    force(forced, city, first_bit(undecided))
                undecided &= undecided - 1
    return True


@inline
def eliminate(tree: OneTree, size: int, slack: int, heaviest: Array, allowed: Array, forced: Array) -> None:
    """Forbid each edge that would raise the tree's bound by more than `slack`.

    A new edge displaces the heaviest unforced edge on the tree's path between its cities, which
    `heaviest` receives for every pair. An edge that closes a cycle of forced ones displaces nothing.
    """
    heaviest[tree.sequence[0] * (STRIDE + 1)] = FORCED
    for step in range(1, size - 2):
        city = tree.sequence[step]
        parent = tree.parent[city]
        own = max(FORCED, tree.offer[city] - parent)
        for first in range(0, size, 8):
            store(heaviest, city * STRIDE + first, maximum(load8(heaviest, parent * STRIDE + first), own))
        for earlier in tree.sequence[:step]:
            heaviest[earlier * STRIDE + city] = heaviest[city * STRIDE + earlier]
        heaviest[city * (STRIDE + 1)] = FORCED
    for end in (signed(0), size - 1):
        own = tree.offer[end] - tree.parent[end] + tree.price[end]
        for city in range(size):
            heaviest[end * STRIDE + city] = heaviest[city * STRIDE + end] = own
    for city in range(size):
        affordable = 0
        for first in range(0, size, 8):
            priced = load8(tree.key, city * STRIDE + first) + load8(tree.price, first) + tree.price[city]
            affordable |= bits_of(priced - load8(heaviest, city * STRIDE + first) <= slack * STRIDE) << first
        allowed[city] &= affordable | forced[city]
