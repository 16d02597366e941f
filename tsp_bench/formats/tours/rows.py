"""Finds a tour in each row of a table with titles: in one cell, or in a cell for each city."""

import re
from collections import defaultdict

from tsp_bench.formats.table.table import Table
from tsp_bench.formats.tours.words import SAMPLE_TOURS, Vocabulary
from tsp_bench.formats.tours.written import WrittenTour, as_visits


def tours_in_rows(table: Table, known: Vocabulary) -> list[WrittenTour]:
    """Read a tour from each row of a table with titles. Return nothing if its first rows hold none."""
    sample = table.take(slice(SAMPLE_TOURS))
    lists = {at: [*map(known.cities_in, sample.texts(at))] for at in sample.textual}
    columns = [at for at in lists if any(len(words) > 1 and known.is_tour(words) for words in lists[at])]
    columns = [at for at in columns if table.roles[at] == "tour"] or columns
    if len(columns) > 1:
        raise table.source.error(
            f"the columns {' and '.join(map(table.label, columns))} each hold tours. Keep one."
        )
    if columns:
        reading = f"a table with a tour in the column {table.label(columns[0])!r}"
        tours = [known.cities_in(text) for text in table.texts(columns[0])]
    else:
        alike = defaultdict(list)  # the columns whose titles differ only in a number, such as c0, c1 and c2
        for at, title in enumerate(table.titles):
            alike[re.sub(r"\d+", "0", title)].append(at)
        columns = max(alike.values(), key=len)
        if len(columns) < 2 or not any(map(known.is_tour, _cells_by_row(sample, columns))):
            return []
        reading = "a table with a tour in each row"
        tours = _cells_by_row(table, columns)
    table.notice_lines_above()
    facts = facts_by_row(table, sorted({*range(len(table.columns))} - {*columns}))
    return [
        WrittenTour(
            table.source.at(line), as_visits(tours[row]), reading, facts[row], separator=table.separator
        )
        for row, line in enumerate(table.lines)
    ]


def _cells_by_row(table: Table, columns: list[int]) -> list[list[str]]:
    return [[*filter(None, cells)] for cells in zip(*map(table.texts, columns), strict=True)]


def facts_by_row(table: Table, columns: list[int]) -> list[dict[str, str]]:
    """Return each row's cells in some columns, by title. The index of a frame has the empty title."""
    titles = [
        "" if at == 0 and table.titles[0].lower() in ("", "unnamed: 0") else table.label(at) for at in columns
    ]
    cells = [table.texts(at) for at in columns]
    return [
        {title: texts[row] for title, texts in zip(titles, cells, strict=True)} for row in range(len(table))
    ]
