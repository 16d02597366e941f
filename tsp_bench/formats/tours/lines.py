"""Finds tours in lines as scripts print them. The words around a tour may give its instance, length and time:

a280 length: 2579 time: 0.5s
[0, 2, 1, ...]
"""

import contextlib
import itertools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsp_bench import limits
from tsp_bench.durations import UNITS
from tsp_bench.formats.table.numbers import is_number
from tsp_bench.formats.table.table import counts_up
from tsp_bench.formats.table.titles import role_of
from tsp_bench.formats.text import Line, Source
from tsp_bench.formats.tours.lengths import length_in
from tsp_bench.formats.tours.words import Vocabulary
from tsp_bench.formats.tours.written import WrittenTour, as_visits
from tsp_bench.metrics import Floats
from tsp_bench.text import excerpt, first_few

HEADING = "the heading"  # the title of the words above a tour, which may name its method
# A word and the number after it, perhaps with a unit: "Instance 3", "cost=2.6" or "time: 0.5 s".
_FACT = re.compile(rf"([^\W\d]+) *[:= ] *(-?\d[\w.+-]*(?: (?:{'|'.join(UNITS)})\b)?)")


def tours_in_lines(source: Source, known: Vocabulary) -> list[WrittenTour]:
    """Read a tour from each line that is mostly cities. The lines above it are its heading."""
    tours = []
    heading: list[Line] = []
    for line in source.lines():
        name, text = known.split_off_instance(line.text)
        words = known.words(text)
        before, run, after = _around_cities(words, known)
        is_count_or_end = run in ([str(known.fewest)], ["-1"])
        is_all_cities = bool(run) and run == words and not name and not is_count_or_end
        if is_all_cities or sum(map(known.is_city, words)) > max(2, known.fewest / 2):
            facts = facts_in([*(each.text for each in heading), name], before, after, known)
            tours.append(WrittenTour(source.at(line.number), as_visits(run), "a tour on each line", facts))
            heading = []
        else:
            heading.append(line)
    if heading and tours:
        source.notice(f"passed over {first_few([f'line {line.number}' for line in heading])}, with no tour.")
    _take_off_index(tours, known)
    return tours


def _take_off_index(tours: list[WrittenTour], known: Vocabulary) -> None:
    """Make a fact of each line's first number, if those count up and the rest are tours without them."""
    firsts = np.array([tour.visits[0] for tour in tours], object)
    rests = ([*map(str, tour.visits[1:])] for tour in tours[:3])
    if len(tours) > 1 and counts_up(firsts) and all(map(known.is_tour, rests)):
        for tour in tours:
            tour.facts[""], tour.visits = str(tour.visits[0]), tour.visits[1:]


def has_tour_in_a_line(source: Source, known: Vocabulary) -> bool:
    long_lines = (line.decode() for line in source.data.split(b"\n") if len(line) >= known.fewest)
    runs = (_around_cities(known.words(known.split_off_instance(line)[1]), known)[1] for line in long_lines)
    return any(known.is_tour(run) or known.is_tour(run[1:]) for run in runs)


def _around_cities(words: list[str], known: Vocabulary) -> tuple[list[str], list[str], list[str]]:
    """Return the words before the longest run of cities, that run, and the words after it."""
    start = end = at = 0
    for is_city, group in itertools.groupby(words, known.is_city):
        count = len(list(group))
        if is_city and count > end - start:
            start, end = at, at + count
        at += count
    return words[:start], words[start:end], words[end:]


def facts_in(heading: list[str], before: list[str], after: list[str], known: Vocabulary) -> dict[str, str]:
    """Return what the lines above a tour and the words beside it say about it, by title."""
    parts = [known.split_off_instance(text[:1000]) for text in heading]
    heading = [text for _, text in parts]
    margins = [" ".join(word for word in words[:100] if word not in "[]()") for words in (before, after)]
    text = "\n".join([*heading, *margins])
    # A number that no word explains is a length, unless it is small enough to count the cities.
    bare = [word for word in _FACT.sub("", text).split() if is_number(word) and not known.is_city(word)]
    facts = {
        "length": length_in(text) or "".join(bare[:1]),
        "the words before it": _first_words(margins[0]),
        HEADING: next(filter(None, map(_first_words, reversed(heading))), ""),
    }
    facts |= {title: value for title, value in _FACT.findall(text) if role_of(title)}
    names = [name for name, _ in parts if name]
    return facts | {"instance": names[-1]} if names else facts


def _first_words(text: str) -> str:
    """Return the words before any colon or number, such as a method's name, but no title such as "Tour"."""
    words = re.split(r"[:=]|(?:^|\s)[-\d.,]+(?:\s|$)", text)[0].strip(" \t,;")
    return "" if role_of(words) else words


def tour_over_lines(source: Source, known: Vocabulary) -> WrittenTour:
    """Read a whole text as one list of cities, under any heading."""
    lines = list(source.lines())
    rows = []
    for line in lines:
        row = known.cities_in(line.text)
        has_label = ":" in row and not known.is_city(row[0])  # such as "Route:"
        rows.append(row[row.index(":") + 1 :] if has_label else row)
    listed = [at for at, row in enumerate(rows) if row and known.is_city(row[0])] or [0]
    first, last = listed[0], listed[-1]
    words = [word for row in rows[first : last + 1] for word in row]
    if rows[first] == [str(known.fewest)] and not known.is_tour(words):  # the number of cities
        del words[0]
    facts = facts_in([line.text for line in lines[:first] + lines[last + 1 :]], [], [], known)
    return WrittenTour(source, as_visits(words), facts=facts)


def has_output_lines(source: Source) -> bool:
    texts = (line.text.lower() for line in itertools.islice(source.lines(), 10))
    return any("output" in text and re.search(r"\d[\s,;]+output[\s,;]+\d", text) for text in texts)


def output_lines(source: Source) -> Iterator[tuple[Source, Floats, NDArray[Any] | None]]:
    """Split the lines `x y x y ... output 1 3 2 1` of neural papers into their coordinates and any tour."""
    is_above = True
    for line in source.lines():
        place = source.at(line.number)
        text, marker, visits = line.text.lower().replace(";", " ").partition("output")
        is_comma_decimal = "." not in text and not text.endswith(",")
        words = text.replace(",", "." if is_comma_decimal else " ").split()
        if is_above := is_above and not marker and not is_number("".join(words[:1])):
            place.notice("passed over this line, above the instances.")
            continue
        values = None
        with contextlib.suppress(ValueError):
            values = np.array(words, float)
        if values is None or not (np.abs(values) <= limits.MAX_MAGNITUDE).all():
            raise place.error(
                f"a coordinate in {excerpt(line.text)} is not a finite number within the limit. Correct it."
            )
        yield place, values, as_visits(visits.replace(",", " ").split()) if marker else None
