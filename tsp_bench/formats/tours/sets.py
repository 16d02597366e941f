"""Many tours at once, from a file or a folder, matched to their instances."""

import functools
import glob
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tsp_bench.errors import InputError
from tsp_bench.formats.source import Source, read_bytes
from tsp_bench.formats.tables.numbers import whole_number
from tsp_bench.formats.tours.finder import CityFinder
from tsp_bench.formats.tours.matching import Reading, choose_reading
from tsp_bench.formats.tours.names import InstanceNames, as_read, file_stem
from tsp_bench.formats.tours.reader import read_tours
from tsp_bench.formats.tours.written import WrittenTour, is_tour_of
from tsp_bench.instance import batch_of
from tsp_bench.text import counted, first_few, natural_order

_SUFFIXES = re.compile(r"(?i)(\.(tour|txt|sol|csv|tsv|out|npy|npz|json|gz))+$")
# Such as _sa_60_1: a method, a cutoff and a seed.
_METHOD_SUFFIX = re.compile(r"(?=_([^\W\d_][^_]*_\d[\d.]*)(?:_\d+)?$)")
_RUN_SUFFIX = re.compile(r"(?i)(.*?)[._ -]+(?:run|seed)?[._ -]?(\d{1,18})")


@dataclass
class TourSet:
    """The tours of each instance, in the order of their runs."""

    runs: list[list[WrittenTour | InputError]]  # an error stands for a file that could not be read
    description: str  # how they were matched to the instances
    is_by_run: bool = False  # whether the file gives one run of every instance before the next
    in_file_order: list[WrittenTour] = field(default_factory=list)  # empty for a folder
    references: dict[int, Path] = field(default_factory=dict)  # a folder's NAME.opt.tour, by instance


def read_tour_set(
    path: Path,
    finders: Sequence[CityFinder],
    layout: str | None = None,
    instance_files: Collection[Path] = (),
) -> TourSet:
    names = InstanceNames([finder.instance for finder in finders])
    if path.is_dir():
        return _FolderOfTours(path, path.iterdir(), finders, names, instance_files).read(layout)
    if glob.has_magic(str(path)) and not path.exists():
        if not (matches := glob.glob(str(path), recursive=True)):
            raise InputError(f"No file matches {path}. Check the path.")
        return _FolderOfTours(path, map(Path, matches), finders, names, instance_files).read(layout)
    source = Source(str(path))
    tours, shape = read_tours(read_bytes(path), str(path), finders)
    readings, has_default = _readings_by_label(tours, names)
    if not readings:
        if len(tours) % len(finders):
            _name_a_row_that_is_no_tour(tours, finders)
        readings, has_default = _readings_by_order(source, len(tours), shape, names)
    reading = choose_reading(source, tours.__getitem__, finders, readings, layout, has_default)
    runs: list[list[WrittenTour | InputError]] = [[] for _ in finders]
    for tour, owner in zip(tours, reading.owners, strict=True):
        if owner is not None:
            runs[owner].append(tour)
    if strays := [
        str(tour.label) for tour, owner in zip(tours, reading.owners, strict=True) if owner is None
    ]:
        source.notice(
            f"passed over the tours of {first_few(list(dict.fromkeys(strays)))}, which name no instance."
        )
    return TourSet(runs, reading.description, reading.layout == "by-run", tours)


def _name_a_row_that_is_no_tour(tours: list[WrittenTour], finders: Sequence[CityFinder]) -> None:
    """Refuse the first row that cannot be a tour, by its line.

    A damaged title, taken for one tour too many, would otherwise be refused by the count alone.
    """
    sizes = {finder.instance.n: finder for finder in finders}.values()
    for tour in tours[:2]:
        if tour.coordinates is None and not any(is_tour_of(tour, finder) for finder in sizes):
            tour.place.notice("this is neither a tour nor a row of titles.")


def _readings_by_label(tours: list[WrittenTour], names: InstanceNames) -> tuple[list[Reading], bool]:
    """List the readings that the tours' names or numbers allow, and say if the first is a default."""
    labels = [tour.label or "" for tour in tours]
    if not any(labels):
        return [], False
    owners = [names.find(label) if label else None for label in labels]
    numbers = [
        int(found[1]) for label in labels if (found := re.fullmatch(r"\D*(\d{1,18})(?:\.\w*)?", label))
    ]
    are_all_named = None not in owners
    is_batch = batch_of(names.names[0]) is not None
    if not are_all_named and len(numbers) == len(labels) and len(names.names) > 1:
        are_plain = all(whole_number(label) is not None for label in labels)
        counts_rows = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
        if counts_rows and len(numbers) % len(names.names) == 0 and are_plain:
            return [], False  # it says no more than the order does
        if are_plain or is_batch:
            return _readings_by_number(numbers, names)
    if any(owner is not None for owner in owners):
        return [Reading("", "by their names", owners)], True
    return [], False


def _readings_by_number(numbers: list[int], names: InstanceNames) -> tuple[list[Reading], bool]:
    """Read numbers as those of a batch's instances, or as places in the list, from 1 or from 0."""
    members = [name.rpartition("#")[2] for name in names.names]
    is_one_batch = len({batch_of(name) for name in names.names}) == 1 and batch_of(names.names[0])
    places = {int(member): at for at, member in enumerate(members)} if is_one_batch else {}
    if not places.keys() & {*numbers, *(number + 1 for number in numbers)}:
        places = {at + 1: at for at in range(len(members))}
    readings = [
        Reading(
            f"from-{first}", f"as numbered from {first}", [places.get(each + 1 - first) for each in numbers]
        )
        for first in (1, 0)
    ]
    readings = [reading for reading in readings if any(owner is not None for owner in reading.owners)]
    fitting = [each for each in readings if None not in each.owners and len(set(each.owners)) == len(members)]
    if 0 in numbers:  # then they cannot count from 1
        return readings[-1:], True
    return [*fitting, *(each for each in readings if each not in fitting)], bool(fitting)


def _readings_by_order(
    source: Source, count: int, shape: tuple[int, ...], names: InstanceNames
) -> tuple[list[Reading], bool]:
    instances = len(names.names)
    runs = count // instances
    if count % instances or (len(shape) == 2 and instances not in (1, *shape)):
        found = f"{' × '.join(map(str, shape))} tours" if len(shape) == 2 else counted(count, "tour")
        raise source.error(
            f"it has {found} for {counted(instances, 'instance')}. Give each instance the same number of "
            "tours, or put its name before each."
        )
    by_instance = Reading("by-instance", "as instances × runs", [at // runs for at in range(count)])
    by_run = Reading("by-run", "as runs × instances", [at % instances for at in range(count)])
    if runs == 1 or instances == 1:
        readings = [by_instance._replace(description="in the order of the instances")]
    elif len(shape) == 2 and shape[0] != shape[1]:
        readings = [by_instance if shape[0] == instances else by_run]
    else:
        return [by_instance, by_run], False
    # A script that went through sorted file names has taken 10 before 2.
    for first in (1, 0):
        texts = names.names if first else [*map(_numbered_from_0, names.names)]
        order = sorted(range(instances), key=texts.__getitem__)
        description = "in the order of the instances' names as text" + ("" if first else ", numbered from 0")
        owners = [order[owner or 0] for owner in readings[0].owners]
        readings.append(Reading("sorted" if first else "sorted-from-0", description, [*owners]))
    return readings, True


def _numbered_from_0(name: str) -> str:
    return re.sub(r"(?<=#)\d+$", lambda found: str(int(found[0]) - 1), name)


class _FolderOfTours:
    """Files named after an instance and perhaps a run: a280.tour, a280.2.tour, kool100_7.txt."""

    def __init__(
        self,
        folder: Path,  # or a glob
        paths: Iterable[Path],
        finders: Sequence[CityFinder],
        names: InstanceNames,
        instance_files: Collection[Path],
    ) -> None:
        self._folder = folder
        self._finders = finders
        self._names = names
        files = (path for path in paths if path.is_file() and not path.name.startswith("."))
        self._paths = sorted(
            (path for path in files if not (instance_files and path.resolve() in instance_files)),
            key=lambda path: (natural_order(_SUFFIXES.sub("", path.name)), natural_order(str(path))),
        )
        self._methods: set[str] = set()  # with their cutoffs, if the files' names have them
        self._references: dict[int, Path] = {}

    def read(self, layout: str | None) -> TourSet:
        owners: dict[Path, int | None] = {}
        numbered: dict[str, dict[Path, int]] = defaultdict(dict)  # by what stands before the number
        batches = {
            file_stem(batch).casefold(): batch for batch in {*map(batch_of, self._names.names)} if batch
        }
        for path in self._paths:
            stem = _SUFFIXES.sub("", path.name)
            if (name := self._name_inside(path)) is not None:
                owners[path] = self._names.exactly(name)
            elif stem.lower().endswith(".opt") and self._names.find(stem) is None:
                if (owner := self._names.find(stem[:-4])) is not None:
                    self._references[owner] = path
            elif found := _batch_and_number(stem, batches):
                numbered[found[0]][path] = found[1]
            else:
                owners[path] = self._owner_of(stem)
        if not numbered and all(owner is None for owner in owners.values()) and len(self._finders) > 1:
            numbered = self._numbered_alone(list(owners))
            owners = {}
        if len(self._methods) > 1:
            first = min(self._methods)
            raise InputError(
                f"{self._folder}: the files are of several methods or cutoffs: "
                f"{first_few(sorted(self._methods))}. "
                f"Import each under its own name, with a glob such as --tours '*_{first}_*'."
            )
        description = "by their file names"
        for batch, numbers in numbered.items():
            reading, found_owners = self._match_numbers(batch, numbers, layout)
            description = f"by their file names, {reading}"
            owners = owners | found_owners
        return self._tour_set(owners, description)

    def _name_inside(self, path: Path) -> str | None:
        """Return the name in a file of `report --tours`, whose file name may have lost some characters."""
        if path.suffix != ".tour":
            return None
        try:
            with path.open("rb") as file:
                found = re.fullmatch(r"NAME : (.*)\.tour\s*", file.readline(10_000).decode(errors="replace"))
        except OSError:
            return None
        if not found:
            return None
        at = self._names.exactly(found[1])
        stem = as_read(re.sub(r"~\d+$", "", path.stem))
        if as_read(file_stem(found[1] if at is None else self._names.names[at])) != stem:
            return None
        return None if at is None and found[1] == path.stem else found[1]

    def _owner_of(self, stem: str) -> int | None:
        owner = self._names.find(stem)
        if owner is None and (found := _RUN_SUFFIX.fullmatch(stem)):
            owner = self._names.find(found[1])
        for found in () if owner is not None else _METHOD_SUFFIX.finditer(stem):
            if (owner := self._names.find(stem[: found.start()])) is not None:
                self._methods.add(found[1])
                break
        return owner

    def _numbered_alone(self, paths: list[Path]) -> dict[str, dict[Path, int]]:
        """Take files such as 0.txt or tour_0.txt by their numbers, if all are named alike."""
        parts = {path: re.fullmatch(r"(\D*)(\d{1,18})", _SUFFIXES.sub("", path.name)) for path in paths}
        numbers = {path: int(found[2]) for path, found in parts.items() if found}
        are_alike = len({found[1] for found in parts.values() if found}) == 1
        return {"": numbers} if are_alike and min(numbers.values()) <= 1 else {}

    def _match_numbers(
        self, batch: str, numbers: dict[Path, int], layout: str | None
    ) -> tuple[str, dict[Path, int | None]]:
        places = [at for at, name in enumerate(self._names.names) if not batch or batch_of(name) == batch]
        finders = [self._finders[at] for at in places]
        source = Source(str(self._folder))
        readings, has_default = _readings_by_number(
            [*numbers.values()], InstanceNames([each.instance for each in finders])
        )
        if not readings:
            return "", dict.fromkeys(numbers)
        paths = list(numbers)

        @functools.cache
        def first_tour(at: int) -> WrittenTour:
            owner = next((each.owners[at] for each in readings if each.owners[at] is not None), 0)
            tour = self._tours_in(paths[at], finders[owner or 0])[0]
            return WrittenTour(source, []) if isinstance(tour, InputError) else tour

        reading = choose_reading(source, first_tour, finders, readings, layout, has_default)
        if reading.layout == "from-0" and len(readings) == 1:
            source.notice("the files are numbered from 0, so that number goes with the first instance.")
        owners = {
            path: None if at is None else places[at] for path, at in zip(paths, reading.owners, strict=True)
        }
        return reading.description, owners

    def _tours_in(self, path: Path, finder: CityFinder) -> list[WrittenTour | InputError]:
        try:
            return [*read_tours(read_bytes(path), str(path), [finder]).tours]
        except InputError as error:
            return [error]

    def _tour_set(self, owners: dict[Path, int | None], description: str) -> TourSet:
        if all(owner is None for owner in owners.values()):
            example = file_stem(self._names.names[0])
            remedy = f"Name them like {example}.tour or {example}.2.tour."
            if self._references:
                remedy = f"NAME.opt.tour is a reference, and not a run. {remedy}"
            elif inner := sorted(path for path in self._folder.glob("*") if path.is_dir()):
                remedy += f" If they lie in a folder below, such as {inner[0]}, give that one."
            raise InputError(f"{self._folder}: no file holds a run of an instance. {remedy}")
        if strays := [path.name for path, owner in owners.items() if owner is None]:
            Source(str(self._folder)).notice(f"passed over {first_few(strays)}, which name no instance.")
        runs: list[list[WrittenTour | InputError]] = [[] for _ in self._finders]
        for path, owner in owners.items():
            if owner is not None:
                runs[owner] += self._tours_in(path, self._finders[owner])
        return TourSet(runs, description, references=self._references)


def _batch_and_number(stem: str, batches: dict[str, str]) -> tuple[str, int] | None:
    """Split a stem such as kool100_7 or kool100_7.run2 into its batch and the number of its instance."""
    plain = file_stem(stem).casefold()
    for prefix in sorted(batches, key=len, reverse=True):
        pattern = re.escape(prefix).replace("_", "[_-]")
        if found := re.fullmatch(rf"{pattern}[._-](\d{{1,18}})(?:[._-]+(?:run|seed)?[._-]?\d+)?", plain):
            return batches[prefix], int(found[1])
    return None
