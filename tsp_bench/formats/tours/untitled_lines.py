"""Reads a tour from each long line of a text or a sheet that has no titles, as scripts print them.

Words before and after a tour, and short lines above it, may give its instance, its length and its time:

    a280 length: 2579 time: 0.5s
    [0, 2, 1, ...]
"""

import statistics

from tsp_bench.durations import UNITS
from tsp_bench.formats.tables.numbers import counts_up, is_number, whole_number
from tsp_bench.formats.tables.rows import WHITESPACE, Row
from tsp_bench.formats.tables.sheet import Sheet
from tsp_bench.formats.tours.column_roles import column_role
from tsp_bench.formats.tours.words import SAMPLE_ROWS, Margins, TourRecogniser, as_visits, words_in
from tsp_bench.formats.tours.written import WrittenTour, stated_length


class UntitledLines:
    """An attempt to read the rows of a sheet as a tour in each."""

    def __init__(self, sheet: Sheet, recogniser: TourRecogniser, rows: list[Row]) -> None:
        self._sheet = sheet
        self._recogniser = recogniser
        self._rows = rows
        self._words = [self._words_of(row) for row in rows]
        self._long = [at for at, words in enumerate(self._words) if self._could_hold_a_tour(words)]
        self._may_have_index = len({self._words[at][0] for at in self._long}) > 1
        # What `read` passed over: a DataFrame's titles above the tours, and the rows below them.
        self.had_frame_titles = False
        self.remarks: list[Row] = []

    def read(self) -> list[WrittenTour]:
        """Return the tours, or nothing if no row near the top holds one."""
        usual = self._usual_margins()
        if usual is None:
            return []
        self.had_frame_titles = self._starts_with_frame_titles()
        tours = []
        heading_from = int(self.had_frame_titles)
        for at in self._long[heading_from:]:
            tours.append(self._read_row(at, heading_from, usual))
            heading_from = at + 1
        self.remarks = self._rows[heading_from:]
        return tours

    def _words_of(self, row: Row) -> list[str]:
        """Split a row into words, unless each cell is one city's name, which may have spaces."""
        has_own_ids = self._recogniser.finders[0].instance.own_ids is not None
        if has_own_ids and self._sheet.delimiter is not WHITESPACE:
            names = [cell.strip("'[]()") for cell in row.cells]
            if self._recogniser.is_tour(names):
                return names
        return words_in(row.cells)

    def _could_hold_a_tour(self, words: list[str]) -> bool:
        """Return whether a row is long enough for a tour, even a faulty one, and mostly of cities."""
        fewest = self._recogniser.fewest_cities
        finder = self._recogniser.finders[0]
        sample = words[:40]
        # On a tiny instance, a heading easily has half as many words as a tour.
        if len(words) <= fewest / 2 or (fewest <= 8 and len(words) < fewest - 1):
            return False
        if "".join(sample).isdecimal():
            return True
        cities = sum(whole_number(word) is not None or finder.find(word) is not None for word in sample)
        return 2 * cities >= min(len(sample), fewest)

    def _usual_margins(self) -> Margins | None:
        """Return the commonest margins of the first tours. They also serve for a row whose tour is faulty."""

        def commonest(may_have_index: bool) -> Margins | None:
            sample = (self._words[at] for at in self._long[:SAMPLE_ROWS])
            found = [each for words in sample if (each := self._recogniser.margins_of(words, may_have_index))]
            return statistics.mode(found) if found else None

        usual = commonest(self._may_have_index)
        if usual and usual.before and not self._first_words_are_an_index_or_text():
            return commonest(may_have_index=False) or Margins()
        return usual

    def _first_words_are_an_index_or_text(self) -> bool:
        numbers = [whole_number(self._words[at][0]) for at in self._long]
        if None in numbers:
            return True
        distinct = sorted({number or 0 for number in numbers})
        return distinct[0] <= 1 and distinct[-1] - distinct[0] == len(distinct) - 1

    def _starts_with_frame_titles(self) -> bool:
        """Return whether the first row is the titles 0, 1, 2... that `to_csv(index=False)` writes."""
        long, words = self._long, self._words
        if len(long) < 2 or long[0] or words[0][0] != "0" or not counts_up(self._rows[0].cells):
            return False
        if (count := len(self._recogniser.finders)) > 1:
            return len(long) % count == 1
        return self._sheet.delimiter is not WHITESPACE and words[1] != words[0]

    def _read_row(self, at: int, heading_from: int, usual: Margins) -> WrittenTour:
        """Read the tour of one row. The rows from `heading_from` up to it are its heading."""
        recogniser = self._recogniser
        row = self._rows[at]
        words = self._words[at]
        before, after = usual
        is_plain = len(recogniser.by_size) == 1 and recogniser.fits_a_size(len(words) - before - after)
        if (before or after) and not is_plain:
            before, after = recogniser.margins_of(words, self._may_have_index) or usual
        end = len(words) - after
        place = self._sheet.source.at(row.line)
        tour = WrittenTour(place, as_visits(words[before:end], -1), "a tour on each line")
        heading = [word for each in self._words[heading_from:at] for word in each]
        if extras := [*heading, *words[:before], *words[end:]]:
            # An instance's name may have spaces, so whole lines and cells are tried before single words.
            texts = [" ".join(each.cells) for each in self._rows[heading_from:at]]
            texts += [*row.cells[:1], " ".join(row.cells[:9]).partition(":")[0], *extras]
            names = (
                text for text in texts if not is_number(text) and recogniser.names.find(text) is not None
            )
            tour.label = next(names, None)
            self._add_facts(
                tour, extras, starts_with_index=self._may_have_index and before > 0 and not heading
            )
        return tour

    def _add_facts(self, tour: WrittenTour, words: list[str], starts_with_index: bool) -> None:
        """Take a tour's time, its length and its instance's number from the words beside it.

        The word before a number says what it is. The first number that nothing explains is the length.
        """
        instances = len(self._recogniser.finders)
        unexplained = []
        for at, word in enumerate(words):
            is_index = at == 0 and starts_with_index and word.isdecimal()
            meaning = self._meaning_of(word, column_role(words[at - 1]) if at else None, is_index)
            if meaning == "seconds":
                tour.time = (words[at - 1], _with_unit(word, words[at + 1 : at + 2]))
            elif meaning == "length":
                tour.length = stated_length(word)
            elif meaning == "instance":
                tour.label = tour.label or word
            elif meaning == "number":
                unexplained.append(word)
        if unexplained and not tour.length:
            tour.length = stated_length(unexplained[0])
        # A first word that means nothing else is kept as a name, so that an unknown instance is refused.
        if tour.label is None and instances > 1 and not is_number(words[0]) and not column_role(words[0]):
            tour.label = words[0]

    def _meaning_of(self, word: str, role: str | None, is_index: bool) -> str | None:
        """Tell what a word beside a tour is, given the role of the word before it."""
        instances = len(self._recogniser.finders)
        if (role == "seconds" and word[0].isdigit()) or (role == "length" and is_number(word)):
            return role
        if (word.isdecimal() and role in ("instance", "tour")) or (is_index and int(word[:18]) <= instances):
            return "instance"
        numbers_the_run = role == "run" or (is_index and instances == 1 and len(word) < 3)
        is_size = whole_number(word) in self._recogniser.by_size
        return "number" if is_number(word) and not numbers_the_run and not is_size else None


def _with_unit(time: str, following: list[str]) -> str:
    return (
        f"{time} {following[0]}" if following and following[0].lower() in UNITS and is_number(time) else time
    )
