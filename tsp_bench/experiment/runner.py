"""Runs an experiment into a folder, doing only what is missing or failed there."""

import contextlib
import dataclasses
import datetime
import importlib.util
import itertools
import logging
import signal
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from tsp_bench.algorithms.outside.programs import ExecutableStage
from tsp_bench.errors import InputError, TspBenchError
from tsp_bench.experiment.executors.local import LocalExecutor, local_jobs
from tsp_bench.experiment.extend import check_compatible, register
from tsp_bench.experiment.plan import Experiment
from tsp_bench.experiment.store import STORE_FILE, Store, write_store
from tsp_bench.experiment.tasks import Executor, Task, Workload
from tsp_bench.instance import Instance
from tsp_bench.progress import progress_bar
from tsp_bench.references.bound import with_reference
from tsp_bench.text import counted

log = logging.getLogger(__name__)

RUNS_FOLDER = Path("results") / "runs"
EXPORTS = ("runs.csv", "tables.txt", "tables.md", "tables.csv", "tables.json", "provenance.json")


class Finished(NamedTuple):
    folder: Path
    failures: int


def run_experiment(
    experiment: Experiment,
    folder: Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    export: Callable[[Path], None] | None = None,
) -> Finished:
    """`export` is called at the end, while the folder is still locked against other writers."""
    _check_can_run(experiment, jobs, scheduler)
    instances = experiment.load_instances()
    folder, jobs = _prepare_folder(folder), local_jobs(jobs)
    with write_store(folder) as store:
        check_compatible(store, folder, experiment, instances)
        instances = _with_references(instances, store, experiment.bound)
        register(store, experiment, instances, "Dask" if scheduler else counted(jobs, "local job"))
        by_name = {instance.name: instance for instance in instances}
        workload = Workload(
            by_name, experiment.algorithms, experiment.seed, experiment.kernels, experiment.time_limit
        )
        total, finished = len(instances) * experiment.runs * len(experiment.algorithms), store.finished()
        done = sum(
            run <= experiment.runs and name in by_name and spec in experiment.algorithms
            for name, spec, run in finished
        )
        if done:
            log.info("%s has %s of these %s already.", folder, f"{done:,}", counted(total, "run"))
        failures = 0
        if done < total:
            tasks = (task for task in _tasks(workload, experiment.runs) if task not in finished)
            results = _executor(workload, jobs, scheduler).results(tasks)
            with (
                _interruptible(folder),
                contextlib.closing(results),
                progress_bar(total, "Running", "run", done) as bar,
            ):
                for task, outcome in results:
                    store.put_run(task, by_name[task.instance].ids.item(workload.start(task)), outcome)
                    failures += outcome.status != "ok"
                    bar.update()
        if export:
            export(folder)
    return Finished(folder, failures)


def _check_can_run(experiment: Experiment, jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs is {jobs}, but it must be at least 1.")
    if scheduler and not importlib.util.find_spec("distributed"):
        raise InputError("--scheduler needs Dask. Run: pip install distributed")
    for algorithm in [] if scheduler else experiment.algorithms.values():
        for stage, _ in algorithm.parts:
            if isinstance(stage, ExecutableStage) and not stage.program():
                raise InputError(
                    f"executables.{stage.name}: the program {stage.command[0]} is not found, or cannot "
                    f"be run. Put it on the PATH, or give its path from {stage.folder}."
                )


def _prepare_folder(folder: Path | None) -> Path:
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
    stamp, repeats = datetime.datetime.now().strftime("%Y%m%d-%H%M%S"), itertools.count(2)
    folder = RUNS_FOLDER / stamp
    while True:
        with contextlib.suppress(FileExistsError):
            folder.mkdir()
            return folder
        folder = RUNS_FOLDER / f"{stamp}-{next(repeats)}"


def _with_references(instances: list[Instance], store: Store, bound: bool) -> list[Instance]:
    """An instance without a reference keeps the stored one, or gets a bound."""
    stored, completed = store.instance_facts(), []
    with progress_bar(len(instances), "Bounding", "instance") as bar:
        for instance in instances:
            known = stored.get(instance.name)
            if not instance.reference and known and known.fingerprint == instance.fingerprint:
                instance = dataclasses.replace(instance, reference=known.reference)
            completed.append(with_reference(instance) if bound else instance)
            bar.update()
    return completed


def _tasks(workload: Workload, runs: int) -> Iterator[Task]:
    """Large instances first, so that no core idles at the end; algorithms in turn, to share any drift."""
    for instance in sorted(workload.instances.values(), key=lambda instance: -instance.n):
        for run, spec in itertools.product(range(1, runs + 1), workload.algorithms):
            yield Task(instance.name, spec, run)


def _executor(workload: Workload, jobs: int, scheduler: str | None) -> Executor:
    if scheduler:
        from tsp_bench.experiment.executors.cluster import ClusterExecutor

        return ClusterExecutor(workload, scheduler)
    return LocalExecutor(workload, jobs)


@contextlib.contextmanager
def _interruptible(folder: Path) -> Iterator[None]:
    """The command line lets Ctrl-C kill it outright; while there are workers, it stops them first."""
    kills = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) == signal.SIG_DFL
    )
    if kills:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    except KeyboardInterrupt:
        log.info("Stopped. The finished runs are stored; to go on, repeat the command with --out %s", folder)
        raise
    finally:
        if kills:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
