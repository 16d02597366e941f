"""Splits text into words that could be cities, before it is known which instance a tour belongs to."""

import functools
import re
from collections import defaultdict
from collections.abc import Sequence

from tsp_bench.formats.table.numbers import whole_number
from tsp_bench.formats.table.reader import is_figure
from tsp_bench.formats.text import Source
from tsp_bench.formats.tours.finder import CityFinder
from tsp_bench.formats.tours.names import InstanceNames
from tsp_bench.formats.tours.written import WrittenTour, as_visits, route_if_valid

SAMPLE_TOURS = 20  # a file's form is told from this many of its tours
# What stands between cities, from the surest to the least sure: a name may hold a comma, a space or a dash.
# The brackets and colons that end a list are kept as words.
_DIVIDERS = (
    re.compile(r"-+>|=+>|[→⟶⇒➔\t;|]|\s[-–>]\s|([\[\]])"),
    re.compile(r"""(?<!\w)("[^"]*"|'[^']*')(?!\w)|,|([():=])"""),
    re.compile(r"[\s,]+"),
    re.compile(r"(?<=\w)(?<!\de)-"),  # but not within 1e-05
)
_ANY_DIVIDER = re.compile(rf"{_DIVIDERS[0].pattern}|([():=])|[\s,]+|(?<=\d)-(?=\d)")


class Vocabulary:
    """What the cities of some instances are called."""

    def __init__(self, finders: Sequence[CityFinder]) -> None:
        self.finders = finders
        self.by_size: dict[int, list[CityFinder]] = defaultdict(list)  # a few of each size
        for finder in finders:
            if len(self.by_size[finder.instance.n]) < SAMPLE_TOURS:
                self.by_size[finder.instance.n].append(finder)
        self.names = InstanceNames([finder.instance for finder in finders])
        self.fewest = min(self.by_size)  # cities in any instance
        self._samples = [finder for each in self.by_size.values() for finder in each]
        self._city_names = {name for finder in self._samples for name in finder.by_name}
        self.is_city = functools.cache(self._is_city)

    def _is_city(self, word: str) -> bool:
        """Return whether a word is a city, or a number so small that it may be one too many."""
        number = whole_number(word)
        if number is not None and -1 <= number <= max(self.by_size) + 1:
            return True
        return any(
            each.find(word) is not None for each in self._samples if each.instance.own_ids is not None
        ) or self._is_name(word)

    def _is_name(self, text: str) -> bool:
        return text in self._city_names or text.casefold() in self._city_names

    def is_data(self, cell: str) -> bool:
        """Return whether a cell is no title, since it is a figure or begins with a city."""
        return is_figure(cell) or any(map(self._is_name, self.words(cell[:200])[:2]))

    def split_off_instance(self, text: str) -> tuple[str, str]:
        """Split a line into the name of an instance, which is empty unless one begins it, and the rest."""
        text = text.strip()
        ends = [found.start() for found in re.finditer(r"[\s,;:|]|$", text[:200])][:6]
        for end in reversed(ends) if re.match(r"\S{0,20}[^\W\d]", text) else ():
            if not self._is_name(text[:end]) and self.names.find(text[:end]) is not None:
                return text[:end], text[end:]
        return "", text

    def words(self, text: str, level: int = 0) -> list[str]:
        """Split a text as far as it takes to leave the cities' names whole."""
        if not self._city_names:
            return [word for word in _ANY_DIVIDER.split(re.sub("['\"]", " ", text)) if word]
        bare = text.strip().strip("'\"")
        if self._is_name(text.strip()):
            return [text.strip()]
        if level == len(_DIVIDERS) or self._is_name(bare):
            return [bare] if bare else []
        return [word for part in _DIVIDERS[level].split(text) if part for word in self.words(part, level + 1)]

    def cities_in(self, cell: str) -> list[str]:
        """Return the words of a cell that holds a whole tour, without its brackets."""
        return [word for word in self.words(cell) if word not in "[]()"]

    def is_tour(self, words: list[str]) -> bool:
        """Return whether words are a tour of any instance. They may end in the first city again, or -1."""
        sizes = {len(words) - words.count("-1") - closing for closing in (0, 1)}
        finders = [finder for size in sizes for finder in self.by_size.get(size, ())]
        written = WrittenTour(Source(""), as_visits(words), is_order=True) if finders else None
        return any(written and route_if_valid(written, finder) for finder in finders)
