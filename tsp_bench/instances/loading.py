"""Turns what a user names (an instance, a generator, a file, a folder, a glob) into instances."""

import contextlib
import dataclasses
import glob
import logging
import os
import re
from collections.abc import Sequence
from pathlib import Path

from tsp_bench.errors import InputError, TspBenchError, UnavailableError, unknown_name
from tsp_bench.formats.instances import name_of, read_file, read_object, read_text
from tsp_bench.formats.text import NO_OPTIONS, ReadOptions, Source, source_from
from tsp_bench.formats.tours.reader import read_tour, read_tour_file
from tsp_bench.instance import Instance, Reference
from tsp_bench.instances.batches import TEST_SETS, generate_batch, is_batch_name, numbers_in, without_slice
from tsp_bench.instances.catalog import BUILTIN_FOLDER, Entry, catalog, entry_with_same_content
from tsp_bench.instances.dimacs import dimacs_points
from tsp_bench.instances.fetch import Fetcher
from tsp_bench.instances.generators import GENERATORS, generate, is_generator_name
from tsp_bench.outputs import OPTIMAL_TOUR_SUFFIXES
from tsp_bench.privacy import with_relative_paths
from tsp_bench.progress import progress_bar
from tsp_bench.text import as_utf8, first_few, natural_order

log = logging.getLogger(__name__)

_INSTANCE_SUFFIXES = (".tsp", ".csv", ".tsv", ".txt", ".dat", ".xy")
_CONTAINER_SUFFIXES = (".xlsx", ".npz", ".npy", ".geojson", ".geojsonl")
_TOUR_SUFFIXES = (*OPTIMAL_TOUR_SUFFIXES, ".tour", ".tour.gz")


def load_instance(name: str, options: ReadOptions = NO_OPTIONS) -> Instance:
    instances = load_instances([name], options)
    if len(instances) > 1:
        choice = (
            f"{without_slice(name)}#1" if is_file(without_slice(name)) or is_batch_name(name) else "one file"
        )
        raise InputError(
            f"{name} holds {len(instances)} instances. Name {choice}, or use `tspbench run --instances`."
        )
    return instances[0]


def load_instances(
    names: Sequence[str], options: ReadOptions = NO_OPTIONS, fetcher: Fetcher | None = None
) -> list[Instance]:
    fetcher = fetcher or Fetcher()
    items = list(dict.fromkeys(item for name in names for item in _expand(name)))
    loaded: dict[str, Instance] = {}
    with progress_bar(len(items), "Loading", "file") as bar:
        for item in items:
            for instance in _load(item, options, fetcher):
                if instance.name in loaded and loaded[instance.name].fingerprint == instance.fingerprint:
                    log.warning("%s repeats %s, which is used once.", item, instance.name)
                    continue
                if instance.name in loaded:  # its path tells it from its namesake
                    number = re.search(r"#\d+$|$", instance.name)
                    instance = dataclasses.replace(
                        instance, name=f"{with_relative_paths(as_utf8(item))}{number[0] if number else ''}"
                    )
                loaded[instance.name] = instance
            bar.update()
    return list(loaded.values())


def load_object(value: object, options: ReadOptions) -> list[Instance]:
    if not isinstance(value, Instance):
        return read_object(value, "array", options)
    options.notice_unused(
        Source(value.name), "an instance that is read already", *vars(options).keys() - {"metric"}
    )
    if not options.metric or options.metric == value.metric:
        return [value]
    (measured,) = read_object(value.data, value.name, ReadOptions(metric=options.metric))
    return [dataclasses.replace(measured, own_ids=value.own_ids, city_names=value.city_names)]


def is_file(name: str) -> bool:
    # os.path answers False for a name too long to be a path, where pathlib raises.
    return os.path.exists(name) and not os.path.isdir(name)  # noqa: PTH110, PTH112


def is_known_name(name: str, folder: Path = Path()) -> bool:
    """Return whether a name stands for an instance or a batch of ours. A file of that name comes first."""
    is_ours = name in catalog() or is_batch_name(name) or is_generator_name(name)
    return is_ours and not is_file(str(folder / without_slice(name)))


def _expand(name: str, is_quiet: bool = False) -> list[str]:
    if is_known_name(name) or is_file(name) or is_file(without_slice(name)):
        return [name]
    if name and os.path.isdir(name):  # noqa: PTH112
        files = [path for path in Path(name).iterdir() if path.is_file() and not path.name.startswith(".")]
        # Beside text files, a workbook or an array is more likely their results.
        wanted = _with_suffix(files, _INSTANCE_SUFFIXES) or _with_suffix(files, _CONTAINER_SUFFIXES)
        others = sorted(path.name for path in set(files) - set(wanted) if not _is_tour_file(path))
        if others and not is_quiet:
            log.warning("%s: passed over %s.", name, first_few(others))
        if not (found := [*map(str, wanted)]):
            raise InputError(
                f"{name}: no {', '.join(_INSTANCE_SUFFIXES + _CONTAINER_SUFFIXES)} files here. "
                "Name the files."
            )
    else:
        matches = glob.glob(name, recursive=True)
        found = [match for match in matches if is_file(match) and not _is_tour_file(Path(match))]
        if not found:
            raise InputError(_not_found(name))
    return sorted(found, key=natural_order)


def _not_found(name: str) -> str:
    if name.removesuffix(".tsp") in catalog():
        return f"{name}: no such file. For the published instance, write {name.removesuffix('.tsp')}."
    if re.search(r"[./\\*?]", name):
        return f"{name}: no such file. Check the path."
    generated = [f"{kind}:{name.partition(':')[2] or 1000}" for kind in GENERATORS]
    hint = "Give a file, or a name from `tspbench list instances`."
    return unknown_name("instance", name, [*catalog(), *TEST_SETS, *generated], hint)


def _with_suffix(files: list[Path], suffixes: tuple[str, ...]) -> list[Path]:
    return [path for path in files if path.name.lower().removesuffix(".gz").endswith(suffixes)]


def _is_tour_file(path: Path) -> bool:
    return path.name.lower().endswith(_TOUR_SUFFIXES)


def _load(item: str, options: ReadOptions, fetcher: Fetcher) -> list[Instance]:
    if is_known_name(item):
        options.notice_unused(
            Source(item), "an instance that goes by name, and keeps its own metric", *vars(options)
        )
        if item in catalog():
            return [_load_entry(catalog()[item], fetcher)]
        return generate_batch(item) if is_batch_name(item) else [_with_catalog_optimum(generate(item))]
    if is_file(item):
        return _load_file(Path(item), options)
    instances = _load_file(Path(without_slice(item)), options)
    return [instances[number - 1] for number in numbers_in(item, len(instances))]


def _load_by_content(entry: Entry, fetcher: Fetcher) -> Instance:
    read: list[Instance] = []

    def is_right(data: bytes) -> bool:
        with contextlib.suppress(InputError):
            read[:] = read_text(source_from(data, f"{entry.name}.tsp"), entry.name, NO_OPTIONS)
        return bool(read) and read[0].fingerprint == entry.fingerprint

    if entry.origin != "dimacs":
        fetcher.get(f"{entry.name}.tsp", is_right, entry.origin)
        return read[0]
    instance = Instance(
        entry.name, entry.metric, dimacs_points(entry.name, entry.dimension), reading="generated"
    )
    if instance.fingerprint != entry.fingerprint:
        raise TspBenchError(
            f"{entry.name} comes out differently on this machine. Give the challenge's own file instead."
        )
    return instance


def _load_entry(entry: Entry, fetcher: Fetcher) -> Instance:
    def content(suffix: str, sha256: str) -> bytes:
        file = entry.name + suffix
        return (BUILTIN_FOLDER / file).read_bytes() if entry.generator else fetcher.get(file, sha256)

    if not entry.sha256 and not entry.generator:
        return dataclasses.replace(_load_by_content(entry, fetcher), reference=entry.reference)
    source = source_from(content(".tsp", entry.sha256), f"{entry.name}.tsp")
    (instance,) = read_text(source, entry.name, NO_OPTIONS)
    tour = None
    if entry.generator or entry.tour_sha256:
        try:
            tour = read_tour(
                content(".opt.tour", entry.tour_sha256), f"{entry.name}.opt.tour", instance
            ).cities
        except UnavailableError:
            log.warning("No source has %s.opt.tour; using the catalog's optimum without it.", entry.name)
    if tour is not None and instance.length(tour) != entry.optimum:
        raise TspBenchError(
            f"{entry.name}.opt.tour measures {instance.length(tour)}, but the catalog says {entry.optimum}. "
            "The installation is damaged: install tspbench again."
        )
    return dataclasses.replace(instance, reference=entry.reference._replace(tour=tour))


def _load_file(path: Path, options: ReadOptions) -> list[Instance]:
    instances = read_file(path, options)
    if len(instances) > 1 or instances[0].reference:
        return instances
    return [_with_catalog_optimum(_with_tour_beside(instances[0], path))]


def _with_tour_beside(instance: Instance, path: Path) -> Instance:
    for suffix in OPTIMAL_TOUR_SUFFIXES:
        beside = path.with_name(name_of(path) + suffix)
        if not instance.reference and is_file(str(beside)) and beside != path:
            instance = with_reference_tour(instance, beside)
    return instance


def with_reference_tour(instance: Instance, path: Path) -> Instance:
    """Return the instance with the tour in a file as its reference, or unchanged if that holds none."""
    try:
        tour = read_tour_file(path, instance).cities
    except InputError as error:
        log.warning("%s It is not used as the reference.", error)
        return instance
    return dataclasses.replace(instance, reference=Reference(instance.length(tour), "tour", tour))


def files_named(names: Sequence[str]) -> set[Path]:
    """Return the files among the instances of these names."""
    items = (item for name in names for item in _expand(name, is_quiet=True))
    return {Path(item).resolve() for item in items if is_file(item)}


def _with_catalog_optimum(instance: Instance) -> Instance:
    entry = entry_with_same_content(instance)
    known = instance.reference
    if entry is None:
        return instance
    tour = known.tour if known and known.length == entry.optimum else None
    return dataclasses.replace(instance, reference=entry.reference._replace(tour=tour))
