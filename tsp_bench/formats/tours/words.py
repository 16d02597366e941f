"""Splits the text of a tour into words, and tells whether some words are a tour of any given instance."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsp_bench.formats.source import Source
from tsp_bench.formats.tables.numbers import is_number
from tsp_bench.formats.tours.finder import CityFinder, Visit
from tsp_bench.formats.tours.names import InstanceNames
from tsp_bench.formats.tours.written import WrittenTour, is_tour_of

WORD = re.compile(r"""[^\s,;|:="'\[\](){}→⟶⇒➔]+""")
SAMPLE_ROWS = 20  # a file's form is told from this many of its rows
_ARROW = re.compile(r"-+>|=+>|(?<=\d)-(?=\d)|\s-\s")
_MOST_EXTRA_WORDS = 12


class Margins(NamedTuple):
    """How many words of a row stand before its tour, and how many after it."""

    before: int = 0
    after: int = 0


def words_in(cells: Sequence[str]) -> list[str]:
    """Split cells that hold several cities, such as `[0, 2, 1]` or `0 -> 2 -> 1`."""
    if "".join(cells).isdecimal():
        return list(filter(None, cells))
    words: list[str] = []
    for cell in cells:
        is_decimal = cell.count(",") == 1 and is_number(cell)
        words += [cell] if is_decimal else WORD.findall(_ARROW.sub(" ", cell))
    return words


def as_visits(words: list[str], line: int) -> NDArray[Any] | list[Visit]:
    """Return a tour's words as an array if all are whole numbers, and else each with its line."""
    try:
        if (text := "".join(words)).isascii() and text.isdecimal() and len(text) < 9 * len(words):
            return np.fromstring(" ".join(words), np.int64, sep=" ")  # several times quicker
        return np.array(words, np.int64)
    except (ValueError, OverflowError):
        return [(line, word) for word in words]


class TourRecogniser:
    """Recognises tours of the given instances, before it is known which tour belongs to which."""

    def __init__(self, finders: Sequence[CityFinder]) -> None:
        self.finders = finders
        self.names = InstanceNames([finder.instance for finder in finders])
        self.by_size: dict[int, list[CityFinder]] = defaultdict(list)  # a few of each size
        for finder in finders:
            if len(self.by_size[finder.instance.n]) < SAMPLE_ROWS:
                self.by_size[finder.instance.n].append(finder)
        self.fewest_cities = min(self.by_size)

    def fits_a_size(self, count: int) -> bool:
        """Return whether a tour can have so many visits, with or without the return to its first city."""
        return count in self.by_size or count - 1 in self.by_size

    def is_tour(self, words: list[str]) -> bool:
        """Return whether the words are a tour. They may end in the first city again, or in -1 as padding."""
        sizes = {len(words), len(words) - 1, len(words) - 2, len(words) - words.count("-1")}
        finders = [finder for size in sizes for finder in self.by_size.get(size, ())]
        if not finders:
            return False
        written = WrittenTour(Source(""), as_visits(words, -1))
        return any(is_tour_of(written, finder) for finder in finders)

    def margins_of(self, words: list[str], may_have_index: bool) -> Margins | None:
        """Find the tour among a row's words, leaving out as few of them as possible.

        A small number beside the tour may be one city too many, and then the row is no tour. It is harmless
        only as the number of cities just before the tour, or as the row's index.
        """
        for extra in range(min(_MOST_EXTRA_WORDS, len(words) - 1) + 1):
            for before in range(extra, -1, -1):
                end = len(words) - extra + before
                if not self.is_tour(words[before:end]):
                    continue
                beside = (*range(before), *range(end, len(words)))
                doubtful = [at for at in beside if _could_be_a_city(words, at)]
                is_size = doubtful == [before - 1] and int(words[before - 1]) == end - before
                if not doubtful or is_size or (may_have_index and doubtful[-1] < before):
                    return Margins(before, len(words) - end)
        return None


def _could_be_a_city(words: list[str], at: int) -> bool:
    """Return whether a word is a small whole number that no word explains, as `seed` does in `seed 3`."""
    is_small = words[at].isdecimal() and len(words[at]) < 10 and int(words[at]) <= len(words)
    return is_small and (at == 0 or is_number(words[at - 1]))
