"""An Excel workbook, with a sheet for each table. Figures are numbers, and all else is text."""

import io
import re
from collections.abc import Sequence
from typing import Any

from tsp_bench.reports.grid import Best, Grid
from tsp_bench.text import printable

_NUMBER = re.compile(r"[+-]?\d+(?:\.(\d+))?")


def workbook(grids: Sequence[Grid], warnings: Sequence[str] = ()) -> bytes:
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for number, grid in enumerate(grids, start=1):
        sheet = book.create_sheet(f"Table {number}")
        labels = [group.label if at == 0 else "" for group in grid.groups for at in range(len(group.columns))]
        heading = [[grid.title], *([["", *labels]] if grid.is_grouped else []), [grid.corner, *grid.columns]]
        for texts in heading:
            sheet.append([_cell(sheet, Best(text)) for text in texts])
        are_figures = [column not in grid.prose for column in grid.columns]
        for row in grid.rows:
            sheet.append(
                [_cell(sheet, row.label), *map(_cell, [sheet] * len(row.cells), row.cells, are_figures)]
            )
        for note in ["", *grid.notes, *(f"Warning: {text}" for text in warnings)]:
            sheet.append([_cell(sheet, note)])
        sheet.column_dimensions["A"].width = min(
            60, max((len(row.label) for row in grid.rows), default=0) + 4
        )
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _cell(sheet: Any, text: str, may_be_number: bool = False) -> Any:
    from openpyxl.cell import Cell
    from openpyxl.styles import Font

    cell = Cell(sheet, value=printable(text.replace("\n", "; ")) or None)
    if may_be_number and (number := _NUMBER.fullmatch(text)):
        cell.value = float(text)
        cell.number_format = f"0.{'0' * len(number[1])}" if number[1] else "0"
    elif text:
        cell.data_type = "s"  # or a name that begins with = would be a formula
    if isinstance(text, Best):
        cell.font = Font(bold=True)
    return cell
