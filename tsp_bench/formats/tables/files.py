"""Opens a file as what its first bytes say that it is."""

import json
import re
from pathlib import Path
from typing import Any

from tsp_bench.formats.source import ReadOptions, Source, read_bytes, source_from
from tsp_bench.formats.tables import archives
from tsp_bench.formats.tables.objects import Contents, contents_of_object, sheet_of_rows


def contents_of(path: Path, options: ReadOptions) -> Contents:
    data, source = read_bytes(path), Source(str(path), unit="row")
    if data.startswith(archives.ZIP_MAGIC):
        archive = archives.checked_archive(source, data)
        if "xl/workbook.xml" in (members := archive.namelist()):
            return sheet_of_rows(
                source, archives.read_workbook(source, data, options.sheet), None, first_line=1
            )
        if members and all(name.endswith(".npy") for name in members):
            return contents_of_object(source, archives.read_npz(source, archive, options.sheet))
    if options.sheet:
        source.notice("--sheet cannot apply to this file, which has one table.")
    if data.startswith(archives.NPY_MAGIC):
        return contents_of_object(source, archives.read_npy(source, data))
    text = source_from(data, str(path), options.encoding)
    if re.match(rb'[\s\x1e]*(\{\s*"|\[\s*[\[{])', text.data):
        return contents_of_object(source, _parse_json(text))
    return text


def _parse_json(source: Source) -> Any:
    """One value, or a list of those that follow one another, as on the lines of a GeoJSON sequence."""
    text, decoder, values, at = source.data.decode(), json.JSONDecoder(), [], 0
    separators = re.compile(r"[\s\x1e,]*")
    try:
        while (at := separators.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            value, at = decoder.raw_decode(text, at)
            values.append(value)
    except (ValueError, RecursionError) as error:
        raise source.error(f"this is not valid JSON ({error}). Correct it.") from error
    return values[0] if len(values) == 1 else values
