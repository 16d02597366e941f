"""GitHub-flavoured Markdown."""

import re
import textwrap
from collections.abc import Sequence

from tabulate import tabulate

from tsp_bench.reports.grid import Cell, Grid, is_bold
from tsp_bench.text import printable, printable_lines

_GROUPS_IN_A_BLOCK = 4
# An underscore inside a word is inert; a colon or a dot can start an automatic link.
_MARKUP = re.compile(r"[\\`*\[\]|~$#!@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")


def markdown_document(grids: Sequence[Grid], warnings: Sequence[str] = ()) -> str:
    parts = [_table(block) for grid in grids for block in grid.in_blocks(_GROUPS_IN_A_BLOCK)]
    return "\n\n".join([*parts, *(f"**Warning:** {escaped(warning)}" for warning in warnings)]) + "\n"


def escaped(cell: Cell) -> str:
    plain = (
        _MARKUP.sub(r"\\\g<0>", printable(str(cell).replace("\n", "; ")))
        .replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
    )
    return f"**{plain}**" if is_bold(cell) else plain


def _table(grid: Grid) -> str:
    # Markdown has no spanning cells, so a group's label stands over its first column.
    headers = [escaped(grid.corner)] + [
        escaped(f"{group.label} {column}".strip() if at == 0 else column)
        for group in grid.groups
        for at, column in enumerate(group.columns)
    ]
    rows = [[*map(escaped, (row.label, *row.cells))] for row in grid.rows]
    alignment = ["left", *("left" if column in grid.prose else "right" for column in grid.columns)]
    table = tabulate(rows, headers, "pipe", disable_numparse=True, colalign=alignment if rows else None)
    listings = [
        f"{escaped(caption)}\n\n{textwrap.indent(printable_lines(text), '    ')}"
        for caption, text in grid.listings
    ]
    return "\n\n".join([f"### {escaped(grid.title)}", table, *map(escaped, grid.notes), *listings])
