"""Distance matrices: bare or labelled, full or either triangle, perhaps under a line with their size.

A table is proved to be a matrix by its shape and its symmetry. Numbers may also stand around it, as its size
or as the cities' ids, so each way to take those off is tried.
"""

import contextlib
import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tsp_bench.errors import InputError
from tsp_bench.formats.distances import checked_matrix, from_triangle
from tsp_bench.formats.table.numbers import is_number, is_placeholder, whole_number
from tsp_bench.formats.table.table import Table, as_ids, counts_up
from tsp_bench.formats.table.titles import folded
from tsp_bench.formats.text import ReadOptions
from tsp_bench.instance import Instance
from tsp_bench.metrics import Floats, Ints
from tsp_bench.text import excerpt, first_few

_CORNER = 25  # rows and columns that are enough to recognise a matrix


class _Layout(NamedTuple):
    """One way in which a table could be a matrix."""

    table: Table
    columns: list[int]  # of the distances
    header: list[str]  # the labels above the matrix, if it has any
    sides: list[str]  # and those beside it
    size: int | None  # as a line above states it

    @property
    def is_labelled_in_words(self) -> bool:
        return not all(map(is_number, self.sides[-1:] + self.header[-1:]))


def read_matrix(table: Table, name: str, options: ReadOptions) -> Instance | None:
    """Read a table as a matrix. Return None if it is none, and refuse one that has a fault."""
    if not table.numeric or len(table) > len(table.columns) + 3:
        return None
    is_forced = options.metric == "EXPLICIT"
    decimal = options.decimal or "."
    with contextlib.suppress(InputError):  # a doubtful mark is refused below, if this is a matrix
        decimal = options.decimal or table.decimal_mark(table.numeric)
    whole: list[tuple[_Layout, Floats]] = []
    faulty: list[tuple[_Layout, Floats]] = []
    for layout in _layouts(table):
        values = _as_matrix(layout, layout.table.values(layout.columns, decimal))
        if values is None:
            continue
        is_square = values.shape[0] == values.shape[1]
        if (is_forced and is_square) or _looks_like_distances(layout, values):
            is_whole = is_square and layout.size in (None, len(values))
            (whole if is_whole else faulty).append((layout, values))
    if not whole and not faulty:
        return None
    if len(whole) > 1:  # labels are proved by being words, or by standing both above and beside
        in_words = [each for each in reversed(whole) if each[0].is_labelled_in_words]
        whole = in_words or [each for each in whole if set(each[0].sides) & set(each[0].header)]
        if not whole:
            raise table.source.error(
                "this is a distance matrix, but its first row or column could hold either labels or "
                "distances. Put a row of the cities' names, in words, above it."
            )
    layout, values = (whole or faulty)[0]
    layout.table.numbers(layout.columns, options.decimal, "distance")
    if not whole:
        raise table.source.error(
            f"this looks like a distance matrix, but its {len(values):,} rows do not match its "
            f"{f'size, {layout.size:,}' if layout.size else f'{values.shape[1]:,} columns'}. "
            "Give it a row and a column for each city, and nothing else."
        )
    return _instance_of(layout, values, name)


def _layouts(table: Table) -> Iterator[_Layout]:
    """List the ways to take a size line and labels off a table, those that take the most first."""
    first = table.filled(0)
    size = whole_number(first[0]) if len(set(first)) == 1 and len(first) <= 2 else None
    starts: list[tuple[Table, int | None]] = [(table, None)]
    if size and size > 1 and abs(size + 1 - len(table)) <= 1:
        starts.insert(0, (table.take(slice(1, None)), size))
    for rows, stated in starts:
        if _starts_with_ids(rows):
            yield from _with_sides(dataclasses.replace(rows.take(slice(1, None)), titles=rows.row(0)), stated)
        yield from _with_sides(rows, stated)


def _starts_with_ids(table: Table) -> bool:
    """Return whether the first row could be ids: they count up, or stand beside a gap or a word."""
    cells = table.row(0)
    ids = as_ids(np.array([cell for cell in cells if is_number(cell)], object))
    if len(table) < 3 or len(table.columns) < 3 or ids.dtype.kind != "i" or len(set(ids)) < max(2, len(ids)):
        return False
    # In a bare matrix, the corner is a cell of the diagonal, and so is like the next.
    return (len(ids) > 2 and counts_up(ids)) or (
        not is_number(cells[0]) and all(map(is_number, table.row(1)[:2]))
    )


def _with_sides(table: Table, size: int | None) -> Iterator[_Layout]:
    """List the ways to find the labels beside a matrix: in a column of ids, in one of text, or nowhere."""
    titles = {*map(folded, table.titles)} - {""}

    def repeats_titles(column: int) -> bool:
        return 2 * len({*map(folded, table.texts(column))} & titles) > len(table)

    # Where the titles are ids, the one that is no number stands above the same ids.
    odd = [at for at in table.numeric if not is_number(table.titles[at])]
    ids = [*filter(repeats_titles, odd)] if len(odd) == 1 else []
    if not ids and len(table) > 2 and not all(map(is_number, table.titles)):
        ids = [*filter(table.counts_rows, table.numeric[:1])]
    distinct = [at for at in table.textual if len(set(table.texts(at)) - {""}) == len(table)]
    named = [*filter(repeats_titles, table.textual), *distinct]
    for id_columns in [ids, []] if ids else [[]]:
        beside = table.textual + id_columns
        header = [title for at, title in enumerate(table.titles) if title and at not in beside]
        sides = [table.texts(at) for at in named + id_columns]
        columns = [at for at in table.numeric if at not in id_columns]
        if columns:
            yield _Layout(table, columns, header, sides[0] if sides else [], size)


def _as_matrix(layout: _Layout, values: Floats) -> Floats | None:
    """Return a triangle as a square, and any other values with their columns in the order of the rows.

    Return None for what is a triangle only because its labels were taken for distances.
    """
    titles = [folded(layout.table.titles[at]) for at in layout.columns]
    sides = [*map(folded, layout.sides)]
    if titles != sides and sorted(titles) == sorted(sides):
        return values[:, np.argsort(titles)[np.argsort(np.argsort(sides))]]
    is_given = np.isfinite(values)
    counts = is_given.sum(axis=1)
    steps = set(np.diff(counts).tolist())
    if steps not in ({1}, {-1}) or counts.min() > 1:
        return values
    is_upper = steps == {-1}
    given = values[is_given]
    ends = np.cumsum(counts)
    is_labelled_alike = len({*map(folded, layout.header), *sides}) == len(values) == len(layout.header)
    has_diagonal = counts.min() == 1 and (
        is_labelled_alike or not given[ends - counts if is_upper else ends - 1].any()
    )
    if not has_diagonal and not (layout.header and sides) and _has_a_row_too_few_or_many(layout, counts):
        return None
    return from_triangle(given, int(counts.max()) + (not has_diagonal), is_upper, bool(has_diagonal))


def _has_a_row_too_few_or_many(layout: _Layout, counts: Ints) -> bool:
    """Return whether a triangle's rows, which have so many numbers each, do not fit its columns."""
    table = layout.table
    if counts[-1] == 0:  # an upper triangle has a column for each row
        return len(table.columns) - bool(layout.sides) < len(counts)
    # If a dash or a gap marks the diagonal, then one row has no number at all.
    cells = [cell for at, cell in enumerate(table.row(0)) if at not in table.textual]
    from_first_to_last = "\t".join(cells).strip().split("\t")
    return counts.min() == 1 and any(map(is_placeholder, from_first_to_last))


def _looks_like_distances(layout: _Layout, values: Floats) -> bool:
    """Return whether the first rows and columns are those of a matrix, even if it has faults."""
    size = min(*values.shape, _CORNER)
    is_square = values.shape[0] == values.shape[1]
    if is_square and size > 1 and {*map(folded, layout.sides)} == {*map(folded, layout.header)} != set():
        return True
    corner = np.where(np.isfinite(values[:size, :size]), values[:size, :size], np.nan)
    diagonal = np.nan_to_num(corner.diagonal())
    upper, lower = corner[np.triu_indices(size, 1)], corner.T[np.triu_indices(size, 1)]
    if size < 4:  # so few numbers need every sign of a matrix
        is_positive = (np.fmin(upper, lower) > 0).all() or (
            (upper + lower > 0).all() and not (upper.any() and lower.any())
        )
        return bool(
            is_square
            and size > 1
            and (len(layout.table) > 2 or layout.header)
            and is_positive
            and not diagonal.any()
        )
    is_mirrored = np.isclose(upper, lower, 1e-3).mean() > 0.6
    if is_square:
        return bool(is_mirrored or len(set(diagonal)) == 1)
    return bool(is_mirrored and not diagonal.any() and np.nanmax(upper) > 0)


def _instance_of(layout: _Layout, values: Floats, name: str) -> Instance:
    table = layout.table
    n = len(values)
    is_upper, is_lower = np.isnan(values[1:, 0]).all(), np.isnan(values[0, 1:]).all()
    # A triangle may lack the label of its first row or column, or of its last.
    both = list(dict.fromkeys(layout.sides + layout.header if is_upper else layout.header + layout.sides))
    labels = next((each for each in (layout.sides, layout.header, both) if len(each) == n), [])
    if len(set(labels)) < len(labels):
        repeated = next(label for label in labels if labels.count(label) > 1)
        raise table.source.error(f"the label {excerpt(repeated)} is used twice. Give each city its own.")
    if (
        n > 4
        and values[-1].any()
        and np.allclose(values[-1, :-1], np.nansum(values[:-1, :-1], axis=0), 1e-4, 0)
    ):
        raise table.error("this row holds the columns' totals, not a city. Remove it, and its column.", -1)
    weights = checked_matrix(table.source, values, labels)
    table.notice_lines_above()
    if remarks := [at for at in table.textual if table.texts(at) != layout.sides]:
        table.source.notice(f"passed over {first_few([*map(table.label, remarks)])}, beside the matrix.")
    reading = "one triangle of a distance matrix" if is_upper != is_lower else "a distance matrix"
    if not labels:
        return Instance(name, "EXPLICIT", weights=weights, reading=reading)
    ids = as_ids(np.array(labels, object))
    return Instance(name, "EXPLICIT", weights=weights, own_ids=ids, reading=f"{reading}, with labels")
