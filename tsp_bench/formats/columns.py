"""Decides which columns of a table hold the coordinates, the ids and the names."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from tsp_bench.errors import unknown_name
from tsp_bench.formats.numbers import is_number, whole_number
from tsp_bench.formats.rows import Row
from tsp_bench.formats.source import ReadOptions, Source

_TITLES = {
    "x": r"(coord(inate)?|pos(ition)?|point)?x(coord(inate)?|pos(ition)?)?|east(ing)?",
    "y": r"(coord(inate)?|pos(ition)?|point)?y(coord(inate)?|pos(ition)?)?|north(ing)?",
    "z": r"(coord(inate)?|pos(ition)?|point)?z(coord(inate)?|pos(ition)?)?",
    "latitude": r"(stop|city|geo|gps)?lat(itude|itud)?(deg(rees)?)?",
    "longitude": r"(stop|city|geo|gps)?(lon|lng|long|longitude|longitud)(deg(rees)?)?",
    "id": r"(city|node|point|stop|customer|cust)?(id|no|nr|num|number|index|idx)|node",
    "name": r"(city|node|point|stop|place|customer|location)?(name|label)|city|town|place|location|stop",
}
_NAME_THEM = "Name the coordinate columns with --columns, by title or by number (such as --columns 2,3)."


class Columns(NamedTuple):
    coordinates: tuple[int, ...]
    id_column: int | None
    name_column: int | None
    geographic: bool


def role_of(title: str) -> str | None:
    without_unit = re.sub(r"[(\[].*", "", title.lower())
    letters = re.sub(r"[\W_]", "", without_unit)
    return next((role for role, pattern in _TITLES.items() if re.fullmatch(pattern, letters)), None)


def is_header(row: Row, options: ReadOptions) -> bool:
    """Whether a row names two coordinate columns."""
    wanted = {name.casefold() for name in options.columns if not name.isdigit()}
    if wanted:
        return wanted <= {cell.casefold() for cell in row.cells}
    roles = {role_of(cell) for cell in row.cells}
    return roles >= {"x", "y"} or roles >= {"latitude", "longitude"}


def choose_columns(source: Source, header: Row | None, sample: list[Row], options: ReadOptions) -> Columns:
    titles = header.cells if header else []
    width = max(len(titles), *(len(row.cells) for row in sample))
    cells = [[row.cell(column) for row in sample if row.cell(column)] for column in range(width)]
    numeric = [
        column for column in range(width) if 2 * sum(map(is_number, cells[column])) > len(cells[column])
    ]
    roles = [role_of(title) for title in titles]

    id_column = roles.index("id") if "id" in roles else None
    if options.id_column:
        id_column = _column_named(source, options.id_column, titles, width)
    if options.columns:
        coordinates = tuple(_column_named(source, name, titles, width) for name in options.columns)
    elif header and is_header(header, options):
        coordinates = _titled_coordinates(source, header, roles)
    else:
        if id_column is None and len(numeric) == 3 and _are_ids(cells[numeric[0]]):
            id_column = numeric[0]
        coordinates = tuple(column for column in numeric if column != id_column)
        if len(coordinates) != 2:
            raise source.error(
                f"{len(coordinates)} columns could be coordinates, and no header says which two are. "
                f"{_NAME_THEM}",
                sample[0].line,
            )
        if header:
            first, second = (header.cell(column) for column in coordinates)
            source.notice(f"the columns {first!r} and {second!r} are read as x and y.", header.line)

    given_roles = [role_of(header.cell(column)) if header else None for column in coordinates]
    geographic = sorted(map(str, given_roles)) == ["latitude", "longitude"]
    if id_column in coordinates:
        id_column = None
    first_is_untitled = not titles or not titles[0].strip("#")
    if id_column is None and first_is_untitled and 0 not in coordinates and _are_ids(cells[0], len(sample)):
        id_column = 0
    spare = [column for column in range(width) if column not in (*coordinates, id_column) and cells[column]]
    titled_names = [column for column in spare if roles[column : column + 1] == ["name"]]
    name_column = next(iter(titled_names or [column for column in spare if column not in numeric]), None)
    if id_column is None and name_column in numeric and _are_ids(cells[name_column], len(sample)):
        id_column, name_column = name_column, None
    return Columns(coordinates, id_column, name_column, geographic)


def _titled_coordinates(source: Source, header: Row, roles: list[str | None]) -> tuple[int, ...]:
    pairs = [pair for pair in (("x", "y"), ("latitude", "longitude")) if set(pair) <= set(roles)]
    if len(pairs) > 1 or any(roles.count(role) > 1 for role in pairs[0]):
        raise source.error(f"the header has more than one pair of coordinates. {_NAME_THEM}", header.line)
    if "z" in roles and "x" in pairs[0]:
        raise source.error(
            "there is a z column. Pass --columns x,y,z to travel in space, or --columns x,y to ignore it.",
            header.line,
        )
    return tuple(roles.index(role) for role in pairs[0])


def _column_named(source: Source, name: str, titles: Sequence[str], width: int) -> int:
    folded = [title.casefold() for title in titles]
    if name.casefold() in folded:
        return folded.index(name.casefold())
    if 1 <= (whole_number(name) or 0) <= width:
        return int(whole_number(name) or 0) - 1
    raise source.error(unknown_name("column", name, [*titles, *map(str, range(1, width + 1))]))


def _are_ids(cells: list[str], rows: int = 1) -> bool:
    """Whole numbers that rise, or that fill a range in any order."""
    numbers = [number for number in map(whole_number, cells) if number is not None]
    if len(numbers) < max(rows, len(cells)):
        return False
    rising = all(a < b for a, b in itertools.pairwise(numbers))
    return rising or sorted(numbers) == list(range(min(numbers), min(numbers) + len(numbers)))
