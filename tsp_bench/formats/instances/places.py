"""Places on Earth: columns that spell out angles, and the range of degrees."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tsp_bench.formats.source import Source
from tsp_bench.formats.tables.angles import HEMISPHERES, is_angle, parse_angle, split_pair
from tsp_bench.formats.tables.numbers import checked_number, is_number
from tsp_bench.formats.tables.rows import Row
from tsp_bench.formats.tables.titles import axes_in, part_of
from tsp_bench.metrics import Floats
from tsp_bench.text import excerpt

PlaceOf = Callable[[Row, str], list[float]]  # from a row and the decimal mark
_AXES = ("latitude", "longitude")
_COMPASS = {word: word[0] for word in ("N", "S", "E", "W", "NORTH", "SOUTH", "EAST", "WEST")}


class Spelling(NamedTuple):
    """The columns of one angle."""

    degrees: int
    minutes: int | None = None
    seconds: int | None = None
    letter: int | None = None


def letter_axis(cells: list[str]) -> int | None:
    """Return 0 for a column of N and S, and 1 for one of E and W."""
    axes = {HEMISPHERES[_COMPASS[cell.upper()]][0] if cell.upper() in _COMPASS else None for cell in cells}
    return axes.pop() if len(axes) == 1 else None


def cell_axis(cells: list[str]) -> int | None:
    """Return 0 for a column of angles that end in N or S, and 1 for E or W."""
    axes = {angle.axis if is_angle(cell) and (angle := parse_angle(cell)) else None for cell in cells}
    return axes.pop() if len(axes) == 1 else None


def spellings(titles: Sequence[str], cells: list[list[str]], degrees: tuple[int, ...]) -> list[Spelling]:
    """Find the columns that complete a latitude and a longitude: minutes, seconds and hemisphere."""
    letters = [[at for at, column in enumerate(cells) if letter_axis(column) == axis] for axis in (0, 1)]
    found = []
    for axis, column in enumerate(degrees):
        parts: dict[str, int] = {}
        for at, title in enumerate(titles):
            part = part_of(title)
            step = at - column
            # A bare "min" may be a time, unless one follows each of the two columns.
            is_twin = 0 < step < 3 and all(
                part_of("".join(titles[other + step :][:1])) == part for other in degrees
            )
            is_whole = not any(cell.replace(",", ".").partition(".")[2].strip("0") for cell in cells[column])
            if (
                part in ("minutes", "seconds")
                and at not in degrees
                and is_whole
                and (axes_in(title) == [_AXES[axis]] or is_twin)
            ):
                parts[part] = at
        for at in sorted(letters[axis], key=lambda at: -abs(at - column - 0.1)):
            if (
                all(letters)
                or (at < len(titles) and part_of(titles[at]) == "letter")
                or at == column + 1 + len(parts)
            ):
                parts["letter"] = at
        found.append(Spelling(column, **parts))
    return found


def place_reader(source: Source, angles: list[Spelling]) -> PlaceOf:
    def angle_of(row: Row, decimal: str, axis: int) -> float:
        degrees, minutes, seconds, letter = angles[axis]
        value = _degrees(source, row.line, row.cell(degrees), decimal, axis)
        sign = -1 if value < 0 or row.cell(degrees).startswith("-") else 1  # -0 degrees and 30 minutes
        for column, parts in ((minutes, 60), (seconds, 3600)):
            if column is not None:
                if not 0 <= (part := checked_number(source, row.line, row.cell(column), decimal)) <= 60:
                    raise source.error(
                        f"{part:g} is not from 0 to 60, as minutes and seconds are. Correct it.", row.line
                    )
                value += sign * part / parts
        if letter is None:
            return value
        if letter_axis([row.cell(letter)]) != axis or (sign < 0 and row.cell(letter)[0] in "NEne"):
            raise source.error(
                f"{excerpt(row.cell(letter))} is not the hemisphere of this {_AXES[axis]}. Correct it.",
                row.line,
            )
        return abs(value) * HEMISPHERES[row.cell(letter)[0].upper()][1]

    return lambda row, decimal: [angle_of(row, decimal, axis) for axis in (0, 1)]


def pair_reader(source: Source, column: int, is_reversed: bool) -> PlaceOf:
    def place_of(row: Row, decimal: str) -> list[float]:
        if not (pair := split_pair(row.cell(column))):
            raise source.error(
                f"{excerpt(row.cell(column))} is not a pair of coordinates. Correct it.", row.line
            )
        return [
            _degrees(source, row.line, cell, ".", axis)
            for axis, cell in enumerate(pair[:: -1 if is_reversed else 1])
        ]

    return place_of


def _degrees(source: Source, line: int, cell: str, decimal: str, axis: int) -> float:
    if is_number(cell) or not (angle := parse_angle(cell)):
        return checked_number(source, line, cell, decimal)
    if angle.axis not in (None, axis):
        raise source.error(
            f"{excerpt(cell)} is not a {_AXES[axis]}. Check that the columns are not swapped.", line
        )
    return angle.degrees


def are_degrees(points: Floats) -> bool:
    return bool((np.abs(points) <= (90, 360)).all())


def check_degrees(source: Source, metric: str, points: Floats, line_of: Callable[[int], int | None]) -> None:
    """Refuse degrees that are out of range; under GEO and GEOM, only give a notice.

    TSPLIB's own formulas are defined for any numbers, and some of its files rely on that.
    """
    out_of_range = (np.abs(points) > (90, 360)).any(axis=1)
    if out_of_range.any():
        city = int(out_of_range.argmax())
        message = (
            f"latitude {points[city, 0]:g}, longitude {points[city, 1]:g} is not a place on Earth. Correct "
            "it, check that the columns are not swapped (the latitude comes first), or pass --metric "
            "EUCLIDEAN for a plane."
        )
        if metric == "GREAT_CIRCLE":
            raise source.error(message, line_of(city))
        source.notice(message, line_of(city))


def hint_at_degrees(source: Source, points: Floats, order: str) -> None:
    """Suggest GREAT_CIRCLE if planar points look like degrees.

    Made-up planar data tends to be whole, or small, or to start at the origin.
    """
    if points.shape[1] != 2 or len(points) < 3 or np.abs(points[:100]).max() > 180:
        return
    low, high = points.min(axis=0), points.max(axis=0)
    reach = np.maximum(-low, high)
    starts_at_origin = (np.abs(low) <= 0.15 * (high - low)).all()
    if reach.min() <= 90 and 5 < reach.max() <= 180 and not starts_at_origin and (points % 1).any():
        source.notice(
            "these may be degrees, but are read as points in a plane. If they are, pass --metric "
            f"GREAT_CIRCLE, which takes {order}; if not, --metric EUCLIDEAN ends this notice."
        )
