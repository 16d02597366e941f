"""A route as a table: which column holds the cities, and which their order."""

import contextlib
import re
import statistics
from typing import NamedTuple

import numpy as np

from tsp_bench.errors import InputError
from tsp_bench.formats.source import Source
from tsp_bench.formats.tables.numbers import counts_up, is_number, parse_number
from tsp_bench.formats.tables.rows import Row
from tsp_bench.formats.tables.titles import column_label, column_named, role_of, titled_ends, words_of
from tsp_bench.formats.tours.finder import CityFinder, Route

ORDER_TITLE = re.compile(
    r"(.* )?(order|seq|sequence|visit|rank|position|pos|step|leg)( (no|nr|num|number|index|idx|id))?"
)
_COUNTER = re.compile(r"|i|n|k|no|nr|num|number|index|idx|row|stop|stop (no|nr|num|number|index)")
_CITIES = re.compile(r"tour|route|path")


class RouteOptions(NamedTuple):
    tour_column: str | None = None
    order_column: str | None = None


class RouteTable:
    def __init__(
        self, source: Source, finder: CityFinder, n: int, titles: list[str], rows: list[Row]
    ) -> None:
        self._source = source
        self._finder = finder
        self._n = n
        self._titles = titles
        self._rows = rows
        self._width = max(len(titles), statistics.mode(len(row.cells) for row in rows))
        self._words = [" ".join(words_of(title)) for title in titles] + [""] * (self._width - len(titles))

    def read(self, options: RouteOptions) -> Route:
        city, order = (
            column_named(self._source, name, self._titles, self._width) if name else None for name in options
        )
        columns = [
            at
            for at in range(self._width)
            if at != order and role_of(self._words[at]) not in ("x", "y", "z", "latitude", "longitude")
        ]
        routes = self._valid_routes(columns)
        if city is order is None and (ends := self._ends_of_legs(columns)) and set(ends) <= routes.keys():
            return self._chained(routes[ends[0]], routes[ends[1]], *ends)
        if order is None and self._width > 1:
            order = self._order_column(
                [at for at in columns if at != city], routes, is_city_given=city is not None
            )
        if city is None:
            city = self._city_column([at for at in columns if at != order], routes, order is not None)
        return self._route(city, order)

    def _valid_routes(self, columns: list[int]) -> dict[int, Route]:
        """Return the route of each column that names every city once."""
        routes = {}
        for column in columns:
            with contextlib.suppress(InputError):
                if (route := self._route(column)).is_tour(self._n):
                    routes[column] = route
        return routes

    def _ends_of_legs(self, columns: list[int]) -> tuple[int, int] | None:
        """Return the columns titled as from and to, or as a city and the next."""
        ends = [
            *self._titled_cities(columns)[:1],
            *(at for at in columns if self._words[at] in ("next", "successor")),
        ]
        return titled_ends(self._titles) or ((ends[0], ends[1]) if len(ends) == 2 else None)

    def _cells(self, column: int) -> list[str]:
        return [row.cell(column) for row in self._rows]

    def _counts(self, column: int) -> bool:
        return counts_up(self._cells(column)[: self._n])

    def _titled_cities(self, columns: list[int]) -> list[int]:
        by_role = [[at for at in columns if role_of(self._words[at]) == role] for role in ("id", "name")]
        return [*by_role[0], *by_role[1], *(at for at in columns if _CITIES.fullmatch(self._words[at]))]

    def _route(self, city: int, order: int | None = None) -> Route:
        rows = self._rows
        reading = f"cities from {column_label(self._titles, city)}"
        if order is not None:
            places = [parse_number(cell) for cell in self._cells(order)]
            if None in places or len(set(places)) < len(places):
                raise self._source.error(
                    f"{column_label(self._titles, order)} must give each row its own number. Correct it."
                )
            rows = [row for _, row in sorted(zip(places, rows, strict=True))]
            reading += f", in the order of {column_label(self._titles, order)}"
        return self._finder.route(self._source, [(row.line, row.cell(city)) for row in rows])._replace(
            reading=reading
        )

    def _order_column(self, columns: list[int], routes: dict[int, Route], is_city_given: bool) -> int | None:
        """Find a column that is titled as the order of visits, and that would change the rows' order."""
        numeric = [at for at in columns if all(map(is_number, self._cells(at))) and not self._counts(at)]
        titled = [at for at in numeric if ORDER_TITLE.fullmatch(self._words[at])]
        # Beside a column of cities, a shuffled "stop no" can only be their order.
        titled = titled or [
            at for at in numeric if self._words[at].startswith("stop") and self._disagrees(at, routes)
        ]
        if len(titled) > 1:
            raise self._ask(titled)
        if not titled or (not is_city_given and self._lists_the_cities(titled[0], routes)):
            return None
        return titled[0]

    def _lists_the_cities(self, column: int, routes: dict[int, Route]) -> bool:
        """Return whether a column that is titled as the order is the only one that could be the cities."""
        others = [at for at in routes if at != column]
        if column not in routes or not all(self._counts(at) and self._is_titled_counter(at) for at in others):
            return False
        if others:
            raise self._ask([*others, column])
        return True

    def _disagrees(self, column: int, routes: dict[int, Route]) -> bool:
        cities = [
            at for at in self._titled_cities(list(routes)) if at != column and not self._is_titled_counter(at)
        ]
        return column in routes and any(
            not np.array_equal(routes[at].cities, routes[column].cities) for at in cities
        )

    def _is_titled_counter(self, column: int) -> bool:
        return bool(_COUNTER.fullmatch(self._words[column]) or ORDER_TITLE.fullmatch(self._words[column]))

    def _city_column(self, columns: list[int], routes: dict[int, Route], has_order: bool) -> int:
        titled = self._titled_cities(columns)
        # A count of the visits names every city too, and so hides a fault in the column beside it.
        telling = [at for at in columns if not self._counts(at)]
        valid = [at for at in telling if at in routes]
        candidates = [at for at in valid if at in titled] or valid
        if not candidates:
            return self._column_without_shuffled_tour(columns, routes, has_order)
        if len({_edges(routes[at]) for at in candidates}) > 1:
            raise self._ask(candidates)
        chosen = candidates[0]
        if not has_order:
            self._refuse_possible_order(chosen, valid, titled, routes)
        if not self._titles and any(map(self._counts, columns)) and is_number(self._rows[0].cell(chosen)):
            self._source.notice(
                f"column {chosen + 1} is read as the cities. If it is their order, pass "
                f"--order-column {chosen + 1}."
            )
        return chosen

    def _refuse_possible_order(
        self, chosen: int, valid: list[int], titled: list[int], routes: dict[int, Route]
    ) -> None:
        """Ask, if the ids count up beside a column of unknown title, which could be cities or their order."""
        rivals = [at for at in valid if at not in titled and self._titles and not self._is_titled_counter(at)]
        ids = [at for at in titled if at in routes and self._counts(at) and not self._is_titled_counter(at)]
        if rivals and ids and (chosen in rivals or np.array_equal(routes[chosen].cities, range(self._n))):
            raise self._ask([*ids, *rivals])

    def _column_without_shuffled_tour(
        self, columns: list[int], routes: dict[int, Route], has_order: bool
    ) -> int:
        """Choose a faulty tour, so that reading it names the fault; or else a column that counts up."""
        titled = self._titled_cities(columns)
        telling = [at for at in columns if not self._counts(at)]
        for at in telling:
            known = sum(self._finder.find(cell) is not None for cell in self._cells(at))
            if (at in titled or len(columns) <= 2) and 2 * known > len(self._rows):
                return at
        counters = [at for at in columns if at in routes]
        named = [at for at in counters if has_order or not self._is_titled_counter(at) or len(columns) == 1]
        ranked = named or (telling if counters else [])
        return [*sorted(ranked, key=lambda at: at not in titled), *counters, *titled, *columns, 0][0]

    def _ask(self, columns: list[int]) -> InputError:
        names = " and ".join(column_label(self._titles, at) for at in columns)
        return self._source.error(
            f"{names} give different tours. Name the cities' column with --tour-column, "
            "and any that gives their order with --order-column."
        )

    def _chained(self, tails: Route, heads: Route, tail: int, head: int) -> Route:
        following = dict(zip(tails.cities, heads.cities, strict=True))
        cities = [tails.cities[0]]
        while following[cities[-1]] != cities[0]:
            cities.append(following[cities[-1]])
        return Route(
            cities,
            f"legs from {column_label(self._titles, tail)} to {column_label(self._titles, head)}",
            tails.first_position,
        )


def _edges(route: Route) -> frozenset[frozenset[int]]:
    return frozenset(map(frozenset, zip(route.cities, np.roll(route.cities, -1), strict=True)))
