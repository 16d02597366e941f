"""The data sets of neural TSP papers: `x y x y ... output 1 5 3 ... 1`, one instance a line."""

import dataclasses
import itertools
import re

import numpy as np

from tsp_bench.formats.numbers import checked_number, is_number, whole_number
from tsp_bench.formats.source import Line, Source
from tsp_bench.instance import Instance, InvalidTourError, Reference

_FEWEST_WITHOUT_TOUR = 20  # numbers on a line; fewer is more likely a table's row


def is_line_per_instance(source: Source) -> bool:
    for line in itertools.islice(source.lines(), 5):
        numbers, marker, _ = line.text[: 2**20].lower().partition("output")
        words = numbers.split()[:100]
        if len(words) >= (4 if marker else _FEWEST_WITHOUT_TOUR) and all(map(is_number, words)):
            # Whole numbers without a tour would be a distance matrix.
            return bool(marker) or all(re.match(r"0[.,]|1\.0*$|.*e-", word) for word in words[1:])
    return False


def read_line_per_instance(source: Source, name: str) -> list[Instance]:
    lines = list(source.lines())
    while not is_number(lines[0].text.split(maxsplit=1)[0]):
        source.notice("passed over this line, above the instances.", lines.pop(0).number)
    return [_read_line(source, line, f"{name}#{number}") for number, line in enumerate(lines, start=1)]


def _read_line(source: Source, line: Line, name: str) -> Instance:
    numbers, marker, visits = line.text.lower().partition("output")
    decimal = "," if "," in numbers and "." not in numbers else "."
    values = [checked_number(source, line.number, word, decimal) for word in numbers.split()]
    if len(values) % 2 or not values:
        raise source.error(f"{len(values)} coordinates do not make pairs. Complete the line.", line.number)
    instance = Instance(name, "EUCLIDEAN", np.array(values).reshape(-1, 2))
    if not marker:
        return instance
    ids = [whole_number(word) for word in visits.split()]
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
