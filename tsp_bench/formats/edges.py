"""Edge lists: from, to and a distance, one way or both. Titles prove one, or a row for every pair."""

import math

import numpy as np

from tsp_bench.formats.distances import checked_matrix
from tsp_bench.formats.table.table import SAMPLE_ROWS, Column, Table, as_ids
from tsp_bench.formats.table.titles import folded
from tsp_bench.formats.text import ReadOptions
from tsp_bench.instance import Instance, check_city_count
from tsp_bench.metrics import Ints


def read_edge_list(table: Table, name: str, options: ReadOptions) -> Instance | None:
    """Read a table as an edge list. Return None if it is none, and refuse one that has a fault."""
    table = table.without_size_line()
    ends = table.titled("from")[:1] + table.titled("to")[:1]
    if options.metric == "EXPLICIT" and len(options.columns) == 3:
        ends = [*map(table.named, options.columns[:2])]
    elif len(ends) < 2 and not (ends := _proved_ends(table)):
        return None
    table.check_widths()
    column = _distance_column(table, ends, options)
    ids, cities = _cities_in(table, ends)
    if "" in ids.tolist():
        raise table.error(
            "a city is missing. Fill it in, or remove the row.", np.argwhere(ids[cities] == "")[0, 0]
        )
    check_city_count(len(ids), table.source.path, matrix=True)
    distances = table.numbers([column], options.decimal, "distance")[:, 0]
    rows = np.flatnonzero(np.isfinite(distances))
    tails, heads = cities[rows].T
    matrix = np.full((len(ids), len(ids)), np.nan)
    matrix[tails[::-1], heads[::-1]] = distances[rows][::-1]  # so that the first of two is kept
    if (differs := (matrix[tails, heads] != distances[rows]) & (tails != heads)).any():
        row = rows[differs.argmax()]
        tail, head = ids[cities[row]]
        raise table.error(f"{tail} to {head} was given another distance above. Keep one.", row)
    weights = checked_matrix(table.source, matrix, ids.tolist())
    table.notice_lines_above()
    reading = "an edge list; cities from {} and {}, distances from {}".format(
        *map(table.label, [*ends, column])
    )
    return Instance(name, "EXPLICIT", weights=weights, own_ids=ids, reading=reading)


def _proved_ends(table: Table) -> list[int]:
    """Return the first two columns, after any that counts the rows, if they list every pair of some cities.

    Most pairs are enough among five cities or more, so that a missing one can be named.
    """
    first = int(table.counts_rows(0))
    ends = [first, first + 1]
    distances = [at for at in table.numeric if at > ends[1]]
    sample = table.take(slice(SAMPLE_ROWS))
    if not distances or any(at in table.numeric and sample.ids(at).dtype.kind != "i" for at in ends):
        return []
    ids, cities = _cities_in(table, ends)
    is_loop = cities[:, 0] == cities[:, 1]
    if np.nan_to_num(table.take(is_loop).values(distances[:1], "."), posinf=0).any():
        return []  # points on a grid also have every pair
    pairs = len(np.unique(np.sort(cities[~is_loop]) @ (len(ids), 1)))
    needed = math.comb(len(ids), 2)
    return ends if (pairs == needed and len(ids) > 2) or (2 * pairs > needed and len(ids) > 4) else []


def _cities_in(table: Table, ends: list[int]) -> tuple[Column, Ints]:
    """Return the cities' ids, and the two cities of each row. Letter case and spaces make no other city."""
    labels = as_ids(np.column_stack([table.columns[at] for at in ends]).ravel())
    if labels.dtype.kind == "i":
        ids, cities = np.unique(labels, return_inverse=True)
        return ids, cities.reshape(-1, 2)
    numbers: dict[str, int] = {}
    cities = np.array([numbers.setdefault(folded(label), len(numbers)) for label in labels])
    return labels[np.unique(cities, return_index=True)[1]], cities.reshape(-1, 2)


def _distance_column(table: Table, ends: list[int], options: ReadOptions) -> int:
    columns = [at for at in map(table.named, options.columns) if at not in ends]
    numeric = [at for at in table.numeric if at not in ends]
    columns = columns or [at for at in numeric if at > min(ends) or not table.counts_rows(at)]
    if not columns:
        raise table.source.error("this is an edge list without distances. Add a column of them.")
    if len(columns) > 1:
        raise table.source.error(
            "this is an edge list, and one column must be its distance. Choose it with --columns: "
            f"{' or '.join(map(table.option, columns))}. "
            "If its rows are points, pass --metric EUCLIDEAN as well."
        )
    return columns[0]
