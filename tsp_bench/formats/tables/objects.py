"""Python's objects: arrays, frames, lists of dicts, and dicts of name to point."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tsp_bench.formats.source import Source
from tsp_bench.formats.tables.geojson import feature_records, is_geojson
from tsp_bench.formats.tables.numbers import is_number
from tsp_bench.formats.tables.sheet import Column, Sheet, ValueSheet, cell_text
from tsp_bench.formats.tables.titles import pairs_among, role_of
from tsp_bench.metrics import Floats

_WANTED = "Give n rows of x, y, an n×n matrix, a frame, a list of dicts, or a dict of name to point."


class Numbers(NamedTuple):
    """Numbers alone, in two or three dimensions: our own copy."""

    source: Source
    values: Floats
    is_matrix: bool = False  # whether the format itself says that they are distances


Contents = Source | Sheet | Numbers


def contents_of_object(source: Source, value: Any) -> Sheet | Numbers:
    if hasattr(value, "columns") and hasattr(value, "__array__"):
        return _frame(source, value)
    value = getattr(value, "__geo_interface__", value)
    if is_geojson(value):
        return _records(source, feature_records(source, value))
    if isinstance(value, Mapping):
        return _mapping(source, value)
    if isinstance(value, Iterable) and not isinstance(value, Sequence) and not hasattr(value, "__array__"):
        value = list(value)
    if (
        isinstance(value, Sequence)
        and value
        and all(isinstance(row, Mapping) or hasattr(row, "_asdict") for row in value)
    ):
        return _records(source, [row if isinstance(row, Mapping) else row._asdict() for row in value])
    return _array(source, value)


def _array(source: Source, value: Any) -> Sheet | Numbers:
    if names := getattr(getattr(value, "dtype", None), "names", None):
        if value.ndim == 1 and len(value):
            return ValueSheet(source, [value[name] for name in names], names)
        raise source.error(f"the shape is {value.shape}. {_WANTED}")
    if getattr(getattr(value, "dtype", None), "kind", "f") in "cmM":
        raise source.error(f"the values are of type {value.dtype}, not real numbers. {_WANTED}")
    try:
        values = np.array(
            np.ma.filled(value.astype(float), np.nan) if np.ma.isMaskedArray(value) else np.asarray(value),
            np.float64,
            order="C",
        )
    except (ValueError, TypeError, OverflowError) as error:
        if _is_rows(value):
            return sheet_of_rows(source, value, titles=None)
        raise source.error(f"not an array of numbers ({error}). {_WANTED}") from error
    if values.ndim not in (2, 3) or not values.size:
        raise source.error(f"the shape is {values.shape}. {_WANTED}")
    return Numbers(source, values)


def _is_row(value: Any) -> bool:
    return value.ndim > 0 if isinstance(value, np.ndarray) else isinstance(value, list | tuple)


def _is_rows(value: Any) -> bool:
    return _is_row(value) and all(map(_is_row, value)) and any(map(len, value))


def _column(values: Iterable[Any]) -> Column:
    return np.fromiter(values, object)


def sheet_of_rows(
    source: Source, rows: Sequence[Sequence[Any]], titles: Sequence[str] | None, first_line: int = 0
) -> Sheet:
    """Make a sheet of Python rows.

    With `titles` None, any title or header is among the rows.
    """
    columns = [
        _column(row[at] if at < len(row) else None for row in rows) for at in range(max(map(len, rows)))
    ]
    return ValueSheet(source, columns, titles, first_line)


def _records(source: Source, records: list[Mapping[Any, Any]]) -> Sheet:
    keys = list(dict.fromkeys(key for record in records for key in record))
    if not keys:
        raise source.error(f"the dicts are empty. {_WANTED}")
    return ValueSheet(
        source, [_column(record.get(key) for record in records) for key in keys], [*map(cell_text, keys)]
    )


def _nested_mapping(source: Source, mapping: Mapping[Any, Mapping[Any, Any]]) -> Sheet:
    """Make a sheet of a dict of dicts: distances by both cities, or each city's record."""
    if all(key in mapping for inner in mapping.values() for key in inner):
        rows = [[key, *map(inner.get, mapping)] for key, inner in mapping.items()]
        return sheet_of_rows(source, rows, ["", *map(cell_text, mapping)])
    return _records(source, [{"": key, **inner} for key, inner in mapping.items()])


def _mapping(source: Source, mapping: Mapping[Any, Any]) -> Sheet:
    keys = list(mapping)
    values = list(mapping.values())
    if values and all(isinstance(value, Mapping) for value in values):
        return _nested_mapping(source, mapping)
    if values and all(isinstance(key, tuple) and len(key) == 2 for key in keys):
        return sheet_of_rows(
            source, [(*key, value) for key, value in mapping.items()], ("from", "to", "distance")
        )
    values = [np.asarray(value) if hasattr(value, "__array__") else value for value in values]
    if not _is_rows(values):
        raise source.error(f"the dict's values are not all points or columns. {_WANTED}")
    titles = [*map(cell_text, keys)]
    lengths = set(map(len, values))
    names_axes = len(titles) < 5 and bool(pairs_among([*map(role_of, titles)]))
    if len(lengths) == 1 and (lengths - {2, 3} or names_axes):  # a dict of columns
        return ValueSheet(source, [_column(value) for value in values], titles)
    rows = [[key, *value] for key, value in zip(keys, values, strict=True)]
    return sheet_of_rows(source, rows, ["id", *([""] * max(lengths))])


def _frame(source: Source, frame: Any) -> Sheet | Numbers:
    """Make a sheet of a DataFrame, or of anything like one."""
    titles = [re.sub(r"^Unnamed: \d+$", "", cell_text(title)) for title in frame.columns]
    if not titles or not len(frame):
        raise source.error(f"the frame is empty. {_WANTED}")
    is_pandas = hasattr(frame, "iloc")
    columns = [
        np.asarray(frame.iloc[:, at] if is_pandas else frame[title]) for at, title in enumerate(frame.columns)
    ]
    is_counted = titles == [str(at) for at in range(len(titles))]
    if is_pandas and (levels := _index_columns(frame.index, [] if is_counted else titles)):
        return ValueSheet(source, [*levels, *columns], [*map(cell_text, frame.index.names), *titles])
    if len(titles) == len(frame) > 3 and is_counted:
        return _array(source, np.asarray(frame))
    if (
        not is_counted
        and len(titles) != len(frame)
        and all(isinstance(title, str) and re.match(r"-?\d", title) for title in frame.columns)
        and any(map(is_number, titles))
    ):
        raise source.error(
            "the titles are numbers, so the first row of data may be among them. "
            "Read the file with header=None, or load it by its path."
        )
    return ValueSheet(source, columns, titles)


def _index_columns(index: Any, titles: list[str]) -> list[Column]:
    """Return an index as columns if it has a name, holds text, or labels a matrix.

    Else it only counts rows.
    """
    labels_matrix = len(index) == len(titles) and set(map(cell_text, index)) == set(titles)
    if labels_matrix or any(index.names) or index.dtype.kind not in "iu":
        return [np.asarray(index.get_level_values(level)) for level in range(index.nlevels)]
    return []
