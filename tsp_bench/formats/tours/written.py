"""A tour as a file has it, before it is matched to an instance, and the step that makes it a checked tour."""

import contextlib
import dataclasses
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsp_bench.errors import InputError
from tsp_bench.formats.table.table import as_ids
from tsp_bench.formats.table.titles import role_of
from tsp_bench.formats.text import Source
from tsp_bench.formats.tours.cycles import Order, order_in
from tsp_bench.formats.tours.finder import CityFinder
from tsp_bench.formats.tours.lengths import StatedLength, stated_length
from tsp_bench.instance import Instance, InvalidTourError, checked_tour
from tsp_bench.metrics import Floats

_BY_COORDINATES = "the cities' coordinates, in tour order"
RESCALED = "the coordinates are the instance's, but scaled or shifted. The instance's own are measured."


@dataclass(eq=False)
class WrittenTour:
    """One tour of a file, with what the file says about it."""

    place: Source  # for messages
    visits: NDArray[Any]  # numbers or words; or a row for each edge, or for each city's coordinates
    reading: str = "a list of cities"
    facts: dict[str, str] = field(default_factory=dict)  # what stands beside it, by title
    coordinates: Floats | None = None  # of its instance, if the file repeats them
    separator: str | None = None  # of its table, which may tell the decimal mark of the facts
    is_order: bool = False  # whether its syntax rules out that it lists each city's successor
    is_by_position: bool = False  # whether its syntax rules out that its numbers are the instance's own ids

    def fact(self, role: str) -> str:
        """Return the first fact whose title gives it a role such as "instance", or else an empty text."""
        return next((text for title, text in self.facts.items() if role_of(title) == role), "")

    @property
    def length(self) -> StatedLength | None:
        return stated_length(self.fact("length"))


def as_visits(words: list[str]) -> NDArray[Any]:
    """Return a tour's words as whole numbers if all of them are such."""
    text = "".join(words)
    if text.isascii() and text.isdecimal() and len(text) < 9 * len(words):
        return np.fromstring(" ".join(words), np.int64, sep=" ")  # many times quicker
    return as_ids(np.array(words, object))


def route_of(written: WrittenTour, finder: CityFinder) -> Order:
    """Return the cities of a written tour, checked to be a tour of the finder's instance, and its reading."""
    instance = finder.instance
    if written.coordinates is not None and not finder.has_cities(written.coordinates):
        raise written.place.error(
            f"the coordinates beside this tour are not those of {instance.name}, even if scaled or shifted. "
            "Give the instances that the tours were made for, in the same order."
        )
    if written.is_by_position:
        finder = CityFinder(dataclasses.replace(instance, own_ids=None))
    try:
        return _through_points(written.visits, finder) or _through_cities(written, finder)
    except InvalidTourError as error:
        raise written.place.error(
            f"not a tour of {instance.name}: {error}. Visit each city once; only round trips are scored."
        ) from error


def _through_points(visits: NDArray[Any], finder: CityFinder) -> Order | None:
    """Return the tour through some coordinates. None for a list of cities, or pairs that may be edges."""
    if visits.ndim == 1 or visits.dtype.kind != "f":
        return None
    if (cities := finder.cities_at(visits)) is not None:
        return Order(checked_tour(finder.instance, cities, finder.instance.ids), _BY_COORDINATES)
    if visits.shape[1] != 2 or not np.array_equal(visits, np.floor(visits)):
        raise InvalidTourError("these points are not its cities")
    return None


def _through_cities(written: WrittenTour, finder: CityFinder) -> Order:
    instance = finder.instance
    visits = as_ids(written.visits.ravel()).reshape(written.visits.shape)
    while len(visits) > instance.n and str(visits[-1]) == "-1" and finder.find("-1") is None:
        visits = visits[:-1]
    cities, first = finder.cities(visits)
    names = (
        instance.ids if first is None else range(first, instance.n + 1)
    )  # a fault names them as the tour does
    order = (
        Order(checked_tour(instance, cities, names))
        if written.is_order
        else order_in(cities, instance, names)
    )
    reading = f"{written.reading}, as {order.reading}" if order.reading else written.reading
    if first is not None and instance.own_ids is not None:
        reading += f", by position from {first}"
    return Order(order.cities, reading)


def route_if_valid(written: WrittenTour, finder: CityFinder) -> Order | None:
    with contextlib.suppress(InputError):
        return route_of(written, finder)
    return None


def is_rescaled(written: WrittenTour, route: Order, instance: Instance) -> bool:
    """Return whether the coordinates written with a valid tour are the instance's scaled or shifted."""
    points = written.visits if route.reading == _BY_COORDINATES else written.coordinates
    if points is None:
        return False
    own = instance.data
    points = points.reshape(-1, own.shape[1])
    gaps = [points.min(axis=0) - own.min(axis=0), points.max(axis=0) - own.max(axis=0)]
    return bool(np.abs(gaps).max() > 1e-3 * np.ptp(own))
