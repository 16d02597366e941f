"""A tour as a file has it, before it is matched to an instance, and the step that makes it a checked tour."""

import dataclasses
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsp_bench.errors import InputError
from tsp_bench.formats.source import Source
from tsp_bench.formats.tables.numbers import parse_number
from tsp_bench.formats.tours.finder import CityFinder, Route, Visit
from tsp_bench.instance import Instance, InvalidTourError, checked_tour
from tsp_bench.metrics import Floats, Ints
from tsp_bench.text import length_text

# Such as "Length: 245.7" or "total cost = 9".
_STATED = re.compile(
    r"(?i)\b(?:length|len|cost|distance|dist|objective|obj|total)\b[^\d\n]{0,25}?(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
)
_FLOAT32_NOISE = 2e-6
_SCALES = [10.0**power for power in range(-9, 10)]


class StatedLength(NamedTuple):
    """A length that a file gives for its tour."""

    value: float
    precision: float = 0.0  # half a unit of its last written digit

    def agrees(self, length: float) -> bool:
        return abs(self.value - length) <= 1.001 * self.precision + _FLOAT32_NOISE * self.value


@dataclass
class WrittenTour:
    """One tour of a file, with what the file says about it."""

    place: Source  # for messages
    visits: NDArray[Any] | Sequence[Visit] | Route  # numbers; coordinates, a row a visit; words; or cities
    reading: str = "a list of cities"
    length: StatedLength | None = None
    time: tuple[str, str] | None = None  # the title over its time, and that time as it is written
    label: str | None = None  # the name or the number of its instance
    coordinates: Floats | None = None  # of its instance, if the file repeats them
    is_tsplib: bool = False


class TourFile(NamedTuple):
    tours: list[WrittenTour]
    shape: tuple[int, ...] = ()  # of the tours, if they came as an array


def stated_length(text: str) -> StatedLength | None:
    """Read a length. A negative one is a reward, as reinforcement learning has it."""
    value = parse_number(text)
    if value is None or "," in text:  # a comma more often marks decimals here than thousands
        value = parse_number(text, ",") or value
    if value is None:
        return None
    digits, _, exponent = text.lower().partition("e")
    decimals = len(re.split("[.,]", digits)[-1]) if re.search("[.,]", digits) else 0
    return StatedLength(abs(value), 0.5 * 10.0 ** min(300, float(exponent or 0) - decimals))


def length_in(text: str) -> StatedLength | None:
    return stated_length(found[1]) if (found := _STATED.search(text[:10_000])) else None


def route_of(written: WrittenTour, finder: CityFinder) -> Route:
    """Return the cities of a written tour, checked to be a tour of the finder's instance."""
    instance = finder.instance
    place = written.place
    visits = written.visits
    if written.coordinates is not None and not finder.has_cities(written.coordinates):
        raise place.error(f"these are not the cities of {instance.name}. Keep the instances in their order.")
    if written.is_tsplib and instance.ids.dtype.kind == "i" and instance.ids.min() < 0:
        # A TSPLIB tour can hold no negative id, so it numbers such cities by row.
        finder = CityFinder(dataclasses.replace(instance, own_ids=None))
    route: Route | None
    if isinstance(visits, Route):
        route = visits
    elif not isinstance(visits, np.ndarray):
        route = finder.route(place, visits)
    elif visits.ndim == 2:
        if not (route := finder.route_through(visits)):
            raise place.error(f"these points are not the cities of {instance.name}. Give each city once.")
    else:
        numbers = whole_numbers(visits)
        route = None if numbers is None else finder.numbered_route(numbers)
        route = route or finder.route(place, [(-1, str(visit)) for visit in visits.tolist()])
    # A fault names the cities as the tour does.
    names = instance.ids if route.first_position is None else range(route.first_position, instance.n + 1)
    try:
        if len(route.cities) > instance.n:  # `checked_tour` would forgive one more closing city
            checked_tour(instance, np.append(route.cities, route.cities[0]), names)
        cities = checked_tour(instance, np.asarray(route.cities, np.int32), names)
    except InvalidTourError as error:
        raise place.error(
            f"not a tour of {instance.name}: {error}. Visit each city once; only round trips are scored."
        ) from error
    return Route(cities, route.reading or written.reading, route.first_position)


def is_tour_of(written: WrittenTour, finder: CityFinder) -> bool:
    try:
        route_of(written, finder)
    except InputError:
        return False
    return True


def whole_numbers(values: NDArray[Any]) -> Ints | None:
    if values.dtype.kind in "iu":
        return values.astype(np.int64, copy=False)
    if values.dtype.kind == "f" and (np.abs(values) < 2**53).all() and not (values % 1).any():
        return values.astype(np.int64)
    return None


def is_rescaled(written: WrittenTour, instance: Instance) -> bool:
    """Return whether the coordinates written with a valid tour are the instance's scaled or shifted."""
    points = written.coordinates
    if isinstance(written.visits, np.ndarray) and written.visits.ndim == 2:
        points = written.visits
    if points is None:
        return False
    extremes = np.array([[each.min(), each.max()] for each in (points, instance.data)])
    return bool(np.abs(extremes[0] - extremes[1]).max() > 1e-3 * np.ptp(extremes[1]))


def length_mismatch(
    stated: StatedLength | None, instance: Instance, tour: Ints, subject: str = "the file claims"
) -> str | None:
    """Say how a stated length differs from ours, with the likely cause. Return None if they agree."""
    if stated is None or stated.agrees(length := instance.length_of_checked(tour)):
        return None
    cause = next(
        (cause for cause, other in _other_lengths(instance, tour, stated.value != 0) if stated.agrees(other)),
        None,
    )
    return (
        f"{subject} a length of {stated.value:.12g}, but the tour measures {length_text(length)}. "
        f"{cause or _rough_cause(stated.value, length, instance)}."
    )


def _other_lengths(instance: Instance, tour: Ints, has_scales: bool) -> Iterator[tuple[str, float]]:
    """Measure a tour in the ways in which solvers commonly differ from us."""
    edges = instance.edges_of_checked(tour)
    yield "It leaves out the way back to the first city, as an open path does", edges[:-1].sum()
    if instance.coordinates is not None:
        straight = np.linalg.norm(
            instance.coordinates[tour] - instance.coordinates[np.roll(tour, -1)], axis=1
        )
        if instance.metric.startswith(("EUC_", "CEIL")):
            cause = f"Its distances are unrounded, and {instance.metric} rounds them"
        else:
            cause = f"Its distances are plain Euclidean ones, and ours are {instance.metric}"
        yield cause, straight.sum()
        yield f"{cause}; it also leaves out the way back, as an open path does", straight[:-1].sum()
        yield (
            f"Its distances are rounded Euclidean ones, and ours are {instance.metric}",
            np.rint(straight).sum(),
        )
    for scale in _SCALES if has_scales else ():
        yield f"It is in another unit, by a factor of {scale:g}", edges.sum() * scale


def _rough_cause(claimed: float, length: float, instance: Instance) -> str:
    if abs(claimed - length) <= min(instance.n, 0.05 * length):
        rounding = "rounded" if instance.integral else "not rounded"
        return f"Its distances may be rounded differently; ours are {rounding} ({instance.metric})"
    for scale in _SCALES:
        if abs(claimed - length * scale) <= min(instance.n, 0.01 * claimed):
            return f"Its distances seem scaled by {scale:g}, and then rounded"
    return "It may belong to another tour, or be measured on other coordinates"
