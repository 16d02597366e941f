"""Finds cities by what users call them: their ids, their names, their positions or their coordinates."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tsp_bench.errors import InputError
from tsp_bench.formats.source import Source
from tsp_bench.formats.tables.numbers import whole_number
from tsp_bench.instance import Instance
from tsp_bench.metrics import Floats, Ints
from tsp_bench.text import excerpt, first_few, spreadsheet_text

Visit = tuple[int, str]  # a line, and the city as it is written there
_NEAR = 1e-3  # of the instance's width: how far rounding may have moved a written point


class Route(NamedTuple):
    """Cities by their 0-based numbers, not yet checked to be a tour."""

    cities: Sequence[int] | Ints
    reading: str = ""
    first_position: int | None = None  # 0 or 1, if they were numbered from that and the ids are not

    def is_tour(self, n: int) -> bool:
        return len(self.cities) == n and bool(np.bincount(self.cities, minlength=n).all())


class CityFinder:
    """Finds the cities of one instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    @cached_property
    def _by_id(self) -> dict[Any, int]:
        return {city_id: city for city, city_id in enumerate(self.instance.ids.tolist())}

    @cached_property
    def _by_text(self) -> dict[str, int | None]:
        """By name or textual id, in any case. A text that two cities share gives None."""
        by_text: dict[str, int | None] = {}
        for texts in (self.instance.city_names, None if _has_whole_ids(self.instance) else self.instance.ids):
            for city, text in enumerate([] if texts is None else texts.tolist()):
                for form in {text.casefold(), spreadsheet_text(text).casefold()}:
                    by_text[form] = city if by_text.get(form, city) == city else None
        return by_text

    @cached_property
    def _first_id(self) -> int | None:
        """The first id, if the ids simply count up from it."""
        instance = self.instance
        if instance.own_ids is None:
            return 1
        return (
            int(instance.ids[0]) if _has_whole_ids(instance) and (np.diff(instance.ids) == 1).all() else None
        )

    def find(self, word: str) -> int | None:
        number = whole_number(word)
        n = self.instance.n
        if self._first_id is None:
            city = self._by_id.get(word, self._by_id.get(number))
        elif number is not None and 0 <= number - self._first_id < n:
            city = number - self._first_id
        else:
            city = None
        if city is None:
            city = self._by_text.get(word.casefold())
        if city is None and number and 1 <= number <= n and not fits_tsplib(self.instance):
            return number - 1  # a TSPLIB tour has to number such cities by row
        return city

    def route(self, source: Source, visits: Sequence[Visit]) -> Route:
        """Return the cities that the visits name, without a closing -1 or repeat of the first."""
        end = len(visits)
        while end > self.instance.n and whole_number(visits[end - 1][1]) == -1 and self.find("-1") is None:
            end -= 1
        if end == self.instance.n + 1 and visits[0][1] == visits[end - 1][1]:
            end -= 1
        numbers = [whole_number(word) for _, word in visits[:end]]
        if None not in numbers and (route := self.numbered_route(np.array(numbers, np.int64))):
            return route
        cities = []
        for line, word in visits[:end]:
            if (city := self.find(word)) is None:
                raise source.error(
                    f"{self.instance.name} has no city {excerpt(word)}. Use the ids of the instance file.",
                    line,
                )
            cities.append(city)
        return Route(cities)

    def numbered_route(self, numbers: Ints) -> Route | None:
        """Do the same for a whole array at once. Return None if `route` has to look at each number."""
        n = self.instance.n
        first_id = self._first_id
        if len(numbers) > n and numbers[-1] == -1 and self.find("-1") is None:
            numbers = np.trim_zeros(numbers + 1, "b") - 1
        if len(numbers) == n + 1 and numbers[0] == numbers[-1]:
            numbers = numbers[:-1]
        if not len(numbers):
            return None
        low, high = numbers.min(), numbers.max()
        if first_id is not None:
            if first_id <= low and high < first_id + n:
                return Route(numbers - first_id)
            is_by_position = (low == 0 and high < n) or (first_id == 0 and low == 1 and high == n)
            return Route(numbers - low, first_position=int(low)) if is_by_position else None
        if _has_whole_ids(self.instance):
            ids = self.instance.ids
            order = np.argsort(ids)
            cities = order[np.searchsorted(ids, numbers, sorter=order).clip(max=n - 1)]
            if (ids[cities] == numbers).all():
                return Route(cities)
        return Route(numbers, first_position=0) if low == 0 and high == n - 1 else None

    def route_through(self, points: Floats) -> Route | None:
        """Return the cities at these points, in their order, or None if they are not the instance's."""
        from scipy.spatial import KDTree

        own, n = self.instance.coordinates, self.instance.n
        if len(points) == n + 1 and (points[0] == points[-1]).all():
            points = points[:-1]
        if own is None or points.shape != own.shape or not np.isfinite(points).all():
            return None
        tree = KDTree(_normalised(own), balanced_tree=False)
        gaps, nearest = tree.query(_normalised(points), distance_upper_bound=_NEAR)
        if not np.isfinite(gaps).all():
            return None
        cities = nearest.astype(np.int64)
        if not Route(cities).is_tour(n):  # cities on one point take their turns
            point_of = np.unique(own, axis=0, return_inverse=True)[1].ravel()
            if not np.array_equal(np.bincount(point_of), np.bincount(point_of[nearest])):
                return Route(cities)
            cities[np.argsort(point_of[nearest], kind="stable")] = np.argsort(point_of, kind="stable")
        return Route(cities, "the cities' coordinates, in tour order")

    def has_cities(self, points: Floats) -> bool:
        """Return whether these are the instance's cities in its own order, perhaps scaled or shifted."""
        own = self.instance.coordinates
        if own is None or points.size != own.size:
            return False
        return bool(np.abs(_normalised(points.reshape(own.shape)) - _normalised(own)).max() <= _NEAR)


def city_named(instance: Instance, word: str) -> int:
    """Return the city that a user names by its id or its name."""
    city = CityFinder(instance).find(word.strip())
    if city is None:
        ids = first_few([str(city_id) for city_id in instance.ids.tolist()], 5)
        raise InputError(f"{instance.name} has no city {word!r}. Its ids are {ids}.")
    return city


def _normalised(points: Floats) -> Floats:
    """Shift and scale points into the unit square, keeping their shape."""
    shifted = points - points.min(axis=0)
    return shifted / (shifted.max() or 1)


def _has_whole_ids(instance: Instance) -> bool:
    return instance.ids.dtype.kind == "i"


def fits_tsplib(instance: Instance) -> bool:
    """Return whether a TSPLIB tour can name the cities by their own ids."""
    return _has_whole_ids(instance) and bool(instance.ids.min() >= 0)
