"""Reads a column of times, in the unit that its title or its cells name."""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

from tsp_bench.durations import UNITS, numbers_in_duration, parse_duration
from tsp_bench.formats.source import Source
from tsp_bench.formats.tables.numbers import decimal_mark, is_placeholder, parse_number
from tsp_bench.formats.tables.titles import words_of
from tsp_bench.text import excerpt

_KIND = r"run|wall|clock|cpu|gpu|solve|solver|elapsed|total|inference|execution|exec|running|mean|avg"
_TIME = rf"(({_KIND}) ?)*(times?|elapsed|durations?)"  # such as "wall time" or "runtime"
# Where a title would name a unit: "Dauer (Std)", "Zeit in Std", or a word that is one in another language.
_UNIT_PLACE = re.compile(
    r"(?i)[(\[]\s*(?:in )?([^\W\d]+)\.?\s*[)\]]|\bin ([^\W\d]+)$|\b((?:minut|stund|heure|hora)\w*)"
)


class TimeOptions(NamedTuple):
    unit: str | None = None  # of the numbers that have none of their own
    decimal: str | None = None
    remedy: str = "Pass --time-unit, or write the unit in each cell."
    decimal_remedy: str = ""


def is_time_title(title: str) -> bool:
    """Return whether a title is such as `wall time`, `Time [min]` or `hours`."""
    words = words_of(re.sub(r"[(\[].*", "", title))
    if words and words[-1] in UNITS:
        unit = words.pop()
        if re.fullmatch(rf"(({_KIND}) ?)*", " ".join(words)):
            return len(unit) > 1 and unit != "min" and not unit.startswith("day")
    return bool(re.fullmatch(rf"{_TIME}( in)?", " ".join(words)))


def _unit_named(title: str) -> str | None:
    """Return the word by which a title names a unit, known or not. The letter in `Model H` is none."""
    for found in _UNIT_PLACE.finditer(title):
        word = found[found.lastindex or 0].lower()
        if not re.fullmatch(_KIND, word):
            return word
    *before, last = words_of(re.sub(r"[(\[].*", "", title)) or [""]
    is_plain = len(last) > 1 or is_time_title(title) or before in ([], ["t"])
    return last if last in UNITS and is_plain else None


def seconds_a_unit(source: Source, title: str, options: TimeOptions) -> float:
    named = _unit_named(title)
    if named in UNITS and options.unit and UNITS[options.unit] != UNITS[named]:
        raise source.error(f"the title {title!r} disagrees with --time-unit {options.unit}. Leave that out.")
    if named and named not in UNITS and not options.unit:
        raise source.error(
            f"the title {title!r} names the unit {named!r}, which is unknown. {options.remedy}"
        )
    return UNITS[options.unit or named or "s"]


def seconds_in(
    source: Source, title: str, cells: Sequence[tuple[int, str]], options: TimeOptions
) -> list[float | None]:
    """Read the cells of a column of times, each with its line."""
    unit = seconds_a_unit(source, title, options)
    decimal = options.decimal or _decimal_mark(source, cells, unit, options)
    number = functools.partial(parse_number, decimal=decimal)
    times = []
    for line, cell in cells:
        seconds = None if is_placeholder(cell) else parse_duration(cell, unit, number)
        if seconds is None and not is_placeholder(cell):
            raise source.error(
                f"the time {excerpt(cell)} cannot be read. Write it like 90, 1.5m or 2h35m.", line
            )
        if seconds is not None and seconds < 0:
            raise source.error(f"the time {cell} is negative. Correct it.", line)
        times.append(seconds)
    return times


def _decimal_mark(source: Source, cells: Sequence[tuple[int, str]], unit: float, options: TimeOptions) -> str:
    if not any("," in cell for _, cell in cells):
        return "."
    numbers = [(line, numbers_in_duration(cell)) for line, cell in cells]
    # Seconds are seldom in thousands, so "1,200" s is 1.2 s, as in a table with semicolons.
    is_in_seconds = unit == 1 and not any(re.search(r"[^\W\dse]", cell) for _, cell in cells)
    return decimal_mark(source, numbers, ";" if is_in_seconds else None, options.decimal_remedy)
