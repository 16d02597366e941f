"""numpy's files and Excel's workbooks. Sizes are checked before anything of that size is unpacked."""

import contextlib
import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib import format as npy

from tsp_bench import limits
from tsp_bench.errors import InputError, unknown_name
from tsp_bench.formats.source import Source, bomb_error, is_bomb
from tsp_bench.formats.tables.numbers import is_number
from tsp_bench.formats.tables.sheet import cell_text

NPY_MAGIC, ZIP_MAGIC = b"\x93NUMPY", b"PK\x03\x04"
_MOST_CELLS = 20_000_000


@contextlib.contextmanager
def _explained(source: Source, what: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # these readers raise whatever their parsers do
        raise source.error(f"this {what} is damaged ({type(error).__name__}). Save it again.") from error


def read_npy(source: Source, data: bytes) -> Any:
    with _explained(source, "numpy file"):
        stream = io.BytesIO(data)
        read_header = (
            npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        )
        shape, _, dtype = read_header(stream)
        if dtype.hasobject:
            raise source.error(
                "this array holds pickled objects, which could run any code. Save it with dtype=float."
            )
        if (size := math.prod(shape) * max(1, dtype.itemsize)) > len(data) - stream.tell():
            raise source.error(
                f"the header claims {size:,} bytes, but the file has {len(data):,}. Save it again."
            )
        return np.load(io.BytesIO(data), allow_pickle=False)


def checked_archive(source: Source, data: bytes) -> zipfile.ZipFile:
    """Python's reader stops at the size that a member declares, so the declared sizes are enough."""
    with _explained(source, "workbook or zip archive"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    if is_bomb(len(data), sum(member.file_size for member in archive.infolist())):
        raise bomb_error(source.path)
    return archive


def read_npz(source: Source, archive: zipfile.ZipFile, chosen: str | None) -> Any:
    """Its one table; or, if all its arrays are columns, a dict of them."""
    members = {name.removesuffix(".npy"): name for name in archive.namelist()}
    if chosen and chosen not in members:
        raise source.error(unknown_name("array", chosen, members))
    with _explained(source, "numpy archive"):
        arrays = {}
        for name in [chosen] if chosen else members:
            with archive.open(members[name]) as member:
                arrays[name] = read_npy(source, member.read(archive.getinfo(members[name]).file_size))
    tables = [name for name, array in arrays.items() if array.ndim > 1 or array.dtype.names]
    return arrays[_the_one(source, tables, list(arrays), "array")] if tables else arrays


def read_workbook(source: Source, data: bytes, chosen: str | None) -> list[tuple[Any, ...]]:
    import openpyxl

    with _explained(source, "workbook"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        if chosen and chosen not in book.sheetnames:
            raise source.error(unknown_name("sheet", chosen, book.sheetnames))
        wanted = [
            sheet
            for sheet in book.worksheets
            if (sheet.title == chosen if chosen else sheet.sheet_state == "visible")
        ]
        sheets = {sheet.title: rows for sheet in wanted if (rows := _rows(source, sheet))}
    tables = [
        name
        for name, rows in sheets.items()
        if sum(any(is_number(cell_text(cell)) for cell in row) for row in rows[:200]) > 1
    ]
    if not sheets:
        raise source.error(
            "the workbook has no values. If it has formulas, open and save it, so that they are computed."
        )
    return sheets[_the_one(source, tables or list(sheets), list(sheets), "sheet")]


def _rows(source: Source, sheet: Any) -> list[tuple[Any, ...]]:
    sheet.reset_dimensions()  # the declared ones are often wrong
    rows, widest = [], 1
    for row in sheet.iter_rows(values_only=True):
        last = next((at for at in range(len(row), 0, -1) if row[at - 1] is not None), 0)
        rows.append(tuple(row[:last]))
        widest = max(widest, len(row))
        if len(rows) * widest > _MOST_CELLS or len(rows) > limits.MAX_CITIES:
            raise source.error(
                f"the sheet {sheet.title!r} spans more than {_MOST_CELLS:,} cells. Save its table as CSV."
            )
    return rows if any(rows) else []


def _the_one(source: Source, tables: list[str], names: list[str], what: str) -> str:
    if len(tables) > 1:
        raise source.error(
            f"more than one {what} could hold the cities. Choose with --sheet: {' or '.join(tables)}."
        )
    if len(names) > 1:
        source.notice(f"only the {what} {tables[0]!r} is read; --sheet chooses another.")
    return tables[0]
