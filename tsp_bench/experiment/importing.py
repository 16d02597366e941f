"""Enters tours that were computed elsewhere in a run folder. Each is checked and measured, but not timed."""

import contextlib
import dataclasses
import logging
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tsp_bench.errors import InputError
from tsp_bench.experiment.plan.experiment import DEFAULT_TITLE, Experiment, TablePlan
from tsp_bench.experiment.resolve_references import correct_disproved_references, with_references
from tsp_bench.experiment.runner import prepare_folder
from tsp_bench.experiment.store.outcome import Outcome, Task
from tsp_bench.experiment.store.provenance import provenance_of
from tsp_bench.experiment.store.requests import Request
from tsp_bench.experiment.store.store import RUNS_FILE, AlgorithmFacts, Store, write_store
from tsp_bench.formats.table.numbers import is_number
from tsp_bench.formats.table.table import Table
from tsp_bench.formats.table.titles import role_of
from tsp_bench.formats.text import Source
from tsp_bench.formats.times import TimeOptions, read_times, seconds_in, time_column
from tsp_bench.formats.tour_sets.folder import is_folder_or_glob, read_folder
from tsp_bench.formats.tour_sets.matching import evenly_sampled, share_of_random
from tsp_bench.formats.tour_sets.reader import TourSet, read_tour_set
from tsp_bench.formats.tours.finder import CityFinder
from tsp_bench.formats.tours.lengths import length_mismatch
from tsp_bench.formats.tours.names import InstanceNames
from tsp_bench.formats.tours.written import RESCALED, WrittenTour, is_rescaled, route_of
from tsp_bench.instance import Instance
from tsp_bench.instances.loading import files_named, with_reference_tour
from tsp_bench.metrics import Ints
from tsp_bench.references.verify import without_suspect_tours
from tsp_bench.text import as_utf8, counted, first_few

log = logging.getLogger(__name__)

_MOST_TOURS_EXAMINED = 100
_LIKE_RANDOM = 0.85  # of a random tour's length; the optimum of eight cities has about 0.65


class ImportRequest(NamedTuple):
    name: str
    tours: Sequence[Path]  # each adds runs
    times: Path | None = None
    total_seconds: float | None = None
    replaces: bool = False  # all earlier runs of this name
    layout: str | None = None  # which tour goes with which instance, if the files leave that open
    time_options: TimeOptions = TimeOptions()


class Imported(NamedTuple):
    summary: str  # a sentence on what was imported
    failures: int


@contextlib.contextmanager
def import_tours(folder: Path, experiment: Experiment, request: ImportRequest) -> Iterator[Imported]:
    """Import tours of the experiment's instances, and keep the folder locked for the caller.

    Nothing is written until all is read and found to fit.
    """
    name = as_utf8(request.name.strip())
    instances = experiment.load_instances()
    if not name:
        raise InputError("The --name is empty. Say what to call the algorithm.")
    request = request._replace(name=name)
    finders = [CityFinder(instance) for instance in instances]
    instance_files = files_named(experiment.instances)
    sets = [
        read_folder(path, finders, name, request.layout, instance_files)
        if is_folder_or_glob(path)
        else read_tour_set(path, finders, name, request.layout)
        for path in request.tours
    ]
    written = _runs_by_instance(request.tours, sets, instances)
    runs = len(written[0])
    seconds = _seconds_of(request, sets, written, instances)
    checker = _Checker()
    outcomes = {
        Task(finder.instance.name, name, run): checker.outcome(tour, finder, seconds.get(id(tour)))
        for finder, tours in zip(finders, written, strict=True)
        for run, tour in enumerate(tours, start=1)
    }
    failures = [outcome.cause for outcome in outcomes.values() if outcome.status != "ok"]
    if len(failures) == len(outcomes):
        raise InputError(f"No tour is valid, so nothing was imported. The first: {failures[0]}")
    with write_store(prepare_folder(folder)) as store:
        _check_fits(store, folder, request, instances, runs)
        checker.warn()
        instances = with_references(_with_folders_references(instances, sets), store, experiment)
        ids = {instance.name: instance.ids for instance in instances}

        def start_id(task: Task, outcome: Outcome) -> int | str:
            return ids[task.instance].item(int.from_bytes(outcome.tour[:4], "little")) if outcome.tour else ""

        with store.transaction():
            if request.replaces:  # it would list forgotten runs, which would then seem lost
                (folder / RUNS_FILE).unlink(missing_ok=True)
            _register(store, experiment, request, instances, runs)
            store.put_runs((task, start_id(task, outcome), outcome) for task, outcome in outcomes.items())
        if any(instance.reference_origin for instance in instances):
            correct_disproved_references(store)
        readings = ", and ".join([*checker.readings][:2])
        layouts = first_few(list(dict.fromkeys(each.matching.description for each in sets)))
        yield Imported(
            f"Imported {counted(len(outcomes) - len(failures), 'tour')} of {name}, for "
            f"{counted(len(instances), 'instance')} of {counted(runs, 'run')}; read as {readings}, {layouts}."
            f"{_mean_gap(instances, outcomes)}",
            len(failures),
        )


def _runs_by_instance(
    paths: Sequence[Path], sets: list[TourSet], instances: list[Instance]
) -> list[list[WrittenTour | InputError]]:
    """Join the sets into the same number of runs for each instance. An error stands for each missing tour."""
    joined: list[list[WrittenTour | InputError]] = [[] for _ in instances]
    for path, tour_set in zip(paths, sets, strict=True):
        most = max(map(len, tour_set.runs))
        for tours, found, instance in zip(joined, tour_set.runs, instances, strict=True):
            tours += found
            if len(found) < most:
                tours += [InputError(f"{path}: there is no tour for this run of {instance.name}")] * (
                    most - len(found)
                )
    return joined


def _seconds_of(
    request: ImportRequest,
    sets: list[TourSet],
    written: list[list[WrittenTour | InputError]],
    instances: list[Instance],
) -> dict[int, float | None]:
    """Return each tour's time by the tour's `id`: from the options, or else from the tour's own table."""
    tours: Sequence[WrittenTour | InputError] = [tour for runs in written for tour in runs]
    if request.total_seconds is not None:
        return dict.fromkeys(map(id, tours), request.total_seconds / len(tours))
    if request.times:
        first, *others = sets
        layout = request.layout or (first.matching.layout if len(first.shape) == 2 else "")
        is_by_run = {"by-run": True, "by-instance": False}.get(layout)
        times = read_times(
            request.times, InstanceNames(instances), len(written[0]), is_by_run, request.time_options
        )
        if times.ndim == 1 and not others and len(first.in_file_order) == len(tours):
            tours = first.in_file_order
        return dict(zip(map(id, tours), times.ravel().tolist(), strict=True))
    source = Source(first_few([*map(str, request.tours)]))
    return _seconds_beside(
        source, [tour for tour in tours if isinstance(tour, WrittenTour)], request.time_options
    )


def _seconds_beside(
    source: Source, tours: list[WrittenTour], options: TimeOptions
) -> dict[int, float | None]:
    """Return the times that stand beside the tours, by each tour's `id`."""
    by_titles = defaultdict(list)
    for tour in tours:
        by_titles[tuple(tour.facts)].append(tour)
    seconds: dict[int, float | None] = {}
    for titles, alike in by_titles.items():
        if (at := time_column(source, list(titles))) is not None:
            cells = np.array([tour.facts[titles[at]] for tour in alike], object)
            table = Table(source, [cells], [titles[at]], np.full(len(cells), -1), 1, alike[0].separator)
            for tour, time in zip(alike, seconds_in(table, [0], options)[:, 0].tolist(), strict=True):
                seconds[id(tour)] = None if math.isnan(time) else time
        elif unknown := [
            title for title in titles if title and not role_of(title) and is_number(alike[0].facts[title])
        ]:
            source.notice(f"passed over {first_few(unknown)}. If that is the time, title it like 'time (s)'.")
    return seconds


class _Checker:
    """Checks and measures each tour, and collects what is doubtful about them all."""

    def __init__(self) -> None:
        self.readings: dict[str, None] = {}  # in the order in which they were met
        self._valid: list[tuple[Instance, Ints]] = []
        self._mismatches: list[str] = []
        self._rescaled: list[str] = []

    def outcome(
        self, written: WrittenTour | InputError, finder: CityFinder, seconds: float | None
    ) -> Outcome:
        if isinstance(written, InputError):
            return Outcome("invalid", str(written))
        instance = finder.instance
        try:
            route = route_of(written, finder)
            tour = route.cities
            length = instance.length_of_checked(tour)
            instance.check_possible(length)
        except InputError as error:
            return Outcome("invalid", str(error))
        self.readings[route.reading] = None
        self._valid.append((instance, tour))
        if mismatch := length_mismatch(written.length, instance, tour):
            self._mismatches.append(f"{written.place.path}: {mismatch}")
        if is_rescaled(written, route, instance):
            self._rescaled.append(written.place.path)
        return Outcome(
            "ok", "", length, seconds, seconds, tour=tour.astype("<i4").tobytes(), cpu="reported by the user"
        )

    def warn(self) -> None:
        if self._rescaled:
            log.warning("%s: %s", first_few(self._rescaled, 1), RESCALED)
        if self._mismatches:
            more = len(self._mismatches) - 1
            log.warning(
                "%s%s",
                self._mismatches[0],
                f" The lengths of {counted(more, 'more tour')} differ too." if more else "",
            )
        sample = [self._valid[at] for at in evenly_sampled(len(self._valid), _MOST_TOURS_EXAMINED)]
        shares = {
            at: share_of_random(instance, tour)
            for at, (instance, tour) in enumerate(sample)
            if instance.n > 5
        }
        # Among a few cities, one good tour can be nearly as long as a random one.
        poor = [at for at, share in shares.items() if share > _LIKE_RANDOM and sample[at][0].n >= 20]
        if shares and sum(shares.values()) > _LIKE_RANDOM * len(shares):
            poor = list(shares)
        if poor:
            log.warning(
                "%d of the %s that were examined are no better than random ones, such as that of %s. "
                "Check that the tours go with these instances, in this order.",
                len(poor),
                counted(len(sample), "tour"),
                sample[poor[0]][0].name,
            )


def _with_folders_references(instances: list[Instance], sets: list[TourSet]) -> list[Instance]:
    """Give an instance that has no reference the NAME.opt.tour in a folder of tours."""
    instances = list(instances)
    for at, path in (item for tour_set in sets for item in tour_set.references.items()):
        if instances[at].reference is None:
            (instances[at],) = without_suspect_tours([with_reference_tour(instances[at], path)])
    return instances


def _mean_gap(instances: list[Instance], outcomes: dict[Task, Outcome]) -> str:
    references = {instance.name: instance.reference for instance in instances}
    errors = [
        error
        for task, outcome in outcomes.items()
        if outcome.length is not None
        and (reference := references[task.instance])
        and (error := reference.error(outcome.length)) is not None
    ]
    return (
        f" Their mean gap to the references is {round(sum(errors) / len(errors), 2) + 0.0:.2f}%."
        if errors
        else ""
    )


def _check_fits(
    store: Store, folder: Path, request: ImportRequest, instances: list[Instance], runs: int
) -> None:
    name = request.name
    facts = store.instance_facts()
    algorithms = store.algorithm_facts()
    for instance in instances:
        if instance.name in facts and facts[instance.name].fingerprint != instance.fingerprint:
            raise InputError(
                f"{folder} holds another instance named {instance.name}. Give the very same, "
                "or use a new folder."
            )
    if any(
        each.kind != "imported" if spec == name else (each.kind, each.label) == ("user", name)
        for spec, each in algorithms.items()
    ):
        raise InputError(f"{folder} has runs of {name} that were not imported. Choose another --name.")
    taken = [instance for instance, spec, _ in store.finished() if spec == name]
    given = {instance.name for instance in instances}
    if request.replaces and (lost := [each for each in taken if each not in given]):
        raise InputError(
            f"--redo would forget {counted(len(lost), 'run')} of {name} in {folder} that this import does "
            f"not replace, on {first_few(sorted(set(lost)), 5)}. Import those instances too, or choose "
            "another --name."
        )
    earlier = {each.runs for each in store.requests() if name in each.algorithms}
    if not request.replaces and (earlier - {runs, 0} or given.intersection(taken)):
        raise InputError(
            f"{folder} already has runs of {name}, on these instances or in another number. "
            "Pass --redo to replace them all."
        )


def _register(
    store: Store, experiment: Experiment, request: ImportRequest, instances: list[Instance], runs: int
) -> None:
    name = request.name
    settings = store.settings()
    tables = [TablePlan(**table) for table in settings.get("tables", [])] or [TablePlan(DEFAULT_TITLE, [])]
    if request.replaces:
        store.forget_runs(name)
    for instance in instances:
        store.put_instance(instance)
    store.put_algorithm(name, AlgorithmFacts(name, "", "imported"))
    store.put_settings(
        seed=settings.get("seed", 0),
        kernels=settings.get("kernels", "tuned"),
        tables=[
            table._replace(algorithms=[*dict.fromkeys([*table.algorithms, name])])._asdict()
            for table in tables
        ],
    )
    store.put_command(
        Request([name], [instance.name for instance in instances], runs),
        provenance_of(dataclasses.replace(experiment, runs=runs), instances, f"{name}, imported"),
    )
