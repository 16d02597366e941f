"""Reads a user's table of figures from other papers, and holds them against our references."""

import dataclasses
import difflib
import math
import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tsp_bench.errors import unknown_name
from tsp_bench.formats.opening import open_data
from tsp_bench.formats.table.numbers import decimal_mark, parse_number
from tsp_bench.formats.table.reader import Sheet, read_table
from tsp_bench.formats.table.table import Table
from tsp_bench.formats.text import Source, read_bytes
from tsp_bench.formats.times import TimeOptions, seconds_in, time_column
from tsp_bench.instances.catalog import catalog
from tsp_bench.instances.suites import SUITES
from tsp_bench.reports.grid import Number, duration
from tsp_bench.reports.summary import Summary
from tsp_bench.text import excerpt, first_few

_COLUMNS = ("method", "group", "length", "gap", "seconds", "source", "instances")
_REMEDY = f"Give a table with the titles {', '.join(_COLUMNS[:-1])}."
_NO_ROWS = f"it has no rows of figures under a row of titles. {_REMEDY}"
_OPTIONAL = ("length", "gap", "seconds", "instances")
_MARKS = "*†‡§¶"  # of a paper's footnotes
_UNITS = {"s": 1, "ms": 1e-3, "m": 60, "h": 3600}
_BLANKS = ("", "-", "–", "—", "n/a", "na", "nan")


class Quote(NamedTuple):
    """What one paper reports for one method on one group."""

    method: str
    group: str
    length: Number | None
    gap: Number | None
    seconds: float | None
    source: str
    time: Number | str = ""  # as the paper prints it
    instances: int | None = None  # that its figures cover; None for the whole set


def read_quotes(path: Path, groups: Collection[str]) -> list[Quote]:
    """Read a table of quotes. A group's name is spelled as in `groups`, or as that of a set that we know.

    Any other is taken as it is, unless it looks like a misspelling of one of `groups`.
    """
    table = _open(path)
    source = table.source
    titles = _checked_titles(table)
    records = [
        (line, dict(zip(titles, map(_single_spaced, table.row(row)), strict=True)))
        for row, line in enumerate(table.lines)
    ]
    decimal = _decimal_mark(table, records)
    times: list[float | None] = [None] * len(table)
    if "seconds" in titles:
        texts = np.array([each["seconds"].rstrip(_MARKS) for _, each in records], object)
        column = dataclasses.replace(table, columns=[texts], titles=[table.titles[titles.index("seconds")]])
        options = TimeOptions(
            decimal=decimal, remedy="Title the column seconds, and write the unit in each cell."
        )
        times = [
            None if math.isnan(time) else time for time in seconds_in(column, [0], options)[:, 0].tolist()
        ]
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


def _as_printed(cell: str, seconds: float, decimal: str) -> Number | str:
    """Return a time in brackets, with the digits that it was given, and with a unit."""
    bare = cell.rstrip(_MARKS)
    simple = re.fullmatch(r"([\d.,]+)(\D*)", bare)  # such as 1.5 or 1.5 h, but not 2h35m
    if not simple or (value := parse_number(simple[1], decimal)) is None:
        return f"({cell})"
    unit = simple[2] or next(
        (f" {unit}" for unit, size in _UNITS.items() if math.isclose(value * size, seconds)), ""
    )
    number = Number(value, len(simple[1].partition(decimal)[2]), after=unit) if unit else duration(seconds)
    return number._replace(before="(", keeps_decimals=True).followed_by(f"{cell[len(bare) :]})")


def _count(source: Source, line: int, cell: str) -> int | None:
    if cell.lower() in _BLANKS:
        return None
    digits = re.sub(r"[,. ](?=\d{3}\b)", "", cell).removesuffix(".0")  # as in 10,000
    if not re.fullmatch(r"[1-9]\d{0,8}", digits, re.ASCII):
        raise source.error(
            f"line {line} has {excerpt(cell)} under instances. Write how many the figures cover, such as 128."
        )
    return int(digits)


def _open(path: Path) -> Table:
    opened = open_data(read_bytes(path), str(path), shows_percent=True)
    if not isinstance(opened, Source | Sheet):
        raise Source(str(path)).error(_NO_ROWS)
    table = read_table(opened)
    if not any(table.titles) and len(table) > 1:  # no figure has shown where the titles end
        table = dataclasses.replace(table.take(slice(1, None)), titles=table.row(0))
    table.check_widths()
    return table


def _checked_titles(table: Table) -> list[str]:
    """Return a table's titles in lower case, with that of the times as "seconds"."""
    source = table.source
    titles = [title.lower() for title in table.titles]
    if not any(titles):
        raise source.error(_NO_ROWS)
    if "group" not in titles and len(titles) > 1 and set(titles[1:]).isdisjoint(("gap", "length", "seconds")):
        raise source.error(_on_wide_table(table.titles, table.row(0)))
    if "seconds" not in titles and (at := time_column(source, table.titles)) is not None:
        titles[at] = "seconds"
    if others := [repr(title) for title in _unknown_titles(source, titles) if title]:
        source.notice(
            f"passed over the column {first_few(others)}. The known ones are {', '.join(_COLUMNS)}."
        )
    table.notice_lines_above()
    return titles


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


def _on_wide_table(titles: list[str], first: list[str]) -> str:
    rows = [
        f"{first[0]},{group},{cell},the paper" for group, cell in zip(titles[1:], first[1:], strict=False)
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


def _decimal_mark(table: Table, records: list[tuple[int, dict[str, str]]]) -> str:
    # They go on one line, since a gap of 1.234 beside a time of 5 is no sign of grouped thousands.
    figures = " ".join(cells.get(key, "") for _, cells in records for key in ("length", "gap", "seconds"))
    if mark := decimal_mark(f" {figures}", table.separator):
        return mark
    example = re.findall(r"\d+[.,]\d+", figures)[0]
    raise table.source.error(
        f"the mark in {example} could be for decimals or thousands. "
        "Write numbers with a decimal point and no mark between thousands, and divide the cells by commas."
    )


def _figure(source: Source, line: int, column: str, cell: str, decimal: str) -> Number | None:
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
    return Number(value, decimals, after=cell[len(bare) :], keeps_decimals=True)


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
        slack = implied * (_rounding(quote.gap) / 100 + 0.0001 + 0.01 * abs(gap))
        if abs(implied - reference.length) > _rounding(quote.length) + slack:
            warnings.append(
                f"{quote.method} on {quote.group}: a length of {quote.length} at a gap of {quote.gap}% "
                f"implies a reference of {implied:.6g}, and ours is {reference.length:.6g}. The paper used "
                "other instances or another reference, so its gap cannot be compared with ours."
            )
    return warnings


def _rounding(number: Number) -> float:
    return 0.5 * 10.0**-number.decimals
