"""Decides which columns of a table of points hold the coordinates, the ids and the names."""

import itertools
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from tsp_bench.formats.instances.places import (
    PlaceOf,
    Spelling,
    cell_axis,
    letter_axis,
    pair_reader,
    place_reader,
    spellings,
)
from tsp_bench.formats.source import ReadOptions
from tsp_bench.formats.tables.angles import is_angle, split_pair
from tsp_bench.formats.tables.numbers import counts_up, is_number, whole_number
from tsp_bench.formats.tables.rows import Row
from tsp_bench.formats.tables.sheet import Sheet
from tsp_bench.formats.tables.titles import (
    axes_in,
    column_label,
    column_named,
    pairs_among,
    roles_of,
    words_of,
)
from tsp_bench.metrics import SPHERICAL

_NAME_THEM = "If they hold points, name the two with --columns, by title or by number from 1"
_PLACE_WORDS = {"location", "gps", "geo", "geolocation", "coordinates", "coords", "coordinate", "position"}
Surface = Literal["sphere", "perhaps sphere", "plane"]


class Columns(NamedTuple):
    coordinates: tuple[int, ...]  # on a sphere, the latitude first
    id_column: int | None
    name_column: int | None
    surface: Surface
    place_of: PlaceOf | None
    reading: str


def is_header(row: Row, options: ReadOptions) -> bool:
    """Return whether a row names two coordinate columns."""
    wanted = {name.casefold() for name in options.columns if not name.isdigit()}
    if wanted:
        return wanted <= {cell.casefold() for cell in row.cells}
    return bool(pairs_among(roles_of(row.cells[:1000])))


class ColumnChooser:
    def __init__(self, sheet: Sheet, header: Row | None, sample: list[Row], options: ReadOptions) -> None:
        self._sheet = sheet
        self._source = sheet.source
        self._options = options
        self._rows = len(sample)
        self._titles, self._line = (header.cells, header.line) if header else ([], sample[0].line)
        self._width = max(len(self._titles), *(len(row.cells) for row in sample))
        self._cells = [
            [row.cell(column) for row in sample if row.cell(column)] for column in range(self._width)
        ]
        self._roles = roles_of(self._titles) + [None] * (self._width - len(self._titles))
        self._numeric = [
            at for at, cells in enumerate(self._cells) if 2 * sum(map(is_number, cells)) > len(cells)
        ]
        self._id_column = self._roles.index("id") if "id" in self._roles else None
        if options.id_column:
            self._id_column = self._named(options.id_column)

    def choose(self) -> Columns:
        coordinates = tuple(map(self._named, self._options.columns)) or self._titled() or self._untitled()
        if len(set(coordinates)) < len(coordinates):
            raise self._source.error("--columns names one column twice. Name two.")
        surface: Surface
        place_of: PlaceOf | None
        if len(coordinates) == 1:
            surface, place_of = self._pair(coordinates[0])
            used = list(coordinates)
            reading = f"both coordinates from {self._label(coordinates[0])}"
        else:
            coordinates, surface = self._in_order(coordinates)
            angles = (
                spellings(self._titles, self._cells, coordinates)
                if surface == "sphere"
                else [*map(Spelling, coordinates)]
            )
            used = [column for angle in angles for column in angle if column is not None]
            is_spelt = len(used) > len(coordinates) or any(self._holds_angles(at) for at in coordinates)
            place_of = place_reader(self._source, angles) if is_spelt and len(angles) == 2 else None
            axes = ("latitude", "longitude") if surface == "sphere" else ("x", "y", "z")
            reading = ", ".join(
                f"{axis} from {' + '.join(self._label(at) for at in angle if at is not None)}"
                for axis, angle in zip(axes, angles, strict=False)
            )
        id_column, name_column = self._id_and_name(used)
        for what, column in (("ids", id_column), ("names", name_column)):
            reading += "" if column is None else f", {what} from {self._label(column)}"
        return Columns(coordinates, id_column, name_column, surface, place_of, f"points; {reading}")

    def _named(self, name: str) -> int:
        return column_named(self._source, name, self._titles, self._width)

    def _label(self, column: int) -> str:
        return column_label(self._titles, column)

    def _holds_angles(self, column: int) -> bool:
        is_place = self._roles[column] in ("latitude", "longitude")
        return any(is_angle(cell) or (is_place and not is_number(cell)) for cell in self._cells[column])

    def _titled(self) -> tuple[int, ...]:
        roles = self._roles
        pairs = pairs_among(self._roles)
        if not pairs:
            return ()
        if len(pairs) > 1 or any(roles.count(role) > 1 for role in pairs[0]):
            raise self._source.error(
                "the header has more than one pair of coordinates. Name one with --columns.", self._line
            )
        if "z" in roles and "x" in pairs[0]:
            if self._sheet.titles is not None or (self._options.metric or "").endswith("3D"):
                return tuple(map(roles.index, "xyz"))
            raise self._source.error(
                "there is a z column. Pass --columns x,y,z to travel in space, "
                "or --columns x,y to ignore it.",
                self._line,
            )
        return tuple(map(roles.index, pairs[0]))

    def _untitled(self) -> tuple[int, ...]:
        def mostly(cells: list[str], test: Callable[[str], object]) -> bool:
            return 2 * sum(map(bool, map(test, cells))) > len(cells)

        pairs = [at for at, cells in enumerate(self._cells) if mostly(cells, split_pair)]
        angles = [at for at, cells in enumerate(self._cells) if mostly(cells, is_angle)]
        if len(pairs) > 1:
            raise self._source.error(
                "several columns hold a pair of coordinates. Name one with --columns.", self._line
            )
        if pairs or len(angles) == 2:
            return tuple(pairs or angles)
        return self._numeric_coordinates()

    def _numeric_coordinates(self) -> tuple[int, ...]:
        """Return the columns of numbers, without any that holds the ids, if they are as many as the axes."""
        numeric = self._numeric
        if self._id_column is None and len(numeric) == 3 and self._may_hold_ids(numeric[0]):
            self._id_column = numeric[0]
        coordinates = tuple(column for column in numeric if column != self._id_column)
        is_in_space = (
            len(coordinates) == 3 >= self._width - (self._id_column is not None)
            and self._sheet.titles is not None
        )
        if len(coordinates) != 2 and not is_in_space:
            raise self._source.error(
                f"{len(coordinates)} columns could be coordinates, and no header says which two are. "
                f"{_NAME_THEM}; if they hold distances, pass --metric EXPLICIT.",
                self._line,
            )
        if (
            any("".join(self._titles[at : at + 1]).strip("0123456789") for at in coordinates)
            and self._options.metric not in SPHERICAL
        ):
            named = " and ".join(repr(self._label(column)) for column in coordinates)
            self._source.notice(
                f"the columns {named} are read as {' and '.join('xyz'[: len(coordinates)])}.", self._line
            )
        return coordinates

    def _may_hold_ids(self, column: int) -> bool:
        """Return whether a column could be the cities' ids.

        Three bare columns of an array are also points in space, so there it takes a count from 0 or 1.
        """
        cells = self._cells[column]
        if self._sheet.titles is None or self._width > 3 or not _are_ids(cells):
            return _are_ids(cells)
        counts = len(cells) > 3 and not self._options.metric and counts_up(cells)
        if counts:
            self._source.notice(
                "the first column is read as ids. For points in space, pass columns=(1, 2, 3)."
            )
        elif len(cells) > 3 and not self._options.metric:
            self._source.notice(
                "the first column is read as x, of points in space. If it holds ids, pass id_column=1."
            )
        return counts

    def _in_order(self, coordinates: tuple[int, ...]) -> tuple[tuple[int, ...], Surface]:
        metric = self._options.metric
        roles = [self._roles[column] for column in coordinates]
        if len(coordinates) != 2:
            return coordinates, "plane"
        letters = [
            cell_axis(self._cells[at]) if self._holds_angles(at) else letter_axis([*self._cells, []][at + 1])
            for at in coordinates
        ]
        if set(roles) == {"latitude", "longitude"} or set(letters) == {0, 1}:
            is_first = roles[0] == "latitude" if set(roles) == {"latitude", "longitude"} else letters[0] == 0
            latitude_first = coordinates if is_first else coordinates[::-1]
            if metric in (None, *SPHERICAL):
                return latitude_first, "sphere"
            return (coordinates if self._options.columns else latitude_first[::-1]), "plane"
        if metric not in SPHERICAL and (metric or not all(map(self._holds_angles, coordinates))):
            return coordinates, "plane"
        is_by_number = any(name.isdigit() for name in self._options.columns)
        if roles == ["x", "y"] and metric != "GEO" and not is_by_number:  # TSPLIB's GEO has the latitude as x
            coordinates = coordinates[::-1]
        if self._titles or not metric:
            latitude, longitude = map(self._label, coordinates)
            self._source.notice(
                f"{latitude} is read as the latitude. If {longitude} is, "
                f"pass --columns {coordinates[1] + 1},{coordinates[0] + 1}."
            )
        return coordinates, "sphere"

    def _pair(self, column: int) -> tuple[Surface, PlaceOf]:
        title = "".join(self._titles[column : column + 1])
        metric = self._options.metric
        pairs = [pair for cell in self._cells[column] if (pair := split_pair(cell))]
        if not pairs:
            raise self._source.error(
                f"{self._label(column)} holds no pairs of coordinates. Name two columns with --columns."
            )
        axes = axes_in(title) or [
            ("latitude", "longitude")[axis] for axis in [cell_axis([pairs[0][0]])] if axis is not None
        ]
        is_x_first = self._cells[column][0].upper().startswith("POINT") or axes[:1] == ["longitude"]
        surface: Surface = "plane"
        if metric in SPHERICAL or (axes and not metric):
            surface = "sphere"
        elif not metric and "." in pairs[0][0]:
            is_place = not _looks_made_up(pairs) if is_x_first else _PLACE_WORDS & set(words_of(title))
            surface = "perhaps sphere" if is_place else "plane"
        return surface, pair_reader(self._source, column, is_x_first and surface != "plane")

    def _id_and_name(self, used: list[int]) -> tuple[int | None, int | None]:
        cells, titles, numeric = self._cells, self._titles, self._numeric
        if self._options.id_column and self._id_column in used:
            raise self._source.error("--id-column names a column of the coordinates. Name another.")
        id_column = None if self._id_column in used else self._id_column
        first_is_untitled = not titles or not titles[0].strip("#")
        if id_column is None and first_is_untitled and 0 not in used and _are_ids(cells[0], self._rows):
            id_column = 0
        spare = [
            column for column in range(self._width) if column not in (*used, id_column) and cells[column]
        ]
        titled_names = [column for column in spare if self._roles[column] == "name"]
        name_column = next(iter(titled_names or [column for column in spare if column not in numeric]), None)
        if id_column is None and name_column in numeric and _are_ids(cells[name_column], self._rows):
            return name_column, None
        return id_column, name_column


def _looks_made_up(pairs: list[tuple[str, str]]) -> bool:
    """Return whether WKT points are no longitudes and latitudes: out of range, or within the unit square."""
    points = np.abs(np.array(pairs, float))
    return bool((points > (180, 90)).any() or points.max() <= 1)


def _are_ids(cells: list[str], rows: int = 1) -> bool:
    """Return whether the values are whole numbers that rise, or that fill a range in any order.

    The last may repeat the first.
    """
    numbers = [number for number in map(whole_number, cells) if number is not None]
    if len(numbers) < max(rows, len(cells)):
        return False
    if len(numbers) > 3 and numbers[-1] == numbers[0]:
        numbers.pop()
    rising = all(a < b for a, b in itertools.pairwise(numbers))
    return rising or sorted(numbers) == list(range(min(numbers), min(numbers) + len(numbers)))
