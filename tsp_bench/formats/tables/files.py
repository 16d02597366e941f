"""Opens a file as what its first bytes say that it is."""

import json
import re
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from tsp_bench.formats.source import NO_OPTIONS, ReadOptions, Source, read_bytes, source_from
from tsp_bench.formats.tables import archives
from tsp_bench.formats.tables.objects import Contents, Numbers, contents_of_object, sheet_of_rows
from tsp_bench.formats.tables.printed import printed_value
from tsp_bench.formats.tables.sheet import Sheet
from tsp_bench.formats.tables.tsplib_xml import is_tsplib_xml, read_tsplib_xml


def contents_of(path: Path, options: ReadOptions) -> Contents:
    """Open a file that holds instances."""
    data, source = read_bytes(path), Source(str(path), unit="row")
    if is_tsplib_xml(data):
        return Numbers(source, read_tsplib_xml(source, data), is_matrix=True)
    opened = open_data(data, str(path), options)
    if isinstance(opened, Arrays):
        opened = archives.table_among(source, opened)
    if isinstance(opened, Source):
        printed = printed_value(opened)
        if printed is None and re.match(rb'[\s\x1e]*(\{\s*"|\[\s*[\[{])', opened.data):
            printed = parse_json(opened)
        opened = opened if printed is None else printed
    return opened if isinstance(opened, Source | Sheet) else contents_of_object(source, opened)


class Arrays(dict[str, Any]):
    """The arrays of an .npz file, by name."""


def open_data(
    data: bytes, path: str, options: ReadOptions = NO_OPTIONS, shows_percent: bool = False
) -> Source | Sheet | Arrays | NDArray[Any]:
    """Open a file's bytes as text, as a workbook's sheet, or as numpy's arrays."""
    source = Source(path, unit="row")
    if data.startswith(archives.ZIP_MAGIC):
        archive = archives.checked_archive(source, data)
        if "xl/workbook.xml" in (members := archive.namelist()):
            return sheet_of_rows(
                source, archives.read_workbook(source, data, options.sheet, shows_percent), None, first_line=1
            )
        if members and all(name.endswith(".npy") for name in members):
            return Arrays(archives.read_npz(source, archive, options.sheet))
    if options.sheet:
        source.notice("--sheet cannot apply to this file, which has one table.")
    if data.startswith(archives.NPY_MAGIC):
        return archives.read_npy(source, data)
    return source_from(data, path, options.encoding)


def parse_json(source: Source) -> Any:
    """Parse one JSON value, or a list of those that follow one another, as in a GeoJSON sequence."""
    text, decoder, values, at = source.data.decode(), json.JSONDecoder(), [], 0
    separators = re.compile(r"[\s\x1e,]*")
    try:
        while (at := separators.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            value, at = decoder.raw_decode(text, at)
            values.append(value)
    except (ValueError, RecursionError) as error:
        raise source.error(f"this is not valid JSON ({error}). Correct it.") from error
    return values[0] if len(values) == 1 else values
