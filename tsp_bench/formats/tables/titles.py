"""What a column's title says about it."""

import re
from collections.abc import Sequence

from tsp_bench.errors import unknown_name
from tsp_bench.formats.source import Source
from tsp_bench.formats.tables.numbers import whole_number

_ROLES = {
    "x": r"(coord(inate)?|pos(ition)?|point)?x(coord(inate)?|pos(ition)?)?|east(ing)?",
    "y": r"(coord(inate)?|pos(ition)?|point)?y(coord(inate)?|pos(ition)?)?|north(ing)?",
    "z": r"(coord(inate)?|pos(ition)?|point)?z(coord(inate)?|pos(ition)?)?",
    "latitude": r"(stop|city|geo|gps)?lat(itude|itud)?(deg(rees)?)?",
    "longitude": r"(stop|city|geo|gps)?(lon|lng|long|longitude|longitud)(deg(rees)?)?",
    "id": r"(city|node|point|stop|customer|cust)?(id|no|nr|num|number|index|idx)|node",
    "name": r"(city|node|point|stop|place|customer|location)?(name|label)|city|town|place|location|stop",
}
_AXES = {"latitude": r"lat|.*latitud.*", "longitude": r"lon|lng|long|.*longitud.*"}
_ENDS = (r"from|source|src|origin|orig", r"to|target|dst|dest|destination|next")
_PARTS = {
    "minutes": r"min(ute)?s?|m",
    "seconds": r"sec(ond)?s?|s",
    "letter": r"dir(ection)?|hem(isphere)?|ref|ns|ew",
}


def words_of(title: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower())


def part_of(title: str) -> str | None:
    """Return which part of an angle a title names: the minutes, the seconds or the hemisphere."""
    last = "".join(words_of(title)[-1:])
    return next((part for part, pattern in _PARTS.items() if re.fullmatch(pattern, last)), None)


def axes_in(title: str) -> list[str]:
    """List latitude and longitude as far as a title names them, in the title's order."""
    words = words_of(re.sub(r"(?i)(lat)(lng|long?)|(lng|long?)(lat)", r" \1\3 \2\4 ", title))
    return [axis for word in words for axis, pattern in _AXES.items() if re.fullmatch(pattern, word)]


def role_of(title: str) -> str | None:
    without_unit = re.sub(r"[(\[].*", "", title.lower())
    letters = re.sub(r"[\W_]", "", without_unit)
    role = next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, letters)), None)
    return None if role in _AXES and part_of(title) in ("minutes", "seconds") else role


def roles_of(titles: Sequence[str]) -> list[str | None]:
    """Return what each title says that its column holds.

    A title that only contains lat or lon, such as store_lat, counts if no pair is named outright.
    """
    roles = [role_of(title) for title in titles]
    if not pairs_among(roles):
        for column, title in enumerate(titles):
            if len(axes := axes_in(title)) == 1 and not part_of(title):
                roles[column] = axes[0]
    return roles


def pairs_among(roles: Sequence[str | None]) -> list[tuple[str, str]]:
    return [pair for pair in (("x", "y"), ("latitude", "longitude")) if set(pair) <= set(roles)]


def column_named(source: Source, name: str, titles: Sequence[str], width: int) -> int:
    lowered = [title.casefold() for title in titles]
    if name.casefold() in lowered:
        return lowered.index(name.casefold())
    if 1 <= (whole_number(name) or 0) <= width:
        return int(whole_number(name) or 0) - 1
    raise source.error(
        unknown_name("column", name, [*filter(None, titles), *map(str, range(1, min(width, 30) + 1))])
    )


def column_label(titles: Sequence[str], column: int) -> str:
    return titles[column] if column < len(titles) and titles[column] else f"column {column + 1}"


def titled_ends(titles: list[str]) -> tuple[int, int] | None:
    first, second = (
        next(
            (
                at
                for at, title in enumerate(titles)
                if any(re.fullmatch(end, word) for word in words_of(title))
            ),
            None,
        )
        for end in _ENDS
    )
    return None if first is None or second is None or first == second else (first, second)


def folded(label: str) -> str:
    """Return a label without what people vary by accident: its letter case and its spaces."""
    return "".join(label.split()).casefold()
