"""Rearranges a distance matrix whose labels stand in an unusual place, or that has columns of remarks."""

from tsp_bench.formats.instances.matrix import matrix_layouts
from tsp_bench.formats.tables.numbers import is_number, is_placeholder
from tsp_bench.formats.tables.objects import sheet_of_rows
from tsp_bench.formats.tables.rows import Row
from tsp_bench.formats.tables.sheet import Sheet
from tsp_bench.formats.tables.titles import column_label, folded
from tsp_bench.text import excerpt, first_few

_MOST_LINES_ABOVE, _MOST_OTHER_COLUMNS = 8, 10


def with_labels_first(sheet: Sheet) -> Sheet | None:
    """Return the matrix with its labels above it and to its left, and nothing else beside it.

    Return None if the sheet is no matrix, or is in that form already. Raise if it is a matrix but for a
    cell such as #DIV/0!, which would otherwise make it pass for some other table.
    """
    head = sheet.head
    width = max(len(row.cells) for row in head)
    if width < 3 or width + _MOST_LINES_ABOVE + 2 < len(head):
        return None
    first = next(
        (
            at
            for at, row in enumerate(head)
            if _is_mostly_numbers(row)
            and len(row.cells) >= width - _MOST_OTHER_COLUMNS
            and at >= bool(sheet.titles)
        ),
        None,
    )
    if first is None or first > _MOST_LINES_ABOVE:
        return None
    header = head[first - 1].cells if first and len(head[first - 1].cells) > 2 else []
    if not header and len(head) > first + 1 and _has_own_numbers_as_titles(head[first], head[first + 1 :]):
        header, first = head[first].cells, first + 1
    last = _last_row(sheet)
    has_footer = not header and len(last.cells) > 2 and not any(map(_is_distance, filter(None, last.cells)))
    sample = [row for row in head[first:] if not (has_footer and row.line == last.line)]
    header = last.cells if has_footer else header
    texts = [at for at in range(width) if _holds_text(at, sample, header)]
    label_column = _label_column(header, sample, texts)
    others = [at for at in texts if at != label_column]
    distances = [at for at in range(width) if at not in texts and at != label_column]
    has_bad_cell = any(not _is_distance(row.cell(at)) for row in sample for at in distances)
    if len(distances) < 3 or not (has_footer or others or label_column or has_bad_cell):
        return None

    rows = [row for row in sheet.rows(head[first].offset) if not (has_footer and row.line == last.line)]
    if len(rows) != len(distances):
        return None
    labels = [] if label_column is None else [label_column]
    if header and len(header) == len(distances) < width and all(header):  # only the distances have titles
        titles = header
    else:
        titles = [header[at] if at < len(header) else "" for at in distances]
    table = [
        [*map(row.cell, labels), *(cell if _is_distance(cell) else "" for cell in map(row.cell, distances))]
        for row in rows
    ]
    if header:
        table.insert(0, [*[""] * len(labels), *titles])
    tidy = sheet_of_rows(sheet.source, table, None, rows[0].line - bool(header))
    tidy.delimiter = sheet.delimiter
    if not any(layout.is_clear for layout in matrix_layouts(tidy, False)):
        return None
    for row in rows:
        for title, at in zip(titles, distances, strict=True):
            if not _is_distance(row.cell(at)):
                raise sheet.source.error(
                    f"the distance {excerpt(row.cell(at))}, under {title or f'column {at + 1}'}, "
                    "is not a number. "
                    "Correct it.",
                    row.line,
                )
    passed_over = [
        f"{sheet.source.unit} {row.line}" for row in head[: first - bool(header and not has_footer)]
    ]
    passed_over += [column_label(header, at) for at in others if any(row.cell(at) for row in rows)]
    if passed_over:
        sheet.source.notice(f"passed over {first_few(passed_over)}, beside the matrix.")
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
    if sheet.is_all_in_head or not sheet.is_text:
        return sheet.head[-1] if sheet.is_all_in_head else [*sheet.rows(len(sheet.head[-1].cells) - 1)][-1]
    data = sheet.source.data.rstrip(b' \t\n,;|"')
    return next(sheet.rows(data.rfind(b"\n") + 1), sheet.head[-1])


def _holds_text(column: int, rows: list[Row], header: list[str]) -> bool:
    cells = [row.cell(column) for row in rows]
    words = sum(not _is_distance(cell) for cell in cells)
    return words > sum(map(is_number, cells)) or (
        bool(header[column:]) and column > len(rows) and not any(cells)
    )


def _label_column(header: list[str], rows: list[Row], texts: list[int]) -> int | None:
    """Return the column that repeats the titles, or else the first of text in which each row differs."""
    titles = {folded(title) for title in header if title}
    untitled = (
        [at for at, title in enumerate(header) if not is_number(title)]
        if sum(map(is_number, header)) > 2
        else []
    )
    for at in (*texts, *untitled):
        if 2 * len({folded(row.cell(at)) for row in rows} & titles) > len(rows):
            return at
    return next(
        (at for at in texts if len({*filter(None, (row.cell(at) for row in rows))}) == len(rows)), None
    )
