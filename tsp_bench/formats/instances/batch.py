"""Batches, as neural TSP papers keep them: a 3-D array, or lines of `x y x y ... output 1 5 3 ... 1`."""

import dataclasses
import itertools
import re

import numpy as np

from tsp_bench import limits
from tsp_bench.formats.instances.distances import checked_matrix
from tsp_bench.formats.instances.places import check_degrees
from tsp_bench.formats.instances.points import points_instance
from tsp_bench.formats.source import Line, Source
from tsp_bench.formats.tables.numbers import is_number
from tsp_bench.formats.tours.finder import CityFinder
from tsp_bench.formats.tours.output_lines import coordinates_in, split_at_output
from tsp_bench.formats.tours.words import as_visits
from tsp_bench.formats.tours.written import WrittenTour, route_of
from tsp_bench.instance import Instance, Reference
from tsp_bench.metrics import SPHERICAL, Floats, axes_of

_FEWEST_WITHOUT_TOUR = 20  # numbers on a line; fewer is more likely a table's row


def is_line_per_instance(source: Source) -> bool:
    for line in itertools.islice(source.lines(), 5):
        text = line.text[: 2**20]
        marker = "output" in text.lower()
        words = (split_at_output(text)[0] if marker else text.split())[:100]
        if len(words) >= (4 if marker else _FEWEST_WITHOUT_TOUR) and all(map(is_number, words)):
            # Whole numbers without a tour would be a distance matrix.
            return (
                marker
                or all(re.match(r"0[.,]|1\.0*$|.*e-", word) for word in words[1:])
                or all("." in word for word in words)
            )
    return False


def read_line_per_instance(source: Source, name: str, metric: str | None) -> list[Instance]:
    lines = list(source.lines())
    while not is_number("".join(split_at_output(lines[0].text)[0][:1])):
        source.notice("passed over this line, above the instances.", lines.pop(0).number)
    return [
        _read_line(source, line, f"{name}#{number}", metric) for number, line in enumerate(lines, start=1)
    ]


def read_stacked(source: Source, name: str, stack: Floats, metric: str | None) -> list[Instance]:
    """Read a batch from a 3-D array, which holds the points or the matrix of each instance."""
    names = [f"{name}#{number}" for number in range(1, len(stack) + 1)]
    is_square = stack.shape[1] == stack.shape[2]
    if is_square and (metric == "EXPLICIT" or (metric is None and stack.shape[1] > 3)):
        return [
            Instance(
                each, "EXPLICIT", weights=checked_matrix(Source(each), matrix), reading="a matrix of a batch"
            )
            for each, matrix in zip(names, stack, strict=True)
        ]
    if stack.shape[2] > 3 and stack.shape[1] in axes_of(metric or "EUCLIDEAN") and metric != "EXPLICIT":
        source.notice(f"the shape is {stack.shape}, which is read as instances × coordinates × cities.")
        stack = np.ascontiguousarray(stack.swapaxes(1, 2))
    if metric == "EXPLICIT" or stack.shape[2] not in axes_of(metric or "EUCLIDEAN"):
        raise source.error(
            f"the shape is {stack.shape}. Give a batch as instances × cities × coordinates, "
            "to suit the metric."
        )
    if not (faultless := (np.abs(stack) <= limits.MAX_MAGNITUDE).all(axis=(1, 2))).all():
        raise source.error(
            f"instance {faultless.argmin() + 1} has a value that is not finite, "
            f"or past ±{limits.MAX_MAGNITUDE:g}. Correct it."
        )
    if metric in SPHERICAL:
        check_degrees(source, metric, stack.reshape(-1, 2), lambda _: None)
    else:  # the first speaks for all
        points_instance(source, name, stack[0], metric, lambda _: None)
    return [
        Instance(each, metric or "EUCLIDEAN", points, reading="points of a batch")
        for each, points in zip(names, stack, strict=True)
    ]


def _read_line(source: Source, line: Line, name: str, metric: str | None) -> Instance:
    numbers, visits = split_at_output(line.text)
    values = coordinates_in(source, line.number, numbers)
    if len(values) % 2 or not len(values):
        raise source.error(f"{len(values)} coordinates do not make pairs. Complete the line.", line.number)
    if metric == "EXPLICIT" or 2 not in axes_of(metric or "EUCLIDEAN"):
        raise source.error(
            f"each line holds the x and y of an instance, which {metric} does not take. Change --metric."
        )
    instance = Instance(
        name, metric or "EUCLIDEAN", values.reshape(-1, 2), reading=f"points; line {line.number} of a batch"
    )
    if metric in SPHERICAL:
        check_degrees(source, metric, instance.data, lambda _: line.number)
    if visits is None:
        return instance
    written = WrittenTour(source.at(line.number), as_visits(visits, -1))
    tour = np.asarray(route_of(written, CityFinder(instance)).cities)
    return dataclasses.replace(instance, reference=Reference(instance.length_of_checked(tour), "tour", tour))
