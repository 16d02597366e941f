"""Finds cities by what users call them: their ids, their names, their positions or their coordinates."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsp_bench.errors import InputError
from tsp_bench.formats.table.numbers import whole_number
from tsp_bench.formats.table.table import counts_up
from tsp_bench.instance import Instance, InvalidTourError
from tsp_bench.metrics import Floats, Ints
from tsp_bench.text import excerpt, first_few, spreadsheet_text

_NEAR = 1e-3  # of the instance's width: how far rounding may have moved a written point


class CityFinder:
    """Finds the cities of one instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    @cached_property
    def by_name(self) -> dict[str, int | None]:
        """The cities by name or textual id, as it is and in lower case. A name that two share gives None."""
        by_name: dict[str, int | None] = {}
        for texts in (self.instance.city_names, self.instance.own_ids):
            for city, text in enumerate([] if texts is None or texts.dtype.kind == "i" else texts.tolist()):
                for form in {text, text.casefold(), spreadsheet_text(text)}:
                    by_name[form] = city if by_name.get(form, city) == city else None
        return by_name

    @cached_property
    def _by_number(self) -> dict[int | None, int]:
        ids = self.instance.ids.tolist()
        numbers = ids if self.instance.ids.dtype.kind == "i" else range(1, len(ids) + 1)
        return {number: city for city, number in enumerate(numbers)}

    @cached_property
    def _first_id(self) -> int | None:
        """The first id, if the ids simply count up from it."""
        ids = self.instance.ids
        return int(ids[0]) if ids.dtype.kind == "i" and counts_up(ids) else None

    def find(self, word: str) -> int | None:
        city = self.by_name.get(word, self.by_name.get(word.casefold()))
        return self._by_number.get(whole_number(word)) if city is None else city

    def cities(self, visits: NDArray[Any]) -> tuple[Ints, int | None]:
        """Return the cities that some whole numbers or words stand for, in an array of the same shape.

        Numbers that are not the ids, but run from 0 or 1, are positions. Then that first one is returned too.
        """
        ids = self.instance.ids
        if visits.dtype.kind == "i" and visits.size:
            low, high = visits.min(), visits.max()
            if self._first_id is not None:
                if self._first_id <= low and high < self._first_id + len(ids):
                    return visits - self._first_id, None
            elif ids.dtype.kind == "i" and np.isin(visits, ids).all():
                order = np.argsort(ids)
                return order[np.searchsorted(ids[order], visits)], None
            is_from_1 = low == 1 and high == len(ids) and (not fits_tsplib(self.instance) or ids.min() == 0)
            if is_from_1 or (low == 0 and high < len(ids)):
                return visits - low, int(low)
        found = []
        for word in map(str, visits.ravel().tolist()):
            if (city := self.find(word)) is None:
                raise InvalidTourError(f"it has no city {excerpt(word)}")
            found.append(city)
        return np.array(found, np.int64).reshape(visits.shape), None

    def cities_at(self, points: Floats) -> Ints | None:
        """Return the cities at these points, which may be scaled or shifted. None if they are others."""
        from scipy.spatial import KDTree

        own = self.instance.coordinates
        if len(points) == self.instance.n + 1 and (points[0] == points[-1]).all():
            points = points[:-1]
        if own is None or points.shape != own.shape or not np.isfinite(points).all():
            return None
        tree = KDTree(_normalised(own), balanced_tree=False)
        gaps, cities = tree.query(_normalised(points), distance_upper_bound=_NEAR)
        if not np.isfinite(gaps).all():
            return None
        if np.bincount(cities).max() > 1:  # cities on one point take their turns
            point_of = np.unique(own, axis=0, return_inverse=True)[1].ravel()
            if np.array_equal(np.bincount(point_of), np.bincount(point_of[cities])):
                cities[np.argsort(point_of[cities], kind="stable")] = np.argsort(point_of, kind="stable")
        return np.asarray(cities)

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
    """Shift and scale each axis to run from 0 to 1, since some programs scale the axes apart."""
    shifted = points - points.min(axis=0)
    extents = shifted.max(axis=0)
    return shifted / np.where(extents, extents, 1)


def fits_tsplib(instance: Instance) -> bool:
    """Return whether a TSPLIB tour can name the cities by their own ids."""
    return instance.ids.dtype.kind == "i" and bool(instance.ids.min() >= 0)
