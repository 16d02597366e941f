"""Makes a table of a text or a sheet: finds its separator and its row of titles, and splits its cells."""

import contextlib
import csv
import dataclasses
import io
import itertools
import math
import re
import statistics
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from tsp_bench import limits
from tsp_bench.formats.table.numbers import PLACEHOLDERS, cell_text, decimal_mark, is_number, is_placeholder
from tsp_bench.formats.table.table import SAMPLE_ROWS, WHITESPACE, Record, Table
from tsp_bench.formats.table.titles import role_of
from tsp_bench.formats.text import Source
from tsp_bench.instance import check_city_count

_LARGE_BYTES = 2**18  # below this, importing pandas takes longer than the csv module does
_MOST_COLUMNS = 20_000  # more than a spreadsheet or the largest matrix has
_MOST_LINES_ABOVE = 10
_END = "\0"  # no text has it
# How a number, a duration, a list or a place begins: 4.5%, 2h35m, [0, 2, 1], POINT (1 2) or N 51.5.
_FIGURE = re.compile(r"[-+−(\[{. ]*\d|POINT\b|[NSEW] ?\d+[.° ]")


class Sheet(NamedTuple):
    """Rows of values, as a workbook has them. Any titles are still among them."""

    source: Source
    records: list[Record]


class _Shape(NamedTuple):
    data: frozenset[int]  # the columns in which a row has data
    width: int


def is_figure(text: str) -> bool:
    return bool(_FIGURE.match(text))


def read_table(
    contents: Source | Sheet, is_data: Callable[[str], bool] = is_figure, separator: str | None = None
) -> Table:
    """Make a table of a text or a sheet. `is_data` tells a cell of its data from a title."""
    if isinstance(contents, Sheet):
        return _table_of(contents.source, contents.records, "\t", is_data)
    source = contents
    if len(source.data) > 4 * limits.MAX_CITIES:
        check_city_count(source.data.count(b"\n"), source.path)
    separator = separator or _separator_of(source)
    records = _records(source, separator)
    sample = list(itertools.islice(records, SAMPLE_ROWS))
    if len(source.data) > _LARGE_BYTES:
        first_rows = _table_of(source, sample, separator, is_data)
        with contextlib.suppress(ValueError, OverflowError):  # the csv module then finds the faulty line
            return _with_all_rows(first_rows)
    return _table_of(source, [*sample, *records], separator, is_data)


def _separator_of(source: Source) -> str:
    """Return the first of tab, semicolon, bar and comma that divides most lines, and else whitespace.

    The sniffers of csv and clevercsv are not used, since both cut `0,5 1,25` at its commas.
    """
    lines = [line.text[:10_000] for line in itertools.islice(source.lines(), SAMPLE_ROWS)]
    lines = [re.sub(r'"[^"]*"|\[.*\]', "0", line) for line in lines]  # quotes and lists may hold any mark
    has_titles_with_commas = any(re.search(r"(^|[^\d\s]),\S", line) for line in lines)
    lines = lines[len(lines) // 2 :]  # a title may have other marks, or none
    counts = {mark: sum(mark in line for line in lines) for mark in "\t;|,"}
    marks = [mark for mark, count in counts.items() if count == max(counts.values()) >= len(lines) / 2]
    words = [line.split() for line in lines]
    if marks[:1] == ["\t"]:
        # Tabs that only align the columns, or that take turns with spaces, are as good as spaces.
        is_aligned = len({line.count("\t") for line in lines}) > 1 and len(set(map(len, words))) == 1
        has_joined_numbers = re.search(r"(?m)(^|\t) *[-\d.]+ +[-\d.]+ *($|\t)", "\n".join(lines))
        if is_aligned or has_joined_numbers:
            return WHITESPACE
    if (
        marks == [","] and len(words[-1]) > 1 and not has_titles_with_commas
    ):  # in `0,5 1,25` the commas are decimal
        with_commas = (word for row in words for word in row if "," in word)
        if all(re.fullmatch(r"-?\d+,\d+([eE].*)?", word) for word in with_commas):
            return WHITESPACE
    return marks[0] if marks else WHITESPACE


def _records(source: Source, separator: str) -> Iterator[Record]:
    """Split the lines that are not blank into cells."""
    lines = map(bytes.decode, io.BytesIO(source.data))
    if separator == WHITESPACE:
        lines = map(" ".join, map(str.split, lines))
    csv.field_size_limit(limits.MAX_FILE_BYTES)  # a cell may hold a long tour
    # A quote that is never closed would swallow the rest in silence. So it also swallows an end mark.
    reader = csv.reader(itertools.chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    line = source.first_line
    for cells in reader:
        if cells == [_END]:
            return
        if cells and cells[-1].endswith(_END):
            raise source.error("a quote is opened and never closed. Close it, or remove it.", line)
        cells = [cell.replace("\n", " ").strip() for cell in cells]
        if "".join(cells).strip(",;|"):
            yield Record(line, cells)
        line = source.first_line + reader.line_num


def _table_of(source: Source, records: list[Record], separator: str, is_data: Callable[[str], bool]) -> Table:
    widest = max(records, key=lambda record: len(record.cells), default=Record(0, []))
    if len(widest.cells) > _MOST_COLUMNS or len(widest.cells) * len(records) > limits.MAX_FILE_BYTES / 4:
        raise source.error(
            f"this row has {len(widest.cells):,} values, which is too many for a table. "
            "Give each city a row of its own, or each row of a matrix.",
            widest.line,
        )
    head = [Record(line, [*map(cell_text, cells)]) for line, cells in records[:30]]
    above, titles, width = _heading_of([record.cells for record in head], separator, is_data)
    body = records[above + bool(titles) :]
    if not body:
        raise source.error("there are no rows of data. Check that the file was saved whole.")
    count = max(len(titles), *(len(record.cells) for record in body))
    cells = np.full((len(body), count), "", object)
    for row, record in zip(cells, body, strict=True):
        row[: len(record.cells)] = np.fromiter(record.cells, object)
    if titles and (separator != WHITESPACE or len(titles) < width):
        width = len(titles)
    titles = [*titles, *[""] * (count - len(titles))]
    lines = np.array([record.line for record in body])
    return Table(source, list(cells.T), titles, lines, width, separator, head[:above])


def _heading_of(
    rows: list[Sequence[str]], separator: str, is_data: Callable[[str], bool]
) -> tuple[int, Sequence[str], int]:
    """Return how many rows stand above the table, its titles if it has any, and its usual width."""
    shapes = [
        _Shape(frozenset(at for at, cell in enumerate(row[:100]) if is_data(cell)), len(row)) for row in rows
    ]
    with_data = [shape for shape in reversed(shapes) if shape.data]
    if not with_data:
        return 0, [], max(map(len, rows), default=0)
    usual = statistics.mode(with_data)
    heading: list[Sequence[str]] = []
    for at, shape in enumerate(shapes[:_MOST_LINES_ABOVE]):
        if shape == usual:
            break
        if _is_heading(rows[at], shape.data, usual.data):
            heading = [
                row[1:] if row[0] == "#" and len(row) > usual.width else row for row in rows[: at + 1]
            ]  # as numpy writes titles
    # Where spaces divide the cells, a row wider than the table is a sentence. A triangle has no one width.
    is_triangle = len({shape.width for shape in with_data}) > 2
    widest = usual.width if separator == WHITESPACE and not is_triangle else math.inf
    candidates = [
        (len(row) == usual.width and not is_triangle, _known_titles(row), at)
        for at, row in enumerate(heading)
        if (usual.width <= len(row) <= widest and (usual.width == 1 or any(row[1:])))
        or (len(row) < usual.width and _known_titles(row) > 1)
    ]
    if not candidates:
        return len(heading), [], usual.width
    best = max(candidates)[-1]
    return best, heading[best], usual.width


def _is_heading(row: Sequence[str], data: frozenset[int], usual: frozenset[int]) -> bool:
    """Return whether a row is a title or a row of titles, given where it has data and where most rows do."""
    if (
        row[0] == "#" or _known_titles(row) > 1 or row == ["", *map(str, range(len(row) - 1))]
    ):  # the last is a DataFrame's
        return True
    words = {at for at, cell in enumerate(row) if not is_placeholder(cell)} - data
    if len(words & usual) > 1:
        return True
    if data:
        return not any(row[1:]) and not is_number(row[0]) and len(usual) > 1  # such as "2024 deliveries"
    return len(words) == sum(map(bool, row))  # and not such as `Oslo,n/a,n/a`, which is data that is missing


def _known_titles(row: Sequence[str]) -> int:
    return sum(role_of(cell) is not None for cell in row[:100])


def _with_all_rows(sample: Table) -> Table:
    """Read the whole of a large text with pandas, given its first rows. Raise ValueError if that fails."""
    import pandas as pd

    data = sample.source.data
    separator = None if sample.separator == WHITESPACE else sample.separator
    cells = ("\n".join(sample.sample(at)) for at in sample.numeric)
    with_marks = "\n".join(text for text in cells if "." in text or "," in text)
    decimal = decimal_mark(with_marks, separator) if with_marks else None
    last_line = data[data.rfind(b"\n", 0, -1) + 1 :].decode()  # the widest, in a lower triangle
    count = max(len(sample.columns), len(last_line.split(separator)))
    texts = sample.textual
    gaps = PLACEHOLDERS if count > SAMPLE_ROWS else ("",)  # a matrix's diagonal is not to make it text
    skipped = int(sample.lines[0]) - sample.source.first_line
    is_exact_by_default = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
    options: dict[str, Any] = {} if is_exact_by_default else {"float_precision": "round_trip"}
    with warnings.catch_warnings(action="ignore"):  # of columns with both numbers and text
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=separator or r"\s+",
            skiprows=skipped,
            names=range(count),
            decimal=decimal or "~",  # numbers with a mark stay text, unless the first rows have proved it
            dtype=dict.fromkeys(texts, object),
            skipinitialspace=bool(separator),
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=dict.fromkeys(range(count), gaps) | dict.fromkeys(texts, ("",)),
            **options,
        )
    if not frame.index.equals(pd.RangeIndex(data.count(b"\n", 0, -1) + 1 - skipped)):
        raise ValueError("a row is too long, or spans several lines")
    if frame[0].isna().any():
        frame = frame.dropna(how="all")
    return dataclasses.replace(
        sample,
        columns=[frame[at].to_numpy() for at in frame],
        titles=sample.titles + [""] * (count - len(sample.titles)),
        lines=sample.lines[0] + frame.index.to_numpy(),
    )
