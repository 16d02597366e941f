"""Reads tours from files that are named after an instance and perhaps a run: a280.2.tour, kool100_7.txt."""

import functools
import glob
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

from tsp_bench.errors import InputError
from tsp_bench.formats.text import Source, read_bytes
from tsp_bench.formats.tour_sets.matching import Matching, choose_matching, matchings_by_number
from tsp_bench.formats.tour_sets.reader import TourSet, of_one_method
from tsp_bench.formats.tours.finder import CityFinder
from tsp_bench.formats.tours.names import InstanceNames, as_read, file_stem
from tsp_bench.formats.tours.reader import read_tours
from tsp_bench.formats.tours.written import WrittenTour
from tsp_bench.instance import batch_of
from tsp_bench.text import first_few, natural_order

_SUFFIXES = re.compile(r"(?i)(\.(tour|txt|sol|csv|tsv|out|npy|npz|json|gz))+$")
_RUN = r"[._ -]+(?:run|seed)?[._ -]?\d{1,18}"  # such as .2 or _seed3
_METHOD = re.compile(
    r"(?=_([^\W\d_][^_]*_\d[\d.]*)(?:_\d+)?$)"
)  # such as _sa_60_1: a method, a cutoff and a seed


def is_folder_or_glob(path: Path) -> bool:
    return path.is_dir() or (glob.has_magic(str(path)) and not path.exists())


def read_folder(
    folder: Path,
    finders: Sequence[CityFinder],
    method: str,
    layout: str | None,
    instance_files: Collection[Path],
) -> TourSet:
    """Read the files in a folder, or those that match a glob, except for the instances' own."""
    source = Source(str(folder))
    names = InstanceNames([finder.instance for finder in finders])
    found = folder.iterdir() if folder.is_dir() else map(Path, glob.glob(str(folder), recursive=True))
    paths = [
        path
        for path in found
        if path.is_file() and not path.name.startswith(".") and path.resolve() not in instance_files
    ]
    paths.sort(key=lambda path: (natural_order(_SUFFIXES.sub("", path.name)), natural_order(str(path))))

    @functools.cache
    def tours_in(path: Path, owner: int) -> list[WrittenTour] | InputError:
        try:
            tours = read_tours(read_bytes(path), str(path), [finders[owner]]).tours
        except InputError as error:
            return error
        return of_one_method(Source(str(path)), tours, names, method)

    owners, references, numbered = _owners_by_name(source, paths, names)
    matching = Matching("", "by their file names", [])
    for batch, numbers in numbered.items():
        places = [at for at, name in enumerate(names.names) if batch in ("", batch_of(name))]
        matchings = [
            each._replace(owners=[None if at is None else places[at] for at in each.owners])
            for each in matchings_by_number([*numbers.values()], [names.names[at] for at in places])
        ]

        def first_tour(at: int, owner: int, files: Sequence[Path] = tuple(numbers)) -> WrittenTour | None:
            tours = tours_in(files[at], owner)
            return None if isinstance(tours, InputError) else tours[0]

        chosen = choose_matching(source, first_tour, finders, matchings, layout)
        owners |= zip(numbers, chosen.owners, strict=True)
        matching = chosen._replace(description=f"by their file names, {chosen.description}")
    if set(owners.values()) <= {None}:
        example = file_stem(names.names[0])
        raise source.error(
            f"no file holds a run of an instance. Name them like {example}.tour or {example}.2.tour. "
            "NAME.opt.tour is a reference and not a run, and folders below this one are not searched."
        )
    if strays := [path.name for path, owner in owners.items() if owner is None]:
        source.notice(f"passed over {first_few(strays)}, which name no instance.")
    runs: list[list[WrittenTour | InputError]] = [[] for _ in finders]
    for path, owner in owners.items():
        if owner is not None:
            tours = tours_in(path, owner)
            runs[owner] += [tours] if isinstance(tours, InputError) else tours
    return TourSet(runs, matching, references=references)


def _owners_by_name(
    source: Source, paths: list[Path], names: InstanceNames
) -> tuple[dict[Path, int | None], dict[int, Path], dict[str, dict[Path, int]]]:
    """Return the instance of each file; the references; and by batch, the files that are only numbered."""
    owners: dict[Path, int | None] = {}
    references = {}
    numbered: dict[str, dict[Path, int]] = defaultdict(dict)
    batches = {
        file_stem(batch).casefold().replace("-", "_"): batch
        for batch in {*map(batch_of, names.names)}
        if batch
    }
    in_batch = re.compile(
        rf"({'|'.join(map(re.escape, sorted(batches, reverse=True)))})[._](\d{{1,18}})(?:{_RUN})?"
    )
    methods = set()
    for path in paths:
        stem = _SUFFIXES.sub("", path.name)
        if (name := _name_inside(path, names)) is not None:
            owners[path] = names.exactly(name)
        elif stem.lower().endswith(".opt") and names.find(stem) is None:
            if (owner := names.find(stem[:-4])) is not None:
                references[owner] = path
        elif batches and (found := in_batch.fullmatch(file_stem(stem).casefold().replace("-", "_"))):
            numbered[batches[found[1]]][path] = int(found[2])
        else:
            forms = [(stem, ""), (re.sub(rf"(?i){_RUN}$", "", stem), "")]
            forms += [(stem[: each.start()], each[1]) for each in _METHOD.finditer(stem)]
            named = ((owner, suffix) for text, suffix in forms if (owner := names.find(text)) is not None)
            owners[path], suffix = next(named, (None, ""))
            methods.add(suffix)
    if len(methods := methods - {""}) > 1:
        raise source.error(
            f"the files are of several methods or cutoffs: {first_few(sorted(methods))}. "
            f"Import each under its own name, with a glob such as --tours '*_{min(methods)}_*'."
        )
    if (
        not numbered and set(owners.values()) == {None} and len(names.names) > 1
    ):  # such as 0.txt or tour_0.txt
        parts = {
            path: found
            for path in owners
            if (found := re.fullmatch(r"(\D*)(\d{1,18})", _SUFFIXES.sub("", path.name)))
        }
        if len({found[1] for found in parts.values()}) == 1:
            numbered[""] = {path: int(found[2]) for path, found in parts.items()}
    return owners, references, numbered


def _name_inside(path: Path, names: InstanceNames) -> str | None:
    """Return the name in a file of `report --tours`, whose file name may have lost some characters."""
    try:
        with path.open(errors="replace", encoding="utf-8") as file:
            found = re.fullmatch(r"NAME : (.*)\.tour\s*", file.readline(10_000))
    except OSError:
        return None
    if not found or path.suffix != ".tour":
        return None
    at = names.exactly(found[1])
    stem = as_read(re.sub(r"~\d+$", "", path.stem))
    if as_read(file_stem(found[1] if at is None else names.names[at])) != stem:
        return None
    return None if at is None and found[1] == path.stem else found[1]
