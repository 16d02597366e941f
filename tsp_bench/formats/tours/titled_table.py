"""Reads tours from a table with titles, as a DataFrame's CSV has them. There are three forms.

    in one cell                 in columns              a row for each city
    instance,tour               ,c0,c1,c2               instance,run,city
    a,"[0, 2, 1]"               0,0,2,1                 a,1,0

Other columns may give a tour's instance, its length and its time; see `column_roles.py`.
"""

import re
import statistics
from collections import Counter, defaultdict

from tsp_bench.formats.tables.numbers import counts_up, is_number
from tsp_bench.formats.tables.rows import Row
from tsp_bench.formats.tables.sheet import Sheet
from tsp_bench.formats.tours.column_roles import column_role
from tsp_bench.formats.tours.finder import CityFinder
from tsp_bench.formats.tours.route_table import RouteOptions, RouteTable
from tsp_bench.formats.tours.words import SAMPLE_ROWS, TourRecogniser, as_visits, words_in
from tsp_bench.formats.tours.written import WrittenTour, stated_length


class TitledTable:
    """An attempt to read the rows of a sheet under one row, which is taken for their titles."""

    def __init__(self, sheet: Sheet, recogniser: TourRecogniser, titles: list[str], rows: list[Row]) -> None:
        self._sheet = sheet
        self._recogniser = recogniser
        self._titles = titles
        self._rows = rows
        self._sample = rows[:SAMPLE_ROWS]
        self._roles = [column_role(title) for title in titles]
        self._has_index = len(titles) > 1 and titles[0].lower() in ("", "unnamed: 0")  # as pandas writes it
        self.remarks: list[Row] = []  # the rows that `read` passed over

    def read(self) -> list[WrittenTour]:
        """Return the tours, or nothing if the table has none of the three forms."""
        if not self._sample or not self._are_titles():
            return []
        candidates = [
            at for at in range(self._has_index, len(self._titles)) if self._roles[at] in (None, "tour")
        ]
        in_one_cell = self._column_of_whole_tours(candidates)
        columns = self._columns_of_cities(candidates)

        def words_of(row: Row) -> list[str]:
            if in_one_cell is None:
                return list(filter(None, map(row.cell, columns)))
            return self._cities_in(row.cell(in_one_cell))

        if not any(self._recogniser.is_tour(words_of(row)) for row in self._sample):
            return self._read_a_row_for_each_city()
        if "instance" not in self._roles and self._index_names_the_instances():
            self._roles[0] = "instance"
        self.remarks = [row for row in self._rows if self._is_remark(row)]
        rows = [row for row in self._rows if not self._is_remark(row)]
        where = "each row" if in_one_cell is None else f"the column {self._titles[in_one_cell]!r}"
        reading = f"a table with a tour in {where}"
        tours = [
            WrittenTour(self._sheet.source.at(row.line), as_visits(words_of(row), -1), reading)
            for row in rows
        ]
        self._add_facts(tours, rows, has_lengths=True)
        return tours

    def _are_titles(self) -> bool:
        titles = self._titles
        first = self._sample[0]
        has_words = any(title and not is_number(title) for title in titles)
        if not (has_words or self._has_index) or len(titles) < len(first.cells):
            return False
        words = words_in(titles)
        holds_a_tour = len(words) > 3 and self._recogniser.margins_of(words, may_have_index=False)
        if holds_a_tour and not counts_up([*filter(is_number, titles)]):
            return False
        # A name and then numbers, above more of the same, is a row of data even if it is no valid tour.
        looks_like_data = len(titles) > 3 and first.cell(0) and is_number(titles[-1])
        return self._has_index or any(self._roles) or not looks_like_data

    def _column_of_whole_tours(self, candidates: list[int]) -> int | None:
        found = [
            at
            for at in candidates
            if any(self._recogniser.is_tour(self._cities_in(row.cell(at))) for row in self._sample)
        ]
        found = [at for at in found if self._roles[at] == "tour"] or found
        if len(found) > 1 and self._recogniser.fewest_cities > 1:
            names = " and ".join(self._titles[at] for at in found)
            raise self._sheet.source.error(f"the columns {names} each hold tours. Keep one of them.")
        return found[0] if found else None

    def _columns_of_cities(self, candidates: list[int]) -> list[int]:
        """Return the largest set of columns whose titles differ only in a number, such as c0, c1 and c2."""
        patterns = {at: re.sub(r"\d+", "0", self._titles[at]) for at in candidates}
        commonest = [pattern for pattern, _ in Counter(patterns.values()).most_common(1)]
        return [at for at in candidates if patterns[at] in commonest]

    def _cities_in(self, cell: str) -> list[str]:
        """Split a cell that holds a whole tour. Names may have spaces, so those divide them last."""
        if re.search(r"[^\W\d]", cell):
            names = [name.strip(" '\"[]()") for name in re.split(r"[,;|→]|-+>", cell)]
            if self._recogniser.is_tour(names):
                return names
        return words_in([cell])

    def _index_names_the_instances(self) -> bool:
        # A frame keeps its index when it is sorted, so with a row for each instance, numbers name them too.
        has_row_each = len(self._rows) == len(self._recogniser.finders) > 1
        return self._has_index and (has_row_each or not is_number(self._sample[0].cell(0)))

    def _is_remark(self, row: Row) -> bool:
        return len(row.cells) == 1 < len(self._titles) and not is_number(row.cells[0])

    def _add_facts(self, tours: list[WrittenTour], rows: list[Row], has_lengths: bool) -> None:
        """Give each tour the name, the length and the time that its row has."""
        roles = self._roles
        if "instance" in roles:
            for tour, row in zip(tours, rows, strict=True):
                tour.label = row.cell(roles.index("instance"))
        if "length" in roles and has_lengths:
            for tour, row in zip(tours, rows, strict=True):
                tour.length = stated_length(row.cell(roles.index("length")))
        if "seconds" in roles:
            column = roles.index("seconds")
            for tour, row in zip(tours, rows, strict=True):
                tour.time = (self._titles[column], row.cell(column))

    def _read_a_row_for_each_city(self) -> list[WrittenTour]:
        """Read a long table, whose columns for the instance and the run say which tour a row belongs to."""
        keys = [at for at, role in enumerate(self._roles) if role in ("instance", "run")]
        kept = [at for at, role in enumerate(self._roles) if role in (None, "tour") and self._titles[at]]
        if not keys or not kept:
            return []
        groups = defaultdict(list)
        for row in self._rows:
            groups[tuple(map(row.cell, keys))].append(row)
        usual_size = statistics.mode(map(len, groups.values()))
        if len(groups) < 2 or usual_size < 3 or not self._recogniser.fits_a_size(usual_size):
            return []
        tours = []
        titles = [self._titles[at] for at in kept]
        for group in groups.values():
            finder = self._finder_for(group)
            rows = [row._replace(cells=[*map(row.cell, kept)]) for row in group]
            table = RouteTable(self._sheet.source, finder, finder.instance.n, titles, rows)
            tours.append(WrittenTour(self._sheet.source.at(group[0].line), table.read(RouteOptions())))
        # A length in the row of one city may be that of a leg, and not of the tour.
        self._add_facts(tours, [group[-1] for group in groups.values()], has_lengths=False)
        return tours

    def _finder_for(self, group: list[Row]) -> CityFinder:
        """Return the finder of the instance that these rows name, or else of one of their size."""
        recogniser = self._recogniser
        if "instance" in self._roles:
            at = recogniser.names.find(group[0].cell(self._roles.index("instance")))
            if at is not None:
                return recogniser.finders[at]
        of_this_size = recogniser.by_size.get(len(group)) or recogniser.by_size.get(len(group) - 1)
        return (of_this_size or recogniser.finders)[0]
