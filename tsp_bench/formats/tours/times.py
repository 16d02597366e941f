"""The times of imported runs, read as a table: by its shape, its titles and its index."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tsp_bench.durations import parse_duration
from tsp_bench.formats.source import Source, read_bytes
from tsp_bench.formats.tables.containers import open_data
from tsp_bench.formats.tables.numbers import counts_up, is_number, whole_number
from tsp_bench.formats.tables.printed import printed_value, refuse_if_cut_short
from tsp_bench.formats.tables.rows import WHITESPACE, Row
from tsp_bench.formats.tables.sheet import Sheet, TextSheet
from tsp_bench.formats.tables.time_columns import TimeOptions, seconds_a_unit, seconds_in
from tsp_bench.formats.tours.column_roles import column_role
from tsp_bench.formats.tours.names import InstanceNames
from tsp_bench.metrics import Floats
from tsp_bench.text import counted


class Times(NamedTuple):
    seconds: Floats  # with a row for each instance, unless `is_a_list`
    is_a_list: bool = False  # whether nothing but the order says which run each belongs to


def read_times(
    path: Path, names: InstanceNames, runs: int, are_tours_by_run: bool, options: TimeOptions
) -> Times:
    """Read one time for each run. A square table is taken to be arranged as the tours are."""
    source = Source(str(path))
    instances = len(names.names)
    opened: Any = open_data(read_bytes(path), str(path))
    if isinstance(opened, Source):
        refuse_if_cut_short(opened)
        opened = printed_value(opened) or _sheet_of(opened, instances * runs)
    if isinstance(opened, Sheet):
        values, labels, description = _from_sheet(opened, instances * runs, options)
    else:
        values, labels, description = _from_object(source, opened, names, options)
    if not (np.isfinite(values) & (values >= 0)).all():
        raise source.error("a time is missing, negative or not finite. Give the seconds of each run.")
    if values.size != instances * runs:
        raise source.error(
            f"it has {counted(values.size, 'time')}{description}, for {counted(instances, 'instance')} of "
            f"{counted(runs, 'run')}. Give the seconds of each run, with a row for each instance."
        )
    owners = _owners_of(source, labels, names)
    if owners is not None:
        if (np.bincount(owners, minlength=instances) * instances != len(owners)).any():
            raise source.error("some instances have more times than others. Give the seconds of each run.")
        return Times(values[np.argsort(owners, kind="stable")].reshape(instances, runs))
    if np.squeeze(values).ndim < 2:
        return Times(values.ravel(), is_a_list=True)
    values = np.squeeze(values)
    if values.shape not in ((instances, runs), (runs, instances)):
        raise source.error(
            f"its shape is {values.shape}. Give a row for each of the {instances:,} instances, and a column "
            "for each run."
        )
    if instances != runs:
        return Times(values if len(values) == instances else values.T)
    source.notice(
        f"this table is square, and is read with a row for each {'run' if are_tours_by_run else 'instance'}, "
        "as the tours are."
    )
    return Times(values.T if are_tours_by_run else values)


def _sheet_of(source: Source, count: int) -> Sheet:
    """Find the delimiter. In a line such as `1,5` the comma may be one, or may mark the decimals."""
    lines = [line.text.strip().rstrip(",;") for line in source.lines()]
    body = [text for text in lines if not re.search(r"[^\W\de]", text)]
    # One time on each line, under any title. Both may hold spaces.
    last_lines = [line.text for line in source.lines()][-count:]
    if len(last_lines) == count and all(_is_time(text.strip()) and "," not in text for text in last_lines):
        return TextSheet.divided_by(source, ";")
    are_pairs = any("," in text for text in body) and all(
        re.fullmatch(r'"?\d+(,\d+)?"?', text) for text in body
    )
    if not are_pairs:
        return _sniffed_sheet(source, lines)
    return _sheet_of_pairs(source, lines, body, count)


def _sheet_of_pairs(source: Source, lines: list[str], body: list[str], count: int) -> Sheet:
    """Decide whether lines such as `1,5` hold two numbers or one. `body` is the lines without words."""
    above = lines[lines.index(body[0]) - 1] if lines[0] != body[0] else ""
    if "," in above or (counts_up([text.partition(",")[0] for text in body]) and len(body) > 2):
        return TextSheet.divided_by(source, ",")
    if 2 * len(body) == count and all("," in text for text in body):
        raise source.error(
            f"{body[0]} could be one time with a decimal comma, "
            f"which leaves {len(body):,} times for {count:,} runs, "
            "or two times in whole seconds. Write decimal points, or put a title above each column."
        )
    return TextSheet.divided_by(source, ";")


def _sniffed_sheet(source: Source, lines: list[str]) -> Sheet:
    sheet = TextSheet(source)
    # A name and one number are too few for the usual test.
    if sheet.delimiter is WHITESPACE and not is_number(
        "".join(lines[-1:]).strip().partition(" ")[0].partition("\t")[0]
    ):
        sheet.delimiter = next(
            (mark for mark in "\t;," if all(mark in text for text in lines[-3:])), WHITESPACE
        )
    return sheet


def _from_sheet(sheet: Sheet, count: int, options: TimeOptions) -> tuple[Floats, list[str], str]:
    """Return the times, the label of each of their rows if they have any, and words on what was left out."""
    titles, rows = _titles_and_rows(sheet, count)
    roles = [column_role(title) for title in titles]
    has_index = _has_index(titles, rows)
    if not any(titles) and not has_index and len({len(row.cells) for row in rows}) > 1:  # a wrapped list
        cells = [(row.line, cell) for row in rows for cell in row.cells]
        return np.array(seconds_in(sheet.source, "", cells, options), float), [], ""
    values = [
        seconds_in(sheet.source, titles[at], [(row.line, row.cell(at)) for row in rows], options)
        for at in _columns_of_times(sheet, titles, has_index)
    ]
    label_column = roles.index("instance") if "instance" in roles else 0
    labels = [row.cell(label_column) for row in rows] if has_index or "instance" in roles else []
    return np.array(values, float).T, labels, " beside its index" if labels else ""


def _titles_and_rows(sheet: Sheet, count: int) -> tuple[list[str], list[Row]]:
    """Return a title for each column, which may be empty, and the rows below the titles."""
    rows = list(sheet.rows())
    titles: list[str] = []
    if not rows:
        raise sheet.source.error("there are no times. Check that the file was saved whole.")
    while len(rows) > 1 and _is_heading(rows[0], rows[1], sum(len(row.cells) for row in rows[1:]) == count):
        if "seconds" in map(column_role, titles):
            break
        if titles:
            sheet.source.notice(f"passed over {' '.join(titles)!r}, above the times.")
        titles = rows.pop(0).cells
    width = max(len(row.cells) for row in rows)
    if len(titles) != width and not (len(titles) > 1 and any(map(column_role, titles))):
        titles = []
    return titles + [""] * (width - len(titles)), rows


def _has_index(titles: list[str], rows: list[Row]) -> bool:
    if len(titles) < 2 or column_role(titles[0]):
        return False
    firsts = [row.cell(0) for row in rows]
    return (
        not any(map(_is_time, firsts))
        or (len(rows) > 1 and _is_index(firsts))
        or (not titles[0] and any(titles))
    )


def _columns_of_times(sheet: Sheet, titles: list[str], has_index: bool) -> list[int]:
    """Return the column that is titled as times, or else all that are not titled as something else."""
    roles = [column_role(title) for title in titles]
    titled = [at for at, role in enumerate(roles) if role == "seconds"]
    if len(titled) > 1:
        names = " and ".join(titles[at] for at in titled)
        raise sheet.source.error(f"the columns {names} each hold times. Keep one of them.")
    return titled or [
        at
        for at in range(has_index, len(titles))
        if roles[at] not in ("instance", "length", "tour") and titles[at].lower() not in ("run", "seed")
    ]


def _is_time(cell: str) -> bool:
    return is_number(cell) or parse_duration(cell.replace(",", ".")) is not None


def _is_heading(row: Row, below: Row, is_the_rest_enough: bool) -> bool:
    """Return whether a row holds titles: words, or the 0, 1, 2... of a DataFrame that has none."""
    numbers = (
        row.cells[1:] if column_role(row.cells[0]) and len(row.cells) > 2 else [*filter(None, row.cells)]
    )
    if numbers[0] == "0" and counts_up(numbers) and (row.cells[0] != "0" or is_the_rest_enough):
        return True
    is_prose = len(row.cells) != len(below.cells)
    has_no_time = not any(map(_is_time, row.cells))
    return (is_prose and not _is_time(row.cells[0])) or has_no_time


def _is_index(cells: list[str]) -> bool:
    """Return whether whole numbers fill a range from 0 or 1, each of them as often as the others."""
    numbers = [number for number in map(whole_number, cells) if number is not None]
    if len(numbers) < len(cells):
        return False
    distinct, counts = np.unique(numbers, return_counts=True)
    return len(distinct) > 1 and counts_up([*map(str, distinct)]) and bool((counts == counts[0]).all())


def _from_object(
    source: Source, value: Any, names: InstanceNames, options: TimeOptions
) -> tuple[Floats, list[str], str]:
    labels = []
    title = ""
    if isinstance(value, Mapping):
        keys = [key for key in value if column_role(str(key)) == "seconds"] or list(value)
        if len(keys) == 1 and names.find(str(keys[0])) is None:
            title = str(keys[0])
            value = value[keys[0]]
        else:
            labels = [*map(str, value)]
            value = list(value.values())
    unit = seconds_a_unit(source, title, options)
    try:
        return np.atleast_1d(np.array(value, float)) * unit, labels, ""
    except (ValueError, TypeError, OverflowError) as error:
        raise source.error("this is not a table of numbers. Give the seconds of each run.") from error


def _owners_of(source: Source, labels: list[str], names: InstanceNames) -> list[int] | None:
    """Return the instance that each label names. Return None if the labels only count the rows."""
    found = [names.find(label) for label in labels]
    owners = [owner for owner in found if owner is not None]
    if labels and len(owners) == len(labels):
        return owners
    numbers = [int(digits[0]) for label in labels if (digits := re.search(r"\d{1,18}(?=\D*$)", label))]
    if (
        len(numbers) == len(labels)
        and len(set(numbers)) == len(names.names) == max(numbers, default=0) - min(numbers, default=0) + 1
    ):
        are_in_order = len(labels) == len(names.names) and numbers == sorted(numbers)
        return None if are_in_order else (np.array(numbers) - min(numbers)).tolist()
    if owners:
        stray = labels[found.index(None)]
        raise source.error(f"{stray!r} names no instance. Give the times of the imported instances alone.")
    return None
