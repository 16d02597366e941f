"""A table: columns of cells, under titles."""

import dataclasses
import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsp_bench import limits
from tsp_bench.errors import InputError, unknown_name
from tsp_bench.formats.table.numbers import (
    cell_text,
    decimal_mark,
    is_number,
    is_placeholder,
    parse_number,
    whole_number,
)
from tsp_bench.formats.table.titles import role_of
from tsp_bench.formats.text import Source
from tsp_bench.metrics import Floats, Ints
from tsp_bench.text import excerpt, first_few

Column = NDArray[Any]  # of numbers, or of objects such as text
SAMPLE_ROWS = 50
WHITESPACE = " "


class Record(NamedTuple):
    """The cells of one line of a file, or of one row of a sheet."""

    line: int
    cells: Sequence[Any]


@dataclass(frozen=True)
class Table:
    """Columns of equal length. Methods take a column by its number from 0, and so a row."""

    source: Source
    columns: list[Column]
    titles: list[str]  # one for each column, which may be empty
    lines: Ints  # where each row stands in the source
    width: int  # the number of cells that a row should have
    separator: str | None = None  # None for Python's data
    above: Sequence[Record] = ()  # what stands above the titles

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Any) -> "Table":
        """Return a table of some rows, which are given as numpy would index them."""
        return dataclasses.replace(
            self, columns=[each[rows] for each in self.columns], lines=self.lines[rows]
        )

    def error(self, message: str, row: int) -> InputError:
        return self.source.error(message, int(self.lines[row]))

    def notice_lines_above(self) -> None:
        if self.above:
            shown = [
                f"{self.source.unit} {line} ({excerpt(' '.join(cells).strip())})"
                for line, cells in self.above
            ]
            self.source.notice(f"passed over {first_few(shown, 5)}, above the table.")

    @cached_property
    def roles(self) -> list[str | None]:
        return [role_of(title) for title in self.titles]

    def titled(self, *roles: str) -> list[int]:
        """List the columns whose titles give them one of these roles, in the order of the roles."""
        return [at for role in roles for at, own in enumerate(self.roles) if own == role]

    def named(self, name: str) -> int:
        """Return the column that a user names by its title, or by its number from 1."""
        titles = [title.casefold() for title in self.titles]
        if name.casefold() in titles:
            return titles.index(name.casefold())
        if name.isdecimal() and 1 <= int(name) <= len(titles):
            return int(name) - 1
        choices = [self.option(at) for at in range(len(titles))]
        raise self.source.error(unknown_name("column", name, choices[:30]))

    def option(self, column: int) -> str:
        """Return a column as an option would name it."""
        title = self.titles[column]
        return title if title.isidentifier() and self.titles.count(title) == 1 else str(column + 1)

    def label(self, column: int) -> str:
        """Return a column as a message calls it."""
        return self.titles[column] or f"column {column + 1}"

    def row(self, row: int) -> list[str]:
        return [cell_text(column[row]) for column in self.columns]

    def filled(self, row: int) -> list[str]:
        """Return the cells of a row that are not empty."""
        return [*filter(None, self.row(row))]

    def texts(self, column: int) -> list[str]:
        return _texts_of(self.columns[column])

    def sample(self, column: int) -> list[str]:
        """Return the first cells of a column that are no placeholders."""
        texts = map(cell_text, self.columns[column])
        return list(itertools.islice(itertools.filterfalse(is_placeholder, texts), SAMPLE_ROWS))

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that hold more numbers than words."""
        found = []
        for at, column in enumerate(self.columns):
            if _is_typed(column):
                is_numeric = bool(np.isfinite(column).any())
            else:
                sample = self.sample(at)
                is_numeric = 2 * sum(map(is_number, sample)) > len(sample)
            if is_numeric:
                found.append(at)
        return found

    @cached_property
    def textual(self) -> list[int]:
        """The columns that are neither numeric nor empty."""
        return [at for at in sorted({*range(len(self.columns))} - {*self.numeric}) if self.sample(at)]

    def first(self, column: int) -> str:
        return "".join(self.sample(column)[:1])

    def ids(self, column: int) -> Column:
        return as_ids(self.columns[column])

    def counts_rows(self, column: int) -> bool:
        """Return whether a column counts up by one. Its last row may repeat the first, to close a tour."""
        cells = self.columns[column]
        return counts_up(cells[:-1] if len(cells) > 3 and cells[0] == cells[-1] else cells)

    def decimal_mark(self, columns: Sequence[int]) -> str:
        """Return the decimal mark of the numbers in some columns, or refuse them if nothing proves it."""
        cells = [cell for at in columns if not _is_typed(self.columns[at]) for cell in self.columns[at]]
        text = "\n".join(cell.strip() for cell in cells if isinstance(cell, str))
        if mark := decimal_mark(text, self.separator):
            return mark
        example = re.findall(r"\d+[.,]\d+", text)[0]
        raise self.source.error(
            f"the mark in {example} could be for decimals or thousands. "
            "Say which mark is decimal with --decimal ',' or --decimal '.'"
        )

    def values(self, columns: Sequence[int], decimal: str) -> Floats:
        """Return some columns as numbers, unchecked. A placeholder gives NaN, and other text infinity."""
        values = np.empty((len(self), len(columns)))
        for place, at in enumerate(columns):
            column = self.columns[at]
            values[:, place] = column if _is_typed(column) else [_value(cell, decimal) for cell in column]
        return values

    def numbers(self, columns: Sequence[int], decimal: str | None, what: str = "coordinate") -> Floats:
        """Return some columns as numbers, or name the first cell that is none. A distance may be absent."""
        decimal = decimal or self.decimal_mark(columns)
        values = self.values(columns, decimal)
        is_faulty = ~(np.abs(values) <= limits.MAX_MAGNITUDE)
        if what == "distance":
            is_faulty &= ~np.isnan(values)
        for row, place in np.argwhere(is_faulty) if is_faulty.any() else ():
            text = cell_text(self.columns[columns[place]][row])
            if what != "distance" or not is_placeholder(text):
                raise self.error(_fault_of(text, what, decimal), row)
        return values

    def check_widths(self) -> None:
        """Refuse a row whose cells may have slipped into other columns."""
        is_odd = np.zeros(len(self), bool)
        for column in self.columns[self.width :]:
            is_odd |= _is_filled(column)
        if self.separator == WHITESPACE:  # a short row does not show which of its cells is absent
            is_odd |= ~_is_filled(self.columns[self.width - 1])
        if is_odd.any():
            row = int(is_odd.argmax())
            cells = self.filled(row)
            remedy = "Fill in what is missing, quote any cell with the separator, or remove the row."
            if self.separator == "," and is_odd.all():
                remedy = "If numbers have decimal commas, save it with semicolons; else title each column."
            raise self.error(
                f"expected {self.width} values, but found {len(cells)} in {excerpt(' '.join(cells))}. "
                f"{remedy}",
                row,
            )

    def without_size_line(self) -> "Table":
        """Return the rows below a line that states their number, such as `38`, or `5 2` for 5 rows of 2."""
        heading = list(self.above)
        stated = set()  # by the lines that are too short to be rows
        for at in range(min(3, len(self) - 1) if self.separator else 0):
            heading.append(Record(self.lines[at], cells := self.filled(at)))
            numbers = [*map(whole_number, cells)]
            rows = len(self) - at - 1
            is_short = len(cells) < min(3, self.width) and None not in numbers
            stated |= set(numbers) if is_short else set()
            if (is_short and rows in stated - {1}) or (
                at == 0 and rows > 2 and numbers in ([rows, rows], [rows, self.width])
            ):
                return dataclasses.replace(self.take(slice(at + 1, None)), above=heading)
        return self


def as_ids(cells: Column) -> Column:
    """Return cells as whole numbers if all of them are such, and otherwise as text."""
    if cells.dtype.kind in "iu" or (
        _is_typed(cells) and ((np.abs(cells) < 2**53) & (cells == np.floor(cells))).all()
    ):
        return cells.astype(np.int64)
    texts = _texts_of(cells)
    whole = list(itertools.takewhile(lambda number: number is not None, map(whole_number, texts)))
    return np.array(whole, np.int64) if len(whole) == len(texts) else np.array(texts, object)


def _texts_of(cells: Column) -> list[str]:
    return [cell.strip() if type(cell) is str else cell_text(cell) for cell in cells.tolist()]


def counts_up(cells: Column) -> bool:
    """Return whether cells are whole numbers that rise by one, such as 0, 1, 2 or 101, 102, 103."""
    parts = map(as_ids, (cells[:SAMPLE_ROWS], cells))  # the first settles most columns quickly
    return all(ids.dtype.kind == "i" and (np.diff(ids) == 1).all() for ids in parts)


def _is_typed(column: Column) -> bool:
    return column.dtype.kind in "iuf"


def _is_filled(column: Column) -> NDArray[np.bool_]:
    return ~np.isnan(column) if _is_typed(column) else np.array([bool(cell_text(cell)) for cell in column])


def _value(cell: Any, decimal: str) -> float:
    if isinstance(cell, float):
        return cell
    text = cell_text(cell)
    value = parse_number(text, decimal)
    if value is None:
        return math.nan if is_placeholder(text) else math.inf
    return value


def _fault_of(text: str, what: str, decimal: str) -> str:
    if not text:
        return f"a {what} is missing. Fill it in, or remove the row."
    if text.startswith("="):
        return f"the formula {excerpt(text)} has no stored value. Open the workbook, and save it."
    if parse_number(text, decimal) is not None:
        return (
            f"the {what} {excerpt(text)} is past the limit of ±{limits.MAX_MAGNITUDE:g}. Use a larger unit."
        )
    mark = f" with the file's decimal mark {decimal!r}" if is_number(text) else ""
    return f"the {what} {excerpt(text)} is not a finite number{mark}. Correct it."
