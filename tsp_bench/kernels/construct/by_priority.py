"""Constructions that always take the best offer: nearest and cheapest insertion, Prim's tree, and savings.

Each city holds one offer. An offer can only get worse as cities are taken, so it is renewed only
when it turns out to be the best of all and no longer valid.
"""

import math
from typing import NamedTuple

import numpy as np

from tsp_bench.kernels.space.distance import distance
from tsp_bench.kernels.space.members import Index, Members, all_members, best_member, remove_member
from tsp_bench.kernels.space.tree import CITY_BITS
from tsp_bench.kernels.support.jit import Array, inline, kernel, signed


class Offers(NamedTuple):
    cost: Array  # these three are by slot
    tie: Array  # the partner's city, then the holder's
    partner: Array
    winner: Array  # a tournament: entry 1 is the best of all, and slot k plays from entry n + k


def _no_offers(n: int) -> Offers:
    winner = np.r_[1, 1 : 2 * n]
    while (is_inner := winner < n).any():  # each entry starts with a slot that plays below it
        winner[is_inner] *= 2
    return Offers(
        np.full(n, np.inf), np.zeros(n, np.int64), np.zeros(n, np.int32), (winner - n).astype(np.int32)
    )


@inline
def _offer(index: Index, offers: Offers, slot: int, partner: int, cost: float) -> None:
    offers.cost[slot] = cost if partner >= 0 else math.inf
    offers.partner[slot] = partner
    offers.tie[slot] = signed(index.city[partner]) << CITY_BITS | index.city[slot]
    entry = (len(offers.cost) + slot) >> 1
    while entry:
        a, b = offers.winner[2 * entry], offers.winner[2 * entry + 1]
        is_first = offers.cost[a] < offers.cost[b] or (
            offers.cost[a] == offers.cost[b] and offers.tie[a] < offers.tie[b]
        )
        winner = a if is_first else b
        if winner == offers.winner[entry] != slot:  # then no later match changes either
            break
        offers.winner[entry] = winner
        entry = entry >> 1


class Grown(NamedTuple):
    """All of these hold slots."""

    order: Array  # in which the cities were taken
    parent: Array  # by slot: the city after which it was put
    cycle: Array


def grow(index: Index, start: int, by_detour: bool) -> Grown:
    """Take the city with the least detour, as cheapest insertion does; or else the nearest, as Prim does.

    The parents then form a minimum spanning tree, and the cycle is a walk around it.
    """
    n = len(index.city)
    grown = Grown(*np.empty((3, n), np.int32))
    following = np.full(n, -1, np.int32)
    _grow(index, all_members(index), _no_offers(n), int(index.slot[start]), by_detour, following, grown)
    return grown


@kernel
def _grow(
    index: Index,
    outside: Members,
    offers: Offers,
    start: int,
    by_detour: bool,
    following: Array,
    grown: Grown,
) -> None:
    size = 0
    holder = start
    city = start
    while True:
        is_new = following[city] < 0
        if is_new:
            following[city] = following[holder] if size else city
            following[holder] = city
            grown.order[size] = city
            grown.parent[city] = holder
            size = size + 1
            remove_member(index, outside, city)
            if size == len(following):
                break
        for a in (holder, city):
            b = signed(following[a]) if by_detour else a
            partner, cost = best_member(index, outside, a, b, a, math.inf)
            _offer(index, offers, a, partner, cost - distance(index.space, a, b))
            if not is_new:
                break
        holder = signed(offers.winner[1])
        city = signed(offers.partner[holder])
    for at in range(size):
        grown.cycle[at], start = start, following[start]


def savings(index: Index, hub: int) -> Array:
    """Return each slot's two links, or -1 at the ends of the path through all but the hub."""
    n = len(index.city)
    links = np.full((n, 2), -1, np.int32)
    other_end = np.arange(n, dtype=np.int32)
    _join_by_savings(index, all_members(index), _no_offers(n), int(index.slot[hub]), links, other_end)
    return links


@kernel
def _join_by_savings(
    index: Index, ends: Members, offers: Offers, hub: int, links: Array, other_end: Array
) -> None:
    """Join paths in the order of their savings.

    The farther city of a pair holds its offer, which keeps each search near that city.
    """
    n = len(links)
    credit = ends.credit
    remove_member(index, ends, hub)
    for slot in range(n):
        credit[slot] = 2 * distance(index.space, hub, slot)
    unoffered = n
    missing = n - 2
    while missing > 0:
        unoffered -= 1
        a = unoffered if unoffered >= 0 else signed(offers.winner[1])
        b = signed(offers.partner[a])
        if unoffered < 0 and links[a, 1] < 0 and links[b, 1] < 0 and other_end[a] != b:
            end_a, end_b = other_end[a], other_end[b]
            other_end[end_a] = end_b
            other_end[end_b] = end_a
            missing = missing - 1
            for city, other in ((a, b), (b, a)):
                links[city, int(links[city, 0] >= 0)] = other
                if links[city, 1] >= 0:
                    remove_member(index, ends, city)
        partner = -1
        cost = 0.0
        if a != hub and links[a, 1] < 0:
            partner, cost = best_member(index, ends, a, a, signed(other_end[a]), math.inf)
        _offer(index, offers, a, partner, cost - credit[a])
