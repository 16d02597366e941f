"""Distance matrices: bare or labelled, full or either triangle, under a title or a size line."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from tsp_bench import limits
from tsp_bench.formats.instances.cities import as_ids
from tsp_bench.formats.instances.distances import checked_matrix
from tsp_bench.formats.source import ReadOptions, Source
from tsp_bench.formats.tables.numbers import (
    counts_up,
    decimal_mark,
    is_number,
    is_placeholder,
    parse_number,
    whole_number,
)
from tsp_bench.formats.tables.rows import Row, notice_rows_above
from tsp_bench.formats.tables.sheet import Distances, Sheet
from tsp_bench.formats.tables.titles import folded
from tsp_bench.instance import Instance, check_city_count
from tsp_bench.metrics import Floats
from tsp_bench.text import excerpt, first_few

# In place, each cell stands in its city's column. The others leave cells out, and close the gap.
Shape = Literal[
    "in place", "from the second row", "from the diagonal", "after the diagonal", "around the diagonal"
]
_MOST_LINES_ABOVE = 8
_CORNER = 25


class MatrixLayout(NamedTuple):
    """One way in which the rows are a matrix."""

    above: list[Row]  # titles and size lines
    header: list[str]
    first_row: Row
    first_column: int  # of the distances
    has_labels: bool
    shape: Shape
    is_clear: bool  # the numbers, and not just their arrangement, are those of a matrix


def _place(shape: Shape, row: int, values: Floats) -> tuple[int, int, Floats]:
    """Return the city of a row, the city of its first value, and its values."""
    if shape == "around the diagonal":
        return row, 0, np.insert(values, min(row, len(values)), np.nan)
    first = {"from the diagonal": row, "after the diagonal": row + 1}.get(shape, 0)
    return row + (shape == "from the second row"), first, values


def matrix_layouts(sheet: Sheet, is_forced: bool) -> list[MatrixLayout]:
    """List the layouts that clearly fit the rows.

    If none is clear and the user says that this is a matrix, list the doubtful ones.
    """
    head = sheet.head
    if not head or max(len(row.cells) for row in head) + _MOST_LINES_ABOVE + 2 < len(head):
        return []
    starts = range(min(_MOST_LINES_ABOVE + 1, len(head)))
    if sheet.titles is not None:
        starts = range(bool(sheet.titles), min(bool(sheet.titles) + 1, len(head)))
    layouts = [layout for start in starts for layout in _layouts_from(sheet, start)]
    layouts = [layout for layout in layouts if layout.is_clear] or layouts * is_forced
    least = min(map(_doubts, layouts), default=None)
    return [layout for layout in layouts if _doubts(layout) == least]


def _doubts(layout: MatrixLayout) -> tuple[int, bool, bool, int]:
    """Count what is odd about a layout. The fewer doubts, the better it explains the rows."""
    titles = sum(not all(map(is_number, row.cells)) for row in layout.above)
    numbers = [number for number in map(whole_number, layout.header) if number is not None]
    is_labelled = bool(layout.header) and layout.has_labels and numbers == sorted(numbers)
    return titles, not is_labelled, layout.shape == "around the diagonal", -len(layout.above)


def _layouts_from(sheet: Sheet, start: int) -> Iterator[MatrixLayout]:
    above = [] if _has_default_titles(sheet) else sheet.head[:start]
    body = sheet.head[start:]
    margin = _empty_columns(sheet.head)
    for has_labels in (False, True):
        first_column = margin + has_labels
        labels = [row.cell(margin) for row in body] * has_labels
        cells = [row.cells[first_column:] for row in body]
        if not _are_numbers([cell for row in cells[:2] for cell in row[:_CORNER]]) or not all(labels):
            continue
        for shape, n in _shapes(cells, sheet.is_all_in_head):
            header = _header(above[-1].cells[margin:], n, has_labels) if above else []
            corner = above[-1].cell(margin) if header else ""
            layout = MatrixLayout(
                above[:-1] if header else above, header, body[0], first_column, has_labels, shape, False
            )
            n = n or len(header) or None
            if all(_may_stand_above(row, n) for row in layout.above) and _may_be_labels(
                layout, labels, corner
            ):
                is_clear = _is_clear(layout, labels, corner, cells, n, sheet.is_all_in_head)
                if is_clear is not None:
                    yield layout._replace(is_clear=is_clear)


def _has_default_titles(sheet: Sheet) -> bool:
    """Return whether the titles are the 0, 1, 2 and so on of a frame that has none."""
    return bool(sheet.titles and sheet.titles[0] == "0" and counts_up(list(sheet.titles)))


def _empty_columns(rows: list[Row]) -> int:
    return min(len(list(itertools.takewhile(lambda cell: not cell, row.cells))) for row in rows)


def _are_numbers(cells: list[str]) -> bool:
    return all(is_number(cell) or is_placeholder(cell) for cell in cells)


def _agree(header: list[str], labels: list[str]) -> bool:
    return bool(labels) and 2 * len({*map(folded, header)} & {*map(folded, labels)}) >= len(labels)


def _may_be_labels(layout: MatrixLayout, labels: list[str], corner: str) -> bool:
    """Return whether the header and the first column could be labels, and need not be distances."""
    header = layout.header
    if labels and _are_numbers(labels) and not (_agree(header, labels) or counts_up(labels)):
        return False
    if header and all(map(is_number, header)) and not counts_up(header):
        # A bare matrix mirrors its first row in its first column, too.
        return _agree(header, labels) and not (
            corner and corner == layout.first_row.cell(layout.first_column)
        )
    return True


def _is_clear(
    layout: MatrixLayout, labels: list[str], corner: str, cells: list[list[str]], n: int | None, is_all: bool
) -> bool | None:
    """Return whether the cells are clearly a matrix in this layout, or None if they cannot be one."""
    header, shape = layout.header, layout.shape
    is_small = (counts_up(header) and len(header) < 4) or (len(header) < 3 and bool(corner))
    if shape == "in place" and _agree(header, labels) and not is_small:
        return True
    if _is_whole(cells, shape, n, is_all):
        return _looks_like_distances(cells, shape, bool(header))
    if shape == "in place" and _looks_like_distances(cells, shape, False, must_mirror=True):
        return True  # with too few rows or too many, which the reader will say
    return None


def _shapes(cells: list[list[str]], is_all: bool) -> Iterator[tuple[Shape, int | None]]:
    """Return the shapes that the rows' widths allow, each with its number of cities if that shows yet."""
    widths = [len(row) for row in cells]
    count = len(cells)

    n = count if is_all else None
    if count > 1 and widths == list(range(1, count + 1)):
        yield ("in place", n) if _is_diagonal(cells, -1) else ("from the second row", n and n + 1)
    elif count > 1 and widths == list(range(count)):
        if not _is_diagonal(cells, -1):
            yield "in place", n
    elif (
        count > 1
        and widths == list(range(widths[0], widths[0] - count, -1))
        and all(row[0] for row in cells if row)
    ):
        yield (
            ("from the diagonal", widths[0])
            if _is_diagonal(cells, 0)
            else ("after the diagonal", widths[0] + 1)
        )
    else:
        yield "in place", max(widths)
        if len(set(widths)) == 1 and (count == widths[0] + 1 or not is_all) and widths[0] > 2:
            yield "around the diagonal", widths[0] + 1


def _is_diagonal(cells: list[list[str]], edge: int) -> bool:
    """Return whether each row's first cell (0) or last (-1) is a zero or a placeholder."""
    marks = {row[edge] for row in cells if row}
    return all(is_placeholder(mark) or parse_number(mark.replace(",", ".")) == 0 for mark in marks)


def _is_whole(cells: list[list[str]], shape: Shape, n: int | None, is_all: bool) -> bool:
    if n is None or not is_all:
        return n is None or n >= len(cells)
    lacks_last_row = shape == "after the diagonal" or (
        shape == "in place" and not any(row[0] for row in cells if row)
    )
    return len(cells) == n - (shape == "from the second row") or (lacks_last_row and len(cells) == n - 1)


def _header(cells: list[str], n: int | None, has_labels: bool) -> list[str]:
    """Return the cities' labels in a row above the matrix, without any corner cell."""
    has_corner = has_labels and (len(cells) == n + 1 if n else not cells[0] or len(cells) > 1)
    labels = cells[has_corner:]
    if (
        len(labels) != (n or len(labels))
        or len(labels) < 2
        or not all(labels)
        or (has_corner and re.search(r"\d|^#\w", cells[0]) and is_number(labels[0]))
    ):
        return []
    are_ids = len(set(labels)) == len(labels) and (
        counts_up(labels) or (has_labels and None not in map(whole_number, labels))
    )
    return labels if are_ids or not _are_numbers(labels) else []


def _may_stand_above(row: Row, n: int | None) -> bool:
    cells = [cell for cell in row.cells if cell]
    if _are_numbers(cells):
        sizes = set(map(whole_number, cells))
        return (
            len(cells) <= 2 and len(sizes) == 1 and (sizes == {n} or (n is None and max(map(len, cells)) > 2))
        )
    return not is_number(cells[-1]) or sum(map(is_number, cells)) < 2


def _top_left(cells: list[list[str]], shape: Shape, is_square: bool) -> Floats:
    """Return the first rows and columns of the matrix that the cells would be in this shape."""
    size = min(_CORNER, len(cells) + (shape == "from the second row"), *[max(map(len, cells))] * is_square)
    corner = np.full((size + 1, size + _CORNER + 2), np.nan)
    for at, row in enumerate(cells[:size]):
        city, first, values = _place(shape, at, np.array([_rough_value(cell) for cell in row[:_CORNER]]))
        corner[city, first : first + len(values)] = values
    if shape == "after the diagonal" and len(cells[-1]) == 1 and size == len(cells):
        size += 1  # the last city has no row
    return corner[:size, :size]


def _looks_like_distances(
    cells: list[list[str]], shape: Shape, has_header: bool, must_mirror: bool = False
) -> bool:
    corner = _top_left(cells, shape, is_square=must_mirror)
    size = len(corner)
    diagonal = np.nan_to_num(corner.diagonal())
    upper = corner[np.triu_indices(size, 1)]
    lower = corner.T[np.triu_indices(size, 1)]
    is_mirrored = size > 2 and bool(np.isclose(upper, lower, 1e-3).mean() > 0.6)
    if must_mirror or shape == "around the diagonal":
        return bool(size > 3 and is_mirrored and not diagonal.any() and np.nanmax(upper) > 0)
    if np.isnan(upper).all() != np.isnan(lower).all():
        is_filled = not np.isnan(np.fmax(upper, lower)).any()
        return (
            not diagonal.any()
            and is_filled
            and size > 3 - (has_header or shape in ("in place", "from the diagonal"))
        )
    if size == 3:
        return is_mirrored and not diagonal.any() and bool((upper > 0).all() and (upper == lower).all())
    return size > 3 and (is_mirrored or len(set(diagonal)) == 1)


def _rough_value(cell: str) -> float:
    """Parse a cell well enough to compare it with another, before the decimal mark is known."""
    value = parse_number(cell)
    value = parse_number(cell, ",") if value is None else value
    return math.nan if value is None else value


def read_matrix(sheet: Sheet, layout: MatrixLayout, name: str, options: ReadOptions) -> Instance:
    source = sheet.source
    sample = [
        (row.line, row.cells[layout.first_column :])
        for row in sheet.head
        if row.line >= layout.first_row.line
    ]
    decimal = options.decimal or decimal_mark(source, sample, sheet.delimiter)
    rows = list(
        itertools.islice(
            sheet.distances(layout.first_row.offset, layout.first_column, decimal),
            limits.MAX_MATRIX_CITIES + 1,
        )
    )
    matrix = _filled(source, layout, rows)
    sides = [row.label for row in rows] if layout.has_labels else []
    labels, matrix = _by_labels(sheet, layout, sides, matrix)
    is_full = not (np.isnan(matrix[0, 1:]).all() or np.isnan(matrix[1:, 0]).all()) or len(matrix) == 1
    _notice_assumptions(source, layout, matrix, options)
    reading = f"{'a' if is_full else 'one triangle of a'} distance matrix{', with labels' * bool(labels)}"
    weights = checked_matrix(source, matrix, labels)
    return Instance(
        name, "EXPLICIT", weights=weights, own_ids=as_ids(labels) if labels else None, reading=reading
    )


def _filled(source: Source, layout: MatrixLayout, rows: list[Distances]) -> Floats:
    """Put the rows in their places in a square matrix, with NaN where they give no distance."""
    placed = [_place(layout.shape, at, row.values) for at, row in enumerate(rows)]
    n = max(len(layout.header), *(first + len(values) for _, first, values in placed))
    is_lower = all(len(values) <= city + 1 for city, _, values in placed)
    n = max(n, placed[-1][0] + 1) if is_lower else n
    check_city_count(max(n, len(rows)), source.path, matrix=True)
    lacks_last_row = placed[-1][0] == n - 2 and all(
        first or np.isnan(values[:1]).all() for _, first, values in placed
    )
    if (placed[-1][0] != n - 1 and not lacks_last_row) or len(layout.header) not in (0, n):
        raise source.error(
            f"this looks like a distance matrix, but its {len(rows):,} rows do not match its {n:,} columns. "
            "Give it a row and a column for each city, and nothing else."
        )
    matrix = np.full((n, n), np.nan)
    for city, first, values in placed:
        matrix[city, first : first + len(values)] = values
    return matrix


def _notice_assumptions(source: Source, layout: MatrixLayout, matrix: Floats, options: ReadOptions) -> None:
    if np.nan_to_num(matrix.diagonal()).any() and not options.metric:
        source.notice("this is read as a distance matrix, and its diagonal is ignored.")
    if layout.header and all(map(is_number, layout.header)) and not counts_up(layout.header):
        source.notice("the first row and column are read as the cities' ids, not as distances.")
    titles = [row for row in layout.above if not all(map(is_number, row.cells))]
    notice_rows_above(source, titles, "matrix")


def _by_labels(
    sheet: Sheet, layout: MatrixLayout, sides: list[str], matrix: Floats
) -> tuple[list[str], Floats]:
    """Return the cities' labels, and the matrix with its columns in the order of its rows."""
    header = layout.header
    sides = _spelt_as_in_header(sheet, header, sides)
    if layout.shape != "in place" or not (header and sides):
        return header or (sides if len(sides) == len(matrix) else []), matrix
    if 2 * len(set(header) & set(sides)) < len(sides) or (counts_up(header) and counts_up(sides)):
        if not counts_up(header):
            sheet.source.notice(
                "the columns are labelled unlike the rows, and are taken to be in the same order."
            )
        return sides if len(sides) == len(matrix) else header, matrix
    return _in_order_of_rows(sheet, header, sides, matrix)


def _spelt_as_in_header(sheet: Sheet, header: list[str], sides: list[str]) -> list[str]:
    """Return the rows' labels, which may be written in another case or with other spaces. None may repeat."""
    if not set(sides) <= set(header):
        spellings = {folded(label): label for label in header if label not in sides}
        sides = [label if label in header else spellings.get(folded(label), label) for label in sides]
    for labels in (header, sides):
        if repeated := [label for label, count in Counter(labels).items() if count > 1]:
            raise sheet.source.error(
                f"the label {excerpt(repeated[0])} is used twice. Give each city its own."
            )
    return sides


def _in_order_of_rows(
    sheet: Sheet, header: list[str], sides: list[str], matrix: Floats
) -> tuple[list[str], Floats]:
    """Match each column to the row of its label. A triangle may lack the row or the column of one city."""
    is_triangle = (
        np.isnan(matrix[np.tril_indices(len(matrix), -1)]).all()
        or np.isnan(matrix[np.triu_indices(len(matrix), 1)]).all()
    )
    if not set(sides) <= set(header) and not is_triangle:
        raise sheet.source.error(
            f"the rows {first_few([excerpt(label) for label in sides if label not in header], 3)} have no "
            "column, and "
            f"the columns {first_few([excerpt(label) for label in header if label not in sides], 3)} no row. "
            "Give each city the same label in both."
        )
    place = {label: at for at, label in enumerate(dict.fromkeys(sides + header))}
    ordered = np.full((len(place), len(place)), np.nan)
    ordered[np.ix_(range(len(sides)), [place[label] for label in header])] = matrix[: len(sides)]
    return list(place), ordered
