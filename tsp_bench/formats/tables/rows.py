"""Splits lines into cells, and finds out which delimiter a file uses."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tsp_bench.formats.source import Line, Source
from tsp_bench.formats.tables.angles import is_angle, split_pair
from tsp_bench.formats.tables.numbers import is_number
from tsp_bench.text import excerpt, first_few

SAMPLE_LINES = 200
WHITESPACE = None
_DELIMITERS = ("\t", ";", "|", ",", WHITESPACE)  # the earlier one wins a tie
_LONGEST_QUOTED_CELL = 10_000
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')


class Row(NamedTuple):
    line: int
    offset: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def notice_rows_above(source: Source, rows: Sequence[Row], what: str) -> None:
    """Tell the user of any rows that were passed over above a table, such as its title."""
    if rows:
        shown = [f"{source.unit} {row.line} ({excerpt(' '.join(row.cells).strip())})" for row in rows]
        source.notice(f"passed over {first_few(shown, 5)}, above the {what}.")


def split(text: str, delimiter: str | None) -> list[str]:
    """Return the trimmed cells of a line, without the empty ones at its end."""
    if '"' not in text:
        cells = text.split(delimiter)
    elif delimiter is WHITESPACE:
        cells = [quoted.replace('""', '"') or bare for quoted, bare in _WORD.findall(text)]
    else:
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:  # a cell is past the csv module's limit, as a long tour can be
            cells = re.sub(r'"([^"]*)"', lambda found: found[1].replace(delimiter, " "), text).split(
                delimiter
            )
    if delimiter is not WHITESPACE or '"' in text:
        cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def read_rows(source: Source, delimiter: str | None, start: int = 0, end: int | None = None) -> Iterator[Row]:
    lines = source.lines(start, end)
    for number, offset, text in lines:
        while delimiter is not WHITESPACE and _ends_inside_quotes(text, delimiter):
            following = next(lines, None)
            if following is None or len(text) > _LONGEST_QUOTED_CELL:
                raise source.error("a quote is opened and never closed. Close it, or remove it.", number)
            text += " " + following.text
        if cells := split(text, delimiter):
            yield Row(number, offset, cells)


def _ends_inside_quotes(text: str, delimiter: str) -> bool:
    if '"' not in text:
        return False
    mark = re.escape(delimiter)
    closed_cell = rf' *+"(?:[^"]|"")*+"[^{mark}]*+{mark}|(?! *+")[^{mark}]*+{mark}'
    return re.fullmatch(rf'(?:{closed_cell})*+ *+"(?:[^"]|"")*+', text) is not None


def count_numbers(cells: Sequence[str]) -> int:
    """Count the numbers in a row. An angle is one, and a cell that holds both coordinates is two."""
    return sum(1 if is_number(cell) or is_angle(cell) else 2 * bool(split_pair(cell)) for cell in cells)


def sniff_delimiter(lines: Sequence[Line]) -> str | None:
    """Return the delimiter under which the most lines hold data, in rows of equal width."""

    def holds_data(text: str, cells: list[str], delimiter: str | None) -> bool:
        if len(cells) < 2:
            return '"' in text and bool(cells) and bool(split_pair(cells[0]))
        is_edge = len(cells) > 2 and delimiter is not WHITESPACE  # two names and one number
        return count_numbers(cells[:30]) >= 2 - is_edge or count_numbers(cells[-30:]) >= 2

    def merit(delimiter: str | None) -> tuple[int, bool, int, bool]:
        cut = [(line.text[:10_000], split(line.text[:10_000], delimiter)) for line in lines]
        rows = [cells for text, cells in cut if holds_data(text, cells, delimiter)]
        # `1,5 2,5` also splits into numbers at its commas, but then a cell holds two of them.
        torn = delimiter == "," and any(
            re.fullmatch(r"\d+[\s;]+-?\d+", cell) for row in rows for cell in row[:30]
        )
        is_even = delimiter not in ("\t", WHITESPACE) or len(set(map(len, rows))) == 1
        has_joined_cells = delimiter == "\t" and any(
            re.fullmatch(r"[-\d.]+ +[-\d.]+", cell) for row in rows for cell in row[:30]
        )
        return len(rows), not torn, not has_joined_cells, is_even

    present = [mark for mark in _DELIMITERS if mark is WHITESPACE or any(mark in line.text for line in lines)]
    return max(present, key=merit)
