"""Coordinate tables: CSV, TSV and whitespace columns, as spreadsheets and scripts save them."""

import itertools
import re
import statistics

import numpy as np

from tsp_bench import metrics
from tsp_bench.formats.cities import Block, Cities, Layout, read_cities
from tsp_bench.formats.columns import choose_columns, is_header, role_of
from tsp_bench.formats.numbers import is_number, whole_number
from tsp_bench.formats.rows import SAMPLE_LINES, WHITESPACE, Row, count_numbers, read_rows, sniff_delimiter
from tsp_bench.formats.source import ReadOptions, Source
from tsp_bench.instance import Instance, metric_named
from tsp_bench.metrics import Floats
from tsp_bench.text import excerpt, first_few

_TOTAL = re.compile(r"(grand )?total|sum|gesamt|razem", re.IGNORECASE)


def read_table(source: Source, name: str, options: ReadOptions) -> Instance:
    delimiter = sniff_delimiter(list(itertools.islice(source.lines(), SAMPLE_LINES)))
    preamble, header, sample = _split_head(source, delimiter, options)
    columns = choose_columns(source, header, sample, options)
    metric = metric_named(options.metric) if options.metric else None
    coordinates = columns.coordinates
    geographic = columns.geographic and metric in (None, *metrics.SPHERICAL)
    if columns.geographic and header and (geographic or not options.columns):
        latitude_first = sorted(coordinates, key=lambda column: str(role_of(header.cell(column))))
        coordinates = tuple(latitude_first if geographic else reversed(latitude_first))
    if metric == "EXPLICIT" or len(coordinates) not in metrics.axes_of(metric or "EUCLIDEAN"):
        raise source.error(
            f"{metric or 'a table'} cannot be read from {len(coordinates)} coordinate columns. "
            "Change --columns or --metric."
        )

    width = max(len(header.cells) if header else _usual_width(sample), max(coordinates) + 1)
    if delimiter is not WHITESPACE and all(len(row.cells) > width for row in sample):
        raise source.error(
            f"the rows have more cells than the header's {width}. If numbers have decimal commas, "
            "save the file with semicolons; otherwise give each column a title.",
            sample[0].line,
        )
    layout = Layout(delimiter, width, coordinates, columns.id_column, columns.name_column, options.decimal)
    block = Block(source, sample[0].offset, len(source.data), layout)
    points, ids, names = cities = read_cities(block)
    _report_preamble(block, preamble, header is not None, len(points))
    _check_for_totals(block, cities)

    if geographic and metric is None:
        metric = "GREAT_CIRCLE"
        if np.mean(np.abs(points).max(axis=1) > 360) > 0.5:
            source.notice("the latitudes and longitudes are far out of range for degrees: read as planar.")
            metric, points = "EUCLIDEAN", points[:, ::-1].copy()
    if metric == "GREAT_CIRCLE":
        _check_degrees(block, points)
    return Instance(name, metric or "EUCLIDEAN", points, own_ids=ids, city_names=names)


def _split_head(
    source: Source, delimiter: str | None, options: ReadOptions
) -> tuple[list[Row], Row | None, list[Row]]:
    """Divide the first rows into what stands above the table, its header, and a sample of its cities."""
    rows = list(itertools.islice(read_rows(source, delimiter), SAMPLE_LINES))
    full = [row for row in rows if count_numbers(row.cells) >= 2 and not row.cells[0].startswith("# ")]
    if not full:
        raise source.error(
            f"no row near the top holds two numbers; the first is {excerpt(next(source.lines()).text)}. "
            "Give a TSPLIB file, or a table with a row of x and y for each city."
        )
    for at, row in enumerate(rows[: rows.index(full[-1])]):
        if is_header(header := _uncommented(row, delimiter), options):
            if any(len(above.cells) == len(header.cells) for above in full if above.line < row.line):
                break  # cities stand above it, so this is a second table or a repeated header
            return rows[:at], header, rows[at + 1 :]
    first = rows.index(next(row for row in full if not _is_title(row, full)))
    if first:
        above = _uncommented(rows[first - 1], delimiter)
        if len(above.cells) == _usual_width(full) and not any(map(is_number, above.cells)):
            return rows[: first - 1], above, rows[first:]
    return rows[:first], None, rows[first:]


def _usual_width(rows: list[Row]) -> int:
    return statistics.mode(len(row.cells) for row in rows)


def _is_title(row: Row, full: list[Row]) -> bool:
    """Words with numbers among them, above rows that hold numbers alone."""
    numbers_follow = len(full) > 2 and all(
        count_numbers(other.cells) == len(other.cells) for other in full[1:]
    )
    return row is full[0] and numbers_follow and len(row.cells) - count_numbers(row.cells) >= 2


def _uncommented(row: Row, delimiter: str | None) -> Row:
    """numpy writes its header as a comment."""
    has_mark = delimiter is WHITESPACE and row.cells[0] == "#"
    return row._replace(cells=row.cells[1:]) if has_mark else row


def _report_preamble(block: Block, preamble: list[Row], has_header: bool, cities: int) -> None:
    """Name every line passed over. Without a header, one that could be a damaged city is refused."""
    source, width = block.source, block.layout.width
    for row in [] if has_header else preamble:
        is_count = len(row.cells) == 1 and whole_number(row.cells[0]) == cities
        could_be_city = width - 1 <= len(row.cells) <= width and count_numbers(row.cells)
        is_words = block.layout.delimiter is WHITESPACE and len(row.cells) - count_numbers(row.cells) > 1
        if could_be_city and not (is_count or is_words or row.cells[0].partition(" ")[0] == "#"):
            raise source.error(
                f"{excerpt(' '.join(row.cells))} looks like a city with a missing coordinate. "
                "Fill it in, or remove the row.",
                row.line,
            )
    if preamble:
        lines = first_few([f"line {row.line} ({excerpt(' '.join(row.cells))})" for row in preamble], 5)
        source.notice(f"passed over {lines}, above the table.")


def _check_for_totals(block: Block, cities: Cities) -> None:
    """A spreadsheet's row of totals would pass for a far-off city."""
    points = cities.coordinates
    labels = [str(texts[-1]) for texts in (cities.ids, cities.names) if texts is not None]
    is_labelled = any(_TOTAL.match(label) for label in labels)
    if len(points) > (2 if is_labelled else 5) and points[-1].all():
        sums = [axis[:-1].sum() for axis in points.T]
        if np.allclose(points[-1], sums, rtol=1e-4, atol=0):
            line = block.source.data.rstrip().count(b"\n") + 1
            if is_labelled:
                raise block.source.error("this row holds the columns' totals, not a city. Remove it.", line)
            block.source.notice("this row equals the columns' totals, but is read as a city.", line)


def _check_degrees(block: Block, points: Floats) -> None:
    out_of_range = (np.abs(points[:, 0]) > 90) | (np.abs(points[:, 1]) > 360)
    if out_of_range.any():
        city = int(out_of_range.argmax())
        raise block.source.error(
            f"latitude {points[city, 0]:g}, longitude {points[city, 1]:g} is not a place on Earth. Correct "
            "it, check that the columns are not swapped, or pass --metric EUCLIDEAN for a plane.",
            block.line_of(city),
        )
