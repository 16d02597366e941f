"""Opens a file by its content, since extensions mislead: as a text, as a sheet, or as numpy's arrays."""

from pathlib import Path
from typing import Any

from tsp_bench.formats.table import archives
from tsp_bench.formats.text import NO_OPTIONS, ReadOptions, Source, source_from


def open_data(data: bytes, path: str, options: ReadOptions = NO_OPTIONS, shows_percent: bool = False) -> Any:
    """Return a `Source`, a `Sheet`, an array, or a dict of arrays.

    With `shows_percent`, a workbook's cell that shows 4.53% is that text, and not 0.0453.
    """
    source = Source(path, unit="row")
    if data.startswith(archives.ZIP_MAGIC):
        archive = archives.checked_archive(source, data)
        if "xl/workbook.xml" in archive.namelist():
            return archives.read_workbook(source, data, options.sheet, shows_percent)
        if {Path(name).suffix for name in archive.namelist()} == {".npy"}:
            return archives.read_npz(source, archive, options.sheet)
    options.notice_unused(source, "a file that has one table", "sheet")
    if data.startswith(archives.NPY_MAGIC):
        return archives.read_npy(source, data)
    return source_from(data, path, options.encoding)
