"""Tour files: TSPLIB's, Concorde's, plain lists of cities, and CSV in the user's own ids."""

import csv
import io
import itertools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from tsp_bench import metrics
from tsp_bench.formats.columns import role_of
from tsp_bench.formats.keywords import has_keywords, read_keywords
from tsp_bench.formats.numbers import is_number, whole_number
from tsp_bench.formats.rows import WHITESPACE, read_rows, split
from tsp_bench.formats.source import Source
from tsp_bench.instance import Instance, InvalidTourError, checked_tour
from tsp_bench.metrics import Ints
from tsp_bench.text import excerpt, length_text, printable, spreadsheet_text

Visit = tuple[int, str]  # a line, and the city as it is written there


def read_tour(source: Source, instance: Instance) -> Ints:
    if has_keywords(source):
        order = _cities_named(source, _tsplib_visits(source, instance), instance)
    elif (visits := _table_visits(source)) is not None:
        order = _cities_named(source, visits, instance)
    else:
        order = _read_list(source, instance)
    if len(order) > 1 and order[0] == order[-1] and len(set(order)) == len(order) - 1 == instance.n:
        order.pop()  # a closed tour names its first city again
    try:
        return checked_tour(instance, np.array(order, dtype=np.int64))
    except InvalidTourError as error:
        raise source.error(f"not a tour of {instance.name}: {error}. Visit each city once.") from error


def _words(source: Source, start: int = 0, end: int | None = None) -> list[Visit]:
    return [
        (line.number, word)
        for line in source.lines(start, end)
        for word in re.findall(r'[^\s,;"[\]]+', line.text)
    ]


def _tsplib_visits(source: Source, instance: Instance) -> list[Visit]:
    keywords = read_keywords(source)
    section = keywords.sections.get("TOUR_SECTION")
    if section is None:
        raise source.error("there is no TOUR_SECTION. Give the instance first and the tour second.")
    dimension = keywords.word("DIMENSION")
    if dimension and whole_number(dimension) != instance.n:
        raise source.error(
            f"DIMENSION says {dimension} cities, but {instance.name} has {instance.n}. "
            "Check that the tour belongs to this instance.",
            keywords.line("DIMENSION"),
        )
    words = _words(source, section.start, section.end)
    visits = list(itertools.takewhile(lambda visit: whole_number(visit[1]) != -1, words))
    for line, word in words[len(visits) :]:
        if whole_number(word) != -1:
            raise source.error("more cities follow the closing -1. Keep one tour in a file.", line)
    return visits


def _table_visits(source: Source) -> list[Visit] | None:
    """The id column (or else the name column) of a table with a header."""
    for line in itertools.islice(source.lines(), 10):
        delimiter = next((mark for mark in "\t;," if mark in line.text), WHITESPACE)
        titles = split(line.text, delimiter)
        roles = ["name" if title.lower() == "tour" else role_of(title) for title in titles]
        wanted = next((role for role in ("id", "name") if role in roles), None)
        if wanted and not any(map(is_number, titles)):
            if len(titles) == 1 and delimiter is WHITESPACE:
                delimiter = ","  # so that a name with a space stays one cell
            rows = list(read_rows(source, delimiter, line.offset))[1:]
            if rows and len(rows[0].cells) <= len(titles) and len(rows[0].cells) > roles.index(wanted):
                return [(row.line, row.cell(roles.index(wanted))) for row in rows]
    return None


def _read_list(source: Source, instance: Instance) -> list[int]:
    visits, n = _words(source), instance.n
    numbers = [whole_number(word) for _, word in visits]
    if None in numbers and instance.ids.dtype.kind != "i":
        names = [(line.number, line.text.strip().strip('"')) for line in source.lines()]
        return _cities_named(source, names if len(names) > 1 else visits, instance)
    if numbers[-1:] == [-1]:
        visits, numbers = visits[:-1], numbers[:-1]
    from_zero = set(range(n))
    # Concorde writes a count and the cities from 0; its linkern, two counts and an edge a line.
    for counts, stride in ((1, 1), (2, 3)):
        cities = numbers[counts::stride]
        if numbers[:counts] == [n] * counts and len(cities) == n and set(cities) == from_zero:
            return [city for city in cities if city is not None]
    if set(numbers) == from_zero != set(instance.ids.tolist()):
        source.notice("the cities are numbered from 0, so they are read as positions in the instance.")
        return [city for city in numbers if city is not None]
    return _cities_named(source, visits, instance)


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

    def find(self, word: str) -> int | None:
        number = whole_number(word)
        city = self._by_id.get(word, self._by_id.get(number))
        if city is None:
            city = self._by_text.get(word.casefold())
        if city is None and number and not _fits_tsplib(self._instance) and 1 <= number <= self._instance.n:
            return number - 1  # a TSPLIB tour has to number such cities by row
        return city


def _has_whole_ids(instance: Instance) -> bool:
    return instance.ids.dtype.kind == "i"


def _fits_tsplib(instance: Instance) -> bool:
    return _has_whole_ids(instance) and bool(instance.ids.min() >= 0)


def _cities_named(source: Source, visits: Sequence[Visit], instance: Instance) -> list[int]:
    finder, order = CityFinder(instance), []
    for line, word in visits:
        city = finder.find(word)
        if city is None:
            raise source.error(
                f"{instance.name} has no city {excerpt(word)}. Use the ids of the instance file.", line
            )
        order.append(city)
    return order


def tsplib_tour_text(instance: Instance, tour: Ints) -> str:
    own_ids = _fits_tsplib(instance)
    numbering = "" if own_ids else "; cities are numbered by row, from 1"
    lines = [
        f"NAME : {printable(instance.name)}.tour",
        f"COMMENT : Length = {length_text(instance.length(tour))}{numbering}",
        "TYPE : TOUR",
        f"DIMENSION : {instance.n}",
        "TOUR_SECTION",
        *map(str, (instance.ids[tour] if own_ids else tour + 1).tolist()),
    ]
    return "\n".join([*lines, "-1", "EOF", ""])


def csv_table_text(instance: Instance, order: Ints) -> str:
    """The cities in the given order, as a table that reads back as a tour or as an instance."""
    columns = {"id": [spreadsheet_text(str(city_id)) for city_id in instance.ids[order].tolist()]}
    if instance.city_names is not None:
        columns["name"] = [spreadsheet_text(name) for name in instance.city_names[order].tolist()]
    if instance.coordinates is not None:
        titles = ("latitude", "longitude") if instance.metric in metrics.SPHERICAL else ("x", "y", "z")
        columns |= dict(zip(titles, instance.coordinates[order].T.tolist(), strict=False))
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([columns, *zip(*columns.values(), strict=True)])
    return text.getvalue()
