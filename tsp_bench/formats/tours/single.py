"""A file that is one tour from top to bottom: TSPLIB's, Concorde's, a list, or a table with a row a city."""

import contextlib
import itertools
import re

import numpy as np

from tsp_bench.errors import InputError
from tsp_bench.formats.source import Line, Source
from tsp_bench.formats.tables.keywords import read_keywords
from tsp_bench.formats.tables.numbers import (
    is_number,
    whole_number,
)
from tsp_bench.formats.tables.rows import WHITESPACE, split
from tsp_bench.formats.tables.sheet import Sheet, TextSheet
from tsp_bench.formats.tours.finder import CityFinder, Route, Visit
from tsp_bench.formats.tours.route_table import RouteOptions
from tsp_bench.formats.tours.row_per_city import MOST_LINES_ABOVE, read_table
from tsp_bench.formats.tours.written import StatedLength, WrittenTour, length_in, stated_length
from tsp_bench.metrics import Ints
from tsp_bench.text import first_few

_ARROW = re.compile(r"\s*(?:-+>|=+>|[→⟶⇒➔])\s*|\s+[->–]\s+")


def read_tsplib_tour(source: Source, n: int, name: str) -> WrittenTour:
    keywords = read_keywords(source)
    section = keywords.sections.get("TOUR_SECTION")
    if section is None:
        raise source.error("there is no TOUR_SECTION. Give the instance first and the tour second.")
    dimension = keywords.word("DIMENSION")
    if dimension and whole_number(dimension) != n:
        raise source.error(
            f"DIMENSION says {dimension} cities, but {name} has {n}. "
            "Check that the tour belongs to this instance.",
            keywords.line("DIMENSION"),
        )
    comments = re.findall(r'(?im)^[ "]*COMMENT.*', source.data[: section.start].decode())
    length = length_in("\n".join(comments))
    numbers = plain_numbers(source.data[section.start : section.end])
    if numbers is not None and len(numbers) >= n and (numbers[:n] >= 0).all() and (numbers[n:] == -1).all():
        return WrittenTour(source, numbers[:n], "a TSPLIB tour", length, is_tsplib=True)
    words = [
        (line.number, word)
        for line in source.lines(section.start, section.end)
        for word in re.findall(r'[^\s,;"[\]]+', line.text)
    ]
    visits = list(itertools.takewhile(lambda visit: whole_number(visit[1]) != -1, words))
    for line, word in words[len(visits) :]:
        if whole_number(word) != -1:
            raise source.error("more cities follow the closing -1. Keep one tour in a file.", line)
    return WrittenTour(source, visits, "a TSPLIB tour", length, is_tsplib=True)


def plain_numbers(text: bytes) -> Ints | None:
    """Read text that holds whole numbers and nothing else, at the speed of memory."""
    text = text.translate(bytes.maketrans(b",;[]()", b"      "))
    if text.translate(None, b"0123456789- \t\n") or not text.strip():
        return None
    if re.search(rb"-(?:\D|$|(?<=\d-))", text):  # a dash that is no sign
        return None
    return np.fromstring(text, np.int64, sep=" ")


def read_solvers_output(source: Source, numbers: Ints, n: int) -> WrittenTour | None:
    """Read the tour file of Concorde or linkern.

    Concorde writes a count and the cities from 0; its linkern, two counts and an edge a line.
    """
    for counts, stride, name in ((1, 1, "Concorde's output"), (2, 3, "linkern's output")):
        cities = numbers[counts::stride]
        is_whole = len(numbers) == counts + stride * n and (numbers[:counts] == n).all()
        if is_whole and cities.min() == 0 and cities.max() == n - 1 and Route(cities).is_tour(n):
            return WrittenTour(source, Route(cities, name))
    return None


def read_single_tour(contents: Source | Sheet, finder: CityFinder, options: RouteOptions) -> WrittenTour:
    if isinstance(contents, Sheet):
        if table := read_table(contents, finder, options):
            return table
        visits = [(row.line, cell) for row in contents.rows() for cell in row.cells if cell]
        return WrittenTour(contents.source, visits)
    head = list(itertools.islice(contents.lines(), min(finder.instance.n, MOST_LINES_ABOVE)))
    is_chain = any(len(_ARROW.findall(line.text[:10_000])) > 1 for line in head)
    may_be_table = not is_chain or contents.data.count(b"\n") >= finder.instance.n
    if may_be_table and (table := read_table(_sheet_of(contents, finder), finder, options)):
        return table
    return _read_list(contents, finder)


def _sheet_of(source: Source, finder: CityFinder) -> Sheet:
    """Find the delimiter from the middle of the file, as a table of names has no numbers to tell it by."""
    lines = list(itertools.islice(source.lines(), 200))
    middle = [line.text[:10_000] for line in lines[len(lines) // 2 :][:5]]
    if all(finder.find(text.strip().strip('"')) is not None for text in middle):
        return TextSheet.divided_by(source, "\t")  # so that a name with a space or a comma stays one cell
    if all(re.fullmatch(r"\s*-?\d+,\d+(\s+-?\d+,\d+)+\s*", text) for text in middle):
        return TextSheet.divided_by(source, WHITESPACE)  # coordinates with decimal commas
    marks = (mark for mark in "\t;|," if all(len(split(text, mark)) > 1 for text in middle))
    return TextSheet.divided_by(source, next(marks, WHITESPACE))


def _read_list(source: Source, finder: CityFinder) -> WrittenTour:
    lines = list(source.lines())
    n = finder.instance.n
    chains = [line for line in lines if _ARROW.search(line.text) and finder.find(line.text.strip()) is None]
    if chains and len(chains) < n:
        others = [line for line in lines if line not in chains]
        length = length_in("\n".join(line.text for line in others))
        visits = [(line.number, word) for line in chains for word in _between_arrows(line.text, finder)]
        route = finder.route(source, visits)
        if others:
            source.notice(
                f"passed over {first_few([f'line {line.number}' for line in others])}, without arrows."
            )
        return WrittenTour(source, route, "cities between arrows", length)
    for count in range(1, min(4, len(lines))):  # a name, a size or a length may stand above the cities
        if not _may_stand_above(lines[count - 1], finder):
            break
        with contextlib.suppress(InputError):
            route = finder.route(source, _listed(lines[count:], finder))
            if route.is_tour(n):
                claims = (_claimed_length(line.text) for line in lines[:count])
                length = next((claim for claim in claims if claim and claim.value != n), None)
                return WrittenTour(source, route, "a list of cities, under a heading", length)
    return WrittenTour(source, _listed(lines, finder))


def _may_stand_above(line: Line, finder: CityFinder) -> bool:
    words = re.findall(r'[^\s,;"\[\]]+', line.text[:200]) or [""]
    is_size = len(words) == 1 and whole_number(words[0]) == finder.instance.n
    is_city = finder.find(words[0]) is not None or finder.find(line.text.strip().strip('"')) is not None
    return is_size or (
        len(line.text) < 200 and not is_city and sum(map(is_number, words)) <= 2 and words[0] != "0"
    )


def _claimed_length(text: str) -> StatedLength | None:
    """Read a line such as `245.7`, `245.7 0` or `Length: 245.7`."""
    found = re.fullmatch(r"\s*(\d[\d.,]*?)(?:[\s,;]+[01]|\s*[a-z]+)?[\s,;]*", text)
    return stated_length(found[1]) if found else length_in(text)


def _between_arrows(text: str, finder: CityFinder) -> list[str]:
    words = [word.strip(' \t"') for word in _ARROW.split(text.strip()) if word.strip()]
    if words and finder.find(words[0]) is None:
        words[0] = words[0].rpartition(":")[2].strip()  # after "Route:"
    return words


def _listed(lines: list[Line], finder: CityFinder) -> list[Visit]:
    visits = []
    for line in lines:
        text = line.text.strip().strip('"')
        for pattern in (r".+", r'[^,;\t"\'[\]()]+', r'[^\s,;"\'[\]()-]+', r'[^\s,;"\'[\]()]+'):
            words = [word.strip() for word in re.findall(pattern, text) if word.strip()]
            if all(finder.find(word) is not None or word == "0" for word in words) and not (
                "-]" in pattern and re.search(r"(?<!\w)-", text)
            ):
                break
        visits += [(line.number, word) for word in words]
    return visits
