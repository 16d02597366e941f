"""Decides which tour belongs to which instance, where a file's order or numbers allow several matchings.

A tour that is given to the wrong instance is about as long as a random one, so the lengths can prove it.
"""

import functools
import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from tsp_bench.formats.text import Source
from tsp_bench.formats.tours.cycles import random_tour_length
from tsp_bench.formats.tours.finder import CityFinder
from tsp_bench.formats.tours.written import WrittenTour, route_if_valid
from tsp_bench.instance import Instance, batch_of
from tsp_bench.metrics import Ints
from tsp_bench.text import counted

_MOST_TOURS_COMPARED = 30
_NO_TOUR = 2.0  # counts as twice a random tour's length


class Matching(NamedTuple):
    """One way to give a file's tours to the instances."""

    layout: str  # the value of --layout that chooses it
    description: str
    owners: Sequence[int | None]  # for each tour, the place of its instance; None if it has none here
    is_stated: bool = False  # whether the file's order or numbers say so, unless the lengths disprove it


def matchings_by_number(numbers: list[int], names: list[str]) -> list[Matching]:
    """Read numbers as those of a batch's instances, or as places in the list, from 1 or from 0."""
    places = {}
    if len({*map(batch_of, names)}) == 1 and batch_of(names[0]):
        places = {int(name.rpartition("#")[2]): at for at, name in enumerate(names)}
    if not places.keys() & {*numbers, *(number + 1 for number in numbers)}:
        places = {at + 1: at for at in range(len(names))}
    matchings = []
    for first in (0,) if 0 in numbers else (1, 0):
        owners = [places.get(number + 1 - first) for number in numbers]
        fits = set(owners) == set(range(len(names)))
        matchings.append(Matching(f"from-{first}", f"as numbered from {first}", owners, fits))
    return [each for each in matchings if set(each.owners) != {None}] or matchings[:1]


def matchings_by_order(
    source: Source, count: int, shape: tuple[int, ...], names: list[str]
) -> list[Matching]:
    instances = len(names)
    runs = count // instances
    if count % instances or (len(shape) == 2 and instances not in (1, *shape)):
        found = f"{' × '.join(map(str, shape))} tours" if len(shape) == 2 else counted(count, "tour")
        raise source.error(
            f"it has {found} for {counted(instances, 'instance')}. Give each instance the same number of "
            "tours, or put its name before each."
        )
    by_instance = Matching("by-instance", "as instances × runs", [at // runs for at in range(count)])
    by_run = Matching("by-run", "as runs × instances", [at % instances for at in range(count)])
    if runs == 1 or instances == 1:
        stated = by_instance._replace(description="in the order of the instances")
    elif len(shape) == 2 and shape[0] != shape[1]:
        stated = by_instance if shape[0] == instances else by_run
    else:
        return [by_instance, by_run]
    matchings = [stated._replace(is_stated=True)]
    # A script that went through sorted file names has taken 10 before 2.
    from_0 = [re.sub(r"(?<=#)\d+$", lambda found: str(int(found[0]) - 1), name) for name in names]
    for layout, texts, numbering in (("sorted", names, ""), ("sorted-from-0", from_0, ", numbered from 0")):
        order = sorted(range(instances), key=texts.__getitem__)
        description = f"in the order of the instances' names as text{numbering}"
        matchings.append(Matching(layout, description, [order[owner or 0] for owner in stated.owners]))
    return matchings


def share_of_random(instance: Instance, tour: Ints) -> float:
    """Return a tour's length over the mean length of random tours."""
    return instance.length_of_checked(tour) / (random_tour_length(instance) or math.inf)


def evenly_sampled(count: int, most: int) -> range:
    return range(0, count, 1 + count // (most + 1))


def choose_matching(
    source: Source,
    tour_at: Callable[[int, int], WrittenTour | None],
    finders: Sequence[CityFinder],
    matchings: Sequence[Matching],
    layout: str | None,
) -> Matching:
    """Return the matching that `layout` names, or that the lengths prove, or that the file states.

    `tour_at` takes the number of a tour, and the place of the instance that it is tried on.
    """
    if named := [each for each in matchings if each.layout == layout]:
        return named[0]
    distinct = list({tuple(each.owners): each for each in reversed(matchings)}.values())[::-1]
    if len(distinct) == 1:
        return distinct[0]

    @functools.cache
    def share(at: int, owner: int) -> float:
        tour = tour_at(at, owner)
        route = tour and route_if_valid(tour, finders[owner])
        return share_of_random(finders[owner].instance, route.cities) if route else _NO_TOUR

    def is_clearly_better(one: Matching, other: Matching) -> bool:
        pairs = enumerate(zip(one.owners, other.owners, strict=True))
        differing = [(at, a, b) for at, (a, b) in pairs if a is not None and b is not None and a != b]
        sample = [differing[at] for at in evenly_sampled(len(differing), _MOST_TOURS_COMPARED)]
        if not sample:
            return False
        gain = sum(share(at, b) - share(at, a) for at, a, b in sample) / len(sample)
        # Between random tours, this gain has a deviation of about 0.5 over the root of all their cities.
        return gain > max(0.1, 1.5 / math.sqrt(sum(finders[a].instance.n for _, a, _ in sample)))

    for matching in distinct:
        if all(is_clearly_better(matching, other) for other in distinct if other is not matching):
            if not matching.is_stated:
                source.notice(f"the tours are read {matching.description}, as their lengths show.")
            return matching
    if stated := [each for each in distinct if each.is_stated]:
        return stated[0]
    raise source.error(
        f"the tours could be read {' or '.join(each.description for each in distinct)}, and their lengths do "
        f"not tell which. Choose with {' or '.join(f'--layout {each.layout}' for each in distinct)}."
    )
