"""Edge lists: from, to and a distance, one way or both."""

import itertools
import statistics
from typing import NamedTuple

import numpy as np

from tsp_bench.formats.instances.cities import as_ids
from tsp_bench.formats.instances.distances import checked_matrix
from tsp_bench.formats.source import ReadOptions, Source
from tsp_bench.formats.tables.numbers import (
    checked_number,
    counts_up,
    decimal_mark,
    is_number,
    is_placeholder,
    whole_number,
)
from tsp_bench.formats.tables.rows import Row, notice_rows_above
from tsp_bench.formats.tables.sheet import Sheet
from tsp_bench.formats.tables.titles import column_label, column_named, folded, titled_ends
from tsp_bench.instance import Instance, check_city_count
from tsp_bench.metrics import Floats
from tsp_bench.text import excerpt

_EVIDENCE_ROWS = 30_000  # enough to pass the first city's edges in the largest list


class EdgeList(NamedTuple):
    above: list[Row]
    titles: list[str]
    sample: list[Row]
    ends: tuple[int, int]
    values: list[int]  # the columns that could hold the distance


def find_edge_list(sheet: Sheet, options: ReadOptions) -> EdgeList | None:
    has_two_columns = max(len(row.cells) for row in sheet.head[1:] or sheet.head) < 3
    if has_two_columns and {cell.lower() for cell in sheet.head[0].cells[:2]} == {"from", "to"}:
        raise sheet.source.error("this is an edge list without distances. Add a column of them.")
    if not (table := _table_in(sheet)):
        return None
    above, titles, sample, width = table
    ends, values = _ends_and_values(sheet, titles, sample, width, options)
    is_titled = titled_ends(titles) == ends
    is_plainly_titled = is_titled and {titles[end].lower() for end in ends} in (
        {"from", "to"},
        {"source", "target"},
    )
    is_expected = is_titled or options.metric == "EXPLICIT"
    if values and (is_plainly_titled or _join_the_same_cities(sheet, sample, ends, is_expected)):
        return EdgeList(above, titles, sample, ends, values)
    is_distance_first = (
        width == 3 and not titled_ends(titles) and all(is_number(row.cell(0)) for row in sample)
    )
    if is_distance_first and _are_all_pairs(sheet, sample, (1, 2)):
        return EdgeList(above, titles, sample, (1, 2), [0])
    return None


def _table_in(sheet: Sheet) -> tuple[list[Row], list[str], list[Row], int] | None:
    """Return the rows above a table of three columns or more, its titles, its first rows and its width."""
    data = [row for row in sheet.head if len(row.cells) > 2 and any(map(is_number, row.cells[2:50]))]
    data = data or [row for row in sheet.head if len(row.cells) == 3 and is_number(row.cells[0])]
    if not data:
        return None
    width = statistics.mode(len(row.cells) for row in data)
    start = max(bool(sheet.titles), sheet.head.index(next(row for row in data if len(row.cells) == width)))
    above = sheet.head[:start]
    titles = above.pop().cells if above and len(above[-1].cells) == width else []
    for row in above:
        if len(row.cells) >= width - 1 and any(map(is_number, row.cells)) and not _is_size(row):
            return None
    return (above, titles, sheet.head[start:], width) if sheet.head[start:] else None


def _ends_and_values(
    sheet: Sheet, titles: list[str], sample: list[Row], width: int, options: ReadOptions
) -> tuple[tuple[int, int], list[int]]:
    """Return the two columns that would hold the cities, and those that could hold the distance."""
    first = int(width > 3 and counts_up([row.cell(0) for row in sample]))  # a column may count the rows
    ends = titled_ends(titles) or (first, first + 1)
    if options.metric == "EXPLICIT" and len(options.columns) == 3:
        tail, head = (column_named(sheet.source, name, titles, width) for name in options.columns[:2])
        ends = tail, head
    others = [column for column in range(first, width) if column not in ends]
    return ends, [at for at in others if 2 * sum(is_number(row.cell(at)) for row in sample) > len(sample)]


def _are_all_pairs(sheet: Sheet, sample: list[Row], ends: tuple[int, int]) -> bool:
    """Return whether two columns list each pair of some cities.

    Points on a grid would fill a whole square.
    """
    if (
        len(sample) < 6
        or counts_up([row.cell(0) for row in sample])
        or not _join_the_same_cities(sheet, sample, ends, False)
    ):
        return False
    pairs = [(_label(row.cell(ends[0])), _label(row.cell(ends[1]))) for row in sheet.rows(sample[0].offset)]
    cities = len({city for pair in pairs for city in pair})
    return len({frozenset(pair) for pair in pairs if pair[0] != pair[1]}) == cities * (cities - 1) // 2


def _is_size(row: Row) -> bool:
    return len(row.cells) <= 2 and None not in map(whole_number, row.cells)


def _label(cell: str) -> str:
    number = whole_number(cell)
    return cell if number is None else str(number)


def _join_the_same_cities(sheet: Sheet, sample: list[Row], ends: tuple[int, int], is_expected: bool) -> bool:
    """Return whether two columns hold the two ends of edges.

    In an edge list cities recur, and in both columns. In a table of points, each has one row.
    """

    def labels(rows: list[Row]) -> list[list[str]]:
        return [[_label(row.cell(end)) for row in rows] for end in ends]

    first, second = labels(sample)
    if any(is_number(cell) and whole_number(cell) is None for cell in first + second):
        return False
    is_cycle = len(sample) == 3 and set(first) == set(second) and not any(map(is_number, first))
    # A depot may close a list.
    rows = first[:-1] if len(first) > 3 and first[0] == first[-1] != first[1] else first
    recurs = len(set(rows)) < len(rows) or (not sheet.is_all_in_head and len(set(second)) == 1)
    if not (recurs or is_expected or is_cycle):
        return False
    if not sheet.is_all_in_head:
        first, second = labels(list(itertools.islice(sheet.rows(sample[0].offset), _EVIDENCE_ROWS)))
    fewer = min(len(set(first)), len(set(second)))
    is_shared = 2 * len(set(first) & set(second)) >= fewer
    return (
        is_shared
        and 2 * len(set(zip(first, second, strict=True))) > len(first)
        and (is_expected or len(set(first)) < len(first) or is_cycle)
    )


def read_edge_list(sheet: Sheet, edges: EdgeList, name: str, options: ReadOptions) -> Instance:
    source = sheet.source
    (tail, head) = edges.ends
    column = _distance_column(sheet, edges, options)
    width = max(len(edges.titles), statistics.mode(len(row.cells) for row in edges.sample))
    cells = ((row.line, [row.cell(column)]) for row in sheet.rows(edges.sample[0].offset))
    decimal = options.decimal or decimal_mark(
        source, itertools.islice(cells, _EVIDENCE_ROWS), sheet.delimiter
    )
    cities: dict[str, int] = {}
    given: dict[tuple[int, int], float] = {}
    for row in sheet.rows(edges.sample[0].offset):
        if len(row.cells) > width or not (row.cell(tail) and row.cell(head)):
            raise source.error(
                f"expected two cities among {width} values, in {excerpt(' '.join(row.cells))}. "
                "Correct the row.",
                row.line,
            )
        a, b = (cities.setdefault(_label(row.cell(end)), len(cities)) for end in (tail, head))
        check_city_count(len(cities), source.path, matrix=True)
        if a != b and not is_placeholder(row.cell(column)):
            distance = checked_number(source, row.line, row.cell(column), decimal, "distance")
            if given.setdefault((a, b), distance) != distance:
                raise source.error(
                    f"{row.cell(tail)} to {row.cell(head)} was given another distance above. Keep one.",
                    row.line,
                )
    matrix = np.full((len(cities), len(cities)), np.nan)
    if given:
        matrix[tuple(np.array(list(given)).T)] = list(given.values())
    labels, matrix = _with_spellings_merged(source, list(cities), matrix)
    ids = as_ids(labels)
    order = np.argsort(ids) if ids.dtype.kind == "i" else np.arange(len(ids))
    notice_rows_above(source, edges.above, "edges")
    weights = checked_matrix(
        source, matrix[np.ix_(order, order)], [str(city) for city in ids[order]], may_be_half=False
    )
    titles = [column_label(edges.titles, at) for at in (tail, head, column)]
    reading = "an edge list; cities from {} and {}, distances from {}".format(*titles)
    return Instance(name, "EXPLICIT", weights=weights, own_ids=ids[order], reading=reading)


def _with_spellings_merged(source: Source, labels: list[str], matrix: Floats) -> tuple[list[str], Floats]:
    """Make one city of labels that differ only in case or spaces, unless an edge joins them."""
    firsts: dict[str, int] = {}
    kept = []
    for city, label in enumerate(labels):
        first = firsts.setdefault(folded(label), city)
        if first == city or np.nan_to_num([matrix[first, city], matrix[city, first]]).any():
            kept.append(city)
            continue
        for own, other in ((matrix[first], matrix[city]), (matrix[:, first], matrix[:, city])):
            if (np.abs(own - other) > 0).any():
                raise source.error(
                    f"{excerpt(labels[first])} and {excerpt(label)} are one city, "
                    "with two distances to another. Keep one."
                )
            np.fmin(own, other, out=own)
    return [labels[city] for city in kept], matrix[np.ix_(kept, kept)]


def chosen_columns(sheet: Sheet, edges: EdgeList, options: ReadOptions) -> list[int]:
    width = max(len(edges.titles), len(edges.sample[0].cells))
    return [column_named(sheet.source, name, edges.titles, width) for name in options.columns]


def _distance_column(sheet: Sheet, edges: EdgeList, options: ReadOptions) -> int:
    chosen = [
        column for column in chosen_columns(sheet, edges, options) if column not in edges.ends
    ] or edges.values
    if len(chosen) > 1:
        choices = [
            edges.titles[at] if edges.titles and edges.titles[at] else str(at + 1) for at in edges.values
        ]
        raise sheet.source.error(
            "this is an edge list, and one column must be its distance. Choose it with --columns: "
            f"{' or '.join(choices)}."
        )
    return chosen[0]
