"""Tour files: TSPLIB's, Concorde's, plain lists of cities, and tables in the user's own ids."""

import contextlib
import dataclasses
import itertools
import math
import re
import statistics
from typing import NamedTuple

import numpy as np

from tsp_bench.errors import InputError
from tsp_bench.formats.source import Line, Source
from tsp_bench.formats.tables.keywords import has_keywords, read_keywords
from tsp_bench.formats.tables.numbers import is_number, parse_number, whole_number
from tsp_bench.formats.tables.rows import WHITESPACE, Row, read_rows, split
from tsp_bench.formats.tables.titles import role_of
from tsp_bench.formats.tours.finder import CityFinder, Route, Visit
from tsp_bench.formats.tours.route_table import RouteOptions, RouteTable
from tsp_bench.instance import Instance, InvalidTourError, checked_tour
from tsp_bench.metrics import Ints
from tsp_bench.text import first_few, length_text

_ARROW = re.compile(r"\s*(?:-+>|=+>|[→⟶⇒➔])\s*|\s+[->–]\s+")
_MOST_LINES_ABOVE = 10


class ReadTour(NamedTuple):
    tour: Ints
    reading: str


def read_tour(source: Source, instance: Instance) -> Ints:
    return read_route(source, instance, RouteOptions()).tour


def read_route(source: Source, instance: Instance, options: RouteOptions) -> ReadTour:
    finder = CityFinder(instance)
    if has_keywords(source):
        # A TSPLIB tour can hold no negative id, so it numbers such cities by row.
        has_negative_ids = instance.ids.dtype.kind == "i" and instance.ids.min() < 0
        finder = CityFinder(dataclasses.replace(instance, own_ids=None)) if has_negative_ids else finder
        route = finder.route(source, _tsplib_visits(source, instance))._replace(reading="a TSPLIB tour")
    else:
        route = (
            _solvers_output(source, instance.n)
            or _read_table(source, finder, instance.n, options)
            or _read_list(source, instance, finder)
        )
    if any(options) and not route.reading.startswith("cities from"):
        source.notice(f"--tour-column and --order-column cannot apply to {route.reading}.")
    if route.by_position:
        source.notice("the cities are numbered from 0, so they are read as positions in the instance.")
    try:
        tour = checked_tour(instance, np.array(route.cities, dtype=np.int64))
    except InvalidTourError as error:
        raise source.error(
            f"not a tour of {instance.name}: {error}. Visit each city once; only round trips are scored."
        ) from error
    return ReadTour(tour, route.reading + ", as positions from 0" * route.by_position)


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


def _solvers_output(source: Source, n: int) -> Route | None:
    """Concorde writes a count and the cities from 0; its linkern, two counts and an edge a line."""
    if (
        whole_number((_words(source, 0, source.data.find(b"\n") % (len(source.data) + 1)) or [(0, "")])[0][1])
        != n
    ):
        return None
    numbers = [whole_number(word) for _, word in _words(source)]
    for counts, stride, name in ((1, 1, "Concorde's output"), (2, 3, "linkern's output")):
        cities = numbers[counts::stride]
        if numbers[:counts] == [n] * counts and len(cities) == n and set(cities) == set(range(n)):
            return Route([city or 0 for city in cities], name)
    return None


def _read_table(source: Source, finder: CityFinder, n: int, options: RouteOptions) -> Route | None:
    """Rows under titles, or as many rows of several cells as there are cities."""
    lines = list(source.lines())
    if any(len(_ARROW.findall(line.text)) > 1 for line in lines[:_MOST_LINES_ABOVE]) and len(lines) < n:
        return None
    middle = lines[len(lines) // 2 :][:5]
    delimiter = next(
        (mark for mark in "\t;|," if all(len(split(line.text, mark)) > 1 for line in middle)), WHITESPACE
    )
    if all(finder.find(line.text.strip().strip('"')) is not None for line in middle):
        delimiter = "\t"  # so that a name with a space or a comma stays one cell
    rows = list(read_rows(source, delimiter))
    widths = [len(row.cells) for row in rows]
    width = statistics.mode(widths[len(rows) // 2 :] or [0])

    def is_data(row: Row) -> bool:
        return len(row.cells) >= min(width, 2) and any(
            is_number(cell) or finder.find(cell) is not None for cell in row.cells
        )

    first = next((at for at, row in enumerate(rows[: _MOST_LINES_ABOVE + 1]) if is_data(row)), None)
    if first is None:
        return None
    if (
        len(rows) - first == n + 1
        and not any(map(is_number, rows[first].cells))
        and any(map(role_of, rows[first].cells))
    ):
        first += rows[first].cells != rows[-1].cells  # a city shares its name with a title
    has_header = (
        first > 0
        and (widths[first - 1] >= width or width == 1)
        and not any(map(is_number, rows[first - 1].cells))
    )
    if not (len(rows) - first in (n, n + 1) and (width > 1 or any(options))) and not (
        has_header and len(rows) - first > max(1, n // 2)
    ):
        return None
    if first > has_header:
        source.notice(
            f"passed over {first_few([f'line {row.line}' for row in rows[: first - has_header]])}, "
            "above the route."
        )
    titles = (
        rows[first - 1].cells[:width]
        if has_header and width == 1
        else rows[first - 1].cells
        if has_header
        else []
    )
    return RouteTable(source, finder, n, titles, rows[first:]).read(options)


def _read_list(source: Source, instance: Instance, finder: CityFinder) -> Route:
    lines = list(source.lines())
    chains = [line for line in lines if _ARROW.search(line.text) and finder.find(line.text.strip()) is None]
    if chains and len(chains) < instance.n:
        if others := [f"line {line.number}" for line in lines if line not in chains]:
            source.notice(f"passed over {first_few(others)}, without arrows.")
        visits = [(line.number, word) for line in chains for word in _between_arrows(line.text, finder)]
        return finder.route(source, visits)._replace(reading="cities between arrows")
    if len(lines) > 1 and (claim := _claimed_length(lines[0].text)) is not None:
        with contextlib.suppress(InputError):
            route = finder.route(source, _listed(source, lines[1:], finder))
            if route.is_tour(instance.n) and (
                claim == instance.n or finder.find(_listed(source, lines[:1], finder)[0][1]) is None
            ):
                length = instance.length(route.cities)
                if claim != instance.n and not math.isclose(claim, length, rel_tol=1e-3, abs_tol=0.005):
                    source.notice(
                        f"this is taken for the tour's length, but the tour measures {length_text(length)}.",
                        lines[0].number,
                    )
                return route._replace(
                    reading=f"a list of cities, under its {'size' if claim == instance.n else 'length'}"
                )
    return finder.route(source, _listed(source, lines, finder))._replace(reading="a list of cities")


def _between_arrows(text: str, finder: CityFinder) -> list[str]:
    words = [word.strip(' \t"') for word in _ARROW.split(text.strip()) if word.strip()]
    if words and finder.find(words[0]) is None:
        words[0] = words[0].rpartition(":")[2].strip()  # after "Route:"
    return words


def _claimed_length(text: str) -> float | None:
    """Of a first line such as `245.7`, `245.7 0` or `Length: 245.7`."""
    found = re.fullmatch(
        r"\s*(?:[A-Za-z ]+[:=]?\s*)?(\d[\d.,]*?)(?:[\s,;]+[01]|\s*[a-z]+)?[\s,;]*", text[:200]
    )
    return found and (parse_number(found[1]) or parse_number(found[1], ","))


def _listed(source: Source, lines: list[Line], finder: CityFinder) -> list[Visit]:
    visits = []
    for line in lines:
        text = line.text.strip().strip('"')
        for pattern in (r".+", r'[^,;\t"\'[\]()]+', r'[^\s,;"\'[\]()-]+', r'[^\s,;"\'[\]()]+'):
            words = [word.strip() for word in re.findall(pattern, text) if word.strip()]
            if all(finder.find(word) is not None for word in words) and not (
                "-]" in pattern and re.search(r"(?<!\w)-", text)
            ):
                break
        visits += [(line.number, word) for word in words]
    return visits[:-1] if visits and visits[-1][1] == "-1" and finder.find("-1") is None else visits
