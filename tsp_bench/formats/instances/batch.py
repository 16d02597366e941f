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
from tsp_bench.formats.tables.numbers import checked_numbers, is_number, whole_number
from tsp_bench.instance import Instance, InvalidTourError, Reference
from tsp_bench.metrics import SPHERICAL, Floats, axes_of

_FEWEST_WITHOUT_TOUR = 20  # numbers on a line; fewer is more likely a table's row


def is_line_per_instance(source: Source) -> bool:
    for line in itertools.islice(source.lines(), 5):
        numbers, marker, _ = line.text[: 2**20].lower().partition("output")
        words = numbers.split()[:100]
        if len(words) >= (4 if marker else _FEWEST_WITHOUT_TOUR) and all(map(is_number, words)):
            # Whole numbers without a tour would be a distance matrix.
            return (
                bool(marker)
                or all(re.match(r"0[.,]|1\.0*$|.*e-", word) for word in words[1:])
                or all("." in word for word in words)
            )
    return False


def read_line_per_instance(source: Source, name: str, metric: str | None) -> list[Instance]:
    lines = list(source.lines())
    while not is_number(lines[0].text.split(maxsplit=1)[0]):
        source.notice("passed over this line, above the instances.", lines.pop(0).number)
    return [
        _read_line(source, line, f"{name}#{number}", metric) for number, line in enumerate(lines, start=1)
    ]


def read_stacked(source: Source, name: str, stack: Floats, metric: str | None) -> list[Instance]:
    """A 3-D array: the points of each instance, or its matrix."""
    names = [f"{name}#{number}" for number in range(1, len(stack) + 1)]
    if (
        stack.shape[1] == stack.shape[2]
        and (stack.shape[1] > 3 or metric == "EXPLICIT")
        and metric in (None, "EXPLICIT")
    ):
        return [
            Instance(
                each,
                "EXPLICIT",
                weights=checked_matrix(Source(each), np.where(np.isinf(matrix), np.nan, matrix)),
                reading="a matrix of a batch",
            )
            for each, matrix in zip(names, stack, strict=True)
        ]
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
    numbers, marker, visits = line.text.lower().partition("output")
    decimal = "," if "," in numbers and "." not in numbers else "."
    values = checked_numbers(source, line.number, numbers.split(), decimal, "coordinate")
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
    if not marker:
        return instance
    ids = [
        int(word) if word.isdecimal() and len(word) < 19 else whole_number(word) for word in visits.split()
    ]
    if len(ids) > 1 and ids[0] == ids[-1]:
        ids.pop()
    if not all(city is not None and 1 <= city <= instance.n for city in ids):
        raise source.error(
            f"the tour must number its cities from 1 to {instance.n}. Correct it.", line.number
        )
    tour = np.array(ids, dtype=np.int32) - 1
    try:
        return dataclasses.replace(instance, reference=Reference(instance.length(tour), "tour", tour))
    except InvalidTourError as error:
        raise source.error(f"the tour is not valid ({error}). Correct it.", line.number) from error
