"""TSPLIB problem files."""

import dataclasses
import statistics
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsp_bench import metrics
from tsp_bench.errors import unknown_name
from tsp_bench.formats.instances.cities import Block, Cities, Layout, read_cities
from tsp_bench.formats.instances.points import points_instance
from tsp_bench.formats.instances.tsplib_weights import read_matrix
from tsp_bench.formats.source import ReadOptions, Source
from tsp_bench.formats.tables.keywords import Keywords, Section, read_keywords
from tsp_bench.formats.tables.numbers import whole_number
from tsp_bench.formats.tables.rows import WHITESPACE
from tsp_bench.formats.tables.sheet import TextSheet
from tsp_bench.instance import Instance, check_city_count, metric_named
from tsp_bench.text import excerpt, printable

_OTHER_PROBLEMS = {
    "ATSP": "an asymmetric problem",
    "CVRP": "a vehicle routing problem",
    "HCP": "a Hamiltonian cycle problem",
    "SOP": "a sequential ordering problem",
    "TOUR": "a tour, not a problem",
}
_UNROUNDED_TYPES = ("EXACT_2D", "EXACT_3D")  # extensions by other solvers
_HARMLESS_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION")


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
    cities = _read_nodes(
        source, keywords.sections[needed], 3 if is_in_space else metrics.axes_of(metric)[0], options
    )
    if dimension not in (None, len(cities.coordinates)):
        raise source.error(
            f"DIMENSION says {dimension} cities, but {len(cities.coordinates)} follow. "
            "Correct one or the other.",
            keywords.line("DIMENSION"),
        )
    if unused := keywords.sections.get("EDGE_WEIGHT_SECTION"):
        source.notice(
            f"this matrix is not used, as the distances are {metric}. To use it, pass --metric EXPLICIT.",
            unused.line,
        )
    instance = points_instance(source, name, cities.coordinates, metric, lambda _: None)
    return dataclasses.replace(instance, own_ids=cities.ids, reading="TSPLIB's coordinates")


def _refuse_other_problems(source: Source, keywords: Keywords) -> None:
    kind = keywords.word("TYPE") or ("TOUR" if "TOUR_SECTION" in keywords.sections else "TSP")
    if kind not in ("TSP", "STSP"):
        raise source.error(
            f"TYPE {kind} is {_OTHER_PROBLEMS.get(kind, 'not a known kind of problem')}. "
            "Only symmetric problems are solved: give a file with TYPE TSP.",
            keywords.line("TYPE"),
        )
    for name, section in keywords.sections.items():
        if name == "FIXED_EDGES_SECTION":
            raise source.error(
                "FIXED_EDGES_SECTION asks for fixed edges, which these algorithms cannot keep. "
                "Remove the section to solve the problem without them.",
                section.line,
            )
        if name not in _HARMLESS_SECTIONS:
            raise source.error(
                f"{name} is not part of a plain symmetric problem. Remove it to solve the rest.", section.line
            )


def _metric(source: Source, keywords: Keywords, options: ReadOptions) -> str:
    if options.metric:
        return metric_named(options.metric)
    metric = keywords.word("EDGE_WEIGHT_TYPE")
    if metric is None:
        raise source.error("EDGE_WEIGHT_TYPE is missing. Add it, or pass --metric (such as EUC_2D).")
    if metric in _UNROUNDED_TYPES:
        return "EUCLIDEAN"
    if metric not in metrics.TSPLIB_METRICS:
        message = unknown_name("EDGE_WEIGHT_TYPE", metric, metrics.TSPLIB_METRICS)
        raise source.error(message, keywords.line("EDGE_WEIGHT_TYPE"))
    return metric


def _dimension(source: Source, keywords: Keywords, metric: str) -> int | None:
    if "DIMENSION" not in keywords.values:
        return None
    text, line = keywords.values["DIMENSION"]
    dimension = whole_number(keywords.word("DIMENSION") or "")
    if dimension is None or dimension < 1:
        raise source.error(f"DIMENSION is {excerpt(text)}. Set it to the number of cities.", line)
    check_city_count(dimension, source.where(line), matrix=metric == "EXPLICIT")
    return dimension


def _read_explicit(
    source: Source, name: str, keywords: Keywords, dimension: int | None, options: ReadOptions
) -> Instance:
    if dimension is None:
        raise source.error("DIMENSION is missing, and a matrix cannot be read without it. Add it.")
    weights = read_matrix(source, keywords, dimension, options.decimal)
    display = None
    if section := keywords.sections.get("DISPLAY_DATA_SECTION") or keywords.sections.get(
        "NODE_COORD_SECTION"
    ):
        places = _read_nodes(source, section, 2, options)
        if places.ids is not None and len(places.ids) == dimension:
            display = places.coordinates[np.argsort(places.ids)]
        else:
            source.notice(f"the drawing positions do not cover {dimension} cities: ignored.", section.line)
    return Instance(name, "EXPLICIT", weights=weights, display=display, reading="TSPLIB's matrix")


def _read_nodes(source: Source, section: Section, axes: int, options: ReadOptions) -> Cities:
    sheet = TextSheet(source, section.start, section.end)
    if sheet.delimiter == "\t":
        sheet.delimiter = WHITESPACE
    if not (sample := sheet.head):
        raise source.error("no cities follow. Check that the file is whole.", section.line)
    width = max(axes + 1, statistics.mode(len(row.cells) for row in sample))
    if width > axes + 1:
        source.notice(f"only the id and {axes} coordinates of each row are read.", sample[0].line)
    layout = Layout(width, tuple(range(1, axes + 1)), id_column=0, decimal=options.decimal)
    return read_cities(Block(sheet, sample[0].offset, layout))


def tsplib_text(instance: Instance, comment: str = "") -> str:
    """Write an instance whose metric TSPLIB has, with its cities numbered from 1."""
    lines = [f"NAME : {printable(instance.name)}", *([f"COMMENT : {comment}"] if comment else [])]
    lines += ["TYPE : TSP", f"DIMENSION : {instance.n}", f"EDGE_WEIGHT_TYPE : {instance.metric}"]
    rows = rows_as_text(instance.data)
    if instance.weights is None:
        lines += ["NODE_COORD_SECTION", *(f"{city} {row}" for city, row in enumerate(rows, start=1))]
    else:
        lines += ["EDGE_WEIGHT_FORMAT : FULL_MATRIX", "EDGE_WEIGHT_SECTION", *rows]
    return "\n".join([*lines, "EOF", ""])


def rows_as_text(values: NDArray[Any]) -> Iterator[str]:
    """Write each row's numbers in full. Whole ones get no decimal point."""
    if (values == np.floor(values)).all():
        values = values.astype(np.int64)
    return (" ".join([repr(value).removesuffix(".0") for value in row]) for row in values.tolist())
