"""Finds a tour in the columns of a table that has a row for each city, or for each edge."""

import dataclasses
import itertools
import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from tsp_bench.errors import InputError
from tsp_bench.formats.table.table import Table
from tsp_bench.formats.table.titles import AXES, folded
from tsp_bench.formats.tours.cycles import follow_successors
from tsp_bench.formats.tours.finder import CityFinder
from tsp_bench.formats.tours.lengths import length_in
from tsp_bench.formats.tours.rows import facts_by_row
from tsp_bench.formats.tours.words import Vocabulary
from tsp_bench.formats.tours.written import WrittenTour, route_if_valid, route_of
from tsp_bench.metrics import Ints

_COUNTER = re.compile(r"(stop)?(no|nr|num|number|index|idx)?")  # titles that may as well count the visits


class RouteOptions(NamedTuple):
    tour_column: str | None = None
    order_column: str | None = None


NO_COLUMNS = RouteOptions()


def tours_in_columns(table: Table, known: Vocabulary, options: RouteOptions) -> list[WrittenTour]:
    """Read one tour; or several, if columns for the instance, the run or the method divide the rows."""
    if len(table) > known.fewest:
        table = table.without_size_line()
    keys = table.titled("instance", "run", "method")
    groups = defaultdict(list)
    for row, key in enumerate(zip(*map(table.texts, keys), strict=True)):
        groups[key].append(row)
    tours = []
    for part in [table.take(rows) for rows in groups.values()] or [table]:
        finders = known.by_size.get(len(part)) or known.by_size.get(len(part) - 1) or known.finders
        tour = _tour_in(part, finders[0], options)
        # A length in the row of one city may be that of a leg, so it is not taken.
        (tour.facts,) = facts_by_row(part.take([-1]), keys + table.titled("time") if keys else [])
        tour.facts["length"] = length_in("\n".join(" ".join(cells) for _, cells in table.above))
        tours.append(tour)
    if len(tours) == 1:
        route_of(tours[0], finders[0])
    table.notice_lines_above()
    return tours


def _tour_in(table: Table, finder: CityFinder, options: RouteOptions) -> WrittenTour:
    """Return the tour that the options name, or else the one that the titles and the columns agree on."""
    named, order = (table.named(name) if name else None for name in options)
    heads = table.titled("to")[:1]
    tails = (table.titled("from") or _titled_as_cities(table))[:1]
    if heads and tails and not any(options):
        return _in_pairs(table, tails + heads)
    if order is None:
        order = _order_column(table, named)
    if order is not None:
        places = table.numbers([order], ".", "place")[:, 0]
        if len(set(places)) < len(places):
            raise table.source.error(f"{table.label(order)} must give each row its own number. Correct it.")
        table = table.take(np.argsort(places))
    if named is not None:
        tour = _in_column(table, named)
    else:
        others = [*table.titled(*AXES, "instance", "run", "method", "length", "time"), order]
        tour = _only_candidate(table, finder, [at for at in range(len(table.columns)) if at not in others])
    if order is None:
        return tour
    return dataclasses.replace(
        tour, reading=f"{tour.reading}, in the order of {table.label(order)}", is_order=True
    )


def _titled_as_cities(table: Table) -> list[int]:
    return [
        at for at in table.titled("id", "name", "tour") if not _COUNTER.fullmatch(folded(table.titles[at]))
    ]


def _order_column(table: Table, named: int | None) -> int | None:
    """Return a column that is titled as the order of visits, if it would change the order of the rows."""
    titled = [
        at
        for at in table.titled("order")
        if at not in table.textual and at != named and not table.counts_rows(at)
    ]
    if not titled or len(table.columns) == 1:
        return None
    others = [at for at in range(len(table.columns)) if at != titled[0]]
    only_counters = all(table.counts_rows(at) for at in others) and not _titled_as_cities(table)
    if len(titled) > 1 or (only_counters and named is None):
        raise _question(table, titled[0], [*titled[1:], *others][0])
    return titled[0]


def _only_candidate(table: Table, finder: CityFinder, columns: list[int]) -> WrittenTour:
    """Return the tour in the columns that visit each city once. One that counts up is none beside another."""
    counting = [at for at in columns if table.counts_rows(at)]
    others = [at for at in columns if at not in counting]
    routes = {at: route for at in others if (route := route_if_valid(_in_column(table, at), finder))}
    if not routes:
        return _without_candidate(table, finder, others, counting)
    first, *rest = routes
    differing = [at for at in rest if not _is_same_cycle(routes[first].cities, routes[at].cities)]
    if differing and len(routes) == 2 and _are_successors(table, finder, first, rest[0]):
        return _in_pairs(table, [first, *rest])
    # Beside the ids in their own order, numbers under an unknown title could as well be each city's place.
    titled = _titled_as_cities(table)
    if (
        all(at in table.numeric and at not in titled for at in routes)
        and "successor" not in routes[first].reading
    ):
        differing += [at for at in counting if at in titled]
    if differing:
        raise _question(table, first, differing[0])
    return _in_column(table, first)


def _without_candidate(
    table: Table, finder: CityFinder, others: list[int], counting: list[int]
) -> WrittenTour:
    """Read the cities' coordinates, or edges in any direction, or a lone count; or else a faulty column."""
    instance = finder.instance
    axes = table.titled(*AXES)
    if instance.coordinates is not None:
        columns = (axes or table.numeric)[-instance.coordinates.shape[1] :]
        for ordered, decimal in itertools.product((columns, columns[::-1]), ".,"):  # a match is the proof
            if finder.cities_at(points := table.values(ordered, decimal)) is not None:
                return WrittenTour(table.source, points)
    for pair in itertools.pairwise(others[:4]):
        if route_if_valid(edges := _in_pairs(table, list(pair)), finder):
            return edges
    faulty = [at for at in others if at in _titled_as_cities(table)] or others
    if faulty and (len(faulty) == 1 or table.titles[faulty[0]]):
        return _in_column(table, faulty[0])
    if counting and not others and (not axes or instance.coordinates is None):
        return _in_column(table, counting[-1])
    raise table.source.error(
        f"no line, column or cell visits each of the {instance.n:,} cities of {instance.name} once, "
        "by id, by name or by its coordinates. Check that the tour belongs to this instance."
    )


def _in_column(table: Table, column: int) -> WrittenTour:
    return WrittenTour(table.source, table.ids(column), f"cities from {table.label(column)}")


def _in_pairs(table: Table, ends: list[int]) -> WrittenTour:
    pairs = np.column_stack([table.ids(at) for at in ends])
    return WrittenTour(table.source, pairs, "cities from {} and {}".format(*map(table.label, ends)))


def _are_successors(table: Table, finder: CityFinder, one: int, other: int) -> bool:
    """Return whether the lengths prove that one column gives the successor of each city in another."""
    tails, heads = (finder.cities(table.ids(at))[0] for at in (one, other))
    return (
        len(tails) == finder.instance.n
        and follow_successors(heads[np.argsort(tails)], finder.instance) is not None
    )


def _is_same_cycle(one: Ints, other: Ints) -> bool:
    one, other = (np.roll(each, -each.argmin())[1:] for each in (one, other))
    return np.array_equal(one, other) or np.array_equal(one, other[::-1])


def _question(table: Table, one: int, other: int) -> InputError:
    return table.source.error(
        f"{table.label(one)} and {table.label(other)} give different tours. Name the cities with "
        f"--tour-column {table.option(one)} or --tour-column {table.option(other)}. If the other column is "
        "each city's place in the tour, name it with --order-column. If the two are the ends of edges, "
        "title them from and to."
    )
