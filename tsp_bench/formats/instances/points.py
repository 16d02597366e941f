"""Tables of points, as spreadsheets, scripts and frames keep them."""

import dataclasses
import re
import statistics
from collections.abc import Callable

import numpy as np

from tsp_bench import metrics
from tsp_bench.formats.instances.cities import Block, Cities, Layout, read_cities
from tsp_bench.formats.instances.columns import ColumnChooser, is_header
from tsp_bench.formats.instances.places import are_degrees, check_degrees, hint_at_degrees
from tsp_bench.formats.source import ReadOptions, Source
from tsp_bench.formats.tables.numbers import is_number, whole_number
from tsp_bench.formats.tables.rows import WHITESPACE, Row, count_numbers, notice_rows_above
from tsp_bench.formats.tables.sheet import Sheet
from tsp_bench.formats.tables.titles import roles_of
from tsp_bench.instance import Instance, check_city_count
from tsp_bench.metrics import Floats
from tsp_bench.text import excerpt

_USUAL_ORDER = "the latitude first"
_TOTAL = re.compile(r"(grand )?total|sum|gesamt|razem", re.IGNORECASE)


def read_points(sheet: Sheet, name: str, options: ReadOptions) -> Instance:
    source, metric = sheet.source, options.metric
    preamble, header, sample = _split_head(sheet, options)
    columns = ColumnChooser(sheet, header, sample, options).choose()
    if (axes := max(2, len(columns.coordinates))) not in metrics.axes_of(metric or "EUCLIDEAN"):
        raise source.error(
            f"{metric or 'a table'} cannot be read from {axes} coordinate columns. "
            "Change --columns or --metric."
        )

    width = max(len(header.cells) if header else _usual_width(sample), max(columns.coordinates) + 1)
    if not sheet.is_text:
        width = max(width, *(len(row.cells) for row in sample))
    if sheet.delimiter is not WHITESPACE and all(len(row.cells) > width for row in sample):
        raise source.error(
            f"the rows have more cells than the header's {width}. If numbers have decimal commas, "
            "save the file with semicolons; otherwise give each column a title.",
            sample[0].line,
        )
    layout = Layout(
        width, columns.coordinates, columns.id_column, columns.name_column, options.decimal, columns.place_of
    )
    block = Block(sheet, sample[0].offset, layout)
    points, ids, names = cities = read_cities(block, may_close=True)
    _report_preamble(block, preamble, header is not None, len(points))
    _check_for_totals(block, cities)
    if not header and sheet.is_text:
        _check_first_row(block, sample, points)

    reading = columns.reading
    if columns.surface == "perhaps sphere" and are_degrees(points):
        is_wkt = sample[0].cell(columns.coordinates[0]).upper().startswith("POINT")
        order = "longitude, latitude" if is_wkt else "latitude, longitude"
        source.notice(f"the pairs are read as {order}. For a plane, pass --metric EUCLIDEAN.")
        metric = "GREAT_CIRCLE"
        reading = f"{reading}; {order}"
    elif columns.surface == "sphere" and not metric:
        metric = "GREAT_CIRCLE"
        if np.mean(np.abs(points).max(axis=1) > 360) > 0.5:
            source.notice("the latitudes and longitudes are far out of range for degrees: read as planar.")
            metric = "EUCLIDEAN"
            points = points[:, ::-1].copy()
            reading = f"{reading}; in a plane"
    has_x = header is not None and "x" in roles_of(header.cells)
    instance = points_instance(
        source, name, points, metric, block.line_of, "X as the longitude" if has_x else _USUAL_ORDER
    )
    return dataclasses.replace(instance, own_ids=ids, city_names=names, reading=reading)


def points_instance(
    source: Source,
    name: str,
    points: Floats,
    metric: str | None,
    line_of: Callable[[int], int | None],
    order: str = _USUAL_ORDER,
) -> Instance:
    """Make an instance of points, after the checks that all points pass, whatever their source."""
    check_city_count(len(points), source.path)
    if metric in metrics.SPHERICAL:
        check_degrees(source, metric, points, line_of)
    elif not metric:
        hint_at_degrees(source, points, order)
    elif metric not in metrics.UNROUNDED:
        extent = max(np.ptp(axis) for axis in points.T)
        # Cities that are spread evenly over this extent are half a unit apart.
        if 0 < extent < max(1.5, 0.5 * len(points) ** (1 / points.shape[1])):
            source.notice(
                f"{metric} rounds to whole numbers, which swallows the distances between these cities. "
                "Scale the coordinates up, or pass --metric EUCLIDEAN."
            )
    return Instance(name, metric or "EUCLIDEAN", points)


def _split_head(sheet: Sheet, options: ReadOptions) -> tuple[list[Row], Row | None, list[Row]]:
    """Divide the first rows into what stands above the table, its header, and a sample of its cities."""
    rows, source, delimiter = sheet.head, sheet.source, sheet.delimiter
    if sheet.titles is not None:
        return ([], rows[0], rows[1:]) if sheet.titles else ([], None, rows)
    full = [row for row in rows if count_numbers(row.cells) >= 2 and not row.cells[0].startswith("# ")]
    if not full:
        raise source.error(
            "no row near the top holds two numbers; "
            f"the first is {excerpt(' '.join(rows[0].cells) if rows else '')}. "
            "Give a TSPLIB file, a table with a row of x and y for each city, a matrix or an edge list."
        )
    for at, row in enumerate(rows[: rows.index(full[-1])]):
        if is_header(header := _uncommented(row, delimiter), options):
            if any(len(above.cells) == len(header.cells) for above in full if above.line < row.line):
                break  # cities stand above it, so this is a second table or a repeated header
            return rows[:at], header, rows[at + 1 :]
    first = rows.index(next(row for row in full if not _is_title(row, full)))
    if _counts_the_rest(sheet, first + 1):  # so the row above it is no city, but such as a canvas's size
        return rows[: first + 2], None, rows[first + 2 :]
    if first:
        above = _uncommented(rows[first - 1], delimiter)
        if len(above.cells) == _usual_width(full) and not any(map(is_number, above.cells)):
            return rows[: first - 1], above, rows[first:]
    return rows[:first], None, rows[first:]


def _counts_the_rest(sheet: Sheet, at: int) -> bool:
    """Return whether a row of the head holds just the number of the rows below it."""
    if len(sheet.head) <= at + 2 or len(sheet.head[at].cells) != 1:
        return False
    return whole_number(sheet.head[at].cells[0]) == sum(1 for _ in sheet.rows(sheet.head[at + 1].offset))


def _usual_width(rows: list[Row]) -> int:
    return statistics.mode(len(row.cells) for row in rows)


def _is_title(row: Row, full: list[Row]) -> bool:
    """Return whether a row is a title: words with numbers among them, above rows of numbers alone."""
    numbers_follow = len(full) > 2 and all(
        count_numbers(other.cells) == len(other.cells) for other in full[1:]
    )
    return row is full[0] and numbers_follow and len(row.cells) - count_numbers(row.cells) >= 2


def _uncommented(row: Row, delimiter: str | None) -> Row:
    """Take the comment mark off a header, which numpy writes as a comment."""
    has_mark = delimiter is WHITESPACE and row.cells[0] == "#"
    return row._replace(cells=row.cells[1:]) if has_mark else row


def _report_preamble(block: Block, preamble: list[Row], has_header: bool, cities: int) -> None:
    """Name every line passed over. Without a header, one that could be a damaged city is refused."""
    source = block.source
    width = block.layout.width
    ends_with_count = bool(preamble) and [*map(whole_number, preamble[-1].cells)] == [cities]
    for row in [] if has_header or (ends_with_count and cities > 1) else preamble:
        is_count = len(row.cells) == 1 and whole_number(row.cells[0]) == cities and source.data
        could_be_city = width - 1 <= len(row.cells) <= width and count_numbers(row.cells)
        is_words = block.sheet.delimiter is WHITESPACE and len(row.cells) - count_numbers(row.cells) > 1
        if could_be_city and not (is_count or is_words or row.cells[0].partition(" ")[0] == "#"):
            raise source.error(
                f"{excerpt(' '.join(row.cells))} looks like a city with a missing coordinate. "
                "Fill it in, or remove the row.",
                row.line,
            )
    notice_rows_above(source, preamble, "table")


def _check_for_totals(block: Block, cities: Cities) -> None:
    """Refuse a spreadsheet's row of totals, which would pass for a far-off city."""
    points = cities.coordinates
    labels = [str(texts[-1]) for texts in (cities.ids, cities.names) if texts is not None]
    is_labelled = any(_TOTAL.match(label) for label in labels)
    if len(points) > (2 if is_labelled else 5) and points[-1].all():
        sums = [axis[:-1].sum() for axis in points.T]
        if np.allclose(points[-1], sums, rtol=1e-4, atol=0):
            line = block.line_of(len(points) - 1)
            if is_labelled:
                raise block.source.error("this row holds the columns' totals, not a city. Remove it.", line)
            block.source.notice("this row equals the columns' totals, but is read as a city.", line)


def _check_first_row(block: Block, sample: list[Row], points: Floats) -> None:
    """Check that the first row is a city.

    Some programs write the canvas's size, or the number of cities, above bare points.
    """
    columns = block.layout.coordinates
    if len(sample) < 5 or block.layout.width != 2:
        return
    marked = [any(mark in row.cell(column) for column in columns for mark in ".,") for row in sample]
    is_count = points[0, 0] == len(points) - 1 and points[0, 1] in (2, points[0, 0])
    is_round = bool((points[0] % 50 == 0).all() and (points[1:] % 50).any())
    if is_count:
        cause = "could be a count of the others"
    elif not marked[0] and all(marked[1:]) and points[0].any():
        cause = "is written unlike the others"
    elif (
        is_round
        and (points[0] >= points[1:].max(axis=0)).all()
        and (points[0] > points[1:].max(axis=0)).any()
    ):
        cause = "is round and beyond all others, as the size of a canvas would be"
    else:
        return
    block.source.notice(f"this row {cause}, but is read as a city. If it is none, remove it.", sample[0].line)
