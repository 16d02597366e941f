"""Tells from the content what a source is, and what its rows are: extensions mislead."""

import dataclasses
from pathlib import Path

import numpy as np

from tsp_bench import limits, metrics
from tsp_bench.formats.instances.batch import is_line_per_instance, read_line_per_instance, read_stacked
from tsp_bench.formats.instances.distances import checked_matrix
from tsp_bench.formats.instances.edges import EdgeList, chosen_columns, find_edge_list, read_edge_list
from tsp_bench.formats.instances.matrix import MatrixLayout, matrix_layouts, read_matrix
from tsp_bench.formats.instances.matrix_labels import with_labels_first
from tsp_bench.formats.instances.points import points_instance, read_points
from tsp_bench.formats.instances.tsplib import read_tsplib
from tsp_bench.formats.source import ReadOptions, Source
from tsp_bench.formats.tables.containers import contents_of
from tsp_bench.formats.tables.keywords import has_keywords
from tsp_bench.formats.tables.objects import Contents, Numbers, contents_of_object
from tsp_bench.formats.tables.sheet import Sheet, TextSheet, ValueSheet
from tsp_bench.formats.tables.titles import pairs_among, roles_of
from tsp_bench.instance import Instance, metric_named
from tsp_bench.metrics import Floats
from tsp_bench.text import as_utf8

_MOST_COLUMNS = 20_000  # more than a spreadsheet or the largest matrix has
_AS_POINTS = "If its rows are points, pass --metric EUCLIDEAN as well."


def name_of(path: Path) -> str:
    """Name an instance after its file. The NAME inside a file is often wrong."""
    return Path(path.name.removesuffix(".gz") or path.name).stem


def read_file(path: Path, options: ReadOptions) -> list[Instance]:
    return read_instances(contents_of(path, options), as_utf8(name_of(path)), options)


def read_object(value: object, name: str, options: ReadOptions) -> list[Instance]:
    source = Source(name, unit="row")
    notice_unused(source, options, ("encoding", "sheet"), "Python objects")
    return read_instances(contents_of_object(source, value), name, options)


def notice_unused(source: Source, options: ReadOptions, names: tuple[str, ...], what: str) -> None:
    """Tell the user of options that do not apply to this file.

    It is no error, because one command's options may serve files of several kinds.
    """
    if given := [f"--{name.replace('_', '-')}" for name in names if getattr(options, name)]:
        source.notice(f"{' and '.join(given)} cannot apply to {what}.")


def read_instances(contents: Contents, name: str, options: ReadOptions) -> list[Instance]:
    if options.metric:
        options = dataclasses.replace(options, metric=metric_named(options.metric))
    if isinstance(contents, Numbers):
        return _read_numbers(contents, name, options)
    if isinstance(contents, Source) and has_keywords(contents):
        notice_unused(contents, options, ("columns", "id_column"), "a TSPLIB file")
        return [read_tsplib(contents, name, options)]
    return _read_sheet(TextSheet(contents) if isinstance(contents, Source) else contents, name, options)


def _read_sheet(sheet: Sheet, name: str, options: ReadOptions) -> list[Instance]:
    source = sheet.source
    if not sheet.head:
        raise source.error("there are no rows. Check that it was saved whole.")
    is_batch = sheet.is_text and not options.columns and is_line_per_instance(source)
    too_wide = next((row for row in sheet.head if len(row.cells) > _MOST_COLUMNS), None)
    if too_wide and not is_batch:
        raise source.error(
            f"this row has {len(too_wide.cells):,} values, and a table may have {_MOST_COLUMNS:,} columns. "
            "Give each city a row of its own, or each row of a matrix.",
            too_wide.line,
        )
    if not too_wide and not _is_said_to_be_points(sheet, options):
        sheet = sheet if options.columns else with_labels_first(sheet) or sheet
        if distances := _read_distances(sheet, name, options):
            return [distances]
    if is_batch:
        notice_unused(source, options, ("id_column",), "a batch")
        return read_line_per_instance(source, name, options.metric)
    instance = read_points(sheet, name, options)
    _notice_small_square(sheet, instance, options)
    return [instance]


def _is_said_to_be_points(sheet: Sheet, options: ReadOptions) -> bool:
    """Return whether the options or the titles rule out that the rows are distances."""
    if options.metric == "EXPLICIT":
        return False
    return bool(options.metric and (options.columns or not sheet.is_text)) or _titles_name_points(sheet)


def _read_distances(sheet: Sheet, name: str, options: ReadOptions) -> Instance | None:
    """Read a matrix or an edge list. Return None if the sheet is neither."""
    source = sheet.source
    kind = _distances_in(sheet, options)
    if kind and options.metric not in (None, "EXPLICIT"):
        raise source.error(
            f"this holds distances, to which {options.metric} cannot apply. Leave out --metric; "
            "for points, name their --columns."
        )
    if isinstance(kind, MatrixLayout):
        if options.columns:
            raise source.error(f"this is a distance matrix, so leave out --columns. {_AS_POINTS}")
        label_column = (str(kind.first_column), *sheet.head[len(kind.above)].cells[:1])
        if not (kind.has_labels and options.id_column in label_column):
            notice_unused(source, options, ("id_column",), "a distance matrix")
        return read_matrix(sheet, kind, name, options)
    if isinstance(kind, EdgeList):
        if len(set(chosen_columns(sheet, kind, options)) - set(kind.ends)) != bool(options.columns):
            raise source.error(
                f"this is an edge list, so name just the distance with --columns. {_AS_POINTS}"
            )
        notice_unused(source, options, ("id_column",), "an edge list")
        return read_edge_list(sheet, kind, name, options)
    if options.metric == "EXPLICIT":
        raise source.error(
            "this is not a distance matrix, which has a row and a column for each city, or one triangle of "
            "that. For an edge list, name its from, to and distance with --columns."
        )
    return None


def _titles_name_points(sheet: Sheet) -> bool:
    """Return whether the titles name exactly one pair of coordinates.

    A table of journeys has two pairs, and a matrix may have cities called X and Y.
    """
    for at, row in enumerate(sheet.head[:10]):
        roles = roles_of(row.cells[:100])
        if (pairs := pairs_among(roles)) and roles.count(pairs[0][0]) == 1:
            labels = {below.cell(0) for below in sheet.head[at + 1 :]}
            return not (len(row.cells) > 3 and set(row.cells[1:4]) <= labels)
    return False


def _distances_in(sheet: Sheet, options: ReadOptions) -> MatrixLayout | EdgeList | None:
    is_forced = options.metric == "EXPLICIT"
    layouts = [] if is_forced and options.columns else matrix_layouts(sheet, is_forced)
    if len(layouts) > 1:
        raise sheet.source.error(
            "this is a distance matrix, but its first row or column could hold either labels or distances. "
            "Put a row of the cities' names, in words, above it."
        )
    if layouts and layouts[0].is_clear:
        return layouts[0]
    return (layouts[0] if layouts else None) or find_edge_list(sheet, options)


def _notice_small_square(sheet: Sheet, instance: Instance, options: ReadOptions) -> None:
    cells = [row.cells for row in sheet.head]
    is_square = 1 < len(cells) == instance.n < 4 and all(len(row) == len(cells) for row in cells)
    has_zeros = is_square and all(not row[at].strip("0.") for at, row in enumerate(cells))
    if has_zeros and not (options.metric or options.columns) and instance.data.any():
        sheet.source.notice(
            "this is read as points, but has a matrix's diagonal of zeros. For distances, "
            "which must be symmetric, pass --metric EXPLICIT."
        )


def _read_numbers(numbers: Numbers, name: str, options: ReadOptions) -> list[Instance]:
    """Read an array of numbers as points or as a matrix.

    An array's shape is evidence enough, unless it has three columns or the user picks some.
    """
    source = numbers.source
    values = numbers.values
    metric = options.metric
    notice_unused(source, options, ("decimal",), "an array")
    if values.ndim == 3:
        notice_unused(source, options, ("columns", "id_column"), "a batch")
        return read_stacked(source, name, values, metric)
    rows, width = values.shape
    if options.columns or options.id_column:
        source.notice("an array's columns are counted from 1.")
    elif rows == width and (
        numbers.is_matrix or metric == "EXPLICIT" or (width not in (2, 3) and not metric)
    ):
        weights = checked_matrix(source, values)
        return [Instance(name, "EXPLICIT", weights=weights, reading="a distance matrix")]
    elif width == 2 or (width == 3 and metric not in (None, "EXPLICIT")):
        return [_points_of_array(source, name, values, metric)]
    elif rows < min(width, 4):
        raise source.error(f"the shape is {values.shape}. Give a row for each city: transpose it.")
    return _read_sheet(ValueSheet(source, list(values.T), ()), name, options)


def _points_of_array(source: Source, name: str, values: Floats, metric: str | None) -> Instance:
    rows, width = values.shape
    if metric == "EXPLICIT" or width not in metrics.axes_of(metric or "EUCLIDEAN"):
        raise source.error(f"{metric} does not take {rows} rows of {width} numbers. Change the metric.")
    if rows == 2 and not metric and values[0, 1] == values[1, 0] != 0 and not values.diagonal().any():
        raise source.error(
            "this 2×2 array could be points or distances. Pass metric='EUCLIDEAN' or metric='EXPLICIT'."
        )
    if not (faultless := (np.abs(values) <= limits.MAX_MAGNITUDE).all(axis=1)).all():
        raise source.error(
            f"values must be finite and within ±{limits.MAX_MAGNITUDE:g}.", int(faultless.argmin())
        )
    instance = points_instance(source, name, values, metric, lambda city: city)
    return dataclasses.replace(instance, reading="points; a row for each city")
