"""Finds cities by what users call them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from tsp_bench.formats.source import Source
from tsp_bench.formats.tables.numbers import whole_number
from tsp_bench.instance import Instance
from tsp_bench.text import excerpt, spreadsheet_text

Visit = tuple[int, str]  # a line, and the city as it is written there


class Route(NamedTuple):
    cities: list[int]
    reading: str = ""
    by_position: bool = False  # they were numbered from 0, which the instance's ids are not

    def is_tour(self, n: int) -> bool:
        return len(self.cities) == len(set(self.cities)) == n


class CityFinder:
    """Finds a city by the id or the name that a user wrote."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._by_id: dict[Any, int] = {city_id: city for city, city_id in enumerate(instance.ids.tolist())}
        self._by_text: dict[str, int | None] = {}
        for texts in (instance.city_names, None if _has_whole_ids(instance) else instance.ids):
            for city, text in enumerate([] if texts is None else texts.tolist()):
                for form in {text.casefold(), spreadsheet_text(text).casefold()}:
                    self._by_text[form] = city if self._by_text.get(form, city) == city else None

    def route(self, source: Source, visits: Sequence[Visit]) -> Route:
        """The cities that the visits name, without a closing repeat of the first."""
        instance = self._instance
        if len(visits) == instance.n + 1 and visits[0][1] == visits[-1][1]:
            visits = visits[:-1]
        numbers = [whole_number(word) for _, word in visits]
        if set(numbers) == set(range(instance.n)) != set(self._by_id):
            return Route([number or 0 for number in numbers], by_position=True)
        cities = []
        for line, word in visits:
            if (city := self.find(word)) is None:
                raise source.error(
                    f"{instance.name} has no city {excerpt(word)}. Use the ids of the instance file.", line
                )
            cities.append(city)
        return Route(cities)

    def find(self, word: str) -> int | None:
        number = whole_number(word)
        city = self._by_id.get(word, self._by_id.get(number))
        if city is None:
            city = self._by_text.get(word.casefold())
        if city is None and number and not fits_tsplib(self._instance) and 1 <= number <= self._instance.n:
            return number - 1  # a TSPLIB tour has to number such cities by row
        return city


def _has_whole_ids(instance: Instance) -> bool:
    return instance.ids.dtype.kind == "i"


def fits_tsplib(instance: Instance) -> bool:
    return _has_whole_ids(instance) and bool(instance.ids.min() >= 0)
