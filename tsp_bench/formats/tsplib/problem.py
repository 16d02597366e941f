"""TSPLIB problem files."""

import contextlib
import dataclasses
import io
import re
import warnings

import numpy as np

from tsp_bench import limits, metrics
from tsp_bench.errors import unknown_name
from tsp_bench.formats.distances import checked_matrix, from_triangle
from tsp_bench.formats.points import check_ids, points_instance
from tsp_bench.formats.table.numbers import whole_number
from tsp_bench.formats.table.reader import read_table
from tsp_bench.formats.table.table import WHITESPACE, Column, Table, as_ids
from tsp_bench.formats.text import ReadOptions, Source
from tsp_bench.formats.tsplib.keywords import Keywords, read_keywords
from tsp_bench.instance import Instance, check_city_count
from tsp_bench.metrics import Floats
from tsp_bench.text import excerpt

_OTHER_PROBLEMS = {
    "ATSP": "an asymmetric problem",
    "CVRP": "a vehicle routing problem",
    "HCP": "a Hamiltonian cycle problem",
    "SOP": "a sequential ordering problem",
    "TOUR": "a tour, not a problem",
}
_UNROUNDED_TYPES = ("EXACT_2D", "EXACT_3D")  # extensions by other solvers
_HARMLESS_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION")
_TRIANGLES = [
    f"{half}_{diagonal}{way}"
    for way in ("ROW", "COL")
    for diagonal in ("", "DIAG_")
    for half in ("UPPER", "LOWER")
]
LAYOUTS = ("FULL_MATRIX", *_TRIANGLES)
_LARGE_BYTES = 2**22  # from here on, pandas reads cities sooner than numpy does, even with its import


def read_tsplib(source: Source, name: str, options: ReadOptions) -> Instance:
    keywords = read_keywords(source)
    _refuse_other_problems(source, keywords)
    metric = _metric(source, keywords, options)
    dimension = _dimension(source, keywords, metric)
    needed = "EDGE_WEIGHT_SECTION" if metric == "EXPLICIT" else "NODE_COORD_SECTION"
    if needed not in keywords.sections:
        raise source.error(f"{metric} needs a {needed}, and there is none. Check that the file is whole.")
    if metric == "EXPLICIT":
        return _read_explicit(source, name, keywords, dimension, options)

    has_z = (keywords.word("EDGE_WEIGHT_TYPE") or "").endswith("3D") or (
        keywords.word("NODE_COORD_TYPE") == "THREED_COORDS"
    )
    is_in_space = metric == "EUCLIDEAN" and has_z
    ids, points = _read_nodes(
        keywords.sections[needed], 3 if is_in_space else metrics.axes_of(metric)[0], options
    )
    if dimension not in (None, len(points)):
        raise source.error(
            f"DIMENSION says {dimension} cities, but {len(points)} follow. Correct one or the other.",
            keywords.lines.get("DIMENSION"),
        )
    if "EDGE_WEIGHT_SECTION" in keywords.sections:
        source.notice(
            f"this matrix is not used, as the distances are {metric}. To use it, pass --metric EXPLICIT.",
            keywords.lines["EDGE_WEIGHT_SECTION"],
        )
    instance = points_instance(source, name, points, metric)
    return dataclasses.replace(instance, own_ids=ids, reading="TSPLIB's coordinates")


def _refuse_other_problems(source: Source, keywords: Keywords) -> None:
    kind = keywords.word("TYPE") or ("TOUR" if "TOUR_SECTION" in keywords.sections else "TSP")
    if kind not in ("TSP", "STSP"):
        raise source.error(
            f"TYPE {kind} is {_OTHER_PROBLEMS.get(kind, 'not a known kind of problem')}. "
            "Only symmetric problems are solved: give a file with TYPE TSP.",
            keywords.lines.get("TYPE"),
        )
    for name in keywords.sections:
        if name == "FIXED_EDGES_SECTION":
            raise source.error(
                "FIXED_EDGES_SECTION asks for fixed edges, which these algorithms cannot keep. "
                "Remove the section to solve the problem without them.",
                keywords.lines[name],
            )
        if name not in _HARMLESS_SECTIONS:
            raise source.error(
                f"{name} is not part of a plain symmetric problem. Remove it to solve the rest.",
                keywords.lines[name],
            )


def _metric(source: Source, keywords: Keywords, options: ReadOptions) -> str:
    if options.metric:
        return options.metric
    metric = keywords.word("EDGE_WEIGHT_TYPE")
    if metric is None:
        raise source.error("EDGE_WEIGHT_TYPE is missing. Add it, or pass --metric (such as EUC_2D).")
    if metric in _UNROUNDED_TYPES:
        return "EUCLIDEAN"
    if metric not in metrics.TSPLIB_METRICS:
        message = unknown_name("EDGE_WEIGHT_TYPE", metric, metrics.TSPLIB_METRICS)
        raise source.error(message, keywords.lines.get("EDGE_WEIGHT_TYPE"))
    return metric


def _dimension(source: Source, keywords: Keywords, metric: str) -> int | None:
    if "DIMENSION" not in keywords.values:
        return None
    line = keywords.lines["DIMENSION"]
    dimension = whole_number(keywords.word("DIMENSION") or "")
    if dimension is None or dimension < 1:
        raise source.error(
            f"DIMENSION is {excerpt(keywords.values['DIMENSION'])}. Set it to the number of cities.", line
        )
    check_city_count(dimension, source.where(line), matrix=metric == "EXPLICIT")
    return dimension


def _read_explicit(
    source: Source, name: str, keywords: Keywords, n: int | None, options: ReadOptions
) -> Instance:
    if n is None:
        raise source.error("DIMENSION is missing, and a matrix cannot be read without it. Add it.")
    layout = keywords.word("EDGE_WEIGHT_FORMAT")
    if layout is None:
        raise source.error(f"EDGE_WEIGHT_FORMAT is missing. Add it, as one of {', '.join(LAYOUTS)}.")
    if layout not in LAYOUTS:
        raise source.error(
            unknown_name("EDGE_WEIGHT_FORMAT", layout, LAYOUTS), keywords.lines["EDGE_WEIGHT_FORMAT"]
        )
    values = _read_weights(keywords.sections["EDGE_WEIGHT_SECTION"], options.decimal)
    has_diagonal = "DIAG" in layout
    expected = n * n if layout == "FULL_MATRIX" else n * (n + 1 if has_diagonal else n - 1) // 2
    if len(values) != expected:
        raise source.error(
            f"{layout} with DIMENSION {n} needs {expected:,} numbers, but {len(values):,} follow. "
            "Correct the layout, the dimension or the numbers.",
            keywords.lines["EDGE_WEIGHT_SECTION"],
        )
    if layout == "FULL_MATRIX":
        matrix = values.reshape(n, n)
    else:  # by symmetry, one triangle read by columns is the other read by rows
        matrix = from_triangle(values, n, layout.startswith("UPPER") == layout.endswith("ROW"), has_diagonal)
    display = None
    if section := keywords.sections.get("DISPLAY_DATA_SECTION") or keywords.sections.get(
        "NODE_COORD_SECTION"
    ):
        ids, points = _read_nodes(section, 2, options)
        if len(ids) == n:
            display = points[np.argsort(ids)]
        else:
            source.notice(f"the drawing positions do not cover {n} cities: ignored.", section.first_line)
    return Instance(
        name, "EXPLICIT", weights=checked_matrix(source, matrix), display=display, reading="TSPLIB's matrix"
    )


def _read_weights(section: Source, decimal: str | None) -> Floats:
    """Read a section's numbers in their order, wherever its lines break."""
    text = section.data
    if decimal != "," and text.strip() and not text.translate(None, b"0123456789. \t\n"):
        with contextlib.suppress(ValueError, DeprecationWarning):  # the slower reader below names the line
            if not re.search(rb"\.\d*\.", text):
                return np.fromstring(text, sep=" ")
    # A comma between digits is decimal, unless a third number follows at once, as in 1,2,3.
    word = r'[^\s;",]+' if re.search(rb",\d+,\d", text) else r'[^\s;",]+(?:,\d+)?'
    words = [(line.number, each) for line in section.lines() for each in re.findall(word, line.text)]
    cells = np.array(words, object).reshape(-1, 2)
    return Table(section, [cells[:, 1]], [""], cells[:, 0], 1).numbers([0], decimal, "distance")[:, 0]


def _read_nodes(section: Source, axes: int, options: ReadOptions) -> tuple[Column, Floats]:
    """Return the ids and the coordinates in a section."""
    if not next(section.lines(), None):
        raise section.error("no cities follow. Check that the file is whole.", section.first_line)
    if len(section.data) < _LARGE_BYTES and options.decimal != ",":
        with contextlib.suppress(ValueError), warnings.catch_warnings(action="ignore"):
            rows = np.loadtxt(io.BytesIO(section.data), comments=None, ndmin=2)
            ids = as_ids(rows[:, 0])
            if (
                rows.shape[1] == axes + 1
                and np.abs(rows).max() <= limits.MAX_MAGNITUDE
                and len(set(ids.tolist())) == len(ids)
            ):
                return ids, np.ascontiguousarray(rows[:, 1:])
    # The table's reader takes what is less regular, and names the line of a fault.
    is_plain = not re.search(b"[,;|]", section.data[:10_000])
    table = read_table(section, is_data=bool, separator=WHITESPACE if is_plain else None)
    table.check_widths()
    if table.width < axes + 1:
        raise table.error(f"expected {axes + 1} values: an id, and {axes} coordinates. Fill them in.", 0)
    if table.width > axes + 1:
        section.notice(f"only the id and {axes} coordinates of each row are read.", table.lines[0])
    points = table.numbers(range(1, axes + 1), options.decimal or ("." if is_plain else None))
    check_ids(table, ids := table.ids(0))
    return ids, points
