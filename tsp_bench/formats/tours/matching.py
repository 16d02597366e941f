"""Decides which tour belongs to which instance, where a file's shape or names allow several readings.

A tour that is given to the wrong instance is about as long as a random one, so the lengths can tell.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tsp_bench.errors import InputError
from tsp_bench.formats.source import Source
from tsp_bench.formats.tours.finder import CityFinder
from tsp_bench.formats.tours.written import WrittenTour, route_of
from tsp_bench.instance import Instance
from tsp_bench.metrics import Ints

_MOST_TOURS_COMPARED = 30
_NO_TOUR = 2.0  # counts as twice a random tour's length


class Reading(NamedTuple):
    """One way to give a file's tours to the instances."""

    layout: str  # the value of --layout that chooses it
    description: str
    owners: list[int | None]  # for each tour, the place of its instance; None if it has none here


def share_of_random(instance: Instance, tour: Ints) -> float:
    """Return a tour's length over the mean length of random tours."""
    n = instance.n
    # Every pair of cities is equally likely in a random tour, so sampled pairs give its mean length.
    steps = np.arange(1, n) if n <= 30 else np.random.default_rng(0).integers(1, n, max(1, 2_000 // n))
    cities = np.random.default_rng(0).permutation(n)
    random_length = instance.distance(cities, cities[(np.arange(n) + steps[:, None]) % n]).sum() / max(
        1, len(steps)
    )
    return instance.length_of_checked(tour) / random_length if random_length else 0.0


def evenly_sampled(count: int, most: int) -> range:
    return range(0, count, 1 + count // (most + 1))


def choose_reading(
    source: Source,
    tour_at: Callable[[int], WrittenTour],
    finders: Sequence[CityFinder],
    readings: Sequence[Reading],
    layout: str | None,
    has_default: bool,
) -> Reading:
    """Return the reading that `layout` names, or else the one that the lengths clearly support.

    If none stands out, the first is taken if it `has_default`, and otherwise the file is refused.
    """
    if layout:
        for reading in readings:
            if reading.layout == layout:
                return reading
        possible = " or ".join(reading.layout for reading in readings if reading.layout) or "the names"
        source.notice(f"--layout {layout} cannot apply to these tours, which go {possible}.")
    distinct = [
        each
        for at, each in enumerate(readings)
        if all(each.owners != other.owners for other in readings[:at])
    ]
    if len(distinct) == 1:
        return distinct[0]
    for reading in distinct:
        if all(
            _is_clearly_better(tour_at, finders, reading, other) for other in distinct if other is not reading
        ):
            if reading is not distinct[0] or not has_default:
                source.notice(f"the tours are read {reading.description}, as their lengths show.")
            return reading
    if has_default:
        return distinct[0]
    raise source.error(
        f"the tours could be read {' or '.join(each.description for each in distinct)}, and their lengths do "
        f"not tell which. Choose with {' or '.join(f'--layout {each.layout}' for each in distinct)}."
    )


def _is_clearly_better(
    tour_at: Callable[[int], WrittenTour], finders: Sequence[CityFinder], one: Reading, other: Reading
) -> bool:
    """Return whether the tours on which two readings differ are far shorter under the first."""

    def share(at: int, owner: int) -> float:
        try:
            return share_of_random(
                finders[owner].instance, np.asarray(route_of(tour_at(at), finders[owner]).cities)
            )
        except InputError:
            return _NO_TOUR

    differing = [
        (at, a, b)
        for at, (a, b) in enumerate(zip(one.owners, other.owners, strict=True))
        if a is not None and b is not None and a != b
    ]
    sample = [differing[at] for at in evenly_sampled(len(differing), _MOST_TOURS_COMPARED)]
    if not sample:
        return False
    gain = sum(share(at, b) - share(at, a) for at, a, b in sample) / len(sample)
    # Between random tours, this gain has a deviation of about 0.5 over the root of all their cities.
    return gain > max(0.1, 1.5 / math.sqrt(sum(finders[a].instance.n for _, a, _ in sample)))
