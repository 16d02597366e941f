"""Sets a column of figures in LaTeX: with the same digits, and aligned on the decimal point."""

import math
import re
from collections.abc import Sequence

from tsp_bench.reports.grid import Number
from tsp_bench.reports.render.latex_text import escaped

# What stands up to the point, the decimals, and the rest: (0.400 s) is "(0", ".400" and " s)".
_FIGURE = re.compile(r"([(±<+-]?\d+)(\.\d+)?(.*)")
_MOST_DECIMALS = 6


def aligned(cells: Sequence[str]) -> list[str]:
    """Return each cell of a column as LaTeX, with the decimal points in line.

    The column is set flush right, so a short figure is padded: beside 0.0094, 7.9 gets three digits of space.
    """
    cells = _with_same_digits(cells)
    figures = [_FIGURE.fullmatch(cell) if isinstance(cell, Number) else None for cell in cells]
    endings = [(figure[2] or "") + figure[3] if figure else None for figure in figures]
    longest = max(filter(None, endings), key=len, default="")
    texts = []
    for cell, ending in zip(cells, endings, strict=True):
        text = escaped(cell)
        if ending is not None and re.sub(r"\d", "0", ending) != re.sub(r"\d", "0", longest):
            text += rf"\pad{{{escaped(ending)}}}{{{escaped(longest)}}}"
        texts.append(text)
    return texts


def _with_same_digits(cells: Sequence[str]) -> list[str]:
    """Give all measured figures the same decimals. A quoted one has no value here, and keeps its own."""
    measured = {
        at: (cell, figure)
        for at, cell in enumerate(cells)
        if isinstance(cell, Number) and cell.value is not None and (figure := _FIGURE.fullmatch(cell))
    }
    if len({len(figure[2] or "") for _, figure in measured.values()}) < 2:
        return list(cells)
    decimals = max(_decimals_needed(cell, figure) for cell, figure in measured.values())
    result = list(cells)
    for at, (cell, figure) in measured.items():
        sign = figure[1].rstrip("-0123456789")
        result[at] = cell.with_text(f"{sign}{cell.value:.{decimals}f}{figure[3]}")
    return result


def _decimals_needed(cell: Number, figure: re.Match[str]) -> int:
    """Return the decimals that a figure has; below 1, only as many as give it two significant digits."""
    has = len((figure[2] or ".")[1:])
    if cell.value and abs(cell.value) < 1:
        return min(has, _MOST_DECIMALS, 1 - math.floor(math.log10(abs(cell.value))))
    return has
