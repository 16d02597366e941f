"""Rearranges a distance matrix whose labels stand in an unusual place, or that has columns of remarks."""

from typing import NamedTuple

from tsp_bench.formats.instances.matrix import matrix_layouts
from tsp_bench.formats.tables.numbers import is_number, is_placeholder
from tsp_bench.formats.tables.objects import sheet_of_rows
from tsp_bench.formats.tables.rows import Row
from tsp_bench.formats.tables.sheet import Sheet
from tsp_bench.formats.tables.titles import column_label, folded
from tsp_bench.text import excerpt, first_few

_MOST_LINES_ABOVE = 8
_MOST_OTHER_COLUMNS = 10


class _Parts(NamedTuple):
    """Where the parts of a matrix stand in a sheet."""

    first: int  # the place in `sheet.head` of the first row of distances
    header: list[str]  # the cells of the row of titles, if there is one
    footer: Row | None  # the row of titles, if that stands below the distances
    label_column: int | None
    distance_columns: list[int]
    other_columns: list[int]

    def holds_distances(self, row: Row) -> bool:
        return self.footer is None or row.line != self.footer.line


def with_labels_first(sheet: Sheet) -> Sheet | None:
    """Return the matrix with its labels above it and to its left, and nothing else beside it.

    Return None if the sheet is no matrix, or is in that form already. Raise if it is a matrix but for a
    cell such as #DIV/0!, which would otherwise make it pass for some other table.
    """
    parts = _find_parts(sheet)
    if parts is None or len(parts.distance_columns) < 3:
        return None
    sample = filter(parts.holds_distances, sheet.head[parts.first :])
    has_bad_cell = any(not _is_distance(row.cell(at)) for row in sample for at in parts.distance_columns)
    if not (parts.footer or parts.other_columns or parts.label_column or has_bad_cell):
        return None
    rows = list(filter(parts.holds_distances, sheet.rows(sheet.head[parts.first].offset)))
    if len(rows) != len(parts.distance_columns):
        return None
    titles = _titles_of_distances(parts)
    tidy = _rearranged(sheet, parts, titles, rows)
    if not any(layout.is_clear for layout in matrix_layouts(tidy, False)):
        return None
    _check_and_notice(sheet, parts, titles, rows)
    return tidy


def _check_and_notice(sheet: Sheet, parts: _Parts, titles: list[str], rows: list[Row]) -> None:
    """Refuse a cell that is no distance, and say what stands beside the matrix."""
    for row in rows:
        for title, at in zip(titles, parts.distance_columns, strict=True):
            if not _is_distance(row.cell(at)):
                cell = excerpt(row.cell(at))
                column = title or f"column {at + 1}"
                raise sheet.source.error(
                    f"the distance {cell}, under {column}, is not a number. Correct it.", row.line
                )
    has_titles_above = bool(parts.header and not parts.footer)
    passed_over = [f"{sheet.source.unit} {row.line}" for row in sheet.head[: parts.first - has_titles_above]]
    passed_over += [
        column_label(parts.header, at) for at in parts.other_columns if any(row.cell(at) for row in rows)
    ]
    if passed_over:
        sheet.source.notice(f"passed over {first_few(passed_over)}, beside the matrix.")


def _find_parts(sheet: Sheet) -> _Parts | None:
    """Tell the titles, the labels and the distances apart, or return None if the sheet is no matrix."""
    head = sheet.head
    width = max(len(row.cells) for row in head)
    if width < 3 or width + _MOST_LINES_ABOVE + 2 < len(head):
        return None
    for first in range(bool(sheet.titles), min(len(head), _MOST_LINES_ABOVE + 1)):
        if _is_mostly_numbers(head[first]) and len(head[first].cells) >= width - _MOST_OTHER_COLUMNS:
            break
    else:
        return None
    first, header, footer = _find_titles(sheet, first)
    sample = [row for row in head[first:] if footer is None or row.line != footer.line]
    texts = [at for at in range(width) if _holds_text(at, sample, header)]
    label_column = _label_column(header, sample, texts)
    distances = [at for at in range(width) if at not in texts and at != label_column]
    return _Parts(first, header, footer, label_column, distances, [at for at in texts if at != label_column])


def _find_titles(sheet: Sheet, first: int) -> tuple[int, list[str], Row | None]:
    """Return the place of the first row of distances, the titles, and their row if that stands below."""
    head = sheet.head
    if first and len(head[first - 1].cells) > 2:
        return first, head[first - 1].cells, None
    if len(head) > first + 1 and _has_own_numbers_as_titles(head[first], head[first + 1 :]):
        return first + 1, head[first].cells, None
    if len((last := _last_row(sheet)).cells) > 2 and not any(map(_is_distance, filter(None, last.cells))):
        return first, last.cells, last
    return first, [], None


def _titles_of_distances(parts: _Parts) -> list[str]:
    header, columns = parts.header, parts.distance_columns
    has_more_columns = parts.label_column is not None or parts.other_columns
    if has_more_columns and len(header) == len(columns) and all(header):  # only the distances have titles
        return header
    return [header[at] if at < len(header) else "" for at in columns]


def _rearranged(sheet: Sheet, parts: _Parts, titles: list[str], rows: list[Row]) -> Sheet:
    """Return a sheet of only the titles, the labels and the distances, with any bad cell left empty."""
    labels = [] if parts.label_column is None else [parts.label_column]
    table = [[""] * len(labels) + titles] if parts.header else []
    for row in rows:
        distances = (cell if _is_distance(cell) else "" for cell in map(row.cell, parts.distance_columns))
        table.append([*map(row.cell, labels), *distances])
    tidy = sheet_of_rows(sheet.source, table, None, rows[0].line - bool(parts.header))
    tidy.delimiter = sheet.delimiter
    return tidy


def _is_distance(cell: str) -> bool:
    return is_number(cell) or is_placeholder(cell)


def _is_mostly_numbers(row: Row) -> bool:
    cells = [cell for cell in row.cells[:100] if cell]
    return sum(map(is_number, cells)) >= max(2, len(cells) / 3)


def _has_own_numbers_as_titles(row: Row, below: list[Row]) -> bool:
    """Return whether a row is the titles of numbered cities, with one text or gap above their labels."""
    texts = [at for at, cell in enumerate(row.cells) if not is_number(cell)]
    return len(texts) == 1 and {other.cell(texts[0]) for other in below} <= set(row.cells)


def _last_row(sheet: Sheet) -> Row:
    if sheet.is_all_in_head:
        return sheet.head[-1]
    if not sheet.is_text:
        return list(sheet.rows(sheet.head[-1].offset))[-1]
    data = sheet.source.data.rstrip(b' \t\n,;|"')
    return next(sheet.rows(data.rfind(b"\n") + 1), sheet.head[-1])


def _holds_text(column: int, rows: list[Row], header: list[str]) -> bool:
    """Return whether a column has more words than numbers, or is an empty column for remarks."""
    cells = [row.cell(column) for row in rows]
    is_past_the_matrix = len(rows) < column < len(header)
    words = sum(not _is_distance(cell) for cell in cells)
    return words > sum(map(is_number, cells)) or (is_past_the_matrix and not any(cells))


def _label_column(header: list[str], rows: list[Row], texts: list[int]) -> int | None:
    """Return the column that repeats the titles, or else the first of text in which each row differs."""
    titles = {folded(title) for title in header if title}
    untitled = []  # where the cities are numbered, their labels are numbers too
    if sum(map(is_number, header)) > 2:
        untitled = [at for at, title in enumerate(header) if not is_number(title)]
    for at in (*texts, *untitled):
        if 2 * len({folded(row.cell(at)) for row in rows} & titles) > len(rows):
            return at
    return next(
        (at for at in texts if len({*filter(None, (row.cell(at) for row in rows))}) == len(rows)), None
    )
