"""Reads one tour from a table with a row for each city: by its coordinates, or else as a `RouteTable`."""

import re
import statistics

import numpy as np

from tsp_bench.formats.tables.numbers import (
    WRITE_PLAINLY,
    checked_numbers,
    decimal_mark,
    is_number,
    whole_number,
)
from tsp_bench.formats.tables.rows import Row, notice_rows_above
from tsp_bench.formats.tables.sheet import Column, Sheet
from tsp_bench.formats.tables.titles import column_label, role_of, roles_of, titled_ends, words_of
from tsp_bench.formats.tours.finder import CityFinder, Route
from tsp_bench.formats.tours.route_table import ORDER_TITLE, RouteOptions, RouteTable
from tsp_bench.formats.tours.written import WrittenTour, length_in
from tsp_bench.metrics import SPHERICAL, Floats

MOST_LINES_ABOVE = 10
_MANY_CITIES = 10_000  # past this, a table is read a column at a time
_AXES = ("x", "y", "z", "latitude", "longitude")


def read_table(sheet: Sheet, finder: CityFinder, options: RouteOptions) -> WrittenTour | None:
    """Read rows under titles, or as many rows of several cells as there are cities."""
    n = finder.instance.n
    width = statistics.mode([len(row.cells) for row in sheet.head[len(sheet.head) // 2 :]] or [0])
    first = _first_row_of_data(sheet.head, width, finder)
    if first is None:
        return None
    has_header = first > 0 and (len(sheet.head[first - 1].cells) >= width or width == 1)
    if n > _MANY_CITIES and not any(options):
        titles = sheet.head[first - 1].cells if has_header else []
        if route := _read_large_table(sheet, titles, sheet.head[first], finder):
            return WrittenTour(sheet.source, route)
    rows = list(sheet.rows())
    if len(rows) - first == n + 1 and _are_titles(rows[first].cells, rows[-1].cells):
        first += 1  # a city shares its name with a title
        has_header = True
    count = len(rows) - first
    has_row_for_each = count in (n, n + 1) and (width > 1 or any(options))
    if not has_row_for_each and not (has_header and count > max(1, n // 2)):
        return None
    titles = rows[first - 1].cells[: 1 if width == 1 else None] if has_header else []
    return _read_rows(sheet, rows[: first - has_header], titles, rows[first:], finder, options)


def _first_row_of_data(head: list[Row], width: int, finder: CityFinder) -> int | None:
    for at, row in enumerate(head[: MOST_LINES_ABOVE + 1]):
        if len(row.cells) >= min(width, 2) and any(
            is_number(cell) or finder.find(cell) is not None for cell in row.cells
        ):
            return 1 if at == 0 and len(head) > 1 and _is_frames_header(row.cells, head[1].cells) else at
    return None


def _are_titles(cells: list[str], last_cells: list[str]) -> bool:
    """Return whether a row holds titles. If the last row repeats it, it is the city that closes the tour."""
    return not any(map(is_number, cells)) and any(map(role_of, cells)) and cells != last_cells


def _read_rows(
    sheet: Sheet,
    above: list[Row],
    titles: list[str],
    rows: list[Row],
    finder: CityFinder,
    options: RouteOptions,
) -> WrittenTour:
    tour = WrittenTour(sheet.source, [], length=length_in("\n".join(" ".join(row.cells) for row in above)))
    points = None if any(options) else _points_in(sheet, titles, rows, finder)
    if points is not None and (finder.route_through(points) or set(roles_of(titles)) & set(_AXES)):
        tour.visits = points
        tour.reading = "the cities' coordinates, in tour order"
    else:
        tour.visits = RouteTable(sheet.source, finder, finder.instance.n, titles, rows).read(options)
    notice_rows_above(sheet.source, above, "route")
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
    instance = finder.instance
    roles = roles_of(titles)
    if instance.coordinates is None:
        return []
    axes = instance.coordinates.shape[1]
    width = len(cells)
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
    columns = None if titled_ends(titles) else sheet.columns(first.offset, set(), ".")
    if not columns:
        return None
    for title, column in zip(titles, columns, strict=False):
        if ORDER_TITLE.fullmatch(" ".join(words_of(title))) and not _counts_up(column):
            return None
    axes = [columns[at] for at in _coordinate_columns(titles, first.cells, finder)]
    if (
        axes
        and all(axis.dtype.kind in "iuf" for axis in axes)
        and (route := finder.route_through(np.column_stack(axes).astype(float)))
    ):
        return route
    if (at := _only_column_of_cities(titles, columns)) is None:
        return None
    if columns[at].dtype.kind == "i":
        route = finder.numbered_route(columns[at])
    else:
        route = finder.route(sheet.source, [(-1, str(cell).strip()) for cell in columns[at].tolist()])
    if route and route.is_tour(finder.instance.n):
        return route._replace(reading=f"cities from {column_label(titles, at)}")
    return None


def _only_column_of_cities(titles: list[str], columns: list[Column]) -> int | None:
    roles = roles_of(titles) + [None] * len(columns)
    candidates = [
        at
        for at, column in enumerate(columns)
        if column.dtype.kind != "f" and roles[at] not in _AXES and not _counts_up(column)
    ]
    if len(candidates) == 2 and columns[candidates[1]].dtype.kind != "i" and roles[candidates[0]] == "id":
        candidates.pop()  # the names that go with the ids
    if len(candidates) != 1:
        return None
    # If the ids are another column, which counts up, this one may be their order.
    may_be_order = (
        len(columns) > 1 and roles[candidates[0]] not in ("id", "name") and {"id", "name"} & set(roles)
    )
    return None if may_be_order else candidates[0]


def _counts_up(column: Column) -> bool:
    return column.dtype.kind == "i" and bool((np.diff(column) == 1).all())
