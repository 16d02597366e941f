"""What a column's title says about it, in a table of tours or of their times."""

import re
from collections.abc import Sequence

from tsp_bench.formats.tables.numbers import checked_number, is_placeholder
from tsp_bench.formats.tables.sheet import Sheet
from tsp_bench.formats.tables.titles import words_of

_UNITS = {"ms": 1e-3, "milliseconds": 1e-3, "millis": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60, "minutes": 60}
_ROLES = {
    "instance": r"(instance|problem|graph|file|dataset|inst)s?( (id|name|no|nr|number|index|idx))?"
    r"|names?|filename",
    "run": r"(run|seed|trial|repeat|rep|sample)( (id|no|nr|number|index|idx))?",
    "length": r"((best|tour|total|path|route) )*(lengths?|len|costs?|distances?|dist|obj|objective|rewards?)",
    "seconds": r"((run|wall|cpu|solve|solver|elapsed|total|inference|execution|exec|running) ?)*"
    rf"(times?|seconds|secs?|elapsed|durations?|ms)( in)?( (s|secs?|seconds|{'|'.join(_UNITS)}))?",
    "tour": r"(best )?(tours?|routes?|paths?|solutions?|permutations?|perm|pi|actions|sequences?)",
}


def column_role(title: str) -> str | None:
    """Return instance, run, length, seconds or tour, if the title names one of them."""
    if len(title) > 40 or title.isdecimal():
        return None
    words = " ".join(words_of(title))
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, words)), None)


def seconds_a_unit(title: str) -> float:
    return _UNITS.get("".join(words_of(title)[-1:]), 1.0)


def seconds_in(sheet: Sheet, title: str, cells: Sequence[tuple[int, str]]) -> list[float | None]:
    """Read the cells of a column of times, each with its line, in the unit that the title names."""
    source, seconds = sheet.source, list[float | None]()
    cells = [(line, re.sub(r"(?<=\d) ?s$", "", cell)) for line, cell in cells]
    has_comma = any("," in cell for _, cell in cells) and not any("." in cell for _, cell in cells)
    decimal = "," if has_comma else "."  # nobody groups the thousands of seconds
    for line, cell in cells:
        value = None if is_placeholder(cell) else checked_number(source, line, cell, decimal, "time")
        if value is not None and value < 0:
            raise source.error(f"the time {cell} is negative. Correct it.", line)
        seconds.append(None if value is None else value * seconds_a_unit(title))
    return seconds
