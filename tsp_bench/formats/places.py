"""Places on Earth: which column is the latitude, angles as people spell them, and the range of degrees."""

import re
from collections.abc import Sequence

import numpy as np

from tsp_bench import limits
from tsp_bench.formats.table.numbers import is_number, whole_number
from tsp_bench.formats.table.table import Table
from tsp_bench.formats.table.titles import axes_in, role_of, words_of
from tsp_bench.formats.text import ReadOptions, Source
from tsp_bench.metrics import SPHERICAL, Floats, Ints
from tsp_bench.text import excerpt

AXES = ("latitude", "longitude")
_AXIS_OF = {"N": "latitude", "S": "latitude", "E": "longitude", "W": "longitude"}
_PART = r"(\d+(?:[.,]\d+)?)"
# Such as 51°5'N, N 51 05.2 or -0.1.
_ANGLE = re.compile(
    rf"([NSEW])? *([-+−])?{_PART} *(?:[°º˚d:]|deg)? *"
    rf"(?:(?<!\d){_PART} *['\u2032\u2019m:]? *(?:(?<!\d){_PART} *(?:\"|''|[\u2033\u201d])? *)?)?"
    r"(?:([NSEW])(?:orth|outh|ast|est)?)?",
    re.IGNORECASE | re.ASCII,
)
_NUMBER = r"[-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?"
_PAIRS = (
    rf"(?i)POINT *Z? *\( *({_NUMBER}) +({_NUMBER})(?: +{_NUMBER})? *\)",  # POINT (13.2 47.8)
    rf"[(\[] *({_NUMBER})[,; ]+({_NUMBER}) *[)\]]",  # (59.9, 10.7)
    r"([-+]?\d+\.\d+)[,; ]+([-+]?\d+\.\d+)",  # 59.9,10.7
    rf"({_NUMBER}), +({_NUMBER})",  # 59, 10
    r"(\d.{1,30}[NS])[,; ]+(\d.{1,30}[EW])",  # 51°5'N 22°50'E
    r"([NS] ?\d.{1,30}?)[,; ]+([EW] ?\d.{1,30})",  # N 51.1 E 22.8
)


def split_pair(text: str) -> tuple[str, str] | None:
    for pattern in _PAIRS if len(text) < 100 else ():
        if found := re.fullmatch(pattern, text):
            return found[1], found[2]
    return None


def is_angle(text: str) -> bool:
    """Return whether a text is an angle beyond doubt. A time of day, or a name such as N12, is not."""
    return bool(
        re.search(r"[°º˚]|\d[. ]\d.*[NSEW]$|^[NSEW] ?\d+[. ]\d", text) and _ANGLE.fullmatch(text[:50])
    )


def titled_axes(table: Table) -> list[int]:
    """List the columns whose titles contain lat or lon, such as store_lat, but no minutes or seconds."""
    return [
        at
        for at, title in enumerate(table.titles)
        if len(axes_in(title)) == 1 and not _part_of(title) and not _hemisphere_axis(table, at)
    ]


def latitude_first(table: Table, columns: list[int], options: ReadOptions) -> list[int] | None:
    """Return two columns with the latitude first, or None if nothing says that they are places."""
    axes = tuple(_axis_of(table, at) for at in columns)
    if set(axes) == set(AXES):
        return columns if axes == AXES else columns[::-1]
    if options.metric not in SPHERICAL or len(columns) != 2:
        return None
    # X is the longitude on a map, but the latitude in TSPLIB's GEO.
    is_map = [table.roles[at] for at in columns] == ["x", "y"] and options.metric != "GEO"
    return columns[::-1] if is_map and not any(map(str.isdecimal, options.columns)) else columns


def _axis_of(table: Table, column: int) -> str | None:
    """Return the axis that a column's title names, or the letters in its cells or in those beside them."""
    if titled := axes_in(table.titles[column]):
        return titled[0]
    first = table.first(column)
    if is_angle(first):
        return _AXIS_OF.get(first[0].upper()) or _AXIS_OF.get(first[-1].upper())
    return _hemisphere_axis(table, column + 1) if column + 1 < len(table.columns) else None


def _hemisphere_axis(table: Table, column: int) -> str | None:
    """Return "latitude" for a column of N and S, and "longitude" for one of E and W."""
    cells = "\n".join(table.sample(column))
    for axis, letters in zip(AXES, ("N|S|north|south", "E|W|east|west"), strict=True):
        if re.fullmatch(rf"(?i)({letters})(\n({letters}))*", cells):
            return axis
    return None


def _part_of(title: str) -> str | None:
    """Return "m" if a title names minutes, as lat_min does, and "s" if it names seconds."""
    found = re.fullmatch(r"m|s|(min(ute)?|sec(ond)?)s?", "".join(words_of(title)[-1:]))
    return found[0][0] if found else None


def read_angles(table: Table, columns: list[int], decimal: str | None) -> tuple[Floats, list[list[int]]]:
    """Return the latitudes and the longitudes in degrees, and the columns that spell each of the two."""
    spellings = [_spelling(table, axis, columns) for axis in (0, 1)]
    is_plain = all(is_number(text) for at in columns for text in table.sample(at))
    if is_plain and all(len(each) == 1 for each in spellings):
        return table.numbers(columns, decimal), spellings
    # Cells such as 51, 5 and North spell an angle as one cell would: "51 5 N".
    texts = [[" ".join(cells) for cells in zip(*map(table.texts, each), strict=True)] for each in spellings]
    return _degrees_in(table, list(zip(*texts, strict=True))), spellings


def _spelling(table: Table, axis: int, degrees: list[int]) -> list[int]:
    """List the columns of one angle: its degrees, and any minutes, seconds and hemisphere."""
    column = degrees[axis]
    spelling = [column]
    parts = [*map(_part_of, table.titles), None, None]
    is_whole = all(whole_number(text) is not None for text in table.sample(column))
    for at in sorted(range(len(table.titles)), key=lambda at: parts[at] or ""):  # the minutes first
        # A bare "min" may be a time, unless one follows each of the degrees.
        follows_each = 0 < at - column < 3 and all(parts[each + at - column] == parts[at] for each in degrees)
        if is_whole and parts[at] and (axes_in(table.titles[at]) == [AXES[axis]] or follows_each):
            spelling.append(at)
    letters = {_hemisphere_axis(table, at): at for at in table.textual}
    at = letters.get(AXES[axis], -1)
    # A lone column of north and south that stands apart may be each city's region.
    if at >= 0 and (AXES[1 - axis] in letters or at == spelling[-1] + 1 or axes_in(table.titles[at])):
        spelling.append(at)
    return spelling


def read_pairs(table: Table, column: int, metric: str | None) -> tuple[Floats, bool]:
    """Read a column with both coordinates in each cell. Return them, and whether they are places."""
    texts = table.texts(column)
    pairs = []
    for row, text in enumerate(texts):
        if not (pair := split_pair(text)):
            remedy = "Correct it" if row else "Name two columns with --columns"
            raise table.error(f"{excerpt(text)} is not a pair of coordinates. {remedy}.", row)
        pairs.append(pair)
    points = _degrees_in(table, pairs)
    title = table.titles[column]
    is_wkt = texts[0].upper().startswith("POINT")
    places = points[:, ::-1] if is_wkt or axes_in(title)[:1] == ["longitude"] else points
    # Whole numbers and the unit square are more often made up than measured.
    could_be_places = are_degrees(places) and (points % 1).any() and np.abs(points).max() > 1
    is_named = is_wkt or role_of(title) == "name" or {"gps", "geo", "geolocation"} & set(words_of(title))
    is_proved = axes_in(title) or is_angle(pairs[0][0]) or (is_named and could_be_places)
    if metric in SPHERICAL or (is_proved and not metric):
        return places, True
    if could_be_places and not metric:
        raise table.source.error(
            f"the pairs in {table.label(column)} could be degrees. Pass --metric GREAT_CIRCLE if they are, "
            "with the latitude first; or else --metric EUCLIDEAN."
        )
    return points, False


def _degrees_in(table: Table, pairs: Sequence[Sequence[str]]) -> Floats:
    degrees = np.empty((len(pairs), 2))
    for row, pair in enumerate(pairs):
        for at, text in enumerate(pair):
            if (angle := _angle(text, AXES[at])) is None:
                raise table.error(
                    f"{excerpt(text)} is not a {AXES[at]}, such as 51.1 or 51°5'N. Correct it.", row
                )
            degrees[row, at] = angle
    return degrees


def _angle(text: str, axis: str) -> float | None:
    """Return the degrees in a text, or None if it is no angle on this axis."""
    if re.fullmatch(_NUMBER, text):
        return float(text) if abs(float(text)) <= limits.MAX_MAGNITUDE else None
    if len(text) > 50 or not (found := _ANGLE.fullmatch(text)):
        return None
    before, sign, *written, after = found.groups("")
    letter = (before + after).upper()
    parts = [float(part.replace(",", ".")) for part in written if part]
    if letter and (_AXIS_OF.get(letter) != axis or (sign and letter in "NE")):
        return None
    if max(parts[1:], default=0) > 60 or any(part % 1 for part in parts[:-1]):
        return None
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if (letter or sign) in ("S", "W", "-", "−") else degrees


def are_degrees(points: Floats) -> bool:
    return bool((np.abs(points) <= (90, 360)).all())


def check_degrees(source: Source, metric: str, points: Floats, lines: Ints | None) -> None:
    """Refuse degrees that are out of range; under GEO and GEOM, only give a notice.

    TSPLIB's own formulas are defined for any numbers, and some of its files rely on that.
    """
    if are_degrees(points):
        return
    city = int((np.abs(points) > (90, 360)).any(axis=1).argmax())
    line = None if lines is None else int(lines[city])
    message = (
        f"latitude {points[city, 0]:.10g}, longitude {points[city, 1]:.10g} is not a place on Earth. Give "
        "degrees, check that the columns are not swapped (the latitude comes first), or pass --metric "
        "EUCLIDEAN for a plane."
    )
    if metric == "GREAT_CIRCLE":
        raise source.error(message, line)
    source.notice(message, line)


def hint_at_degrees(source: Source, points: Floats) -> None:
    """Suggest GREAT_CIRCLE if planar points look like degrees, which only the user can know.

    Made-up planar data tends to be whole, or small, or to start at the origin.
    """
    if points.shape[1] != 2 or len(points) < 3 or np.abs(points[:100]).max() > 180:
        return
    low, high = points.min(axis=0), points.max(axis=0)
    reach = np.maximum(-low, high)
    starts_at_origin = (np.abs(low) <= 0.15 * (high - low)).all()
    if reach.min() <= 90 and 5 < reach.max() <= 180 and not starts_at_origin and (points % 1).any():
        source.notice(
            "these points in a plane may be degrees. If they are, pass --metric GREAT_CIRCLE, which takes X "
            "as the longitude, or else the latitude first. If not, --metric EUCLIDEAN ends this notice."
        )
