"""Reads the instances in a file or a Python value, after finding out what kind of thing it holds."""

import dataclasses
from pathlib import Path
from typing import Any

from tsp_bench.formats.batch import is_line_per_instance, read_line_per_instance, read_stacked
from tsp_bench.formats.distances import checked_matrix
from tsp_bench.formats.edges import read_edge_list
from tsp_bench.formats.matrix import read_matrix
from tsp_bench.formats.objects.printed import printed_value
from tsp_bench.formats.objects.values import table_of_columns, table_or_array
from tsp_bench.formats.opening import open_data
from tsp_bench.formats.points import names_coordinates, points_instance, read_points
from tsp_bench.formats.table.archives import table_among
from tsp_bench.formats.table.reader import Sheet, read_table
from tsp_bench.formats.table.table import Table
from tsp_bench.formats.text import ReadOptions, Source, read_bytes
from tsp_bench.formats.tsplib.keywords import has_keywords
from tsp_bench.formats.tsplib.problem import read_tsplib
from tsp_bench.formats.tsplib.xml import is_tsplib_xml, read_tsplib_xml
from tsp_bench.instance import Instance
from tsp_bench.metrics import Floats
from tsp_bench.text import as_utf8


def name_of(path: Path) -> str:
    """Name an instance after its file. The NAME inside a file is often wrong."""
    return Path(path.name.removesuffix(".gz") or path.name).stem


def read_file(path: Path, options: ReadOptions) -> list[Instance]:
    name = as_utf8(name_of(path))
    source = Source(str(path), unit="row")
    data = read_bytes(path)
    if is_tsplib_xml(data):
        return _read_array(
            source, read_tsplib_xml(source, data), name, dataclasses.replace(options, metric="EXPLICIT")
        )
    opened = open_data(data, source.path, options)
    if isinstance(opened, Source):
        return read_text(opened, name, options)
    if isinstance(opened, Sheet):
        return [_read_table(read_table(opened), name, options)]
    return _read_value(
        source, table_among(source, opened) if isinstance(opened, dict) else opened, name, options
    )


def read_text(source: Source, name: str, options: ReadOptions) -> list[Instance]:
    if has_keywords(source):
        options.notice_unused(source, "a TSPLIB file", "columns", "id_column")
        return [read_tsplib(source, name, options)]
    if (value := printed_value(source)) is not None:
        return _read_value(Source(source.path, unit="row"), value, name, options)
    if not options.columns and is_line_per_instance(source):
        options.notice_unused(source, "a batch", "id_column")
        return read_line_per_instance(source, name, options.metric)
    return [_read_table(read_table(source), name, options)]


def read_object(value: object, name: str, options: ReadOptions) -> list[Instance]:
    source = Source(name, unit="row")
    options.notice_unused(source, "Python objects", "encoding", "sheet")
    return _read_value(source, value, name, options)


def _read_value(source: Source, value: Any, name: str, options: ReadOptions) -> list[Instance]:
    contents = table_or_array(source, value)
    if isinstance(contents, Table):
        return [_read_table(contents, name, options)]
    return _read_array(source, contents, name, options)


def _read_array(source: Source, values: Floats, name: str, options: ReadOptions) -> list[Instance]:
    """Read an array as points, a matrix or a batch, whichever its shape shows it to be.

    The shape alone does not decide if the array has three columns, or if the user has picked columns.
    """
    metric = options.metric
    options.notice_unused(source, "an array", "decimal")
    if values.ndim == 3:
        options.notice_unused(source, "a batch", "columns", "id_column")
        return read_stacked(source, name, values, metric)
    rows, width = values.shape
    if not options.columns and not options.id_column:
        if rows == width and (metric == "EXPLICIT" or (width not in (2, 3) and not metric)):
            return [
                Instance(
                    name, "EXPLICIT", weights=checked_matrix(source, values), reading="a distance matrix"
                )
            ]
        if metric != "EXPLICIT" and (width == 2 or (width == 3 and metric)):
            return [points_instance(source, name, values, metric)]
        if rows < 4 and rows < width:
            raise source.error(f"the shape is {values.shape}. Give a row for each city: transpose it.")
    return [_read_table(table_of_columns(source, [""] * width, values.T), name, options)]


def _read_table(table: Table, name: str, options: ReadOptions) -> Instance:
    """Read a table as distances if something proves that it holds them, and otherwise as points."""
    source = table.source
    is_said_to_be_points = options.metric and (options.columns or table.separator is None)
    if options.metric != "EXPLICIT" and is_said_to_be_points:
        return read_points(table, name, options)
    has_axes = options.metric != "EXPLICIT" and names_coordinates(table)
    instance = None
    if not (options.metric and options.columns) and not (
        has_axes and len(table.numeric) < 4
    ):  # cities may be called X and Y
        instance = read_matrix(table, name, options)
        if instance and options.columns:
            raise source.error(
                "this is a distance matrix, so leave out --columns. "
                "If its rows are points, pass --metric EUCLIDEAN as well."
            )
    if not instance and not has_axes:
        instance = read_edge_list(table, name, options)
    if not instance and options.metric == "EXPLICIT":
        raise source.error(
            "this is not a distance matrix, which has a row and a column for each city, or one triangle of "
            "that. For an edge list, name its from, to and distance with --columns."
        )
    if not instance:
        return read_points(table, name, options)
    if options.metric not in (None, "EXPLICIT"):
        raise source.error(
            f"this holds distances, to which {options.metric} cannot apply. Leave out --metric; "
            "for points, name their --columns."
        )
    options.notice_unused(source, "distances", "id_column")
    return instance
