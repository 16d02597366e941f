"""Runs an experiment into a folder, doing only what is missing or failed there."""

import contextlib
import datetime
import importlib.util
import itertools
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tsp_bench.errors import InputError, TspBenchError
from tsp_bench.experiment.plan.experiment import Experiment
from tsp_bench.experiment.plan.validation import as_list
from tsp_bench.experiment.reruns import check_unchanged, verify_seeds
from tsp_bench.experiment.resolve_references import correct_disproved_references, with_references
from tsp_bench.experiment.resume import (
    check_compatible,
    displaced_specs,
    redone_specs,
    register,
    with_stored_keys,
)
from tsp_bench.experiment.schedule import Schedule
from tsp_bench.experiment.store.dependencies import Dependencies
from tsp_bench.experiment.store.provenance import provenance_of
from tsp_bench.experiment.store.store import RUNS_FILE, Store, write_store
from tsp_bench.experiment.workers.dispatch import executor_for
from tsp_bench.experiment.workers.local import local_jobs
from tsp_bench.experiment.workers.run_task import ExperimentTaskRunner
from tsp_bench.experiment.workers.tasks import Done
from tsp_bench.instance import Instance
from tsp_bench.outputs import STORE_FILE
from tsp_bench.progress import catching_interrupts
from tsp_bench.text import counted, first_few

log = logging.getLogger(__name__)

RUNS_FOLDER = Path("results") / "runs"
EXPORTS = (
    "runs.csv",
    "tables.txt",
    "tables.md",
    "tables.csv",
    "tables.json",
    "provenance.json",
    "traces.csv",
)


class Finished(NamedTuple):
    folder: Path
    failures: int
    instances: list[Instance]


@contextlib.contextmanager
def run_experiment(experiment: Experiment) -> Iterator[Finished]:
    """Do an experiment's missing runs, and keep its folder locked against other writers for the caller."""
    _check_can_run(experiment)
    instances = experiment.load_instances()
    folder = prepare_folder(Path(experiment.out) if experiment.out else None)
    with write_store(folder, experiment.is_temporary) as store:
        experiment = with_stored_keys(experiment, store)
        dependencies = Dependencies(store.settings().get("dependencies", {}), experiment.algorithms)
        kept = check_compatible(store, folder, experiment, instances, dependencies)
        dependencies.keep_only({spec for _, spec, _ in kept})
        dependencies.add_declared(as_list(experiment.depends), experiment.algorithms)
        instances = with_references(instances, store, experiment)
        with _interruptible(folder):
            check_unchanged(store, folder, experiment, instances, kept)
            failures = _do_missing_runs(store, folder, experiment, instances, kept, dependencies)
        correct_disproved_references(store)
        yield Finished(folder, failures, instances)
        if experiment.verify_seeds:
            with _interruptible(folder):
                verify_seeds(store, experiment, instances)


def _do_missing_runs(
    store: Store,
    folder: Path,
    experiment: Experiment,
    instances: list[Instance],
    kept: set[tuple[str, str, int]],
    dependencies: Dependencies,
) -> int:
    """Enter an experiment in its store, do the runs that it lacks, and count the failed ones."""
    ids = {instance.name: instance.ids for instance in instances}
    runner = ExperimentTaskRunner(experiment, instances, dependencies.known())
    jobs = local_jobs(experiment.jobs, experiment.threads)
    displaced = displaced_specs(store, folder, experiment)
    with_runs = {spec for _, spec, _ in store.finished()}
    replaced = redone_specs(experiment) & {displaced.get(spec, spec) for spec in with_runs}

    def put(ended: Done) -> int:
        """Store runs, with the files that their code has used. Return how many of them failed."""
        with store.transaction():
            if dependencies.has_news:
                store.put_settings(dependencies=dependencies.as_stored())
                dependencies.has_news = False
            store.put_runs(
                (task, ids[task.instance].item(runner.start_of(task)), outcome) for task, outcome in ended
            )
        return sum(outcome.status != "ok" for _, outcome in ended)

    with contextlib.closing(executor_for(runner, jobs, experiment)) as executor:
        schedule = Schedule(experiment, instances, kept, executor, dependencies)
        if schedule.done:
            log.info(
                "%s has %s of these %s already.", folder, f"{schedule.done:,}", counted(schedule.total, "run")
            )
        schedule.probe(list(experiment.algorithms))
        _say_how_called(schedule.calls)
        trials = [run for spec in sorted(replaced) for run in schedule.runs_until_a_good_one(spec)]
        with store.transaction():
            if replaced or displaced:  # it would list forgotten runs, which would then seem lost
                (folder / RUNS_FILE).unlink(missing_ok=True)
            how = "Dask" if experiment.scheduler else counted(jobs, "local job")
            entry = provenance_of(experiment, instances, how, schedule.calls) | {"jobs": jobs}
            register(store, experiment, instances, displaced, entry)
            failures = put(trials)
        with contextlib.closing(schedule.results(list(experiment.algorithms))) as results:
            return failures + sum(map(put, results))


def _say_how_called(calls: dict[str, str]) -> None:
    for how in dict.fromkeys(calls.values()):
        names = [name for name, its in calls.items() if its == how]
        log.info("%s %s called %s.", first_few(names, 3), "are" if names[1:] else "is", how)


def _check_can_run(experiment: Experiment) -> None:
    if experiment.scheduler and not importlib.util.find_spec("distributed"):
        raise InputError("--scheduler needs Dask. Run: pip install distributed")
    if experiment.redo and not experiment.out:
        raise InputError("--redo repeats runs in a folder. Name it with --out.")
    for algorithm in experiment.algorithms.values():
        algorithm.check(has_budget=experiment.seconds is not None, is_remote=bool(experiment.scheduler))


def prepare_folder(folder: Path | None) -> Path:
    try:
        if folder is None:
            return _new_folder()
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise TspBenchError(
            f"Cannot create {error.filename}: {error.strerror}. Choose another --out."
        ) from error
    for name in [] if (folder / STORE_FILE).exists() else EXPORTS:
        if (folder / name).exists():
            raise InputError(f"{folder / name} would be overwritten. Move it, or choose another --out.")
    return folder


def _new_folder() -> Path:
    RUNS_FOLDER.mkdir(parents=True, exist_ok=True)
    stamp = datetime.datetime.now().strftime("%Y%m%d-%H%M%S")
    repeats = itertools.count(2)
    folder = RUNS_FOLDER / stamp
    while True:
        with contextlib.suppress(FileExistsError):
            folder.mkdir()
            return folder
        folder = RUNS_FOLDER / f"{stamp}-{next(repeats)}"


@contextlib.contextmanager
def _interruptible(folder: Path) -> Iterator[None]:
    """Make Ctrl-C stop the workers before it ends the command."""
    try:
        with catching_interrupts():
            yield
    except KeyboardInterrupt:
        log.info("Stopped. The finished runs are stored; to go on, repeat the command with --out %s", folder)
        raise
