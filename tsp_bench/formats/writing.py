"""Writes tours and tables so that they read back, here and in other solvers."""

import csv
import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsp_bench import metrics
from tsp_bench.errors import InputError
from tsp_bench.formats.tours.finder import fits_tsplib
from tsp_bench.instance import Instance
from tsp_bench.metrics import Ints
from tsp_bench.text import length_text, printable, spreadsheet_text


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


def tsplib_tour_text(instance: Instance, tour: Ints) -> str:
    own_ids = fits_tsplib(instance)
    numbering = "" if own_ids else "; cities are numbered by row, from 1"
    lines = [
        f"NAME : {printable(instance.name)}.tour",
        f"COMMENT : Length = {length_text(instance.length(tour))}{numbering}",
        "TYPE : TOUR",
        f"DIMENSION : {instance.n}",
        "TOUR_SECTION",
        *map(str, (instance.ids[tour] if own_ids else tour + 1).tolist()),
    ]
    return "\n".join([*lines, "-1", "EOF", ""])


def csv_table_text(instance: Instance, order: Ints) -> str:
    """Write the cities in the given order, as a table that reads back as a tour or as an instance."""
    columns = {"id": [spreadsheet_text(str(city_id)) for city_id in instance.ids[order].tolist()]}
    if instance.city_names is not None:
        columns["name"] = [spreadsheet_text(name) for name in instance.city_names[order].tolist()]
    if instance.coordinates is not None:
        titles = ("latitude", "longitude") if instance.metric in metrics.SPHERICAL else ("x", "y", "z")
        columns |= dict(zip(titles, instance.coordinates[order].T.tolist(), strict=False))
    text = io.StringIO()
    # A bare semicolon could be taken for the delimiter.
    has_semicolon = any(";" in str(cell) for title in ("id", "name") for cell in columns.get(title, ()))
    csv.writer(
        text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC if has_semicolon else csv.QUOTE_MINIMAL
    ).writerows([columns, *zip(*columns.values(), strict=True)])
    return text.getvalue()


def labelled_line(instance: Instance, tour: Ints) -> str:
    """Return the line format of neural papers: the coordinates, `output`, and a closed tour from 1."""
    if instance.coordinates is None or instance.coordinates.shape[1] != 2:
        raise InputError(
            f"{instance.name} is not points in a plane, so it has no line. Give --tours a folder."
        )
    numbers = [
        *map(repr, instance.coordinates.ravel().tolist()),
        "output",
        *map(str, np.r_[tour, tour[0]] + 1),
    ]
    return " ".join(numbers) + "\n"


def instances_content(instances: list[Instance], suffix: str) -> str | bytes:
    """Return the content of a file that reads back as the very same coordinates."""
    if suffix == ".npy":
        np.save(
            packed := io.BytesIO(),
            instances[0].data if len(instances) == 1 else np.stack([each.data for each in instances]),
        )
        return packed.getvalue()
    if len(instances) > 1:
        if suffix in (".csv", ".tsp"):
            raise InputError(f"A {suffix} file holds one instance. Write a batch to a .npy or a .txt file.")
        return "".join(" ".join(map(repr, each.data.ravel().tolist())) + "\n" for each in instances)
    if suffix != ".csv" and instances[0].metric in metrics.TSPLIB_METRICS:
        return tsplib_text(instances[0])
    return csv_table_text(instances[0], np.arange(instances[0].n))
