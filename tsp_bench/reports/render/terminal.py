"""Plain text that fits a terminal."""

import functools
import itertools
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Sequence

from tsp_bench.reports.grid import Cell, Grid, Number
from tsp_bench.text import printable, printable_lines

WIDTH = 120  # where the output is no terminal
_GAP = 1
_GROUP_GAP = 3


def text_document(grids: Sequence[Grid], warnings: Sequence[str] = (), room: int | None = None) -> str:
    room = room or WIDTH
    parts = [
        *(_fitted(grid, room) for grid in grids),
        *(_paragraph(f"Warning: {text}", room) for text in warnings),
    ]
    return "\n\n".join(parts) + "\n"


def _fitted(grid: Grid, room: int) -> str:
    """Split the groups into as few blocks as fit.

    If even one is too wide, its words wrap; then it is split.
    """
    natural = _natural_widths
    wrapped = functools.partial(_wrapped_widths, room=room)
    layouts: Iterable[tuple[list[Grid], Callable[[Grid], list[int]]]] = itertools.chain(
        ((grid.in_blocks(most), natural) for most in range(min(len(grid.groups), 8), 0, -1)),
        [(grid.in_blocks(1), wrapped)],
        ((grid.by_column().in_blocks(most), wrapped) for most in range(len(grid.columns), 0, -1)),
    )
    for blocks, widths_of in layouts:
        if all(_total(block, widths_of(block)) <= room for block in blocks):
            break
    return "\n\n".join(_drawn(block, room) for block in blocks)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF")
        for char in text
    )


def _lines(grid: Grid, column: int, cell: Cell) -> list[str]:
    if isinstance(cell, Number):
        return [str(cell)]
    is_prose = [grid.corner, *grid.columns][column] in grid.prose
    return [printable(line) for line in (cell.split("\n") if is_prose else [cell])]


def _gaps(grid: Grid) -> list[int]:
    """Return the space before each column."""
    inner = _GAP + (not grid.is_grouped)
    return [0, *(inner if at else _GROUP_GAP for group in grid.groups for at in range(len(group.columns)))]


def _total(grid: Grid, widths: list[int]) -> int:
    return sum(widths) + sum(_gaps(grid))


def _natural_widths(grid: Grid) -> list[int]:
    table: list[list[Cell]] = [[grid.corner, *grid.columns], *([row.label, *row.cells] for row in grid.rows)]
    columns = enumerate(zip(*table, strict=True))
    widths = [max(_width(line) for text in texts for line in _lines(grid, at, text)) for at, texts in columns]
    for group, span in zip(grid.groups, _spans(grid, widths), strict=True):
        widths[span[0]] += max(0, _width(printable(group.label)) - span[1])
    return widths


def _spans(grid: Grid, widths: list[int]) -> list[tuple[int, int]]:
    """Return each group's first column and its width."""
    firsts = list(itertools.accumulate((len(group.columns) for group in grid.groups), initial=1))
    return [(a, sum(widths[a:b]) + sum(_gaps(grid)[a + 1 : b])) for a, b in itertools.pairwise(firsts)]


def _left_aligned(grid: Grid) -> list[int]:
    return [0, *(at for at, column in enumerate(grid.columns, start=1) if column in grid.prose)]


def _wrapped_widths(grid: Grid, room: int) -> list[int]:
    widths, wrapping = _natural_widths(grid), _left_aligned(grid)
    while _total(grid, widths) > room and widths[widest := max(wrapping, key=widths.__getitem__)] > 12:
        widths[widest] -= 1
    return widths


def _drawn(grid: Grid, room: int) -> str:
    widths = _wrapped_widths(grid, room)
    gaps = _gaps(grid)
    left_aligned = _left_aligned(grid)

    def laid_out(texts: list[Cell]) -> list[str]:
        cells = []
        for at, (text, width) in enumerate(zip(texts, widths, strict=True)):
            lines = [part for line in _lines(grid, at, text) for part in _wrapped(line, width)]
            pads = [" " * (width - _width(line)) for line in lines]
            cells.append(
                [
                    line + pad if at in left_aligned else pad + line
                    for line, pad in zip(lines, pads, strict=True)
                ]
            )
        return [
            "".join(
                " " * gap + (part or " " * width)
                for part, gap, width in zip(parts, gaps, widths, strict=True)
            )
            for parts in itertools.zip_longest(*cells)
        ]

    rule = "-" * _total(grid, widths)
    lines = [_paragraph(grid.title, room), rule]
    if grid.is_grouped:
        spans = zip(grid.groups, _spans(grid, widths), strict=True)
        labels = (" " * _GROUP_GAP + printable(group.label).center(width) for group, (_, width) in spans)
        lines.append(" " * widths[0] + "".join(labels))
    lines += [*laid_out([grid.corner, *grid.columns]), rule]
    for row in grid.rows:
        if row.rule_above:
            lines.append(rule)
        lines += laid_out([row.label, *row.cells])
    lines += [rule, *(_paragraph(note, room) for note in grid.notes)]
    lines += [printable_lines(f"\n{caption}\n{text}") for caption, text in grid.listings]
    return "\n".join(line.rstrip() for line in lines)


def _wrapped(line: str, width: int) -> list[str]:
    return [line] if _width(line) <= width else textwrap.wrap(line, width, break_on_hyphens=False)


def _paragraph(text: str, room: int) -> str:
    return "\n".join(_wrapped(printable(text), room))
