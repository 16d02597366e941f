"""Batches, as neural TSP papers keep them: a 3-D array, or lines of `x y x y ... output 1 5 3 ... 1`."""

import dataclasses
import itertools

import numpy as np

from tsp_bench.formats.distances import checked_matrix
from tsp_bench.formats.points import points_instance
from tsp_bench.formats.table.numbers import is_number
from tsp_bench.formats.text import Source
from tsp_bench.formats.tours.finder import CityFinder
from tsp_bench.formats.tours.lines import has_output_lines, output_lines
from tsp_bench.formats.tours.written import WrittenTour, route_of
from tsp_bench.instance import Instance, Reference
from tsp_bench.metrics import Floats, axes_of

_FEWEST_WITHOUT_TOUR = 20  # numbers on a line; fewer is more likely a table's row


def is_line_per_instance(source: Source) -> bool:
    """Return whether lines end in `output` and a tour, or are many pairs of fractions and no matrix."""
    if has_output_lines(source):
        return True
    rows = [line.text.split() for line in itertools.islice(source.lines(), 5)]
    while rows and len(rows[0]) < _FEWEST_WITHOUT_TOUR and not all(map(is_number, rows[0])):
        del rows[0]  # a title
    for row in rows:
        fractions = sum(is_number(word) and not word.isdecimal() for word in row[:_FEWEST_WITHOUT_TOUR])
        if len(row) % 2 or fractions < _FEWEST_WITHOUT_TOUR - 2:
            return False
    if len(rows) < 2:
        return bool(rows)
    return rows[0][0] != rows[1][1] and rows[0][1] != rows[1][0]  # neither a diagonal, nor mirrored


def read_line_per_instance(source: Source, name: str, metric: str | None) -> list[Instance]:
    instances = []
    for number, (place, values, visits) in enumerate(output_lines(source), start=1):
        if len(values) % 2 or not len(values):
            raise place.error(f"{len(values)} coordinates do not make pairs. Complete the line.")
        instance = _member(place, name, number, values.reshape(-1, 2), metric)
        if visits is not None:
            tour = route_of(WrittenTour(place, visits, is_order=True), CityFinder(instance)).cities
            instance = dataclasses.replace(
                instance, reference=Reference(instance.length_of_checked(tour), "tour", tour)
            )
        instances.append(instance)
    return instances


def read_stacked(source: Source, name: str, stack: Floats, metric: str | None) -> list[Instance]:
    """Read a batch from a 3-D array, which holds the points or the matrix of each instance."""
    _, rows, columns = stack.shape
    are_matrices = rows == columns and (metric == "EXPLICIT" or (metric is None and rows > 3))
    axes = () if metric == "EXPLICIT" else axes_of(metric or "EUCLIDEAN")
    if not are_matrices and columns > 3 and rows in axes:  # as instances × coordinates × cities
        stack = np.ascontiguousarray(stack.swapaxes(1, 2))
    elif not are_matrices and columns not in axes:
        raise source.error(
            f"the shape is {stack.shape}. Give a batch as instances × cities × coordinates, "
            "to suit the metric."
        )
    instances = []
    for number, values in enumerate(stack, start=1):
        place = Source(f"{source.path}, instance {number}", unit="row")
        if are_matrices:
            weights = checked_matrix(place, values)
            instances.append(
                Instance(f"{name}#{number}", "EXPLICIT", weights=weights, reading="a matrix of a batch")
            )
        else:
            instances.append(_member(place, name, number, values, metric))
    return instances


def _member(place: Source, name: str, number: int, points: Floats, metric: str | None) -> Instance:
    instance = points_instance(place, f"{name}#{number}", points, metric, gives_notices=number == 1)
    return dataclasses.replace(instance, reading="points of a batch")
