"""Tables of points, as spreadsheets, scripts and frames keep them."""

import dataclasses
import re

import numpy as np

from tsp_bench import limits, metrics
from tsp_bench.formats import places
from tsp_bench.formats.table.table import WHITESPACE, Column, Table, as_ids
from tsp_bench.formats.table.titles import axes_in, pairs_among
from tsp_bench.formats.text import ReadOptions, Source
from tsp_bench.instance import Instance, check_city_count
from tsp_bench.metrics import Floats, Ints
from tsp_bench.text import excerpt

_TOTAL = re.compile(r"(grand )?total|sum|gesamt|razem", re.IGNORECASE)


def points_instance(
    source: Source,
    name: str,
    points: Floats,
    metric: str | None,
    lines: Ints | None = None,
    gives_notices: bool = True,
) -> Instance:
    """Make an instance of points, after the checks that all points pass, whatever their source."""
    check_city_count(len(points), source.path)
    if metric == "EXPLICIT" or points.shape[1] not in metrics.axes_of(metric or "EUCLIDEAN"):
        raise source.error(
            f"{metric or 'a table'} cannot be read from {points.shape[1]} coordinate columns. "
            "Change --columns or --metric."
        )
    if not (is_sound := np.abs(points) <= limits.MAX_MAGNITUDE).all():
        city = int(is_sound.all(axis=1).argmin())
        raise source.error(
            f"values must be finite and within ±{limits.MAX_MAGNITUDE:g}.",
            city if lines is None else lines[city],
        )
    if metric == "GREAT_CIRCLE" or (metric in metrics.SPHERICAL and gives_notices):
        places.check_degrees(source, metric, points, lines)
    elif not metric and gives_notices:
        if points.shape == (2, 2) and points[0, 1] == points[1, 0] != 0 and not points.diagonal().any():
            raise source.error(
                "these 2×2 numbers could be points or distances. Pass --metric EUCLIDEAN or EXPLICIT."
            )
        places.hint_at_degrees(source, points)
    elif metric not in metrics.UNROUNDED and gives_notices:
        extent = max(np.ptp(axis) for axis in points.T)
        # Cities that are spread evenly over this extent are half a unit apart.
        if 0 < extent < max(1.5, 0.5 * len(points) ** (1 / points.shape[1])):
            source.notice(
                f"{metric} rounds to whole numbers, which swallows the distances between these cities. "
                "Scale the coordinates up, or pass --metric EUCLIDEAN."
            )
    return Instance(name, metric or "EUCLIDEAN", points, reading="points; a row for each city")


def read_points(table: Table, name: str, options: ReadOptions) -> Instance:
    table = table.without_size_line()
    table.check_widths()
    id_column = table.named(options.id_column) if options.id_column else _id_column(table, options)
    columns = (
        [*map(table.named, options.columns)]
        or _titled_columns(table, options.metric)
        or _untitled_columns(table, id_column)
    )
    if len(set(columns)) < len(columns) or (options.id_column and id_column in columns):
        raise table.source.error("--columns or --id-column names one column twice. Name each once.")
    points, metric, sources = _coordinates(table, columns, options)
    used = [at for each in sources.values() for at in each]

    ids = names = None
    if id_column is not None and id_column not in used:
        sources["ids"] = [id_column]
        ids = table.ids(id_column)
        if len(ids) > 2 and ids[0] == ids[-1] and (points[0] == points[-1]).all():
            table.source.notice("this row repeats the first, which is visited once.", table.lines[-1])
            table, points, ids = table.take(slice(-1)), points[:-1], ids[:-1]
    _refuse_totals(table, points)
    if ids is not None:
        check_ids(table, ids)
    named = [
        at for at in table.titled("name") + table.textual if at not in (*used, id_column) and table.sample(at)
    ]
    if named:
        sources["names"] = named[:1]
        names = np.array(table.texts(named[0]), object)
        if ids is None and len(set(names) - {""}) == len(names):  # unique names serve as ids
            ids, names = as_ids(names), None
    if not options.columns and table.separator and not table.above and not any(table.titles):
        _refuse_canvas(table, points)

    table.notice_lines_above()
    reading = ", ".join(f"{what} from {' + '.join(map(table.label, each))}" for what, each in sources.items())
    instance = points_instance(table.source, name, points, metric, table.lines)
    return dataclasses.replace(instance, own_ids=ids, city_names=names, reading=f"points; {reading}")


def names_coordinates(table: Table) -> bool:
    """Return whether the titles name exactly one pair of coordinates. A table of journeys has two."""
    return len(table.titled("x", "y")) == 2 or len(places.titled_axes(table)) == 2


def _id_column(table: Table, options: ReadOptions) -> int | None:
    """Return the column titled as the ids, or the first of three or more numeric ones if it counts up."""
    if titled := table.titled("id"):
        return titled[0]
    if len(table.numeric) < 3:
        return None
    first = table.numeric[0]
    if table.titles[first].strip("#") and (options.columns or names_coordinates(table)):
        return None
    # Three columns of an array are also points in space, so there it takes a count from 0 or 1.
    may_be_space = table.separator is None and table.width == 3
    if may_be_space and (len(table) < 4 or options.metric or table.columns[first][0] not in (0, 1)):
        return None
    return first if table.counts_rows(first) else None


def _titled_columns(table: Table, metric: str | None) -> list[int]:
    if not pairs_among(table.roles):
        columns = places.titled_axes(table)
        if {axes_in(table.titles[at])[0] for at in columns} != set(places.AXES):
            return []
    else:
        columns = [at for pair in pairs_among(table.roles) for at in table.titled(*pair)]
    if len(columns) > 2:
        raise table.source.error(
            "the header has more than one pair of coordinates. Name one, such as "
            f"--columns {','.join(map(table.option, sorted(columns)[:2]))}."
        )
    if table.roles[columns[0]] != "x" or not table.titled("z"):
        return columns
    x, y, z = columns = [*columns, table.titled("z")[0]]
    if table.separator and not (metric or "").endswith("3D"):
        plane = f"--columns {table.option(x)},{table.option(y)}"
        raise table.source.error(
            f"there is a z column. Pass {plane},{table.option(z)} to travel in space, "
            f"or {plane} to ignore it."
        )
    return columns


def _untitled_columns(table: Table, id_column: int | None) -> list[int]:
    """Return the only columns that could be the coordinates: one of pairs, or two of angles or of numbers."""
    firsts = {at: table.first(at) for at in table.textual}
    pairs = [at for at, text in firsts.items() if places.split_pair(text)]
    if len(pairs) > 1:
        raise table.source.error(
            f"several columns hold a pair of coordinates. Name one, "
            f"such as --columns {table.option(pairs[0])}."
        )
    angles = [at for at, text in firsts.items() if places.is_angle(text)]
    if pairs or len(angles) == 2:
        return pairs or angles
    columns = [at for at in table.numeric if at != id_column]
    if len(columns) < 2:
        raise table.error(
            f"no two columns hold numbers, in rows such as {excerpt(' '.join(table.filled(0)))}. "
            "Give a TSPLIB file, a table with a row of x and y for each city, a matrix or an edge list.",
            0,
        )
    is_in_space = table.separator is None and len(columns) == 3 == table.width - (id_column is not None)
    # Titles such as V1 and V2 say nothing against it, and neither does a line of words above plain columns.
    stems = {re.sub(r"\d+", "", table.titles[at]) for at in columns}
    if (len(columns) == 2 or is_in_space) and (len(stems) == 1 or table.separator == WHITESPACE):
        return columns
    pairs_at_the_ends = [columns[:2], columns[-2:]]
    choices = dict.fromkeys(",".join(map(table.option, pair)) for pair in pairs_at_the_ends)
    raise table.source.error(
        f"{len(columns)} columns could be coordinates, and no title says which are. Name them, such as "
        f"{' or '.join(f'--columns {choice}' for choice in choices)}. "
        "Distances have to be a whole matrix, or an edge list under the titles from and to."
    )


def _coordinates(
    table: Table, columns: list[int], options: ReadOptions
) -> tuple[Floats, str | None, dict[str, list[int]]]:
    """Return the points, their metric if anything names one, and the columns that each axis comes from."""
    metric = options.metric
    if len(columns) == 1:
        points, are_places = places.read_pairs(table, columns[0], metric)
        what = "latitude and longitude" if are_places else "x and y"
        return (
            np.ascontiguousarray(points),
            metric or ("GREAT_CIRCLE" if are_places else None),
            {what: columns},
        )
    ordered = places.latitude_first(table, columns, options)
    if ordered is None:
        if places.is_angle(table.first(columns[0])):
            raise table.source.error(
                "nothing says which of these angles is the latitude. "
                "If the first is, pass --metric GREAT_CIRCLE."
            )
        return (
            table.numbers(columns, options.decimal),
            metric,
            dict(zip("xyz", ([at] for at in columns), strict=False)),
        )
    points, (latitude, longitude) = places.read_angles(table, ordered, options.decimal)
    # Large whole numbers may be millionths of a degree, and are refused. With decimals, they are not that.
    if not metric and np.mean(np.abs(points).max(axis=1) > 360) > 0.5 and (points % 1).any():
        table.source.notice("the latitudes and longitudes are far out of range for degrees: read as planar.")
        metric = "EUCLIDEAN"
    if metric in (None, *metrics.SPHERICAL):
        return points, metric or "GREAT_CIRCLE", {"latitude": latitude, "longitude": longitude}
    if options.columns and ordered == columns:
        return points, metric, {"x": latitude, "y": longitude}
    return points[:, ::-1].copy(), metric, {"x": longitude, "y": latitude}


def _refuse_totals(table: Table, points: Floats) -> None:
    """Refuse a spreadsheet's row of totals, which would pass for a far-off city."""
    fewest = 3 if any(map(_TOTAL.match, table.row(-1))) else 6  # among few cities, a sum may be chance
    sums = [axis[:-1].sum() for axis in points.T]
    if len(points) >= fewest and points[-1].all() and np.allclose(points[-1], sums, rtol=1e-4, atol=0):
        raise table.error("this row holds the columns' totals, not a city. Remove it.", -1)


def _refuse_canvas(table: Table, points: Floats) -> None:
    """Refuse a first point that is unlike the others: whole above fractions, or round and beyond all."""
    first, others = points[0], points[1:100]
    if len(others) < 4 or table.width != 2 or not first.any():
        return
    is_whole = "".join(table.row(0)).isdecimal() and (others != others.round(1)).any(axis=1).mean() > 0.7
    is_round = not (first % 50).any() and (others % 50).any()
    if is_whole or (is_round and (first > others).all()):
        raise table.error(
            "this row is unlike the others, and could be titles or the size of a canvas. "
            "Remove it; or if it is a city, pass --columns 1,2.",
            0,
        )


def check_ids(table: Table, ids: Column) -> None:
    """Refuse an id that is missing or repeated."""
    if ids.dtype.kind == "i" and (np.diff(np.sort(ids, kind="stable")) > 0).all():
        return
    first_rows: dict[object, int] = {}
    for row, city_id in enumerate(ids.tolist()):
        if city_id == "":
            raise table.error("the id is missing. Fill it in, or remove the row.", row)
        if first_rows.setdefault(city_id, row) != row:
            raise table.error(
                f"the id {excerpt(str(city_id))} is also on {table.source.unit} "
                f"{table.lines[first_rows[city_id]]}. Give each city its own id.",
                row,
            )
