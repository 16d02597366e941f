"""The text of an instance as a program takes it, and the tour among what the program writes."""

import re

import numpy as np

from tsp_bench.errors import InputError, TspBenchError
from tsp_bench.formats.tours.finder import CityFinder
from tsp_bench.formats.tours.lengths import StatedLength, length_in, stated_length
from tsp_bench.formats.tours.reader import read_tours
from tsp_bench.formats.tours.written import route_of
from tsp_bench.formats.writing import rows_as_text, tsplib_text
from tsp_bench.instance import Instance, InvalidTourError
from tsp_bench.metrics import Ints

# A line of whole numbers, perhaps after a label: "3 1 2", "3->1->2" or "Best tour: [3, 1, 2]".
_CITIES = re.compile(r"(?:.*[:=](?!>)|[^\d]*)([\s\d,;\[\]()>→|=-]*)")


def instance_text(instance: Instance, form: str) -> str:
    if form == "tsplib":
        return tsplib_text(instance)
    if form != "matrix" and instance.coordinates is None:
        raise TspBenchError("the program takes coordinates, and this instance has only distances")
    rows = rows_as_text(
        instance.matrix(int if instance.integral else float) if form == "matrix" else instance.data
    )
    if form == "numbered":
        return "".join(f"{city} {row}\n" for city, row in enumerate(rows, start=1))
    return "\n".join([str(instance.n), *rows, ""])


def tour_in_output(
    data: bytes, what: str, instance: Instance, is_log: bool
) -> tuple[Ints, StatedLength | None]:
    """Return the tour that a program wrote, and the length that it states.

    In a log, the last tour counts. A file is first read as `score` would read it.
    """
    if is_log and (found := _last_tour(data, instance.n)):
        return found
    try:
        finder = CityFinder(instance)
        written, *others = read_tours(data, what, [finder]).tours
        if others:
            raise InputError(f"{what}: there are {len(others) + 1:,} tours here. Write one.")
        return route_of(written, finder).cities, written.length
    except InputError as error:
        if not is_log and (found := _last_tour(data, instance.n)):
            return found
        raise InvalidTourError(str(error)) from error


def _last_tour(data: bytes, n: int) -> tuple[Ints, StatedLength | None] | None:
    """Find the last whole lines of numbers that list each city once, from 0 or from 1."""
    lines = data.decode(errors="replace").splitlines()
    numbers = [
        re.findall(r"(?<!-)\b\d{1,18}\b|(?<=\d-)\d{1,18}\b", each[1])
        if (each := _CITIES.fullmatch(line))
        else []
        for line in lines
    ]
    counts = np.cumsum([0, *map(len, numbers)])
    values = np.array([number for row in numbers for number in row], np.int64)
    starts = {int(count): line for line, count in enumerate(counts)}
    for end in reversed(range(1, len(counts))):
        for size in (n + 1, n):
            first = int(counts[end]) - size
            if not numbers[end - 1] or first not in starts or not all(numbers[starts[first] : end]):
                continue
            cities = values[first : first + n]
            is_whole = size == n or values[first + n] == cities[0]
            if (
                is_whole
                and cities.min() <= 1
                and np.array_equal(np.sort(cities) - cities.min(), np.arange(n))
            ):
                return cities - cities.min(), _length_beside(lines[: starts[first]][-1:] + lines[end:][:1], n)
    return None


def _length_beside(lines: list[str], n: int) -> StatedLength | None:
    for line in lines:
        bare = stated_length(line.split()[0]) if re.fullmatch(r"\s*[\d.]+( +[01])?\s*", line) else None
        if (
            length := bare or stated_length(length_in(line))
        ) and length.value > n:  # a smaller one may be a count or a time
            return length
    return None
