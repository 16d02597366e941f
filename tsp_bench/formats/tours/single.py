"""A file that is one tour from top to bottom: TSPLIB's, Concorde's, a list, or a table with a row a city."""

import contextlib
import itertools
import re
import statistics

import numpy as np

from tsp_bench.errors import InputError
from tsp_bench.formats.source import Line, Source
from tsp_bench.formats.tables.keywords import read_keywords
from tsp_bench.formats.tables.numbers import (
    WRITE_PLAINLY,
    checked_numbers,
    decimal_mark,
    is_number,
    whole_number,
)
from tsp_bench.formats.tables.rows import WHITESPACE, Row, split
from tsp_bench.formats.tables.sheet import Column, Sheet, TextSheet
from tsp_bench.formats.tables.titles import column_label, role_of, roles_of, titled_ends, words_of
from tsp_bench.formats.tours.finder import CityFinder, Route, Visit
from tsp_bench.formats.tours.route_table import ORDER_TITLE, RouteOptions, RouteTable
from tsp_bench.formats.tours.written import StatedLength, WrittenTour, stated_length
from tsp_bench.metrics import SPHERICAL, Floats, Ints
from tsp_bench.text import first_few

_ARROW = re.compile(r"\s*(?:-+>|=+>|[→⟶⇒➔])\s*|\s+[->–]\s+")
_STATED = re.compile(
    r"(?i)\b(?:length|len|cost|distance|dist|objective|obj|total)\b[^\d\n]{0,25}?(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
)
_MOST_LINES_ABOVE = 10
_MANY_CITIES = 10_000  # past this, a table is read a column at a time
_AXES = ("x", "y", "z", "latitude", "longitude")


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


def length_in(text: str) -> StatedLength | None:
    return stated_length(found[1]) if (found := _STATED.search(text[:10_000])) else None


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
        if table := _read_table(contents, finder, options):
            return table
        visits = [(row.line, cell) for row in contents.rows() for cell in row.cells if cell]
        return WrittenTour(contents.source, visits)
    head = list(itertools.islice(contents.lines(), min(finder.instance.n, _MOST_LINES_ABOVE)))
    is_chain = any(len(_ARROW.findall(line.text[:10_000])) > 1 for line in head)
    may_be_table = not is_chain or contents.data.count(b"\n") >= finder.instance.n
    if may_be_table and (table := _read_table(_sheet_of(contents, finder), finder, options)):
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


def _read_table(sheet: Sheet, finder: CityFinder, options: RouteOptions) -> WrittenTour | None:
    """Read rows under titles, or as many rows of several cells as there are cities."""
    source, n, head = sheet.source, finder.instance.n, sheet.head
    width = statistics.mode([len(row.cells) for row in head[len(head) // 2 :]] or [0])

    def is_data(row: Row) -> bool:
        return len(row.cells) >= min(width, 2) and any(
            is_number(cell) or finder.find(cell) is not None for cell in row.cells
        )

    first = next((at for at, row in enumerate(head[: _MOST_LINES_ABOVE + 1]) if is_data(row)), None)
    if first is None:
        return None
    first += first == 0 and len(head) > 1 and _is_frames_header(head[0].cells, head[1].cells)
    has_header = first > 0 and (len(head[first - 1].cells) >= width or width == 1)
    if n > _MANY_CITIES and not any(options):
        route = _read_large_table(sheet, head[first - 1].cells if has_header else [], head[first], finder)
        if route:
            return WrittenTour(source, route)
    rows = list(sheet.rows())
    cells = rows[first].cells
    are_titles = not any(map(is_number, cells)) and any(map(role_of, cells)) and cells != rows[-1].cells
    if len(rows) - first == n + 1 and are_titles:  # a city shares its name with a title
        first, has_header = first + 1, True
    count = len(rows) - first
    if not (count in (n, n + 1) and (width > 1 or any(options))) and not (
        has_header and count > max(1, n // 2)
    ):
        return None
    above = rows[: first - has_header]
    titles = rows[first - 1].cells if has_header else []
    if width == 1:
        titles = titles[:1]
    tour = WrittenTour(source, [], length=length_in("\n".join(" ".join(row.cells) for row in above)))
    points = None if any(options) else _points_in(sheet, titles, rows[first:], finder)
    if points is not None and (finder.route_through(points) or set(roles_of(titles)) & set(_AXES)):
        tour.visits, tour.reading = points, "the cities' coordinates, in tour order"
    else:
        tour.visits = RouteTable(source, finder, n, titles, rows[first:]).read(options)
    if above:
        source.notice(f"passed over {first_few([f'line {row.line}' for row in above])}, above the route.")
    return tour


def _is_frames_header(cells: list[str], below: list[str]) -> bool:
    """Return whether a row is the header of an untitled DataFrame.

    A DataFrame without titles is saved under `,0` or `,0,1`, beside its index.
    """
    return (
        len(cells) > 1
        and not cells[0]
        and below[0] == "0"
        and cells[1:] == [*map(str, range(len(cells) - 1))]
    )


def _coordinate_columns(titles: list[str], cells: list[str], finder: CityFinder) -> list[int]:
    """Return the coordinates' columns, in the instance's order, unless another could name the cities."""
    instance, roles = finder.instance, roles_of(titles)
    if instance.coordinates is None:
        return []
    axes, width = instance.coordinates.shape[1], len(cells)
    if not any(role in _AXES for role in roles):
        has_index = width == axes + 1 and bool(titles) and not titles[0]
        return list(range(has_index, width)) if width - has_index == axes else []
    for title, role, cell in zip(titles, roles, cells, strict=False):
        is_counter = re.fullmatch(r"(?i)|step|order|seq|unnamed: 0", title)
        if role not in _AXES and not is_counter and (is_number(cell) or finder.find(cell) is not None):
            return []
    is_spherical = instance.metric in SPHERICAL
    order = ("latitude", "longitude", "y", "x") if is_spherical else ("x", "y", "z", "longitude", "latitude")
    return [roles.index(role) for role in order if role in roles]


def _points_in(sheet: Sheet, titles: list[str], rows: list[Row], finder: CityFinder) -> Floats | None:
    columns = _coordinate_columns(titles, rows[0].cells, finder)
    cells = [(row.line, [row.cell(column) for column in columns]) for row in rows]
    are_titled = bool(set(roles_of(titles)) & set(_AXES))
    if not columns or not (are_titled or all(is_number(cell) for _, row in cells for cell in row)):
        return None
    for at, title in enumerate(titles):
        if ORDER_TITLE.fullmatch(" ".join(words_of(title))):
            places = [whole_number(row.cell(at)) or 0 for row in rows]
            cells = [cells[place] for place in np.argsort(places, kind="stable")]
    decimal = decimal_mark(sheet.source, cells, sheet.delimiter, WRITE_PLAINLY)
    points = np.array(
        [checked_numbers(sheet.source, line, row, decimal, "coordinate") for line, row in cells]
    )
    is_swapped = finder.instance.metric in SPHERICAL and not finder.route_through(points)
    return points[:, ::-1] if is_swapped else points


def _read_large_table(sheet: Sheet, titles: list[str], first: Row, finder: CityFinder) -> Route | None:
    """Read a table in which just one column can be the cities. Return None for any other."""
    if titled_ends(titles):
        return None
    columns, n, roles = sheet.columns(first.offset, set(), "."), finder.instance.n, roles_of(titles)
    if not columns:
        return None
    for title, column in zip(titles, columns, strict=False):
        if ORDER_TITLE.fullmatch(" ".join(words_of(title))) and not _counts_up(column):
            return None
    if axes := _coordinate_columns(titles, first.cells, finder):
        is_numeric = all(columns[at].dtype.kind in "iuf" for at in axes)
        if is_numeric and (
            route := finder.route_through(np.column_stack([columns[at] for at in axes]).astype(float))
        ):
            return route
    candidates = [
        at
        for at, column in enumerate(columns)
        if column.dtype.kind != "f" and not set(roles[at : at + 1]) & set(_AXES) and not _counts_up(column)
    ]
    if (
        len(candidates) == 2
        and columns[candidates[1]].dtype.kind != "i"
        and roles[candidates[0] :][:1] == ["id"]
    ):
        candidates.pop()  # the names that go with the ids
    if len(candidates) != 1:
        return None
    (at,) = candidates
    if (
        titles
        and len(columns) > 1
        and roles[at:][:1] not in (["id"], ["name"])
        and {"id", "name"} & set(roles)
    ):
        return None  # the ids count up, so this column may be their order
    if columns[at].dtype.kind == "i":
        route = finder.numbered_route(columns[at])
    else:
        route = finder.route(sheet.source, [(-1, str(cell).strip()) for cell in columns[at].tolist()])
    return (
        route._replace(reading=f"cities from {column_label(titles, at)}")
        if route and route.is_tour(n)
        else None
    )


def _counts_up(column: Column) -> bool:
    return column.dtype.kind == "i" and bool((np.diff(column) == 1).all())


def _read_list(source: Source, finder: CityFinder) -> WrittenTour:
    lines, n = list(source.lines()), finder.instance.n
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
