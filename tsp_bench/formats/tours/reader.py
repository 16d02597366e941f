"""The one reader of tours, for `score`, `import`, programs' output and reference tours.

`read_tours` tells from a file's content how it holds its tours, and hands it to the reader of that form.
What comes back is not yet matched to instances: `sets.py` does that for many, and `read_tour` for one.
"""

import contextlib
import functools
import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tsp_bench.errors import InputError
from tsp_bench.formats.source import Source, read_bytes
from tsp_bench.formats.tables.containers import open_data, parse_json
from tsp_bench.formats.tables.keywords import has_keywords
from tsp_bench.formats.tables.objects import sheet_of_rows
from tsp_bench.formats.tables.printed import printed_value, refuse_if_cut_short, unwrapped
from tsp_bench.formats.tables.rows import Row
from tsp_bench.formats.tables.sheet import Sheet, TextSheet
from tsp_bench.formats.tours.column_roles import column_role
from tsp_bench.formats.tours.finder import CityFinder
from tsp_bench.formats.tours.names import InstanceNames
from tsp_bench.formats.tours.output_lines import read_output_lines
from tsp_bench.formats.tours.route_table import RouteOptions
from tsp_bench.formats.tours.single import (
    plain_numbers,
    read_single_tour,
    read_solvers_output,
    read_tsplib_tour,
)
from tsp_bench.formats.tours.titled_table import TitledTable
from tsp_bench.formats.tours.untitled_lines import UntitledLines
from tsp_bench.formats.tours.words import TourRecogniser, as_visits, words_in
from tsp_bench.formats.tours.written import (
    TourFile,
    WrittenTour,
    is_rescaled,
    is_tour_of,
    length_mismatch,
    route_of,
    stated_length,
)
from tsp_bench.instance import Instance
from tsp_bench.metrics import Ints
from tsp_bench.text import counted, first_few

NO_COLUMNS = RouteOptions()
_MOST_LINES_ABOVE_TITLES = 10
_OUTPUT_LINE = re.compile(rb"(?i)\d[ \t,;]+output[ \t,;]+\d")


class ReadTour(NamedTuple):
    tour: Ints
    reading: str  # how the file was read, in words


def read_tour_file(path: Path, instance: Instance, options: RouteOptions = NO_COLUMNS) -> ReadTour:
    return read_tour(read_bytes(path), str(path), instance, options)


def read_tour(data: bytes, path: str, instance: Instance, options: RouteOptions = NO_COLUMNS) -> ReadTour:
    """Read a file's one tour of an instance, with a notice of all that had to be assumed."""
    finder, source = CityFinder(instance), Source(path)
    written, *others = read_tours(data, path, [finder], options).tours
    if others:
        raise source.error(f"there are {len(others) + 1:,} tours here. Keep one, or use `tspbench import`.")
    cities, reading, first_position = route_of(written, finder)
    tour = np.asarray(cities)
    if any(options) and not reading.startswith("cities from"):
        source.notice(f"--tour-column and --order-column cannot apply to {reading}.")
    if first_position is not None:
        source.notice(
            f"the cities are numbered from {first_position}, so they are read as positions in the instance."
        )
        reading += f", as positions from {first_position}"
    if is_rescaled(written, instance):
        source.notice(
            "the coordinates are the instance's, but scaled or shifted. The instance's own are measured."
        )
    if mismatch := length_mismatch(written.length, instance, tour):
        source.notice(mismatch)
    return ReadTour(tour, reading)


def read_tours(
    data: bytes, path: str, finders: Sequence[CityFinder], options: RouteOptions = NO_COLUMNS
) -> TourFile:
    """Read all the tours of a file, which are of the finders' instances. There is at least one."""
    opened = open_data(data, path)
    if isinstance(opened, Sheet):
        return TourFile(_from_rows(opened, finders, options))
    if not isinstance(opened, Source):
        return _from_object(Source(path), opened, finders)
    refuse_if_cut_short(opened)
    instance = finders[0].instance
    if has_keywords(opened):
        if len(finders) > 1:
            raise opened.error("a TSPLIB file holds one tour. Give a folder with a file for each instance.")
        return TourFile([read_tsplib_tour(opened, instance.n, instance.name)])
    if _OUTPUT_LINE.search(opened.data, 0, 2**24):
        return TourFile(read_output_lines(opened))
    if len(finders) == 1 and not any(options) and (tour := _bare_tour(opened, finders[0])):
        return TourFile([tour])
    printed = printed_value(opened)
    if printed is None and re.match(rb'\s*\{\s*"', opened.data):
        printed = parse_json(opened)
    if isinstance(printed, Mapping) or (printed and isinstance(printed[0], Mapping)):
        return _from_object(Source(path), printed, finders)
    if printed:
        with contextlib.suppress(InputError):  # else it is a tour among other things, as in (length, tour)
            return _from_object(Source(path), printed, finders)
    return TourFile(_from_rows(unwrapped(opened), finders, options))


def _bare_tour(source: Source, finder: CityFinder) -> WrittenTour | None:
    """Read a file of whole numbers alone, quickly, if they are a valid tour or a solver's output of one."""
    n = finder.instance.n
    numbers = plain_numbers(source.data)
    if numbers is None or len(numbers) not in (n, n + 1, n + 2, 3 * n + 2):
        return None
    tour = read_solvers_output(source, numbers, n) or WrittenTour(source, numbers)
    return tour if is_tour_of(tour, finder) else None


def _from_rows(
    contents: Source | Sheet, finders: Sequence[CityFinder], options: RouteOptions
) -> list[WrittenTour]:
    """Read text or a sheet: as a tour in each row if the rows are such, or else as one tour."""
    source = contents if isinstance(contents, Source) else contents.source
    _refuse_long_lines(source, 100_000 + 200 * max(finder.instance.n for finder in finders))
    if len(finders) == 1:
        return _of_one_instance(contents, source, finders[0], options)
    sheet = _sheet_of_tours(contents)
    tours, notices = _tour_in_each_row(sheet, TourRecogniser(finders))
    return _with_notices(source, tours, notices) or _each_row_as_it_is(sheet)


def _refuse_long_lines(source: Source, longest: int) -> None:
    for line in itertools.islice(source.lines(), 100 if len(source.data) > longest else 0):
        if len(line.text) > longest:
            raise source.error("this line is far too long for one tour. Give each its own.", line.number)


def _of_one_instance(
    contents: Source | Sheet, source: Source, finder: CityFinder, options: RouteOptions
) -> list[WrittenTour]:
    """Choose between reading the whole file as one tour, and reading a tour in each row."""

    @functools.cache
    def as_one() -> WrittenTour | InputError:
        try:
            return read_single_tour(contents, finder, options)
        except InputError as error:
            return error

    def is_one_valid_tour() -> bool:
        return isinstance(single := as_one(), WrittenTour) and is_tour_of(single, finder)

    n = finder.instance.n
    # The rows of a long list or table are too short to be tours, and many to look through.
    has_short_rows = source.data.count(b"\n") * 100 > len(source.data) and n > 100
    is_one = (
        isinstance(as_one(), WrittenTour)
        if any(options)
        else (has_short_rows or n <= 3) and is_one_valid_tour()
    )
    if not is_one:
        sheet = _sheet_of_tours(contents)
        tours, notices = _tour_in_each_row(sheet, TourRecogniser([finder]))
        if len(tours) > 1 or (tours and _is_sure(tours[0], sheet, finder, is_one_valid_tour)):
            return _with_notices(source, tours, notices)
    if isinstance(single := as_one(), InputError):
        raise single
    return [single]


def _is_sure(
    tour: WrittenTour, sheet: Sheet, finder: CityFinder, is_one_valid_tour: Callable[[], bool]
) -> bool:
    """Return whether the only row that is a tour is to be taken, in place of the file as a whole."""
    return (tour.reading.startswith("a table") or not is_one_valid_tour()) and _is_alone(sheet, finder)


def _sheet_of_tours(contents: Source | Sheet) -> Sheet:
    """Divide text at the mark beside a title such as `tour`, or else by the numbers in its rows."""
    if isinstance(contents, Sheet):
        return contents
    first_line = next((line.text for line in contents.lines()), "")[:200]
    for mark in "\t;,":
        roles = [column_role(title) for title in first_line.split(mark)]
        if len(roles) == 2 and "tour" in roles:  # too few numbers would stand alone in a row
            return TextSheet.divided_by(contents, mark)
    return TextSheet(contents)


def _with_notices(source: Source, tours: list[WrittenTour], notices: list[str]) -> list[WrittenTour]:
    for notice in notices if tours else ():
        source.notice(notice)
    return tours


def _each_row_as_it_is(sheet: Sheet) -> list[WrittenTour]:
    """Take each row for a tour, though none is one, so that its fault can be named."""
    return [
        WrittenTour(sheet.source.at(row.line), as_visits(words_in(row.cells), -1)) for row in sheet.rows()
    ]


def _tour_in_each_row(sheet: Sheet, recogniser: TourRecogniser) -> tuple[list[WrittenTour], list[str]]:
    """Read a sheet as many tours, if it can be. The notices are to be given if this reading is taken."""
    rows = list(sheet.rows())
    for at, row in enumerate(rows[:_MOST_LINES_ABOVE_TITLES]):
        table = TitledTable(sheet, recogniser, row.cells, rows[at + 1 :])
        if tours := table.read():
            return tours, _passed_over(table.remarks) + _passed_over(rows[:at])
    lines = UntitledLines(sheet, recogniser, rows)
    tours = lines.read()
    notices = _passed_over(lines.remarks)
    if lines.had_frame_titles:
        notices.insert(0, "the first row, 0, 1, 2..., is read as a DataFrame's titles, and not as a tour.")
    return tours, notices


def _passed_over(rows: list[Row]) -> list[str]:
    return [f"passed over {first_few([f'line {row.line}' for row in rows])}, with no tour."] if rows else []


def _is_alone(sheet: Sheet, finder: CityFinder) -> bool:
    """Return whether no short row beside a tour's row could be more of its cities."""
    short_rows = (words for row in sheet.head if 0 < len(words := words_in(row.cells)) < finder.instance.n)
    return not any(
        words != [str(finder.instance.n)] and all(finder.find(word) is not None for word in words)
        for words in short_rows
    )


def _from_object(source: Source, value: Any, finders: Sequence[CityFinder]) -> TourFile:
    if isinstance(value, Mapping):
        return _from_mapping(source, value, finders)
    if isinstance(value, list | tuple) and value and all(isinstance(each, Mapping) for each in value):
        titles = list(dict.fromkeys(key for record in value for key in record))
        rows = [titles, *([record.get(key) for key in titles] for record in value)]
        return TourFile(
            _from_rows(sheet_of_rows(Source(source.path, unit="record"), rows, None), finders, NO_COLUMNS)
        )
    try:
        array = np.asarray(value)
    except (ValueError, OverflowError):  # tours of instances of several sizes
        if len(finders) == 1 or not all(isinstance(each, list | tuple) for each in value):
            raise source.error("this is not a list of tours. Give a list of city numbers for each.") from None
        parts = (
            _from_object(Source(f"{source.path}[{at}]"), each, [finders[at % len(finders)]])
            for at, each in enumerate(value)
        )
        return TourFile([tour for part in parts for tour in part.tours])
    return _from_array(source, array, finders)


def _from_array(source: Source, array: Any, finders: Sequence[CityFinder]) -> TourFile:
    if not array.size or not array.ndim or array.dtype.kind not in "iufU":
        raise source.error(
            f"this array has the shape {array.shape} and the type {array.dtype}. Give city numbers."
        )
    shape = array.shape
    array, reading, are_points = _with_tours_last(array, finders)
    outer = array.shape[: -1 - are_points]
    if len([size for size in outer if size > 1]) > 2:
        raise source.error(f"the shape is {shape}. Give instances × cities, or instances × runs × cities.")
    tours = [
        WrittenTour(Source(f"{source.path}{list(index)}" if index else source.path), array[index], reading)
        for index in np.ndindex(outer)
    ]
    return TourFile(tours, tuple(size for size in outer if size > 1))


def _with_tours_last(array: Any, finders: Sequence[CityFinder]) -> tuple[Any, str, bool]:
    """Return an array with each tour along its last axis, how it is read, and whether it holds points.

    Points take the last two axes.
    """
    sizes = {finder.instance.n + closing for finder in finders for closing in (0, 1)}
    if array.ndim > 1 and array.shape[-1] == 1 and array.shape[-2] in sizes and 1 not in sizes:
        array = array[..., 0]
    if array.ndim < 2 or array.shape[-1] in sizes or array.shape[-2] not in sizes:
        return array, "an array", False
    has_column_for_each = array.shape == (array.shape[-2], len(finders))  # of two or three instances
    if array.shape[-1] in (2, 3) and array.dtype.kind != "U" and not has_column_for_each:
        return array.astype(float), "the cities' coordinates, in tour order", True
    if array.ndim == 2 and array.shape[1] % len(finders) == 0:
        return array.T, "an array with a tour in each column", False
    return array, "an array", False


def _from_named_tours(
    source: Source, mapping: Mapping[Any, Any], finders: Sequence[CityFinder], names: InstanceNames
) -> TourFile:
    tours = []
    for key, value in mapping.items():
        at = names.find(str(key))
        for tour in _from_object(
            Source(f"{source.path}[{key!r}]"), value, finders if at is None else [finders[at]]
        ).tours:
            tour.label = str(key)
            tours.append(tour)
    return TourFile(tours)


def _from_mapping(source: Source, mapping: Mapping[Any, Any], finders: Sequence[CityFinder]) -> TourFile:
    """Read an .npz file or a dict: tours beside their lengths and times, or under instances' names."""
    by_role = {column_role(str(key)): key for key in reversed(list(mapping))}
    unknown = [key for key in mapping if not column_role(str(key))]
    names = InstanceNames([finder.instance for finder in finders])
    are_names = any(str(key).isdecimal() or names.find(str(key)) is not None for key in mapping)
    if "tour" not in by_role and are_names:
        return _from_named_tours(source, mapping, finders, names)
    if "tour" not in by_role and len(unknown) != 1:
        raise source.error(
            f"of its {counted(len(mapping), 'part')} ({first_few([*map(str, mapping)])}), "
            "none is named after an instance, or `tours`. Save the tours under that name."
        )
    found = _from_object(source, mapping[by_role["tour"] if "tour" in by_role else unknown[0]], finders)
    for role in by_role.keys() & {"length", "seconds", "instance"}:
        _add_values(source, found.tours, role, by_role[role], mapping[by_role[role]])
    return found


def _add_values(source: Source, tours: list[WrittenTour], role: str | None, key: Any, given: Any) -> None:
    """Give each tour its length, its time or the name of its instance."""
    try:
        values = np.ravel(np.array(given, str if role == "instance" else float)).tolist()
    except (ValueError, TypeError, OverflowError):
        values = []
    if len(values) != len(tours):
        source.notice(f"passed over {key!r}, which does not have one value for each tour.")
        return
    for tour, value in zip(tours, values, strict=True):
        if role == "length":
            tour.length = stated_length(repr(value).removesuffix(".0"))
        elif role == "instance":
            tour.label = value
        elif 0 <= value < np.inf:
            tour.time = (str(key), repr(value))
