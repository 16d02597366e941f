"""Reads rows of cities once their columns are known, for tables and TSPLIB sections alike."""

import io
import itertools
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsp_bench import limits
from tsp_bench.formats.numbers import checked_number, decimal_mark, whole_number
from tsp_bench.formats.rows import SAMPLE_LINES, WHITESPACE, Row, read_rows
from tsp_bench.formats.source import Source
from tsp_bench.instance import check_city_count
from tsp_bench.metrics import Floats
from tsp_bench.text import excerpt

_LARGE_BYTES = 2**17  # below this, importing pandas takes longer than reading row by row


class Layout(NamedTuple):
    delimiter: str | None
    width: int
    coordinates: tuple[int, ...]
    id_column: int | None = None
    name_column: int | None = None
    decimal: str | None = None


class Cities(NamedTuple):
    coordinates: Floats
    ids: NDArray[Any] | None
    names: NDArray[Any] | None


class Block(NamedTuple):
    """The stretch of a file that holds one city a row."""

    source: Source
    start: int
    end: int
    layout: Layout

    def rows(self) -> Iterator[Row]:
        return read_rows(self.source, self.layout.delimiter, self.start, self.end)

    def line_of(self, city: int) -> int:
        return next(itertools.islice(self.rows(), city, None)).line

    def decimal_mark(self, most_rows: int | None = None) -> str:
        cells = (
            (row.line, [row.cell(column) for column in self.layout.coordinates])
            for row in itertools.islice(self.rows(), most_rows)
        )
        return self.layout.decimal or decimal_mark(self.source, cells, self.layout.delimiter)


def read_cities(block: Block) -> Cities:
    source, size = block.source, block.end - block.start
    if size > 4 * limits.MAX_CITIES and source.data.count(b"\n", block.start, block.end) > limits.MAX_CITIES:
        check_city_count(source.data.count(b"\n", block.start, block.end), source.path)
    cities = (_read_at_once(block) if size > _LARGE_BYTES else None) or _read_row_by_row(block)
    if cities.ids is not None:
        _check_unique(block, cities.ids)
    elif cities.names is not None and _can_be_ids(cities.names):
        return cities._replace(ids=cities.names, names=None)
    return cities


def _read_row_by_row(block: Block) -> Cities:
    source, layout, decimal = block.source, block.layout, block.decimal_mark()
    coordinates: list[float] = []
    ids, names = [], []
    for row in block.rows():
        # Without a delimiter, a short row gives no hint of which cell is the absent one.
        if len(row.cells) > layout.width or (
            layout.delimiter is WHITESPACE and len(row.cells) < layout.width
        ):
            remedy = "A coordinate or an id is missing: fill it in"
            if len(row.cells) > layout.width:
                remedy = "Quote any cell that holds the delimiter"
            raise source.error(
                f"expected {layout.width} values, but found {len(row.cells)} in "
                f"{excerpt(' '.join(row.cells))}. {remedy}, or remove the row.",
                row.line,
            )
        coordinates += [checked_number(source, row.line, row.cell(at), decimal) for at in layout.coordinates]
        if layout.id_column is not None:
            ids.append(row.cell(layout.id_column))
            if not ids[-1]:
                raise source.error("the id is missing. Fill it in, or remove the row.", row.line)
        if layout.name_column is not None:
            names.append(row.cell(layout.name_column))
    return Cities(
        np.array(coordinates).reshape(-1, len(layout.coordinates)),
        _as_ids(ids) if ids else None,
        np.array(names, dtype=object) if names else None,
    )


def _read_at_once(block: Block) -> Cities | None:
    """Parse with pandas. Anything out of the ordinary gives None, and the row reader names its line."""
    import pandas as pd

    layout, data = block.layout, block.source.data
    if data.find(b'"', block.start, block.end) >= 0 and layout.delimiter is WHITESPACE:
        return None
    sample = list(itertools.islice(block.rows(), SAMPLE_LINES))
    single_spaces = all(data.startswith(" ".join(row.cells).encode() + b"\n", row.offset) for row in sample)
    text_columns = {layout.name_column} - {None}
    if layout.id_column is not None and not all(row.cell(layout.id_column).isdigit() for row in sample):
        text_columns.add(layout.id_column)
    is_exact_by_default = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
    exact = {} if is_exact_by_default else {"float_precision": "round_trip"}
    stream = io.BytesIO(data)
    stream.truncate(block.end)
    stream.seek(block.start)
    try:
        with warnings.catch_warnings(action="error", category=pd.errors.DtypeWarning):
            frame = pd.read_csv(
                stream,
                sep=layout.delimiter or (" " if single_spaces else r"\s+"),
                header=None,
                decimal=block.decimal_mark(SAMPLE_LINES),
                dtype=dict.fromkeys(text_columns, object),
                skipinitialspace=layout.delimiter is not WHITESPACE,
                na_filter=False,
                **exact,
            )
    except (ValueError, OverflowError, pd.errors.DtypeWarning):
        return None
    if frame.shape[1] != layout.width or any(frame[at].dtype.kind not in "if" for at in layout.coordinates):
        return None
    last = frame[layout.width - 1]
    if layout.delimiter is WHITESPACE and last.dtype.kind not in "if" and (last == "").any():
        return None
    coordinates = np.empty((len(frame), len(layout.coordinates)))
    for axis, column in enumerate(layout.coordinates):
        coordinates[:, axis] = frame[column].to_numpy()
    if not (coordinates.min() >= -limits.MAX_MAGNITUDE and coordinates.max() <= limits.MAX_MAGNITUDE):
        return None

    def texts(column: int) -> list[str]:
        return [str(cell).strip() for cell in frame[column].tolist()]

    ids = None
    if layout.id_column is not None:
        ids = frame[layout.id_column].to_numpy()
        if ids.dtype.kind != "i":
            cells = texts(layout.id_column)
            if not all(cells):
                return None
            ids = _as_ids(cells)
    names = None if layout.name_column is None else np.array(texts(layout.name_column), dtype=object)
    return Cities(coordinates, ids, names)


def _as_ids(cells: list[str]) -> NDArray[Any]:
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
                f"the id {excerpt(str(city_id))} is also on line {block.line_of(first_seen[city_id])}. "
                "Give each city its own id.",
                block.line_of(city),
            )
