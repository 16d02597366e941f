"""Many tours at once, as another machine hands them over: an array, a line for each, or a folder."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tsp_bench.errors import InputError
from tsp_bench.formats.source import Source, read_bytes, read_source, source_from
from tsp_bench.formats.tables.archives import NPY_MAGIC, ZIP_MAGIC, checked_archive, read_npy, read_npz
from tsp_bench.formats.tables.keywords import has_keywords
from tsp_bench.formats.tables.numbers import checked_numbers
from tsp_bench.formats.tours.finder import CityFinder
from tsp_bench.formats.tours.reader import read_tour
from tsp_bench.instance import Instance, InvalidTourError, checked_tour
from tsp_bench.metrics import Floats, Ints
from tsp_bench.text import counted, first_few

Reader = Callable[[], Ints]  # raises an InputError that names the tour's place
_SUFFIXES = r"(\.(opt|tour|txt|sol|csv|out|gz))*"


class _Numbers(NamedTuple):
    place: Source
    visits: Any
    coordinates: Floats | None = None  # if the line repeats its instance


def read_tour_set(path: Path, instances: list[Instance]) -> list[list[Reader]]:
    """For each instance, its runs."""
    if path.is_dir():
        return _from_folder(path, instances)
    if (array := _array_in(path)) is not None:
        return _from_array(Source(str(path)), array, instances)
    source = read_source(path)
    lines = list(source.lines())
    if len(instances) == 1 and (
        has_keywords(source)
        or len(lines) >= instances[0].n > len(lines[-1].text.split())
        or len(lines[0].text.split()) < 3
    ):
        return [[partial(read_tour, source, instances[0])]]
    if len(instances) not in (1, len(lines)):
        raise source.error(
            f"there are {counted(len(lines), 'line')} for {counted(len(instances), 'instance')}. "
            "Give a line for each, "
            "and --tours again for each further run."
        )
    rows = []
    for line in lines:
        points, marker, visits = line.text.lower().rpartition("output")
        coordinates = (
            checked_numbers(source, line.number, points.split(), ".", "coordinate") if marker else None
        )
        rows.append(
            _Numbers(Source(source.where(line.number)), re.findall(r"[^\s,;\[\]]+", visits), coordinates)
        )
    grouped = [rows] if len(instances) == 1 else [[row] for row in rows]
    return [
        [partial(_tour_of, row, instance) for row in runs]
        for runs, instance in zip(grouped, instances, strict=True)
    ]


def _array_in(path: Path) -> Any:
    data, source = read_bytes(path), Source(str(path))
    if data.startswith(ZIP_MAGIC):
        found = read_npz(source, checked_archive(source, data), None)
        return next(iter(found.values()), np.empty(0)) if isinstance(found, dict) else found
    return read_npy(source, data) if data.startswith(NPY_MAGIC) else None


def _from_array(source: Source, array: Any, instances: list[Instance]) -> list[list[Reader]]:
    count, shape = len(instances), array.shape
    if array.ndim in (1, 2):
        array = array.reshape(1, -1, shape[-1]) if count == 1 and array.size else array[:, None]
    elif array.ndim == 3 and shape[0] != count:
        array = array.swapaxes(0, 1)
    if array.ndim != 3 or len(array) != count or not array.size or array.dtype.kind not in "iuf":
        raise source.error(
            f"the shape is {shape}, for {counted(count, 'instance')}. Give numbers, "
            "as instances × cities or instances × runs × cities."
        )
    return [
        [
            partial(
                _tour_of,
                _Numbers(
                    Source(
                        f"{source.path}[{at}, {run}]" if len(shape) == 3 else f"{source.path}[{at + run}]"
                    ),
                    tour,
                ),
                instance,
            )
            for run, tour in enumerate(tours)
        ]
        for at, (tours, instance) in enumerate(zip(array, instances, strict=True))
    ]


def _tour_of(row: _Numbers, instance: Instance) -> Ints:
    """Positions from 0 or from 1, or the instance's own ids; perhaps closed."""
    place, visits, coordinates = row
    if coordinates is not None and not (
        coordinates.size == instance.data.size and np.allclose(coordinates, instance.data.ravel(), 1e-4, 1e-4)
    ):
        raise place.error(f"these are not the cities of {instance.name}. Keep the instances in their order.")
    try:
        numbers = np.array(visits, float) if instance.own_ids is None else None
    except ValueError:
        numbers = None
    if numbers is None or not (np.abs(numbers) < 2**31).all() or (numbers % 1).any():
        cities = np.array(
            CityFinder(instance).route(place, [(-1, str(visit)) for visit in visits]).cities, np.int64
        )
    else:
        cities = numbers.astype(np.int64) - (0 not in numbers)
        cities = cities[:-1] if len(cities) == instance.n + 1 and cities[0] == cities[-1] else cities
    try:
        return checked_tour(instance, cities)
    except InvalidTourError as error:
        raise place.error(f"not a tour of {instance.name}: {error}") from error


def _from_folder(folder: Path, instances: list[Instance]) -> list[list[Reader]]:
    """By instance, then perhaps by run: berlin52.tour, berlin52.2.tour, kool100_7.txt."""
    by_name = {
        re.sub(r"[#:]", mark, instance.name): at
        for mark in ("_", "-", r"\g<0>")
        for at, instance in enumerate(instances)
    }
    found: list[list[tuple[int, Path]]] = [[] for _ in instances]
    strays = []
    for path in sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith(".")):
        stem = re.sub(f"{_SUFFIXES}$", "", path.name, count=1)
        numbered = None if stem in by_name else re.fullmatch(r"(.*?)[._-](?:run|seed)?[._-]?(\d+)", stem)
        if (name := numbered[1] if numbered else stem) in by_name:
            found[by_name[name]].append((int(numbered[2]) if numbered else -1, path))
        else:
            strays.append(path.name)
    example = re.sub("[#:]", "_", instances[0].name)
    if not any(found):
        raise InputError(
            f"{folder}: no file is named after an instance. "
            f"Name them like {example}.tour or {example}.2.tour."
        )
    if strays:
        Source(str(folder)).notice(f"passed over {first_few(strays)}, which name no instance.")

    def read(path: Path | None, instance: Instance) -> Ints:
        if path is None:
            raise InputError(f"{folder}: there is no file for this run of {instance.name}")
        return read_tour(read_source(path), instance)

    runs = max(map(len, found))
    return [
        [
            partial(read, path, instance)
            for path in [*(path for _, path in sorted(files)), *[None] * (runs - len(files))]
        ]
        for files, instance in zip(found, instances, strict=True)
    ]


def read_times(path: Path, instances: int, runs: int) -> Floats:
    """Seconds, with a row for each instance and a column for each run."""
    source, times = Source(str(path)), _array_in(path)
    if times is None:
        source = source_from(read_bytes(path), str(path))
        lines = [line for at, line in enumerate(source.lines()) if at or re.match(r"\s*[-\d.]", line.text)]
        times = [
            time
            for line in lines
            for time in checked_numbers(source, line.number, re.findall(r"[^\s,;]+", line.text), ".", "time")
        ]
    times = np.array(times)
    if (
        times.size != instances * runs
        or times.dtype.kind not in "iuf"
        or not (np.isfinite(times) & (times >= 0)).all()
    ):
        raise source.error(
            f"it has {times.size:,} values for {instances * runs:,} runs. "
            "Give the seconds of each run, instance by instance."
        )
    return (
        (times.T if times.shape == (runs, instances) != (instances, runs) else times)
        .reshape(instances, runs)
        .astype(float)
    )
