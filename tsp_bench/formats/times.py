"""The times of imported runs and of quoted figures, in the unit that their title or their cells name."""

import functools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tsp_bench.durations import UNITS, parse_duration
from tsp_bench.formats.objects.printed import printed_value
from tsp_bench.formats.opening import open_data
from tsp_bench.formats.table.numbers import cell_text, is_number, is_placeholder, parse_number
from tsp_bench.formats.table.reader import Sheet, read_table
from tsp_bench.formats.table.table import WHITESPACE, Table, counts_up
from tsp_bench.formats.table.titles import role_of, unit_in_brackets, words_of
from tsp_bench.formats.text import Source, read_bytes
from tsp_bench.formats.tours.names import InstanceNames
from tsp_bench.metrics import Floats
from tsp_bench.text import counted, excerpt

# "Zeit in Std", or a word that is a unit in another language.
_FOREIGN_UNIT = re.compile(r"\bin ([^\W\d]+)$|\b((?:minut|stund|heure|hora)\w*)")


class TimeOptions(NamedTuple):
    unit: str | None = None  # of the numbers that have none of their own
    decimal: str | None = None
    remedy: str = "Pass --time-unit, or write the unit in each cell."


def time_column(source: Source, titles: list[str]) -> int | None:
    """Return the column that is titled as the times. `time` is surer than a mere unit, as in `setup (s)`."""
    titled = [at for at, title in enumerate(titles) if role_of(title) == "time"]
    titled = [at for at in titled if role_of(re.sub(r"[(\[].*", "", titles[at]))] or titled
    if len(titled) > 1:
        raise source.error(
            f"the columns {' and '.join(titles[at] for at in titled)} each hold times. Keep one."
        )
    return titled[0] if titled else None


def _seconds_a_unit(source: Source, title: str, options: TimeOptions) -> float:
    named = unit_in_brackets(title)
    if not named and (found := _FOREIGN_UNIT.search(title.lower())):
        named = found[1] or found[2]
    *before, last = words_of(title) or [""]
    # A single letter is a unit in "time_s" and in "t h", but not in "Model H".
    if not named and last in UNITS and (len(last) > 1 or role_of(title) or before in ([], ["t"])):
        named = last
    if named in UNITS and options.unit and UNITS[options.unit] != UNITS[named]:
        raise source.error(f"the title {title!r} disagrees with --time-unit {options.unit}. Leave that out.")
    if named and named not in UNITS and not options.unit:
        raise source.error(
            f"the title {title!r} names the unit {named!r}, which is unknown. {options.remedy}"
        )
    return UNITS[options.unit or named or "s"]


def seconds_in(table: Table, columns: list[int], options: TimeOptions) -> Floats:
    """Read some columns of times. A placeholder gives NaN."""
    decimal = options.decimal or table.decimal_mark(columns)
    seconds = np.full((len(table), len(columns)), np.nan)
    for place, at in enumerate(columns):
        title = table.titles[at] or " ".join(cell for line in table.above[-1:] for cell in line.cells)
        unit = _seconds_a_unit(table.source, title.strip(), options)
        for row, cell in enumerate(table.columns[at]):
            if is_placeholder(text := cell_text(cell)):
                continue
            number = functools.partial(parse_number, decimal=decimal if isinstance(cell, str) else ".")
            value = parse_duration(text, unit, number)
            if value is None or value < 0:
                raise table.error(
                    f"the time {excerpt(text)} cannot be read. Write it like 90, 1.5m or 2h35m.", row
                )
            seconds[row, place] = value
    return seconds


def read_times(
    path: Path, names: InstanceNames, runs: int, is_by_run: bool | None, options: TimeOptions
) -> Floats:
    """Read one time for each run: a row for each instance, or a flat list if only their order is known.

    `is_by_run` says how a square table is arranged, if anything has settled that.
    """
    instances = len(names.names)
    table = _table_in(path, names, instances * runs, options)
    source = table.source
    index = _index_column(table)
    titled = time_column(source, table.titles)
    others = [*table.titled("instance", "length", "tour", "run"), index]
    columns = [at for at in range(len(table.columns)) if at not in others] if titled is None else [titled]
    seconds = seconds_in(table, columns, options)
    if (
        not any(table.titles)
        and index is None
        and (~np.isnan(seconds)).sum() == instances * runs < seconds.size
    ):
        seconds = seconds[~np.isnan(seconds)]  # a list that is wrapped
    if np.isnan(seconds).any():
        raise source.error("a time is missing. Give the seconds of each run.")
    if seconds.size != instances * runs:
        raise source.error(
            f"it has {counted(seconds.size, 'time')}, for {counted(instances, 'instance')} of "
            f"{counted(runs, 'run')}. Give the seconds of each run, with a row for each instance."
        )
    table.notice_lines_above()
    owners = _owners_of(source, [] if index is None else table.texts(index), names, by_number=True)
    if owners is None and (
        owners := _owners_of(source, [table.titles[at] for at in columns], names, by_number=False)
    ):
        seconds = seconds.T
    if owners:
        if (np.bincount(owners, minlength=instances) * instances != len(owners)).any():
            raise source.error("some instances have more times than others. Give the seconds of each run.")
        return seconds[np.argsort(owners, kind="stable")].reshape(instances, runs)
    if np.squeeze(seconds).ndim < 2:
        return seconds.ravel()
    if seconds.shape not in ((instances, runs), (runs, instances)):
        raise source.error(
            f"its shape is {seconds.shape}. Give a row for each of the {instances:,} instances, "
            "and a column for each run."
        )
    if instances == runs and is_by_run is None:
        raise source.error(
            "this table is square, so its rows could be the instances or the runs. Put the instances' names "
            "in its first column, or choose with --layout by-instance or --layout by-run."
        )
    return seconds.T if len(seconds) != instances or (instances == runs and is_by_run) else seconds


def _table_in(path: Path, names: InstanceNames, count: int, options: TimeOptions) -> Table:
    opened: Any = open_data(read_bytes(path), str(path))
    if isinstance(opened, Source):
        opened = printed_value(opened) or opened
    if isinstance(opened, Source | Sheet):
        table = read_table(opened)
        if isinstance(opened, Source) and _is_one_column(table, options):
            table = read_table(opened, separator="\t")
        header = table.filled(0)  # as a DataFrame without titles has it: 0, 1, 2
        has_header = header == [*map(str, range(len(header)))] and (len(table) - 1) * len(header) == count
        return table.take(slice(1, None)) if has_header else table
    source = Source(str(path), unit="row")
    title = ""
    labels = []
    if isinstance(opened, Mapping):
        keys = [key for key in opened if role_of(str(key)) == "time"] or list(opened)
        if len(keys) == 1 and names.find(str(keys[0])) is None:
            title, opened = str(keys[0]), opened[keys[0]]
        else:
            labels, opened = [np.fromiter(opened, object)], list(opened.values())
    try:
        values = np.array(opened, float, ndmin=1)
        values = values.reshape(len(values), -1) if labels else np.array(values.squeeze().T, ndmin=2).T
        rows, width = values.shape
    except (ValueError, TypeError, OverflowError) as error:
        raise source.error("this is not a table of numbers. Give the seconds of each run.") from error
    unit = _seconds_a_unit(source, title, options) / UNITS[options.unit or "s"]
    titles = ["instance"] * len(labels) + [""] * width
    return Table(source, [*labels, *(unit * values.T)], titles, np.arange(rows), len(titles))


def _is_one_column(table: Table, options: TimeOptions) -> bool:
    """Return whether each line is one time that was split in two, as `1,5` or `1.5 h` is."""
    if table.separator == WHITESPACE:
        last = " ".join(table.row(-1))
        return not all(map(is_number, last.split())) and parse_duration(last.replace(",", ".")) is not None
    has_index = len(table) > 2 and counts_up(table.columns[0])
    is_split = len(table.columns) == 2 and all(
        re.fullmatch(r"\d+,\d*( ?[a-z]+)?", ",".join(table.row(row))) for row in range(len(table))
    )
    return (
        table.separator == ","
        and is_split
        and not any(table.titles)
        and not has_index
        and options.decimal != "."
    )


def _index_column(table: Table) -> int | None:
    """Return the column that names or numbers the rows: by title, by words, or by a count from 0 or 1."""
    if titled := table.titled("instance"):
        return titled[0]
    if len(table.columns) < 2 or table.roles[0] not in (None, "name", "id"):
        return None
    has_words = parse_duration(table.first(0).replace(",", ".")) is None
    ids = np.unique(table.ids(0))
    counts = len(ids) > 1 and ids[0] in (0, 1) and counts_up(ids)
    return 0 if has_words or counts or (any(table.titles) and not table.titles[0]) else None


def _owners_of(source: Source, labels: list[str], names: InstanceNames, by_number: bool) -> list[int] | None:
    """Return the instance that each label names. Return None if the labels only count the rows."""
    found = [names.find(label) if label else None for label in labels]
    owners = [owner for owner in found if owner is not None]
    if labels and len(owners) == len(labels):
        return owners
    numbers = [int(digits[0]) for label in labels if (digits := re.search(r"\d{1,18}(?=\D*$)", label))]
    if (
        by_number
        and len(numbers) == len(labels)
        and len(distinct := np.unique(numbers)) == len(names.names)
        and counts_up(distinct)
    ):
        return None if counts_up(np.array(numbers)) else (numbers - distinct[0]).tolist()
    if owners:
        stray = labels[found.index(None)]
        raise source.error(f"{stray!r} names no instance. Give the times of the imported instances alone.")
    return None
