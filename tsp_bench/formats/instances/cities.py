"""Reads rows of cities once their columns are known, for tables and TSPLIB sections alike."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsp_bench import limits
from tsp_bench.formats.source import Source
from tsp_bench.formats.tables.numbers import checked_number, decimal_mark, whole_number
from tsp_bench.formats.tables.rows import SAMPLE_LINES, WHITESPACE, Row
from tsp_bench.formats.tables.sheet import Sheet, cell_text
from tsp_bench.metrics import Floats
from tsp_bench.text import excerpt


class Layout(NamedTuple):
    width: int
    coordinates: tuple[int, ...]
    id_column: int | None = None
    name_column: int | None = None
    decimal: str | None = None
    place_of: Callable[[Row, str], list[float]] | None = None  # where the coordinates are not plain numbers


class Cities(NamedTuple):
    coordinates: Floats
    ids: NDArray[Any] | None
    names: NDArray[Any] | None


class Block(NamedTuple):
    """The rows of a sheet that hold one city each."""

    sheet: Sheet
    start: int
    layout: Layout

    @property
    def source(self) -> Source:
        return self.sheet.source

    def rows(self) -> Iterator[Row]:
        return self.sheet.rows(self.start)

    def line_of(self, city: int) -> int:
        return next(itertools.islice(self.rows(), city, None)).line

    def decimal_mark(self, most_rows: int | None = None) -> str:
        cells = (
            (row.line, [row.cell(column) for column in self.layout.coordinates])
            for row in itertools.islice(self.rows(), most_rows)
        )
        return self.layout.decimal or decimal_mark(self.source, cells, self.sheet.delimiter)


def read_cities(block: Block, may_close: bool = False) -> Cities:
    """Read the cities' coordinates, ids and names from the chosen columns.

    With `may_close`, the last row may repeat the first, as a round trip's depot does.
    """
    cities = (None if block.layout.place_of else _read_at_once(block)) or _read_row_by_row(block)
    points, ids, names = cities
    if (
        may_close
        and ids is not None
        and len(ids) > 2
        and ids[0] == ids[-1]
        and (points[0] == points[-1]).all()
    ):
        block.source.notice("this row repeats the first, which is visited once.", block.line_of(len(ids) - 1))
        cities = Cities(points[:-1], ids[:-1], None if names is None else names[:-1])
    if cities.ids is not None:
        _check_unique(block, cities.ids)
    elif cities.names is not None and _can_be_ids(cities.names):
        return cities._replace(ids=cities.names, names=None)
    return cities


def _read_row_by_row(block: Block) -> Cities:
    source = block.source
    layout = block.layout
    decimal = block.decimal_mark()
    coordinates: list[float] = []
    ids = []
    names = []
    for row in block.rows():
        # Without a delimiter, a short row gives no hint of which cell is the absent one.
        if len(row.cells) > layout.width or (
            block.sheet.delimiter is WHITESPACE and len(row.cells) < layout.width
        ):
            remedy = "A coordinate or an id is missing: fill it in"
            if len(row.cells) > layout.width:
                remedy = "Quote any cell that holds the delimiter"
            raise source.error(
                f"expected {layout.width} values, but found {len(row.cells)} in "
                f"{excerpt(' '.join(row.cells))}. {remedy}, or remove the row.",
                row.line,
            )
        if layout.place_of:
            coordinates += layout.place_of(row, decimal)
        else:
            coordinates += [
                checked_number(source, row.line, row.cell(at), decimal) for at in layout.coordinates
            ]
        if layout.id_column is not None:
            ids.append(row.cell(layout.id_column))
            if not ids[-1]:
                raise source.error("the id is missing. Fill it in, or remove the row.", row.line)
        if layout.name_column is not None:
            names.append(row.cell(layout.name_column))
    return Cities(
        np.array(coordinates).reshape(-1, 2 if layout.place_of else len(layout.coordinates)),
        as_ids(ids) if ids else None,
        np.array(names, dtype=object) if names else None,
    )


def _read_at_once(block: Block) -> Cities | None:
    """Read all rows in one fast call, or return None if any is out of the ordinary.

    The caller then reads row by row, and can name the faulty line.
    """
    layout = block.layout
    sample = list(itertools.islice(block.rows(), SAMPLE_LINES))
    text_columns = set() if layout.name_column is None else {layout.name_column}
    if layout.id_column is not None and not all(row.cell(layout.id_column).isdigit() for row in sample):
        text_columns.add(layout.id_column)
    frame = block.sheet.columns(block.start, text_columns, block.decimal_mark(SAMPLE_LINES))
    if (
        not frame
        or len(frame) != layout.width
        or any(frame[at].dtype.kind not in "iuf" for at in layout.coordinates)
    ):
        return None
    coordinates = np.empty((len(frame[0]), len(layout.coordinates)))
    for axis, column in enumerate(layout.coordinates):
        coordinates[:, axis] = frame[column]
    if not (coordinates.min() >= -limits.MAX_MAGNITUDE and coordinates.max() <= limits.MAX_MAGNITUDE):
        return None

    def texts(column: int) -> list[str]:
        return [cell.strip() if type(cell) is str else cell_text(cell) for cell in frame[column].tolist()]

    ids = None
    if layout.id_column is not None:
        ids = frame[layout.id_column].copy()
        if ids.dtype.kind != "i":
            cells = texts(layout.id_column)
            if not all(cells):
                return None
            ids = as_ids(cells)
    names = None if layout.name_column is None else np.array(texts(layout.name_column), dtype=object)
    return Cities(coordinates, ids, names)


def as_ids(cells: list[str]) -> NDArray[Any]:
    numbers = list(itertools.takewhile(lambda number: number is not None, map(whole_number, cells)))
    return np.array(numbers, dtype=np.int64) if len(numbers) == len(cells) else np.array(cells, dtype=object)


def _can_be_ids(names: NDArray[Any]) -> bool:
    distinct = set(names.tolist())
    return len(distinct) == len(names) and "" not in distinct


def _check_unique(block: Block, ids: NDArray[Any]) -> None:
    if ids.dtype.kind == "i" and (np.diff(np.sort(ids, kind="stable")) > 0).all():
        return
    first_seen: dict[Any, int] = {}
    for city, city_id in enumerate(ids.tolist()):
        if first_seen.setdefault(city_id, city) != city:
            raise block.source.error(
                f"the id {excerpt(str(city_id))} is also on {block.source.unit} "
                f"{block.line_of(first_seen[city_id])}. Give each city its own id.",
                block.line_of(city),
            )
