"""numpy's files and Excel's workbooks. Sizes are checked before anything of that size is unpacked."""

import contextlib
import io
import math
import re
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
from tsp_bench.text import first_few

NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGIC = b"PK\x03\x04"
_MOST_CELLS = 20_000_000
# A formula that gives an empty text has no value either, but is marked t="str".
_UNCOMPUTED_FORMULA = re.compile(
    rb'<c (?![^>]*t="str")[^>]*?\br="(\w+)"[^>]*>\s*'
    rb"<f(?:[^>]*/>|[^>]*>[^<]*</f>)\s*(?:<v ?/>|<v></v>)?\s*</c>"
)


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
                "this array holds pickled objects, which could run any code. Save it with dtype=float; or, "
                "if the rows differ in length, as text with a line for each."
            )
        if (size := math.prod(shape) * max(1, dtype.itemsize)) > len(data) - stream.tell():
            raise source.error(
                f"the header claims {size:,} bytes, but the file has {len(data):,}. Save it again."
            )
        return np.load(io.BytesIO(data), allow_pickle=False)


def checked_archive(source: Source, data: bytes) -> zipfile.ZipFile:
    """Open a zip archive, unless it would unpack to more than the limit.

    Python's reader stops at the size that a member declares, so the declared sizes are enough.
    """
    with _explained(source, "workbook or zip archive"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    if is_bomb(len(data), sum(member.file_size for member in archive.infolist())):
        raise bomb_error(source.path)
    return archive


def read_npz(source: Source, archive: zipfile.ZipFile, chosen: str | None) -> dict[str, Any]:
    """Return the chosen array, or else all of them, by name."""
    members = {name.removesuffix(".npy"): name for name in archive.namelist()}
    if chosen and chosen not in members:
        raise source.error(unknown_name("array", chosen, members))
    with _explained(source, "numpy archive"):
        arrays = {}
        for name in [chosen] if chosen else members:
            with archive.open(members[name]) as member:
                arrays[name] = read_npy(source, member.read(archive.getinfo(members[name]).file_size))
    return arrays


def table_among(source: Source, arrays: dict[str, Any]) -> Any:
    """Return the one table among an .npz file's arrays; or, if all of them are columns, a dict of them."""
    tables = [name for name, array in arrays.items() if array.ndim > 1 or array.dtype.names]
    return arrays[_the_one(source, tables, list(arrays), "array")] if tables else dict(arrays)


def read_workbook(
    source: Source, data: bytes, chosen: str | None, shows_percent: bool = False
) -> list[tuple[Any, ...]]:
    """Return the rows of a workbook's sheet. With `shows_percent`, a cell that shows 4.53% is that text."""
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
        sheets = {sheet.title: rows for sheet in wanted if (rows := _rows(source, sheet, shows_percent))}
    tables = [
        name
        for name, rows in sheets.items()
        if sum(any(is_number(cell_text(cell)) for cell in row) for row in rows[:200]) > 1
    ]
    if not sheets:
        raise source.error(
            "the workbook has no values. If it has formulas, open and save it, so that they are computed."
        )
    title = _the_one(source, tables or list(sheets), list(sheets), "sheet")
    return _with_uncomputed_formulas(source, data, title, sheets[title])


def _with_uncomputed_formulas(
    source: Source, data: bytes, title: str, rows: list[tuple[Any, ...]]
) -> list[tuple[Any, ...]]:
    """Point out formulas that have no stored value, as scripts write them.

    They would pass for empty cells.
    """
    import openpyxl

    with _explained(source, "workbook"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        places = {
            found[1].decode()
            for member in archive.namelist()
            if member.startswith("xl/worksheets/")
            for found in _UNCOMPUTED_FORMULA.finditer(archive.read(member))
        }
        if not places:
            return rows
        sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[title]
        sheet.reset_dimensions()
        formulas = [
            cell
            for row in sheet.iter_rows()
            for cell in row
            if cell.data_type == "f" and cell.coordinate in places
        ]
    empty = [cell for cell in formulas if rows[cell.row - 1][cell.column - 1 : cell.column] in ((), (None,))]
    if not empty:
        return rows
    message = (
        f"there are formulas with no stored value, in {first_few([cell.coordinate for cell in empty], 5)}. "
        "Open the workbook in a spreadsheet and save it, so that they are computed."
    )
    if any(sum(isinstance(value, int | float) for value in rows[cell.row - 1]) < 2 for cell in empty):
        raise source.error(message, empty[0].row)
    source.notice(message, empty[0].row)
    return rows


def _as_shown(cell: Any) -> Any:
    # A percent sign in quotes or after a backslash is only printed, and multiplies nothing.
    if isinstance(cell.value, int | float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return f"{100 * cell.value:.12g}%"
    return cell.value


def _rows(source: Source, sheet: Any, shows_percent: bool) -> list[tuple[Any, ...]]:
    sheet.reset_dimensions()  # the declared ones are often wrong
    rows = []
    widest = 1
    for cells in sheet.iter_rows(values_only=not shows_percent):
        row = [*map(_as_shown, cells)] if shows_percent else cells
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
