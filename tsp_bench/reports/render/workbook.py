"""An Excel workbook, with a sheet for each table. Figures are numbers, and all else is text."""

import io
from collections.abc import Sequence
from typing import Any

from tsp_bench.reports.grid import Bold, Cell, Grid, Number, is_bold
from tsp_bench.text import printable


def workbook(grids: Sequence[Grid], warnings: Sequence[str] = ()) -> bytes:
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for number, grid in enumerate(grids, start=1):
        sheet = book.create_sheet(f"Table {number}")
        labels = [group.label if at == 0 else "" for group in grid.groups for at in range(len(group.columns))]
        heading = [[grid.title], *([["", *labels]] if grid.is_grouped else []), [grid.corner, *grid.columns]]
        for texts in heading:
            sheet.append([_cell(sheet, Bold(text)) for text in texts])
        for row in grid.rows:
            sheet.append([_cell(sheet, cell) for cell in (row.label, *row.cells)])
        for note in ["", *grid.notes, *(f"Warning: {text}" for text in warnings)]:
            sheet.append([_cell(sheet, note)])
        sheet.column_dimensions["A"].width = min(
            60, max((len(row.label) for row in grid.rows), default=0) + 4
        )
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _cell(sheet: Any, content: Cell) -> Any:
    from openpyxl.cell import Cell as SheetCell
    from openpyxl.styles import Font

    cell = SheetCell(sheet, value=printable(str(content).replace("\n", "; ")) or None)
    if (
        isinstance(content, Number)
        and not content.is_absent
        and content.before in ("", "+")
        and not content.after
    ):
        cell.value = round(content.value, content.decimals)
        cell.number_format = f"{0:.{content.decimals}f}"
    elif content:
        cell.data_type = "s"  # or a name that begins with = would be a formula
    if is_bold(content):
        cell.font = Font(bold=True)
    return cell
