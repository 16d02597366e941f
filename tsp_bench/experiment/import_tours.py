"""Enters tours that were computed elsewhere. The harness checks and measures each, and times none."""

import dataclasses
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from tsp_bench.algorithms.registry import REGISTRY
from tsp_bench.errors import InputError
from tsp_bench.experiment.plan import Experiment, TablePlan
from tsp_bench.experiment.provenance import provenance_of
from tsp_bench.experiment.resolve_references import correct_disproved_references, with_references
from tsp_bench.experiment.runner import Finished, prepare_folder
from tsp_bench.experiment.store import STORE_FILE, Store, read_store, write_store
from tsp_bench.experiment.tasks import Outcome, Task
from tsp_bench.formats.tours.sets import Reader, read_times, read_tour_set
from tsp_bench.instance import Instance
from tsp_bench.text import as_utf8, counted, first_few

_CODE_DIGEST = "imported"


class ImportRequest(NamedTuple):
    name: str
    tours: Sequence[Path]  # each adds runs
    times: Path | None = None
    total_seconds: float | None = None
    replaces: bool = False  # all earlier runs of this name


def import_tours(
    folder: Path, experiment: Experiment, request: ImportRequest, export: Callable[[Path], object]
) -> Finished:
    """`experiment` gives the instances. Nothing is written until all is read."""
    name, instances = as_utf8(request.name.strip()), experiment.load_instances()
    if not name or name.lower().partition("+")[0].partition(":")[0].removeprefix("2x") in REGISTRY:
        raise InputError(
            f"{name!r} cannot name imported runs, which would pass for ours. Choose another --name."
        )
    sets = [read_tour_set(path, instances) for path in request.tours]
    readers = [[reader for runs in each for reader in runs] for each in zip(*sets, strict=True)]
    runs = len(readers[0])
    times = read_times(request.times, len(instances), runs).tolist() if request.times else None
    share = request.total_seconds and request.total_seconds / (len(instances) * runs)
    outcomes = {
        Task(instance.name, name, run + 1): _outcome(instance, reader, times[at][run] if times else share)
        for at, instance in enumerate(instances)
        for run, reader in enumerate(readers[at])
    }
    failures = [outcome.cause for outcome in outcomes.values() if outcome.status != "ok"]
    if len(failures) == len(outcomes):
        raise InputError(f"No tour is valid, so nothing was imported. The first: {failures[0]}")
    if (folder / STORE_FILE).exists():
        with read_store(folder) as store:  # before the writer, which would migrate it
            _check_fits(store, folder, request._replace(name=name), instances, runs)
    with write_store(prepare_folder(folder)) as store:
        instances = with_references(instances, store, experiment)
        ids = {instance.name: instance.ids for instance in instances}
        with store.transaction():
            _register(store, experiment, request._replace(name=name), instances, runs)
            store.put_runs(
                (
                    task,
                    ids[task.instance].item(int.from_bytes(outcome.tour[:4], "little"))
                    if outcome.tour
                    else "",
                    outcome,
                )
                for task, outcome in outcomes.items()
            )
        correct_disproved_references(store)
        export(folder)
    return Finished(folder, len(failures))


def _outcome(instance: Instance, read: Reader, seconds: float | None) -> Outcome:
    try:
        tour = read()
        length = instance.length_of_checked(tour)
        instance.check_possible(length)
    except InputError as error:
        return Outcome("invalid", str(error))
    return Outcome(
        "ok", "", length, seconds, seconds, tour=tour.astype("<i4").tobytes(), cpu="reported by the user"
    )


def _check_fits(
    store: Store, folder: Path, request: ImportRequest, instances: list[Instance], runs: int
) -> None:
    name, facts, earlier = request.name, store.instance_facts(), store.settings().get("imported", {})
    for instance in instances:
        if instance.name in facts and facts[instance.name].fingerprint != instance.fingerprint:
            raise InputError(
                f"{folder} holds another instance named {instance.name}. Give the very same, "
                "or use a new folder."
            )
    if name in store.algorithm_facts() and name not in earlier:
        raise InputError(f"{folder} has runs of {name} that were not imported. Choose another --name.")
    taken = [instance for instance, spec, _ in store.finished() if spec == name]
    given = {instance.name for instance in instances}
    if request.replaces and (lost := [each for each in taken if each not in given]):
        raise InputError(
            f"--redo would forget {counted(len(lost), 'run')} of {name} in {folder} that this import does "
            "not "
            f"replace, on {first_few(sorted(set(lost)), 5)}. Import those instances too, "
            "or choose another --name."
        )
    if not request.replaces and (earlier.get(name, runs) != runs or given.intersection(taken)):
        raise InputError(
            f"{folder} already has runs of {name}, on these instances or in another number. "
            "Pass --redo to replace them all."
        )


def _register(
    store: Store, experiment: Experiment, request: ImportRequest, instances: list[Instance], runs: int
) -> None:
    name, settings = request.name, {"seed": 0, "kernels": "tuned", "runs": 1, **store.settings()}
    tables = [TablePlan(**table) for table in store.settings().get("tables", [])] or [
        TablePlan("Results", [])
    ]
    if request.replaces:
        store.forget_runs(name)
    for instance in instances:
        store.put_instance(instance)
    store.put_algorithm(name, name, _CODE_DIGEST)
    entry = provenance_of(dataclasses.replace(experiment, runs=runs), instances, f"{name}, imported")
    settings |= {
        "tables": [
            table._replace(algorithms=[*dict.fromkeys([*table.algorithms, name])])._asdict()
            for table in tables
        ],
        "imported": store.settings().get("imported", {}) | {name: runs},
        "provenance": [*store.settings().get("provenance", []), entry],
    }
    store.put_settings(**settings)
