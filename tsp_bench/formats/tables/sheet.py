"""Rows of cells: what every source becomes, be it text, a workbook, a frame or an array."""

import io
import itertools
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsp_bench import limits
from tsp_bench.formats.source import Source
from tsp_bench.formats.tables.numbers import checked_numbers
from tsp_bench.formats.tables.rows import SAMPLE_LINES, WHITESPACE, Row, read_rows, sniff_delimiter
from tsp_bench.instance import check_city_count
from tsp_bench.metrics import Floats

Column = NDArray[Any]
_LARGE_BYTES = 2**17  # below this, importing pandas takes longer than reading row by row
_HEAD_CELLS = 20_000
_FEWEST_HEAD_ROWS = 20


class Distances(NamedTuple):
    line: int
    label: str
    values: Floats  # NaN where there is none


class Sheet(ABC):
    """A row's `offset` says where to start reading, in whatever unit the sheet likes."""

    source: Source
    delimiter: str | None
    is_text: bool
    titles: Sequence[str] | None = (
        None  # a frame's or an array's; None if any are yet to be found in the rows
    )

    @abstractmethod
    def rows(self, start: int = 0) -> Iterator[Row]: ...

    @abstractmethod
    def columns(self, start: int, texts: set[int], decimal: str) -> list[Column] | None:
        """Read columns of all rows at once; return None if that cannot be done, or is not worth it.

        The columns in `texts` stay as they were written.
        """

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, from which the table's kind and columns are told."""
        head = []
        cells = 0
        for row in itertools.islice(self.rows(), SAMPLE_LINES):
            head.append(row)
            if (cells := cells + len(row.cells)) > _HEAD_CELLS and len(head) >= _FEWEST_HEAD_ROWS:
                break
        return head

    @cached_property
    def is_all_in_head(self) -> bool:
        return len(list(itertools.islice(self.rows(self.head[-1].offset), 2))) == 1

    def distances(self, start: int, first_column: int, decimal: str) -> Iterator[Distances]:
        """Return each row's numbers, and the label before them."""
        for row in self.rows(start):
            values = checked_numbers(
                self.source, row.line, row.cells[first_column:], decimal, "distance", gaps=True
            )
            yield Distances(row.line, row.cell(first_column - 1) if first_column else "", values)


class TextSheet(Sheet):
    is_text = True

    def __init__(self, source: Source, start: int = 0, end: int | None = None) -> None:
        self.source = source
        self._start = start
        self._end = len(source.data) if end is None else end
        self.delimiter = sniff_delimiter(list(itertools.islice(source.lines(start, end), SAMPLE_LINES)))

    @classmethod
    def divided_by(cls, source: Source, delimiter: str | None) -> "TextSheet":
        """Return a sheet with a known delimiter, for rows that may hold no numbers to tell it by."""
        sheet = cls(source, 0, 0)
        sheet._end = len(source.data)
        sheet.delimiter = delimiter
        return sheet

    def rows(self, start: int = 0) -> Iterator[Row]:
        return read_rows(self.source, self.delimiter, max(start, self._start), self._end)

    def columns(self, start: int, texts: set[int], decimal: str) -> list[Column] | None:
        data = self.source.data
        size = self._end - start
        if size > 4 * limits.MAX_CITIES:
            check_city_count(data.count(b"\n", start, self._end), self.source.path)
        if size <= _LARGE_BYTES or (self.delimiter is WHITESPACE and data.find(b'"', start, self._end) >= 0):
            return None

        import pandas as pd

        sample = itertools.islice(self.rows(start), SAMPLE_LINES)
        single_spaces = all(
            data.startswith(" ".join(row.cells).encode() + b"\n", row.offset) for row in sample
        )
        is_exact_by_default = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
        stream = io.BytesIO(data)
        stream.truncate(self._end)
        stream.seek(start)
        try:
            with warnings.catch_warnings(action="error", category=pd.errors.DtypeWarning):
                frame = pd.read_csv(
                    stream,
                    sep=self.delimiter or (" " if single_spaces else r"\s+"),
                    header=None,
                    decimal=decimal,
                    dtype=dict.fromkeys(texts, object),
                    skipinitialspace=self.delimiter is not WHITESPACE,
                    na_filter=False,
                    **({} if is_exact_by_default else {"float_precision": "round_trip"}),
                )
        except (ValueError, OverflowError, pd.errors.DtypeWarning):
            return None
        columns = [frame[at].to_numpy() for at in frame]
        has_short_row = (
            self.delimiter is WHITESPACE and columns[-1].dtype.kind not in "if" and (columns[-1] == "").any()
        )
        return None if has_short_row else columns


class ValueSheet(Sheet):
    """Columns of values, under titles if they have any. Offset 0 is the titles' place."""

    delimiter = "\t"
    is_text = False

    def __init__(
        self,
        source: Source,
        columns: Sequence[Column],
        titles: Sequence[str] | None = None,
        first_line: int = 0,
    ) -> None:
        self.source = source
        self._columns = list(columns)
        self.titles = titles
        self._first_line = first_line

    def rows(self, start: int = 0) -> Iterator[Row]:
        if self.titles and start == 0:
            yield Row(self._first_line - 1, 0, list(self.titles))
        for at in range(max(start, 1) - 1, len(self._columns[0])):
            cells = [cell_text(column[at]) for column in self._columns]
            while cells and not cells[-1]:
                cells.pop()
            if cells or self.titles:  # a frame's row of NaN is a city without a place, not a blank line
                yield Row(at + self._first_line, at + 1, cells or [""])

    def columns(self, start: int, texts: set[int], decimal: str) -> list[Column]:
        return [column[start - 1 :] for column in self._columns]

    def distances(self, start: int, first_column: int, decimal: str) -> Iterator[Distances]:
        if any(column.dtype.kind not in "iuf" for column in self._columns[first_column:]):
            yield from super().distances(start, first_column, decimal)
            return
        for at, values in enumerate(
            np.array(self._columns[first_column:], np.float64).T[start - 1 :], start - 1
        ):
            label = cell_text(self._columns[first_column - 1][at]) if first_column else ""
            yield Distances(at + self._first_line, label, np.where(np.isinf(values), np.nan, values))


def cell_text(value: Any) -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return value.decode(errors="replace").strip() if isinstance(value, bytes) else str(value).strip()
