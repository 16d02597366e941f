"""Reads a user's table of figures from other papers, and holds them against our references."""

import difflib
import itertools
import math
import re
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
from tsp_bench.instances.catalog import catalog
from tsp_bench.instances.suites import SUITES
from tsp_bench.reports.grid import duration
from tsp_bench.reports.summary import Summary
from tsp_bench.text import excerpt, first_few

_COLUMNS = ("method", "group", "length", "gap", "seconds", "source", "instances")
_REMEDY = f"Give a table with the titles {', '.join(_COLUMNS[:-1])}."
_NO_ROWS = f"it has no rows of figures under a row of titles. {_REMEDY}"
_MOST_LINES_ABOVE = 10
_OPTIONAL = ("length", "gap", "seconds", "instances")
_MARKS = "*†‡§¶"  # of a paper's footnotes
_UNITS = {"s": 1, "ms": 1e-3, "m": 60, "h": 3600}
_BLANKS = ("", "-", "–", "—", "n/a", "na", "nan")


class QuotedFigure(NamedTuple):
    """A published number, and how many decimals it was given with."""

    value: float
    decimals: int
    mark: str = ""

    @property
    def rounding(self) -> float:
        return 0.5 * 10.0**-self.decimals

    def __str__(self) -> str:
        return f"{self.value:.{self.decimals}f}{self.mark}"


class Quote(NamedTuple):
    """What one paper reports for one method on one group."""

    method: str
    group: str
    length: QuotedFigure | None
    gap: QuotedFigure | None
    seconds: float | None
    source: str
    time: str = ""  # as the paper prints it
    instances: int | None = None  # that its figures cover; None for the whole set


def read_quotes(path: Path, groups: Collection[str]) -> list[Quote]:
    """Read a table of quotes. A group's name is spelled as in `groups`, or as that of a set that we know.

    Any other is taken as it is, unless it looks like a misspelling of one of `groups`.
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
    time_cells = [(line, cells.get("seconds", "").rstrip(_MARKS)) for line, cells in records]
    times = seconds_in(source, time_title, time_cells, options)
    known = {_key(name): name for name in [*catalog(), *SUITES, *groups]}
    quotes: dict[tuple[str, str, str], Quote] = {}
    for (line, cells), seconds in zip(records, times, strict=True):
        for key in ("method", "group", "source"):
            if not cells.get(key):
                raise source.error(f"line {line} has no {key}. Fill it in.")
        length, gap = (_figure(source, line, key, cells.get(key, ""), decimal) for key in ("length", "gap"))
        if not (length or gap or seconds is not None):
            raise source.error(f"line {line} has no length, gap or seconds. Fill one in, or remove the line.")
        group = known.get(_key(cells["group"])) or _new_group(source, line, cells["group"], groups)
        time = "" if seconds is None else _as_printed(cells["seconds"], seconds, decimal)
        count = _count(source, line, cells.get("instances", ""))
        quote = Quote(cells["method"], group, length, gap, seconds, cells["source"], time, count)
        if quotes.setdefault((quote.method, group, quote.source), quote) is not quote:
            raise source.error(f"line {line} quotes {quote.method} on {group} again. Remove one of the two.")
    return list(quotes.values())


def _new_group(source: Source, line: int, name: str, groups: Collection[str]) -> str:
    def digits(text: str) -> list[str]:
        return re.findall(r"\d+", text)

    # kool200 is another set than kool100, but kol100 is a slip.
    if difflib.get_close_matches(
        name.lower(), [each.lower() for each in groups if digits(each) == digits(name)]
    ):
        raise source.error(f"line {line}: {unknown_name('group', name, groups)}")
    source.notice(
        f"{name} is none of the groups that were run ({first_few(list(groups))}), so it stands by itself."
    )
    return name


def _as_printed(cell: str, seconds: float, decimal: str) -> str:
    """Return a time with the digits that it was given, and with a unit."""
    bare = cell.rstrip(_MARKS)
    number = parse_number(bare, decimal)
    if number is None:
        return cell
    unit = next((unit for unit, size in _UNITS.items() if math.isclose(number * size, seconds)), None)
    return (f"{bare.replace(decimal, '.')} {unit}" if unit else duration(seconds)) + cell[len(bare) :]


def _count(source: Source, line: int, cell: str) -> int | None:
    if cell.lower() in _BLANKS:
        return None
    digits = re.sub(r"[,. ](?=\d{3}\b)", "", cell).removesuffix(".0")  # as in 10,000
    if not re.fullmatch(r"[1-9]\d{0,8}", digits, re.ASCII):
        raise source.error(
            f"line {line} has {excerpt(cell)} under instances. Write how many the figures cover, such as 128."
        )
    return int(digits)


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
    if "group" not in titles and len(titles) > 1 and set(titles[1:]).isdisjoint(("gap", "length", "seconds")):
        raise source.error(_on_wide_table(rows[candidates.index(titles)], below[0]))
    time_title = "seconds" if "seconds" in titles else next(filter(is_time_title, titles), "seconds")
    titles = ["seconds" if title == time_title else title for title in titles]
    others = _unknown_titles(source, titles)
    passed_over = [f"line {row.line}" for row in above] + [
        f"the column {title!r}" for title in others if title
    ]
    if passed_over:
        source.notice(f"passed over {first_few(passed_over)}. The known columns are {', '.join(_COLUMNS)}.")
    return titles, below, time_title


def _unknown_titles(source: Source, titles: list[str]) -> list[str]:
    """Return the titles that are none of ours. Refuse one of ours that is misspelt, repeated or missing."""
    others = [title for title in titles if title not in _COLUMNS]
    for title in others:
        if difflib.get_close_matches(title, set(_COLUMNS) - set(titles)):
            raise source.error(unknown_name("column", title, _COLUMNS, _REMEDY))
    for title in _COLUMNS:
        if titles.count(title) > 1:
            raise source.error(f"two columns are titled {title}. Remove one.")
        if title not in titles and title not in _OPTIONAL:
            raise source.error(f"it has no column {title}. {_REMEDY}")
    return others


def _on_wide_table(titles: Row, first: Row) -> str:
    rows = [
        f"{first.cells[0]},{group},{cell},the paper"
        for group, cell in zip(titles.cells[1:], first.cells[1:], strict=False)
    ]
    return (
        "it has no column group. If it is a paper's wide table, it does not say whether it holds "
        "lengths or gaps. "
        "Give each figure a row, under the title gap or length. Its first row would be:\n\n"
        + "\n".join(["method,group,gap,source", *rows[:5]])
    )


def _single_spaced(cell: str) -> str:
    return " ".join(cell.split())


def _key(group: str) -> str:
    return group.lower().replace("–", "-").replace(" ", "").replace(",", "")


def _numbers_among(cells: dict[str, str]) -> list[str]:
    figures = (cells.get(key, "").rstrip(_MARKS).removesuffix("%").strip() for key in ("length", "gap"))
    return [*figures, *numbers_in_duration(cells.get("seconds", ""))]


def _figure(source: Source, line: int, column: str, cell: str, decimal: str) -> QuotedFigure | None:
    if cell.lower() in _BLANKS:
        return None
    bare = cell.rstrip(_MARKS)
    number = (bare.removesuffix("%") if column == "gap" else bare).strip()
    value = parse_number(number, decimal)
    if value is None or not -100 < value < 1e18 or (column == "length" and value < 0):
        example = "1.25%" if column == "gap" else "7.76"
        raise source.error(
            f"line {line} has {excerpt(cell)} under {column}. Write it like {example}, or leave it empty."
        )
    digits, _, exponent = number.lower().partition("e")
    decimals = min(20, max(0, len(digits.partition(decimal)[2]) - int(exponent[:9] or 0)))
    return QuotedFigure(value, decimals, cell[len(bare) :])


def reference_warnings(grouped: Summary, quotes: list[Quote]) -> list[str]:
    """Point out each quoted length and gap that together imply another reference than ours."""
    warnings = []
    for quote in (quote for quote in quotes if quote.group in grouped.facts):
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
                f"{quote.method} on {quote.group}: a length of {quote.length} at a gap of {quote.gap}% "
                f"implies a reference of {implied:.6g}, and ours is {reference.length:.6g}. The paper used "
                "other instances or another reference, so its gap cannot be compared with ours."
            )
    return warnings
