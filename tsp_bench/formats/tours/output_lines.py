"""The line format of neural papers, with an instance and its tour on each line.

A line reads `x y x y ... output 1 3 2 1`.
"""

import numpy as np
from numpy.typing import NDArray

from tsp_bench.formats.source import Source
from tsp_bench.formats.tables.numbers import checked_numbers, is_number
from tsp_bench.formats.tours.words import WORD, as_visits
from tsp_bench.formats.tours.written import WrittenTour


def split_at_output(text: str) -> tuple[list[str], list[str] | None]:
    """Split a line into the words of its coordinates and those of its tour, if it has one."""
    if "," in text and ("." in text or "output," in text):  # else a comma marks the decimals
        text = text.replace(",", " ")
    coordinates, marker, visits = text.lower().replace(";", " ").partition("output")
    return coordinates.split(), WORD.findall(visits) if marker else None


def coordinates_in(source: Source, line: int, words: list[str]) -> NDArray[np.float64]:
    text = "".join(words)
    return checked_numbers(source, line, words, "," if "," in text and "." not in text else ".", "coordinate")


def read_output_lines(source: Source) -> list[WrittenTour]:
    tours: list[WrittenTour] = []
    for line in source.lines():
        words, visits = split_at_output(line.text)
        if visits is None and not tours and not is_number(words[0]):
            source.notice("passed over this line, above the tours.", line.number)
            continue
        coordinates = None if visits is None else coordinates_in(source, line.number, words)
        place = source.at(line.number)
        tours.append(
            WrittenTour(
                place,
                as_visits(visits or words, -1),
                "coordinates and a tour on each line",
                coordinates=coordinates,
            )
        )
    return tours
