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
from tsp_bench.formats.table.numbers import cell_text, is_number
from tsp_bench.formats.table.reader import Sheet
from tsp_bench.formats.table.table import SAMPLE_ROWS, Record
from tsp_bench.formats.text import Source, bomb_error, is_bomb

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
    names = [member.removesuffix(".npy") for member in archive.namelist()]
    if chosen and chosen not in names:
        raise source.error(unknown_name("array", chosen, names))
    with _explained(source, "numpy archive"):
        return {
            name: read_npy(source, _member(archive, f"{name}.npy"))
            for name in ([chosen] if chosen else names)
        }


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size)  # never more than it declares


def table_among(source: Source, arrays: dict[str, Any]) -> Any:
    """Return the one table among an .npz file's arrays; or, if all of them are columns, a dict of them."""
    tables = [name for name, array in arrays.items() if array.ndim > 1 or array.dtype.names]
    return arrays[_the_one(source, tables, list(arrays), "array")] if tables else dict(arrays)


def read_workbook(source: Source, data: bytes, chosen: str | None, shows_percent: bool) -> Sheet:
    """Read the chosen sheet, or the one with numbers. With `shows_percent`, 4.53% is that text."""
    import openpyxl

    with _explained(source, "workbook"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        if chosen and chosen not in book.sheetnames:
            raise source.error(unknown_name("sheet", chosen, book.sheetnames))
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        sheets = {
            sheet.title: _rows(source, sheet, shows_percent)
            for sheet in ([book[chosen]] if chosen else visible)
        }
        filled = [title for title, rows in sheets.items() if any(rows)]
        if not filled:
            raise source.error(
                "the workbook has no values. If it has formulas, open and save it, so that they are computed."
            )
        tables = [title for title in filled if sum(map(_has_number, sheets[title][:SAMPLE_ROWS])) > 1]
        title = _the_one(source, tables or filled, filled, "sheet")
        rows = sheets[title]
        _enter_uncomputed_formulas(data, title, rows)
    return Sheet(source, [Record(line, row) for line, row in enumerate(rows, start=1) if row])


def _has_number(row: list[Any]) -> bool:
    return any(is_number(cell_text(cell)) for cell in row)


def _enter_uncomputed_formulas(data: bytes, title: str, rows: list[list[Any]]) -> None:
    """Put in the text of each formula that has no stored value, which would pass for an empty cell."""
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(data))
    sheets = (
        _member(archive, member) for member in archive.namelist() if member.startswith("xl/worksheets/")
    )
    places = {place.decode() for xml in sheets for place in _UNCOMPUTED_FORMULA.findall(xml)}
    if not places:
        return
    sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[title]
    sheet.reset_dimensions()
    for row, cells in zip(rows, sheet.iter_rows(), strict=True):
        for at, cell in enumerate(cells):
            if cell.data_type == "f" and cell.coordinate in places:
                row += [None] * (at + 1 - len(row))
                row[at] = cell.value if row[at] is None else row[at]


def _as_shown(cell: Any) -> Any:
    # A percent sign in quotes or after a backslash is only printed, and multiplies nothing.
    if isinstance(cell.value, int | float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return f"{100 * cell.value:.12g}%"
    return cell.value


def _rows(source: Source, sheet: Any, shows_percent: bool) -> list[list[Any]]:
    """Return a sheet's rows, each without the empty cells at its end."""
    sheet.reset_dimensions()  # the declared ones are often wrong
    rows: list[list[Any]] = []
    widest = 1
    for cells in sheet.iter_rows(values_only=not shows_percent):
        row = [*map(_as_shown, cells)] if shows_percent else list(cells)
        widest = max(widest, len(row))
        if (len(rows) + 1) * widest > _MOST_CELLS or len(rows) > limits.MAX_CITIES:
            raise source.error(
                f"the sheet {sheet.title!r} spans more than {_MOST_CELLS:,} cells. Save its table as CSV."
            )
        while row and not cell_text(row[-1]):
            row.pop()
        rows.append(row)
    return rows


def _the_one(source: Source, tables: list[str], names: list[str], what: str) -> str:
    if len(tables) > 1:
        raise source.error(
            f"more than one {what} could hold the cities. Choose with --sheet: {' or '.join(tables)}."
        )
    if len(names) > 1:
        source.notice(f"only the {what} {tables[0]!r} is read; --sheet chooses another.")
    return tables[0]
