"""Reads the tours of one method from a file, and gives each to its instance."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tsp_bench.durations import parse_duration
from tsp_bench.errors import InputError
from tsp_bench.formats.table.numbers import is_placeholder
from tsp_bench.formats.table.titles import folded, role_of
from tsp_bench.formats.text import Source, read_bytes
from tsp_bench.formats.tour_sets.matching import (
    Matching,
    choose_matching,
    matchings_by_number,
    matchings_by_order,
)
from tsp_bench.formats.tours.finder import CityFinder
from tsp_bench.formats.tours.lines import HEADING
from tsp_bench.formats.tours.names import InstanceNames
from tsp_bench.formats.tours.reader import read_tours
from tsp_bench.formats.tours.written import WrittenTour
from tsp_bench.text import excerpt, first_few


@dataclass
class TourSet:
    """The tours of each instance, in the order of their runs."""

    runs: list[list[WrittenTour | InputError]]  # an error stands for a file that could not be read
    matching: Matching
    in_file_order: list[WrittenTour] = field(default_factory=list)  # empty for a folder
    shape: tuple[int, ...] = ()  # of the tours, if they came as an array
    references: dict[int, Path] = field(default_factory=dict)  # a folder's NAME.opt.tour, by instance


def read_tour_set(
    path: Path, finders: Sequence[CityFinder], method: str, layout: str | None = None
) -> TourSet:
    source = Source(str(path))
    names = InstanceNames([finder.instance for finder in finders])
    found = read_tours(read_bytes(path), str(path), finders)
    tours = of_one_method(source, found.tours, names, method)
    shape = found.shape if len(tours) == len(found.tours) else ()
    labels = _labels_of(tours, names)
    matchings = _matchings_by_label(labels, names) or matchings_by_order(
        source, len(tours), shape, names.names
    )
    matching = choose_matching(source, lambda at, _: tours[at], finders, matchings, layout)
    runs: list[list[WrittenTour | InputError]] = [[] for _ in finders]
    strays: dict[str, None] = {}
    for tour, label, owner in zip(tours, labels, matching.owners, strict=True):
        if owner is None:
            strays[label or tour.place.path] = None
        else:
            runs[owner].append(tour)
    if strays:
        source.notice(f"passed over the tours of {first_few(list(strays))}, which name no instance.")
    return TourSet(runs, matching, tours, shape)


def _columns_of(tours: list[WrittenTour]) -> dict[str, list[str]]:
    """Return what stands beside the tours, as a column for each title. A heading holds until the next."""
    titles = dict.fromkeys(title for tour in tours for title in tour.facts)
    columns = {title: [tour.facts.get(title, "") for tour in tours] for title in titles}
    headings = columns.get(HEADING, [])
    for at in range(1, len(headings)):
        headings[at] = headings[at] or headings[at - 1]
    return columns


def _names_instances(texts: list[str], names: InstanceNames) -> bool:
    return any(names.find(text) is not None for text in set(texts) if text and not text.isdecimal())


def of_one_method(
    source: Source, tours: list[WrittenTour], names: InstanceNames, method: str
) -> list[WrittenTour]:
    """If a column of text divides the tours into groups, return those of the named method, or refuse them.

    The instances' column is none such. Nor is one with a number of its own in each row, such as a time stamp.
    """
    kept = [True] * len(tours)
    unsettled = []
    for title, texts in _columns_of(tours).items():
        role = role_of(title)
        words = [
            text
            for text in texts
            if re.search(r"[^\W\d]", text) and not is_placeholder(text) and parse_duration(text) is None
        ]
        if len(set(words)) < 2 or role in ("run", "time", "length") or _names_instances(words, names):
            continue
        is_named = [folded(text) == folded(method) for text in texts]
        are_numbered = len(set(words)) == len(words) and all(re.search(r"\d", text) for text in words)
        if any(is_named):
            kept = [all(both) for both in zip(kept, is_named, strict=True)]
        elif role == "instance" and len(set(words)) == len(names.names):
            continue
        elif role == "method" or not are_numbered:
            unsettled.append((title, texts))
    for title, texts in unsettled:
        groups = list(
            dict.fromkeys(text for text, is_kept in zip(texts, kept, strict=True) if is_kept and text)
        )
        if len(groups) > 1:
            raise source.error(
                f"{title or 'the first column'} divides the tours into groups: "
                f"{first_few([*map(excerpt, groups)], 5)}. Import each under its own name, such as "
                f"--name {excerpt(groups[0])}; or remove that text, if they are all of one method."
            )
    if not all(kept):
        source.notice(f"passed over the tours of other methods than {method}.")
    return [tour for tour, is_kept in zip(tours, kept, strict=True) if is_kept]


def _labels_of(tours: list[WrittenTour], names: InstanceNames) -> list[str]:
    """Return the column that names the instances, or else that numbers them. Its texts may be empty."""
    columns = _columns_of(tours)
    named = [texts for texts in columns.values() if _names_instances(texts, names)]
    titled = [texts for title, texts in columns.items() if role_of(title) == "instance"]
    # A frame keeps its index when it is sorted, so with a row for each instance, that numbers them too.
    indexes = [columns[""]] if "" in columns and len(tours) == len(names.names) else []
    return [*named, *titled, *indexes, [""] * len(tours)][0]


def _matchings_by_label(labels: list[str], names: InstanceNames) -> list[Matching]:
    """List the matchings that the tours' names or numbers allow, unless they only count the tours."""
    owners = [names.find(label) if label else None for label in labels]
    numbers = [
        int(found[1]) for label in labels if (found := re.fullmatch(r"\D*(\d{1,18})(?:\.\w*)?", label))
    ]
    if None in owners and len(numbers) == len(labels) and len(names.names) > 1:
        are_plain = all(map(str.isdecimal, labels))
        counts_rows = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
        if are_plain and counts_rows and len(numbers) % len(names.names) == 0:
            return []
        if are_plain or "#" in names.names[0]:
            return matchings_by_number(numbers, names.names)
    return [] if set(owners) == {None} else [Matching("", "by their names", owners)]
