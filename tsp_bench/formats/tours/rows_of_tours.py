"""A table or a text with a tour in each row, perhaps beside its instance's name, its length and its time."""

import itertools
import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsp_bench.formats.source import Source
from tsp_bench.formats.tables.numbers import checked_numbers, counts_up, is_number, whole_number
from tsp_bench.formats.tables.rows import WHITESPACE, Row
from tsp_bench.formats.tables.sheet import Sheet
from tsp_bench.formats.tours.finder import CityFinder, Visit
from tsp_bench.formats.tours.names import InstanceNames
from tsp_bench.formats.tours.route_table import RouteOptions, RouteTable
from tsp_bench.formats.tours.titles import column_role, seconds_in
from tsp_bench.formats.tours.written import WrittenTour, is_tour_of, stated_length
from tsp_bench.text import first_few

_WORD = re.compile(r"""[^\s,;|:="'\[\](){}→⟶⇒➔]+""")
_ARROW = re.compile(r"-+>|=+>|(?<=\d)-(?=\d)|\s-\s")
_MOST_EXTRA_WORDS, _SAMPLE_ROWS, _MOST_LINES_ABOVE = 12, 20, 10


class _Margins(NamedTuple):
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
        words += [cell] if is_decimal else _WORD.findall(_ARROW.sub(" ", cell))
    return words


def as_visits(words: list[str], line: int) -> NDArray[Any] | list[Visit]:
    try:
        if (text := "".join(words)).isascii() and text.isdecimal() and len(text) < 9 * len(words):
            return np.fromstring(" ".join(words), np.int64, sep=" ")  # several times quicker
        return np.array(words, np.int64)
    except (ValueError, OverflowError):
        return [(line, word) for word in words]


def split_at_output(text: str) -> tuple[list[str], list[str] | None]:
    """Split a line of neural papers, `x y x y ... output 1 3 2 1`, into its coordinates and its tour."""
    if "," in text and ("." in text or "output," in text):  # else a comma marks the decimals
        text = text.replace(",", " ")
    coordinates, marker, visits = text.lower().replace(";", " ").partition("output")
    return coordinates.split(), _WORD.findall(visits) if marker else None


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
        place = Source(source.where(line.number))
        tours.append(
            WrittenTour(
                place,
                as_visits(visits or words, -1),
                "coordinates and a tour on each line",
                coordinates=coordinates,
            )
        )
    return tours


class RowsOfTours:
    """Reads a sheet as a tour in each row, for instances that the rows are yet to be matched to."""

    def __init__(self, sheet: Sheet, finders: Sequence[CityFinder], names: InstanceNames) -> None:
        self._sheet, self._source, self._names = sheet, sheet.source, names
        self._finders: dict[int, list[CityFinder]] = defaultdict(list)  # a few of each size
        for finder in finders:
            if len(self._finders[finder.instance.n]) < _SAMPLE_ROWS:
                self._finders[finder.instance.n].append(finder)
        self._all_finders = finders
        self.notices: list[str] = []  # for the caller to give, if it takes this reading

    def looks_like_a_tour(self, words: list[str]) -> bool:
        sizes = (len(words), len(words) - 1, len(words) - 2, len(words) - words.count("-1"))
        if not any(size in self._finders for size in sizes):
            return False
        written = WrittenTour(self._source, as_visits(words, -1))
        return any(
            is_tour_of(written, finder) for size in set(sizes) for finder in self._finders.get(size, ())
        )

    def read(self) -> list[WrittenTour]:
        """Return the tours, or nothing if no row near the top looks like one."""
        rows = list(self._sheet.rows())
        for at, row in enumerate(rows[:_MOST_LINES_ABOVE]):
            if tours := self._read_titled(row.cells, rows[at + 1 :]):
                self._pass_over(rows[:at])
                return tours
        return self._read_untitled(rows)

    def _pass_over(self, rows: list[Row]) -> None:
        if rows:
            self.notices.append(
                f"passed over {first_few([f'line {row.line}' for row in rows])}, with no tour."
            )

    def _place(self, row: Row) -> Source:
        return Source(self._source.where(row.line))

    def _cities_in(self, cell: str) -> list[str]:
        """Split a cell that holds a whole tour. Names may have spaces, so those divide them last."""
        words = words_in([cell])
        if re.search(r"[^\W\d]", cell):
            names = [name.strip(" '\"[]()") for name in re.split(r"[,;|→]|-+>", cell)]
            return names if self.looks_like_a_tour(names) else words
        return words

    def _read_titled(self, titles: list[str], rows: list[Row]) -> list[WrittenTour]:
        roles = [column_role(title) for title in titles]
        is_indexed = len(titles) > 1 and titles[0].lower() in ("", "unnamed: 0")
        has_words = any(title and not is_number(title) for title in titles)
        sample = rows[:_SAMPLE_ROWS]
        if not sample or not (has_words or is_indexed) or len(titles) < len(sample[0].cells):
            return []
        words = words_in(titles)
        if len(words) > 3 and self._margins_of(words, False) and not counts_up([*filter(is_number, titles)]):
            return []  # a row of data, with a name before its tour
        if (
            len(titles) > 3
            and sample[0].cell(0)
            and not is_indexed
            and not any(roles)
            and is_number(titles[-1])
        ):
            return []
        others = [at for at in range(is_indexed, len(titles)) if roles[at] in (None, "tour")]
        in_one_cell = [
            at
            for at in others
            if any(self.looks_like_a_tour(self._cities_in(row.cell(at))) for row in sample)
        ]
        in_one_cell = [at for at in in_one_cell if roles[at] == "tour"] or in_one_cell
        if len(in_one_cell) > 1 and min(self._finders) > 1:
            names = " and ".join(titles[at] for at in in_one_cell)
            raise self._source.error(f"the columns {names} each hold tours. Keep one of them.")
        stems = Counter(re.sub(r"\d+", "0", titles[at]) for at in others)
        columns = in_one_cell[:1] or [
            at for at in others if re.sub(r"\d+", "0", titles[at]) == stems.most_common(1)[0][0]
        ]

        def words_of_row(row: Row) -> list[str]:
            return (
                self._cities_in(row.cell(columns[0]))
                if in_one_cell
                else [*filter(None, map(row.cell, columns))]
            )

        if not any(self.looks_like_a_tour(words_of_row(row)) for row in sample):
            return self._read_row_a_city(titles, roles, rows)
        if "instance" not in roles and is_indexed and not is_number(sample[0].cell(0)):
            roles[0] = "instance"
        elif "instance" not in roles and is_indexed and len(rows) == len(self._all_finders) > 1:
            roles[0] = "instance"  # a frame keeps its index when it is sorted
        is_remark = [len(row.cells) == 1 < len(titles) and not is_number(row.cells[0]) for row in rows]
        self._pass_over(list(itertools.compress(rows, is_remark)))
        rows = [row for row, skips in zip(rows, is_remark, strict=True) if not skips]
        where = f"the column {titles[columns[0]]!r}" if in_one_cell else "each row"
        reading = f"a table with a tour in {where}"
        tours = [WrittenTour(self._place(row), as_visits(words_of_row(row), -1), reading) for row in rows]
        self._describe(tours, titles, roles, rows)
        return tours

    def _describe(
        self, tours: list[WrittenTour], titles: list[str], roles: list[str | None], rows: list[Row]
    ) -> None:
        """Give each tour the name, the length and the time that its row has."""
        if "instance" in roles:
            for tour, row in zip(tours, rows, strict=True):
                tour.label = row.cell(roles.index("instance"))
        if "length" in roles:
            for tour, row in zip(tours, rows, strict=True):
                tour.length = stated_length(row.cell(roles.index("length")))
        if "seconds" in roles:
            column = roles.index("seconds")
            cells = [(row.line, row.cell(column)) for row in rows]
            for tour, seconds in zip(tours, seconds_in(self._sheet, titles[column], cells), strict=True):
                tour.seconds = seconds

    def _read_row_a_city(
        self, titles: list[str], roles: list[str | None], rows: list[Row]
    ) -> list[WrittenTour]:
        """Read a long table, whose columns for the instance and the run say which tour a row belongs to."""
        keys = [at for at, role in enumerate(roles) if role in ("instance", "run")]
        kept = [at for at, role in enumerate(roles) if role in (None, "tour") and titles[at]]
        groups = defaultdict(list)
        for row in rows if keys and kept else []:
            groups[tuple(map(row.cell, keys))].append(row)
        size = statistics.mode(map(len, groups.values())) if groups else 0
        if len(groups) < 2 or size < 3 or not {size, size - 1} & self._finders.keys():
            return []
        tours = []
        for group in groups.values():
            at = self._names.find(group[0].cell(roles.index("instance"))) if "instance" in roles else None
            finders = self._finders.get(len(group)) or self._finders.get(len(group) - 1) or self._all_finders
            finder = finders[0] if at is None else self._all_finders[at]
            table = [row._replace(cells=[*map(row.cell, kept)]) for row in group]
            route = RouteTable(
                self._source, finder, finder.instance.n, [titles[at] for at in kept], table
            ).read(RouteOptions())
            tours.append(WrittenTour(self._place(group[0]), route))
        self._describe(
            tours,
            titles,
            [None if role == "length" else role for role in roles],
            [group[-1] for group in groups.values()],
        )
        return tours

    def _margins_of(self, words: list[str], may_have_index: bool) -> _Margins | None:
        """Find a row's tour. A lone small number beside it may be a city too many, unless it is an index."""
        for extra in range(min(_MOST_EXTRA_WORDS, len(words) - 1) + 1):
            for before in range(extra, -1, -1):
                end = len(words) - extra + before
                if self.looks_like_a_tour(words[before:end]):
                    doubtful = [
                        at
                        for at in (*range(before), *range(end, len(words)))
                        if words[at].isdecimal()
                        and len(words[at]) < 10
                        and int(words[at]) <= len(words)
                        and (at == 0 or is_number(words[at - 1]))
                    ]
                    is_size = doubtful == [before - 1] and int(words[before - 1]) == end - before
                    if not doubtful or is_size or (may_have_index and doubtful[-1] < before):
                        return _Margins(before, len(words) - end)
        return None

    def _read_untitled(self, rows: list[Row]) -> list[WrittenTour]:
        words = [self._row_words(row) for row in rows]
        shortest = min(self._finders)
        # A line that is too short for a tour is a heading of the next one, such as its name or its length.
        long = [
            at
            for at, each in enumerate(words)
            if len(each) > shortest / 2
            and (shortest > 8 or len(each) >= shortest - 1)
            and self._is_mostly_cities(each)
        ]
        has_index = len(long) > 1 and len({words[at][0] for at in long}) > 1
        found = [margins for at in long[:_SAMPLE_ROWS] if (margins := self._margins_of(words[at], has_index))]
        if not found:
            return []
        usual = statistics.mode(found)
        if usual.before and not self._is_index_or_text([words[at][0] for at in long]):
            found = [margins for at in long[:_SAMPLE_ROWS] if (margins := self._margins_of(words[at], False))]
            usual = statistics.mode(found or [_Margins()])
        if self._is_frames_header(rows, words, long):
            self.notices.append(
                "the first row, 0, 1, 2..., is read as a DataFrame's titles, and not as a tour."
            )
            rows, words, long = rows[1:], words[1:], [at - 1 for at in long[1:]]
        tours, heading_from = [], 0
        for at in long:
            before, after = usual
            size = len(words[at]) - before - after
            if (before or after) and (len(self._finders) > 1 or not {size, size - 1} & self._finders.keys()):
                before, after = self._margins_of(words[at], has_index) or usual
            end = len(words[at]) - after
            tour = WrittenTour(
                self._place(rows[at]), as_visits(words[at][before:end], -1), "a tour on each line"
            )
            heading = [word for each in words[heading_from:at] for word in each]
            if extras := [*heading, *words[at][:before], *words[at][end:]]:
                texts = [" ".join(row.cells) for row in rows[heading_from:at]]
                self._describe_by_words(
                    tour,
                    extras,
                    [*texts, *rows[at].cells[:1], " ".join(rows[at].cells[:9]).partition(":")[0]],
                    has_index and before > 0 and not heading,
                )
            tours.append(tour)
            heading_from = at + 1
        self._pass_over(rows[heading_from:])
        return tours

    def _row_words(self, row: Row) -> list[str]:
        has_names = (
            self._sheet.delimiter is not WHITESPACE and self._all_finders[0].instance.own_ids is not None
        )
        if has_names and self.looks_like_a_tour(names := [cell.strip("'[]()") for cell in row.cells]):
            return names
        return words_in(row.cells)

    def _is_mostly_cities(self, words: list[str]) -> bool:
        finder, sample = self._all_finders[0], words[:40]
        if "".join(sample).isdecimal():
            return True
        return 2 * sum(
            whole_number(word) is not None or finder.find(word) is not None for word in sample
        ) >= min(len(sample), min(self._finders))

    def _is_index_or_text(self, firsts: list[str]) -> bool:
        numbers = [whole_number(word) for word in firsts]
        if None in numbers:
            return True
        distinct = sorted({number or 0 for number in numbers})
        return distinct[0] <= 1 and distinct[-1] - distinct[0] == len(distinct) - 1

    def _is_frames_header(self, rows: list[Row], words: list[list[str]], long: list[int]) -> bool:
        """Return whether the first row is what `to_csv(index=False)` writes above the tours."""
        if len(long) < 2 or long[0] or words[0][0] != "0" or not counts_up(rows[0].cells):
            return False
        if (count := len(self._all_finders)) > 1:
            return len(long) % count == 1
        return self._sheet.delimiter is not WHITESPACE and words[1] != words[0]

    def _describe_by_words(
        self, tour: WrittenTour, words: list[str], texts: list[str], has_index: bool
    ) -> None:
        """Take a name, a length and a time from the words beside a tour, such as `a280 length: 2579`."""
        tour.label = next(
            (text for text in (*texts, *words) if not is_number(text) and self._names.find(text) is not None),
            None,
        )
        unkeyed = []
        for at, word in enumerate(words):
            role = column_role(words[at - 1]) if at else None
            if role == "seconds" and is_number(word.removesuffix("s")):
                (tour.seconds,) = seconds_in(self._sheet, words[at - 1], [(-1, word)])
            elif not is_number(word) or role == "run":
                continue
            elif role == "length":
                tour.length = stated_length(word)
            elif word.isdecimal() and (
                role in ("instance", "tour")
                or (at == 0 and has_index and int(word[:18]) <= len(self._all_finders))
            ):
                tour.label = tour.label or word
            elif whole_number(word) not in self._finders and not (
                at == 0 and has_index and word.isdecimal() and len(self._all_finders) == 1 and len(word) < 3
            ):
                unkeyed.append(word)
        if unkeyed and not tour.length:
            tour.length = stated_length(unkeyed[0])
        if tour.label is None and len(self._all_finders) > 1:
            tour.label = next(
                (word for word in words[:1] if not is_number(word) and not column_role(word)), None
            )
