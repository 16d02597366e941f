"""Opens a file by its content, since extensions mislead: as text, as a sheet, or as Python's objects."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from tsp_bench.formats.source import NO_OPTIONS, ReadOptions, Source, read_bytes, source_from
from tsp_bench.formats.tables import archives
from tsp_bench.formats.tables.objects import Contents, Numbers, contents_of_object, sheet_of_rows
from tsp_bench.formats.tables.printed import printed_value
from tsp_bench.formats.tables.sheet import Sheet
from tsp_bench.formats.tables.tsplib_xml import is_tsplib_xml, read_tsplib_xml


class Arrays(dict[str, Any]):
    """The arrays of an .npz file, by name."""


class File(NamedTuple):
    source: Source  # for messages
    data: bytes
    options: ReadOptions
    shows_percent: bool  # whether a workbook's cell that shows 4.53% is that text, and not 0.0453

    @property
    def members(self) -> list[str]:
        """The files in it, if it is a zip archive."""
        is_archive = self.data.startswith(archives.ZIP_MAGIC)
        return archives.checked_archive(self.source, self.data).namelist() if is_archive else []


class Format(NamedTuple):
    name: str
    sniff: Callable[[File], object]
    read: Callable[[File], Any]  # gives text as a `Source`, a `Sheet`, or an object that `load` would take
    suffixes: tuple[str, ...] = ()  # by which a folder's files of it are taken for instances
    has_sheets: bool = False
    may_hold_tours: bool = True  # if False, it is tried only on files of instances


def _read_workbook(file: File) -> Sheet:
    rows = archives.read_workbook(file.source, file.data, file.options.sheet, file.shows_percent)
    return sheet_of_rows(file.source, rows, None, first_line=1)


def _read_arrays(file: File) -> Arrays:
    archive = archives.checked_archive(file.source, file.data)
    return Arrays(archives.read_npz(file.source, archive, file.options.sheet))


# The first that fits is taken.
FORMATS = (
    Format(
        "TSPLIB's XML",
        lambda file: is_tsplib_xml(file.data),
        lambda file: Numbers(file.source, read_tsplib_xml(file.source, file.data), is_matrix=True),
        may_hold_tours=False,
    ),
    Format(
        "Excel", lambda file: "xl/workbook.xml" in file.members, _read_workbook, (".xlsx",), has_sheets=True
    ),
    Format(
        "numpy's arrays",
        lambda file: {Path(name).suffix for name in file.members} == {".npy"},
        _read_arrays,
        (".npz",),
        has_sheets=True,
    ),
    Format(
        "numpy's array",
        lambda file: file.data.startswith(archives.NPY_MAGIC),
        lambda file: archives.read_npy(file.source, file.data),
        (".npy",),
    ),
    Format(
        "text",
        lambda file: True,
        lambda file: source_from(file.data, file.source.path, file.options.encoding),
        (".geojson", ".geojsonl"),
    ),
)


def open_data(data: bytes, path: str, shows_percent: bool = False) -> Any:
    """Open a file that holds tours, times or quotes."""
    file = File(Source(path, unit="row"), data, NO_OPTIONS, shows_percent)
    return next(each for each in FORMATS if each.may_hold_tours and each.sniff(file)).read(file)


def contents_of(path: Path, options: ReadOptions) -> Contents:
    """Open a file that holds instances."""
    source = Source(str(path), unit="row")
    file = File(source, read_bytes(path), options, shows_percent=False)
    found = next(each for each in FORMATS if each.sniff(file))
    if options.sheet and not found.has_sheets:
        source.notice("--sheet cannot apply to this file, which has one table.")
    opened = found.read(file)
    if isinstance(opened, Arrays):
        opened = archives.table_among(source, opened)
    if isinstance(opened, Source):
        printed = printed_value(opened)
        if printed is None and re.match(rb'[\s\x1e]*(\{\s*"|\[\s*[\[{])', opened.data):
            printed = parse_json(opened)
        opened = opened if printed is None else printed
    return opened if isinstance(opened, Contents) else contents_of_object(source, opened)


def parse_json(source: Source) -> Any:
    """Parse one JSON value, or a list of those that follow one another, as in a GeoJSON sequence."""
    text = source.data.decode()
    decoder = json.JSONDecoder()
    values = []
    at = 0
    separators = re.compile(r"[\s\x1e,]*")
    try:
        while (at := separators.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            value, at = decoder.raw_decode(text, at)
            values.append(value)
    except (ValueError, RecursionError) as error:
        raise source.error(f"this is not valid JSON ({error}). Correct it.") from error
    return values[0] if len(values) == 1 else values
