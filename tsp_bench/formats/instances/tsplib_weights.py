"""TSPLIB's EDGE_WEIGHT_SECTION, in all nine layouts."""

import re

import numpy as np

from tsp_bench import limits
from tsp_bench.errors import unknown_name
from tsp_bench.formats.instances.distances import checked_matrix
from tsp_bench.formats.source import Source
from tsp_bench.formats.tables.keywords import Keywords, Section
from tsp_bench.formats.tables.numbers import checked_numbers, decimal_mark
from tsp_bench.metrics import Floats

# (upper triangle?, with the diagonal?) when read row by row. By symmetry, one triangle read by
# columns is the other read by rows.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}
LAYOUTS = ("FULL_MATRIX", *_TRIANGLES)


def read_matrix(source: Source, keywords: Keywords, n: int, decimal: str | None) -> Floats:
    layout = keywords.word("EDGE_WEIGHT_FORMAT")
    section = keywords.sections["EDGE_WEIGHT_SECTION"]
    if layout is None:
        raise source.error(f"EDGE_WEIGHT_FORMAT is missing. Add it, as one of {', '.join(LAYOUTS)}.")
    if layout not in LAYOUTS:
        message = unknown_name("EDGE_WEIGHT_FORMAT", layout, LAYOUTS)
        raise source.error(message, keywords.line("EDGE_WEIGHT_FORMAT"))
    values = _read_values(source, section, decimal)
    upper, diagonal = _TRIANGLES.get(layout, (True, True))
    expected = n * n if layout == "FULL_MATRIX" else n * (n - 1) // 2 + n * diagonal
    if len(values) != expected:
        raise source.error(
            f"{layout} with DIMENSION {n} needs {expected:,} numbers, but {len(values):,} follow. "
            "Correct the layout, the dimension or the numbers.",
            section.line,
        )
    if layout == "FULL_MATRIX":
        return checked_matrix(source, values.reshape(n, n))
    matrix = np.zeros((n, n))
    used = 0
    for row in range(n):
        first, stop = (row + 1 - diagonal, n) if upper else (0, row + diagonal)
        matrix[row, first:stop] = matrix[first:stop, row] = values[used : used + stop - first]
        used += stop - first
    return checked_matrix(source, matrix)


def _read_values(source: Source, section: Section, decimal: str | None) -> Floats:
    text = source.data[section.start : section.end]
    if decimal != "," and text.strip() and not text.translate(None, b"0123456789. \t\n"):
        try:
            values = np.fromstring(text, sep=" ")
            if values.max() <= limits.MAX_MAGNITUDE and not re.search(rb"\.\d*\.", text):
                return values
        except (ValueError, DeprecationWarning):
            pass  # the slower reader below names the line
    rows = [
        (line.number, re.findall(r'[^\s;"]+', re.sub(r",(?!\d)", " ", line.text)))
        for line in source.lines(section.start, section.end)
    ]
    if any(re.search(r",\d+,", cell) for _, cells in rows for cell in cells):  # commas divide the cells
        rows = [(line, ",".join(cells).split(",")) for line, cells in rows]
    mark = decimal or decimal_mark(source, rows, None)
    return np.array(
        [
            value
            for line, cells in rows
            for value in checked_numbers(source, line, cells, mark, "distance", gaps=True)
        ]
    )
