"""Makes a table or an array of a Python value: a frame, a list of dicts, a dict of points and so on."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from tsp_bench.formats.objects.geojson import feature_records, is_geojson
from tsp_bench.formats.table.numbers import cell_text, is_number
from tsp_bench.formats.table.reader import Sheet, read_table
from tsp_bench.formats.table.table import Record, Table
from tsp_bench.formats.table.titles import pairs_among, role_of
from tsp_bench.formats.text import Source
from tsp_bench.metrics import Floats

_WANTED = "Give n rows of x, y, an n×n matrix, a frame, a list of dicts, or a dict of name to point."


def table_or_array(source: Source, value: Any) -> Table | Floats:
    """Return our own copy of a value that is numbers alone, in two or three dimensions; or else a table."""
    if hasattr(value, "columns") and hasattr(value, "__array__"):
        return _of_frame(source, value)
    value = getattr(value, "__geo_interface__", value)
    if is_geojson(value):
        return table_of_records(source, feature_records(source, value))
    if isinstance(value, Mapping):
        return _of_mapping(source, value)
    if isinstance(value, Iterable) and not hasattr(value, "__array__"):
        value = list(value)
        if value and all(isinstance(row, Mapping) or hasattr(row, "_asdict") for row in value):
            return table_of_records(
                source, [row if isinstance(row, Mapping) else row._asdict() for row in value]
            )
    return _of_array(source, value)


def table_of_columns(source: Source, titles: Iterable[Any], columns: Iterable[Any]) -> Table:
    arrays = [
        each if isinstance(each, np.ndarray) and each.ndim == 1 else np.fromiter(each, object)
        for each in columns
    ]
    if not arrays or not len(arrays[0]):
        raise source.error(f"there is no data. {_WANTED}")
    return Table(source, arrays, [*map(cell_text, titles)], np.arange(len(arrays[0])), len(arrays))


def table_of_records(source: Source, records: Sequence[Mapping[Any, Any]]) -> Table:
    keys = dict.fromkeys(key for record in records for key in record)
    return table_of_columns(source, keys, ([record.get(key) for record in records] for key in keys))


def _of_array(source: Source, value: Any) -> Table | Floats:
    dtype = getattr(value, "dtype", None)
    if (names := getattr(dtype, "names", None)) and value.ndim == 1:
        return table_of_columns(source, names, (value[name] for name in names))
    if getattr(dtype, "kind", "f") in "cmM":
        raise source.error(f"the values are of type {dtype}, not real numbers. {_WANTED}")
    try:
        if np.ma.isMaskedArray(value):
            value = np.ma.filled(value.astype(float), np.nan)
        values = np.array(np.asarray(value), np.float64, order="C")
    except (ValueError, TypeError, OverflowError) as error:
        if not _are_rows(value):
            raise source.error(f"not an array of numbers ({error}). {_WANTED}") from error
        return read_table(Sheet(source, [Record(*row) for row in enumerate(value) if len(row[1])]))
    if values.ndim not in (2, 3) or not values.size:
        raise source.error(f"the shape is {values.shape}. {_WANTED}")
    return values


def _is_row(value: Any) -> bool:
    return value.ndim > 0 if isinstance(value, np.ndarray) else isinstance(value, list | tuple)


def _are_rows(value: Any) -> bool:
    return _is_row(value) and all(map(_is_row, value)) and any(map(len, value))


def _of_mapping(source: Source, mapping: Mapping[Any, Any]) -> Table:
    values = [np.asarray(value) if hasattr(value, "__array__") else value for value in mapping.values()]
    if values and all(isinstance(value, Mapping) for value in values):  # each city's distances, or its record
        return table_of_records(source, [{"": key, **inner} for key, inner in mapping.items()])
    if values and all(isinstance(key, tuple) and len(key) == 2 for key in mapping):
        return table_of_columns(
            source, ("from", "to", "distance"), (*zip(*mapping, strict=True), mapping.values())
        )
    if not _are_rows(values) or len(set(map(len, values))) > 1:
        raise source.error(f"the dict's values are not all points, or all columns of one length. {_WANTED}")
    names_axes = len(mapping) < 5 and pairs_among([role_of(str(key)) for key in mapping])
    if names_axes or len(values[0]) not in (2, 3):
        return table_of_columns(source, mapping, values)
    return table_of_columns(source, ("id", *"xyz"[: len(values[0])]), (mapping, *zip(*values, strict=True)))


def _of_frame(source: Source, frame: Any) -> Table | Floats:
    """Read anything like a DataFrame. Its index is data if it has a name, is text or labels a matrix."""
    titles = [re.sub(r"^Unnamed: \d+$", "", cell_text(title)) for title in frame.columns]
    is_pandas = hasattr(frame, "iloc")
    columns = [
        np.asarray(frame.iloc[:, at] if is_pandas else frame[title]) for at, title in enumerate(frame.columns)
    ]
    if titles == [str(at) for at in range(len(titles))]:  # a frame without titles
        titles = [""] * len(titles)
    if is_pandas:
        index = frame.index
        labels_matrix = len(index) == len(titles) and set(map(cell_text, index)) == set(titles)
        if labels_matrix or any(index.names) or index.dtype.kind not in "iu":
            levels = [np.asarray(index.get_level_values(level)) for level in range(index.nlevels)]
            return table_of_columns(source, [*index.names, *titles], [*levels, *columns])
    is_text = all(isinstance(title, str) for title in frame.columns)
    if is_text and len(frame) not in (len(titles), len(titles) - 1) and sum(map(is_number, titles)) > 1:
        raise source.error(
            "the titles are numbers, so the first row of data may be among them. "
            "Read the file with header=None, or load it by its path."
        )
    return table_of_columns(source, titles, columns)
