"""Numbers as people write them: with a decimal point or comma, and with thousands grouped."""

import contextlib
import functools
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from tsp_bench import limits
from tsp_bench.formats.source import Source
from tsp_bench.metrics import Floats
from tsp_bench.text import excerpt


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{group} '\u00a0\u202f\u2019]\d{{3}})+)"
    return re.compile(rf"[-+\u2212]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_GROUPING = dict.fromkeys(map(ord, " '\u00a0\u202f\u2019")) | {0x2212: "-"}
_TO_PYTHON = {".": _GROUPING | {ord(","): None}, ",": _GROUPING | {ord("."): None, ord(","): "."}}
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)


WRITE_PLAINLY = "Write numbers with a decimal point, and with no mark between thousands."


def parse_number(cell: str, decimal: str = ".") -> float | None:
    return float(cell.translate(_TO_PYTHON[decimal])) if _NUMBER[decimal].fullmatch(cell) else None


@functools.lru_cache(2**12)  # each reading of a table asks about the same cells
def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in (*_NUMBER.values(), _NOT_FINITE))


def whole_number(cell: str) -> int | None:
    """Read an id, which may be zero-padded or have been saved as a float."""
    found = re.fullmatch(r"([-+]?\d{1,18})([.,]0{0,2}|\.0{4,})?", cell, re.ASCII)
    if found:
        return int(found[1])
    value = parse_number(cell) if "e+" in cell.lower() else None  # numpy.savetxt
    return int(value) if value is not None and abs(value) < 2**53 and value.is_integer() else None


def decimal_mark(
    source: Source, rows: Iterable[tuple[int, Sequence[str]]], delimiter: str | None, remedy: str = ""
) -> str:
    """Tell the decimal mark from the cells that fit only one of the two.

    A caller to which --decimal does not apply gives another `remedy`.
    """
    doubtful: tuple[int, str] | None = None
    for line, cells in rows:
        for cell in cells:
            if "." in cell or "," in cell:
                fitting = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
                if len(fitting) == 1:
                    return fitting[0]
                if fitting and (doubtful is None or "," in cell):
                    doubtful = (line, cell)
    if doubtful is None:
        return "."
    line, cell = doubtful
    if delimiter == ";":
        if "," in cell:
            return ","
        advice = remedy or "If it means thousands, pass --decimal ','"
        source.notice(f"{cell} is read with a decimal point. {advice}", line)
    elif "," in cell:
        advice = remedy or "Say which mark is decimal with --decimal ',' or --decimal '.'"
        raise source.error(f"the comma in {excerpt(cell)} could mark decimals or thousands. {advice}", line)
    return "."


def checked_number(source: Source, line: int, cell: str, decimal: str, what: str = "coordinate") -> float:
    if not cell:
        raise source.error(f"a {what} is missing. Fill it in, or remove the row.", line)
    value = parse_number(cell, decimal)
    if value is None or not math.isfinite(value):
        mark = f" with the file's decimal mark {decimal!r}" if is_number(cell) and cell[-1].isdigit() else ""
        raise source.error(f"the {what} {excerpt(cell)} is not a finite number{mark}. Correct it.", line)
    if abs(value) > limits.MAX_MAGNITUDE:
        raise source.error(
            f"the {what} {excerpt(cell)} is past the limit of ±{limits.MAX_MAGNITUDE:g}. Use a larger unit.",
            line,
        )
    return value


_PLACEHOLDERS = {
    "",
    "-",
    "--",
    "–",
    "\u2014",
    "−",
    "x",
    ".",
    "∞",
    "na",
    "n/a",
    "#n/a",
    "none",
    "null",
    "nan",
    "<na>",
}


def is_placeholder(cell: str) -> bool:
    """Return whether a cell is what people put where a matrix has no distance, such as a dash."""
    return cell.lower() in _PLACEHOLDERS or bool(_NOT_FINITE.fullmatch(cell))


def checked_numbers(
    source: Source, line: int, cells: list[str], decimal: str, what: str, gaps: bool = False
) -> Floats:
    """Convert cells to numbers, or name the first that is none.

    With `gaps`, a placeholder becomes NaN.
    """
    with contextlib.suppress(ValueError):
        if decimal == "." and "_" not in (text := "".join(cells)) and text.isascii():
            values = np.array([cell or "nan" for cell in cells], np.float64)
            if gaps:
                values[np.isinf(values)] = np.nan
            if not (np.abs(values) > limits.MAX_MAGNITUDE).any() and (gaps or not np.isnan(values).any()):
                return values
    return np.array(
        [
            math.nan if gaps and is_placeholder(cell) else checked_number(source, line, cell, decimal, what)
            for cell in cells
        ]
    )


def counts_up(cells: list[str]) -> bool:
    """Return whether the values are 0, 1, 2 and so on, or 1, 2, 3 and so on."""
    numbers = [whole_number(cell) for cell in cells]
    return bool(cells) and numbers in (list(range(len(cells))), list(range(1, len(cells) + 1)))
