"""The one reader of tours, for `score`, `import`, programs' output and reference tours.

What `read_tours` returns is not yet matched to instances: `tour_sets` does that for many, and `read_tour` for
one.
"""

import contextlib
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tsp_bench.errors import InputError
from tsp_bench.formats.objects.printed import printed_value, refuse_if_cut_short, without_wrappers
from tsp_bench.formats.objects.values import table_of_records
from tsp_bench.formats.opening import open_data
from tsp_bench.formats.table.numbers import cell_text, whole_number
from tsp_bench.formats.table.reader import Sheet, read_table
from tsp_bench.formats.table.titles import AXES, role_of
from tsp_bench.formats.text import Source, read_bytes
from tsp_bench.formats.tours.columns import NO_COLUMNS, RouteOptions, tours_in_columns
from tsp_bench.formats.tours.cycles import Order
from tsp_bench.formats.tours.finder import CityFinder, fits_tsplib
from tsp_bench.formats.tours.lengths import length_in, length_mismatch
from tsp_bench.formats.tours.lines import (
    facts_in,
    has_output_lines,
    has_tour_in_a_line,
    output_lines,
    tour_over_lines,
    tours_in_lines,
)
from tsp_bench.formats.tours.rows import tours_in_rows
from tsp_bench.formats.tours.words import Vocabulary
from tsp_bench.formats.tours.written import (
    RESCALED,
    WrittenTour,
    as_visits,
    is_rescaled,
    route_if_valid,
    route_of,
)
from tsp_bench.formats.tsplib.keywords import has_keywords, read_keywords
from tsp_bench.instance import Instance
from tsp_bench.metrics import Ints


class TourFile(NamedTuple):
    tours: list[WrittenTour]
    shape: tuple[int, ...] = ()  # of the tours, if they came as an array


def read_tour_file(path: Path, instance: Instance, options: RouteOptions = NO_COLUMNS) -> Order:
    return read_tour(read_bytes(path), str(path), instance, options)


def read_tour(data: bytes, path: str, instance: Instance, options: RouteOptions = NO_COLUMNS) -> Order:
    """Read a file's one tour of an instance."""
    finder = CityFinder(instance)
    source = Source(path)
    written, *others = read_tours(data, path, [finder], options).tours
    route = route_of(written, finder)
    if others:
        raise source.error(f"there are {len(others) + 1:,} tours here. Keep one, or use `tspbench import`.")
    if any(options) and not route.reading.startswith("cities from"):
        source.notice(f"--tour-column and --order-column cannot apply to {route.reading}.")
    if is_rescaled(written, route, instance):
        source.notice(RESCALED)
    if mismatch := length_mismatch(written.length, instance, route.cities):
        source.notice(mismatch)
    return route


def read_tours(
    data: bytes, path: str, finders: Sequence[CityFinder], options: RouteOptions = NO_COLUMNS
) -> TourFile:
    """Read all the tours of a file, which are of the finders' instances. There is at least one."""
    known = Vocabulary(finders)
    opened = open_data(data, path)
    if isinstance(opened, Sheet):
        lines = {line: "\t".join(map(cell_text, cells)) for line, cells in opened.records}
        text = "\n".join(lines.get(line, "") for line in range(1, max(lines) + 1))
        return TourFile(_in_text(Source(path, text.encode(), "row"), opened, known, options))
    if not isinstance(opened, Source):
        return _in_value(Source(path), opened, known)
    refuse_if_cut_short(opened)
    if has_keywords(opened):
        if len(finders) > 1:
            raise opened.error("a TSPLIB file holds one tour. Give a folder with a file for each instance.")
        return TourFile([_tsplib_tour(opened, finders[0].instance)])
    if has_output_lines(opened):
        reading = "coordinates and a tour on each line"
        return TourFile(
            [
                WrittenTour(
                    place,
                    np.arange(0) if visits is None else visits,
                    reading,
                    coordinates=values,
                    is_order=True,
                )
                for place, values, visits in output_lines(opened)
            ]
        )
    if len(finders) == 1 and not any(options) and (tour := _bare_tour(opened, known)):
        return TourFile([tour])
    if value := printed_value(opened):
        try:
            return _in_value(Source(path), value, known)
        except InputError:  # a list may hold a tour among other things, as (length, tour) does
            if isinstance(value, Mapping) or isinstance(value[0], Mapping):
                raise
    # An array that is wrapped goes on one line, and the lines below it keep their numbers.
    text = re.sub(
        r"(\[[^\[\]\n]*\n[^\[\]]*\])([^\[\n]*)", _on_one_line, without_wrappers(opened.data.decode())
    )
    source = Source(path, text.encode())
    return TourFile(_in_text(source, source, known, options))


def _on_one_line(found: re.Match[str]) -> str:
    return found[0].replace("\n", " ") + "\n" * found[0].count("\n")


def _in_text(
    source: Source, contents: Source | Sheet, known: Vocabulary, options: RouteOptions
) -> list[WrittenTour]:
    """Look for tours in the rows of a table, in lines, in columns, and last in the text as a whole."""
    if any(options):
        return tours_in_columns(read_table(contents, known.is_data), known, options)
    table = None
    with contextlib.suppress(InputError):  # the lines of a log need not make a table
        table = read_table(contents, known.is_data)
    if table and any(table.titles) and (tours := tours_in_rows(table, known)):
        return tours
    has_row_for_each_city = (
        table and len(table.columns) > 1 and len(table) >= known.fewest - any(table.titles)
    )
    is_titled_so = table and has_row_for_each_city and table.titled(*AXES, "id", "order", "from", "to")
    if not is_titled_so and has_tour_in_a_line(source, known):
        return _without_frames_header(source, tours_in_lines(source, known), known)
    if table and has_row_for_each_city:
        try:
            return tours_in_columns(table, known, options)
        except InputError:  # names with spaces, one to a line, also look like columns
            if not route_if_valid(tour_over_lines(source, known), known.finders[0]):
                raise
    # With no valid tour in sight, the lines are taken as they are, so that their faults can be named.
    faulty = tours_in_lines(source, known) if len(known.finders) > 1 else []
    return faulty or [tour_over_lines(source, known)]


def _without_frames_header(source: Source, tours: list[WrittenTour], known: Vocabulary) -> list[WrittenTour]:
    """Leave out the titles 0, 1, 2... that `DataFrame.to_csv(index=False)` writes above its rows."""
    first = tours[0].visits
    if (
        len(tours) < 2
        or not np.array_equal(first, range(len(first)))
        or np.array_equal(first, tours[1].visits)
    ):
        return tours
    instances = len(known.finders)
    if len(tours) % instances == 1 or (instances == 1 and re.search(rb"(?m)^0[,;\t]1", source.data)):
        tours[0].place.notice("passed over 0, 1, 2..., which are a DataFrame's titles.")
        return tours[1:]
    return tours


def _plain_numbers(text: bytes) -> Ints | None:
    """Read text that holds whole numbers and nothing else, at the speed of memory."""
    text = text.translate(bytes.maketrans(b",;[]", b"    "))
    has_dash = re.search(rb"-(?:\D|$|(?<=\d-))", text)  # that is no sign
    if text.translate(None, b"0123456789- \t\n") or not text.strip() or has_dash:
        return None
    return np.fromstring(text, np.int64, sep=" ")


def _bare_tour(source: Source, known: Vocabulary) -> WrittenTour | None:
    """Quickly read whole numbers, perhaps under a title, if they are a tour or a solver's output of one.

    Concorde writes a count and the cities from 0; its linkern, two counts and an edge a line.
    """
    n = known.fewest
    heading = source.data[:200].partition(b"\n")[0] if source.data[:1].isalpha() else b""
    numbers = _plain_numbers(source.data[len(heading) :])
    if numbers is None or any(map(known.is_city, known.words(title := heading.decode(errors="replace")))):
        return None
    tours = (
        [WrittenTour(source, numbers, facts=facts_in([title], [], [], known))]
        if len(numbers) <= n + 2
        else []
    )
    for counts, stride, name in ((1, 1, "Concorde's output"), (2, 3, "linkern's output")):
        if len(numbers) == counts + stride * n and (numbers[:counts] == n).all():
            tours.insert(
                0, WrittenTour(source, numbers[counts::stride] + 1, name, is_order=True, is_by_position=True)
            )
    return next((tour for tour in tours if route_if_valid(tour, known.finders[0])), None)


def _tsplib_tour(source: Source, instance: Instance) -> WrittenTour:
    keywords = read_keywords(source)
    section = keywords.sections.get("TOUR_SECTION")
    if section is None:
        raise source.error("there is no TOUR_SECTION. Give the instance first and the tour second.")
    dimension = keywords.word("DIMENSION")
    if dimension and whole_number(dimension) != instance.n:
        raise source.error(
            f"DIMENSION says {dimension} cities, but {instance.name} has {instance.n}. "
            "Check that the tour belongs to this instance.",
            keywords.lines["DIMENSION"],
        )
    visits = _plain_numbers(section.data)
    if visits is None:
        visits = as_visits(re.findall(r'[^\s,;"[\]]+', section.data.decode()))
    is_end = visits == -1
    if (is_end[:-1] > is_end[1:]).any():
        raise source.error("more cities follow the closing -1. Keep one tour in a file.")
    facts = {"length": length_in(keywords.values.get("COMMENT", ""))}
    # A TSPLIB tour can hold no negative id, so it numbers such cities by row.
    is_by_position = instance.ids.dtype.kind == "i" and not fits_tsplib(instance)
    return WrittenTour(
        source, visits[~is_end], "a TSPLIB tour", facts, is_order=True, is_by_position=is_by_position
    )


def _in_value(source: Source, value: Any, known: Vocabulary) -> TourFile:
    if isinstance(value, Mapping):
        return _in_mapping(source, value, known)
    if isinstance(value, list | tuple) and value and all(isinstance(each, Mapping) for each in value):
        table = table_of_records(Source(source.path, unit="record"), value)
        return TourFile(tours_in_rows(table, known) or tours_in_columns(table, known, NO_COLUMNS))
    try:
        return _in_array(source, np.asarray(value), known)
    except (ValueError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
    if not all(isinstance(each, list | tuple) for each in value):  # else they are tours of several sizes
        raise source.error("this is not a list of tours. Give a list of city numbers for each.")
    parts = (_in_value(Source(f"{source.path}[{at}]"), each, known) for at, each in enumerate(value))
    return TourFile([tour for part in parts for tour in part.tours])


def _in_array(source: Source, array: Any, known: Vocabulary) -> TourFile:
    """Read tours along the axis that is as long as one. The last axis may hold a point, or an edge."""
    shape = array.shape
    if not array.ndim or array.dtype.kind not in "iufU":
        raise source.error(f"this array has the shape {shape} and the type {array.dtype}. Give city numbers.")
    sizes = {n + closing for n in known.by_size for closing in (0, 1)}
    axes_of_tour = 1
    if array.ndim > 1 and shape[-1] not in sizes and (shape[-2] in sizes or shape[-2] / 2 in sizes):
        if shape[-1] in (2, 3) and shape != (shape[-2], len(known.finders)):
            axes_of_tour = 2
        elif shape[-2] in sizes:
            array = array.swapaxes(-1, -2)
    if axes_of_tour == 2 and array.dtype.kind != "U":
        array = array.astype(float)
    outer = array.shape[:-axes_of_tour]
    tours_shape = tuple(size for size in outer if size > 1)
    if len(tours_shape) > 2 or 0 in outer:
        raise source.error(f"the shape is {shape}. Give instances × cities, or instances × runs × cities.")
    places = {index: Source(f"{source.path}{list(index) or ''}") for index in np.ndindex(outer)}
    return TourFile(
        [WrittenTour(place, array[index], "an array") for index, place in places.items()], tours_shape
    )


def _in_mapping(source: Source, mapping: Mapping[Any, Any], known: Vocabulary) -> TourFile:
    """Read an .npz file or a dict: tours beside their lengths and times, or under the names of instances."""
    keys = [key for key in mapping if role_of(str(key)) in ("tour", "order")][:1]
    keys = keys or [key for key in mapping if not role_of(str(key))]
    if not keys:
        raise source.error(
            "none of its parts is named after an instance, or `tours`. Save the tours under that name."
        )
    parts = [_in_value(Source(f"{source.path}[{key!r}]"), mapping[key], known) for key in keys]
    for key, part in zip(keys, parts, strict=True):
        for tour in part.tours if not role_of(str(key)) else ():
            tour.facts["instance" if str(key).isdecimal() else f"the keys of {source.path}"] = str(key)
    tours = [tour for part in parts for tour in part.tours]
    for key in [key for key in mapping if key not in keys]:
        values = np.ravel(np.array(mapping[key], object))
        if len(values) == len(tours):
            for tour, value in zip(tours, values, strict=True):
                tour.facts[str(key)] = cell_text(value).removesuffix(".0")
        elif role_of(str(key)):
            source.notice(f"passed over {key!r}, which does not have one value for each tour.")
    return TourFile(tours, parts[0].shape if len(parts) == 1 else ())
