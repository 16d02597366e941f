"""Reads a user's table of figures from other papers, and holds them against our references."""

import difflib
import itertools
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from tsp_bench.durations import numbers_in_duration
from tsp_bench.errors import unknown_name
from tsp_bench.formats.source import Source, read_bytes
from tsp_bench.formats.tables.containers import open_data
from tsp_bench.formats.tables.numbers import WRITE_PLAINLY, decimal_mark, parse_number
from tsp_bench.formats.tables.rows import Row
from tsp_bench.formats.tables.sheet import Sheet, TextSheet
from tsp_bench.formats.tables.time_columns import TimeOptions, is_time_title, seconds_in
from tsp_bench.library.suites import SUITES
from tsp_bench.reports.summary import Summary
from tsp_bench.text import excerpt, first_few

_COLUMNS = ("method", "group", "length", "gap", "seconds", "source")
_REMEDY = f"Give a table with the titles {', '.join(_COLUMNS)}."
_NO_ROWS = f"it has no rows of figures under a row of titles. {_REMEDY}"
_MOST_LINES_ABOVE = 10
_FIGURES = ("length", "gap", "seconds")
_BLANKS = ("", "-", "–", "—", "n/a", "na", "nan")


class Figure(NamedTuple):
    """A published number, and how many decimals it was given with."""

    value: float
    decimals: int

    @property
    def rounding(self) -> float:
        return 0.5 * 10.0**-self.decimals

    def __str__(self) -> str:
        return f"{self.value:.{self.decimals}f}"


class Quote(NamedTuple):
    """What one paper reports for one method on one group."""

    method: str
    group: str
    length: Figure | None
    gap: Figure | None
    seconds: float | None
    source: str


def read_quotes(path: Path, groups: Collection[str], other_groups: Collection[str] = ()) -> list[Quote]:
    """Read the rows that belong to these groups.

    Rows for `other_groups`, or for a suite that was not run, are left out. Any other group is refused.
    """
    sheet = _open(path)
    source = sheet.source
    titles, rows, time_title = _titles_and_rows(sheet)
    for row in rows:
        if len(row.cells) > len(titles):
            raise source.error(
                f"line {row.line} has more cells than there are titles. Quote any text with a comma."
            )
    records = [(row.line, dict(zip(titles, map(_single_spaced, row.cells), strict=False))) for row in rows]
    numbers = [(line, _numbers_among(cells)) for line, cells in records]
    decimal = decimal_mark(source, numbers, sheet.delimiter, WRITE_PLAINLY)
    options = TimeOptions(
        decimal=decimal, remedy="Title the column seconds, and write the unit in each cell."
    )
    times = seconds_in(
        source, time_title, [(line, cells.get("seconds", "")) for line, cells in records], options
    )
    shown = {_key(name): name for name in groups}
    elsewhere = set(map(_key, [*other_groups, *SUITES]))
    quotes: dict[tuple[str, str, str], Quote] = {}
    for (line, cells), seconds in zip(records, times, strict=True):
        for key in ("method", "group", "source"):
            if not cells.get(key):
                raise source.error(f"line {line} has no {key}. Fill it in.")
        length, gap = (_figure(source, line, key, cells.get(key, ""), decimal) for key in ("length", "gap"))
        if not (length or gap or seconds is not None):
            raise source.error(f"line {line} has no length, gap or seconds. Fill one in, or remove the line.")
        if group := shown.get(_key(cells["group"])):
            quote = Quote(cells["method"], group, length, gap, seconds, cells["source"])
            if quotes.setdefault((quote.method, group, quote.source), quote) is not quote:
                raise source.error(
                    f"line {line} quotes {quote.method} on {group} again. Remove one of the two."
                )
        elif _key(cells["group"]) in elsewhere:
            source.notice(f"the rows for {cells['group']} are left out, as this report has no such group.")
        else:
            raise source.error(f"line {line}: {unknown_name('group', cells['group'], groups)}")
    return list(quotes.values())


def _open(path: Path) -> Sheet:
    opened = open_data(read_bytes(path), str(path), shows_percent=True)
    if isinstance(opened, Source):
        # Names and sources hold spaces and commas, so only the line of titles tells the delimiter.
        lines = [line.text.lower() for line in itertools.islice(opened.lines(), _MOST_LINES_ABOVE)]
        titles = max(lines, key=lambda text: sum(column in text for column in _COLUMNS), default="")
        opened = TextSheet.divided_by(opened, max(",;\t|", key=titles.count))
    if not isinstance(opened, Sheet) or not opened.head:
        raise Source(str(path)).error(_NO_ROWS)
    return opened


def _titles_and_rows(sheet: Sheet) -> tuple[list[str], list[Row], str]:
    """Return a sheet's checked titles in lower case, the rows below them, and the title of the times."""
    source = sheet.source
    rows = list(sheet.rows())
    candidates = [[cell.lower() for cell in row.cells] for row in rows[:_MOST_LINES_ABOVE]]
    titles = max(candidates, key=lambda cells: len(set(cells) & set(_COLUMNS)))
    above = rows[: candidates.index(titles)]
    below = rows[candidates.index(titles) + 1 :]
    if not below:
        raise source.error(_NO_ROWS)
    time_title = "seconds" if "seconds" in titles else next(filter(is_time_title, titles), "seconds")
    titles = ["seconds" if title == time_title else title for title in titles]
    others = [title for title in titles if title not in _COLUMNS]
    for title in others:
        if difflib.get_close_matches(title, set(_COLUMNS) - set(titles)):
            raise source.error(unknown_name("column", title, _COLUMNS, _REMEDY))
    for title in _COLUMNS:
        if titles.count(title) > 1:
            raise source.error(f"two columns are titled {title}. Remove one.")
        if title not in titles and title not in _FIGURES:
            raise source.error(f"it has no column {title}. {_REMEDY}")
    passed_over = [f"line {row.line}" for row in above] + [
        f"the column {title!r}" for title in others if title
    ]
    if passed_over:
        source.notice(f"passed over {first_few(passed_over)}. The known columns are {', '.join(_COLUMNS)}.")
    return titles, below, time_title


def _single_spaced(cell: str) -> str:
    return " ".join(cell.split())


def _key(group: str) -> str:
    return group.lower().replace("–", "-").replace(" ", "").replace(",", "")


def _numbers_among(cells: dict[str, str]) -> list[str]:
    figures = (cells.get(key, "").removesuffix("%").strip() for key in ("length", "gap"))
    return [*figures, *numbers_in_duration(cells.get("seconds", ""))]


def _figure(source: Source, line: int, column: str, cell: str, decimal: str) -> Figure | None:
    if cell.lower() in _BLANKS:
        return None
    number = cell.removesuffix("%").strip() if column == "gap" else cell
    value = parse_number(number, decimal)
    if value is None or not -100 < value < 1e18 or (column == "length" and value < 0):
        example = "1.25%" if column == "gap" else "7.76"
        raise source.error(
            f"line {line} has {excerpt(cell)} under {column}. Write it like {example}, or leave it empty."
        )
    digits, _, exponent = number.lower().partition("e")
    return Figure(value, min(20, max(0, len(digits.partition(decimal)[2]) - int(exponent[:9] or 0))))


def reference_warnings(grouped: Summary, quotes: list[Quote]) -> list[str]:
    """Point out each quoted length and gap that together imply another reference than ours."""
    warnings = []
    for quote in quotes:
        reference = grouped.facts[quote.group].reference
        sizes = {grouped.facts[name].n for name in grouped.members(quote.group)}
        # Over instances of different sizes, a mean length and a mean gap imply nothing.
        if not (quote.length and quote.gap and reference) or len(sizes) > 1:
            continue
        gap = quote.gap.value / 100
        implied = quote.length.value / (1 + gap)
        # A mean of gaps is not quite the gap of the means, and the less so the larger it is.
        slack = implied * (quote.gap.rounding / 100 + 0.0001 + 0.01 * abs(gap))
        if abs(implied - reference.length) > quote.length.rounding + slack:
            warnings.append(
                f"{quote.method} on {quote.group}: "
                f"a length of {quote.length} at a gap of {quote.gap}% implies "
                f"a reference of {implied:.6g}, and ours is {reference.length:.6g}. The paper used other "
                "instances or another reference, so its gap cannot be compared with ours."
            )
    return warnings
