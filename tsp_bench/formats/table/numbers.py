"""Numbers as people write them: with a decimal point or comma, and with thousands grouped."""

import math
import re
from typing import Any

import numpy as np

# What people put where a table has no number, such as on a matrix's diagonal.
PLACEHOLDERS = frozenset([*"-–—−.∞x", "", "--", "na", "n/a", "#n/a", "<na>", "none", "null", "nan", "inf"])
_OTHER_GROUPING = " '\u00a0\u202f\u2019"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    """Match a number such as -1234.5e6 or 1,234.5, with these two marks."""
    plain = rf"(\d++[{decimal}]?\d*+|[{decimal}]\d+)([eE][-+]?\d+)?"
    grouped = rf"[1-9]\d{{0,2}}([{group}{_OTHER_GROUPING}]\d{{3}})+([{decimal}]\d*)?"
    return re.compile(rf"[-+−]?(?>{plain}$|{grouped}$)", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("−", "-", "," + _OTHER_GROUPING),
    ",": str.maketrans("−,", "-.", "." + _OTHER_GROUPING),
}


def cell_text(cell: Any) -> str:
    """Return a cell as text. None and NaN are empty."""
    if cell is None or (isinstance(cell, float | np.floating) and math.isnan(cell)):
        return ""
    return (cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)).strip()


def parse_number(text: str, decimal: str = ".") -> float | None:
    return float(text.translate(_TO_PYTHON[decimal])) if _NUMBER[decimal].match(text) else None


def is_number(text: str) -> bool:
    """Return whether a text is a number with either decimal mark."""
    return bool(_NUMBER["."].match(text) or _NUMBER[","].match(text))


def is_placeholder(text: str) -> bool:
    return text.lower().removesuffix("inity") in PLACEHOLDERS


def whole_number(text: str) -> int | None:
    """Read an id or a count, which may have been saved as 007, 7.0 or 7.000e+00. But 7.000 may be 7,000."""
    if found := re.fullmatch(r"([-+]?\d{1,18})([.,]0{0,2}|\.0{4,})?", text, re.ASCII):
        return int(found[1])
    value = parse_number(text) if "e+" in text.lower() else None
    return int(value) if value is not None and abs(value) < 2**53 and value.is_integer() else None


def decimal_mark(text: str, separator: str | None) -> str | None:
    """Return the decimal mark of the numbers in some cells, one to a line. Return None if nothing proves it.

    One number such as 0.5 or 1,25 proves it. If all are like 1.200 or 1,200, the table's separator decides:
    semicolons go with decimal commas. Even that fails beside a 950, which is how grouped thousands look.
    """
    marks = set()
    for found in re.finditer(r"(?<!\d)\d*+[.,][\d.,]*\d(e[-+]?\d+)?", text, re.IGNORECASE):
        fitting = [mark for mark, pattern in _NUMBER.items() if pattern.match(found[0])]
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            marks.add(found[0][-4])
    if not marks:
        return "."
    usual = "," if separator == ";" else "."
    is_beside_hundreds = re.search(r"(?m)^-?[1-9]\d{0,2}$", text)
    return usual if marks == {usual} and not is_beside_hundreds else None
