"""Runs an experiment into a folder, doing only what is missing or failed there."""

import contextlib
import datetime
import importlib.util
import itertools
import logging
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import NamedTuple

from tsp_bench.algorithms.adapters.programs import ExecutableStage
from tsp_bench.errors import InputError, TspBenchError
from tsp_bench.experiment.chunks import ChunkQueue
from tsp_bench.experiment.executors.dispatch import executor_for, watched
from tsp_bench.experiment.executors.local import local_jobs
from tsp_bench.experiment.plan import Experiment
from tsp_bench.experiment.resolve_references import correct_disproved_references, with_references
from tsp_bench.experiment.resume import check_compatible, register
from tsp_bench.experiment.run_task import ExperimentTaskRunner, start_of
from tsp_bench.experiment.store import RUNS_FILE, STORE_FILE, write_store
from tsp_bench.experiment.tasks import Done, Task
from tsp_bench.instance import Instance
from tsp_bench.progress import catching_interrupts, progress_bar
from tsp_bench.text import counted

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


def run_experiment(experiment: Experiment, export: Callable[[Path], object] | None = None) -> Finished:
    """Do an experiment's missing runs, and return its folder and the number of failed runs.

    `export` is called at the end, while the folder is still locked against other writers.
    """
    _check_can_run(experiment)
    instances = experiment.load_instances()
    folder, jobs = (
        prepare_folder(Path(experiment.out) if experiment.out else None),
        local_jobs(experiment.jobs, experiment.threads),
    )
    with write_store(folder) as store:
        check_compatible(store, folder, experiment, instances)
        instances = with_references(instances, store, experiment)
        if experiment.redo:  # it would list forgotten runs, which would then seem lost
            (folder / RUNS_FILE).unlink(missing_ok=True)
        register(store, experiment, instances, "Dask" if experiment.scheduler else counted(jobs, "local job"))
        by_name, finished = {instance.name: instance for instance in instances}, store.finished()
        total = len(instances) * experiment.runs * len(experiment.algorithms)
        done = sum(
            run <= experiment.runs and name in by_name and spec in experiment.algorithms
            for name, spec, run in finished
        )
        if done:
            log.info("%s has %s of these %s already.", folder, f"{done:,}", counted(total, "run"))

        def start_id(task: Task) -> int | str:
            instance = by_name[task.instance]
            return instance.ids.item(start_of(experiment.seed, instance, task.run))

        failures = 0
        if done < total:
            results = _missing_runs(experiment, instances, finished, jobs, done)
            with _interruptible(folder), contextlib.closing(results):
                for ended in results:
                    store.put_runs((task, start_id(task), outcome) for task, outcome in ended)
                    failures += sum(outcome.status != "ok" for _, outcome in ended)
        correct_disproved_references(store)
        if export:
            export(folder)
    return Finished(folder, failures)


def _missing_runs(
    experiment: Experiment,
    instances: list[Instance],
    finished: set[tuple[str, str, int]],
    jobs: int,
    done: int,
) -> Generator[Done, None, None]:
    """Do the runs that the folder lacks, and yield them as they end.

    Batched functions go first, each in one worker, so that a model is loaded once and has the GPU to itself.
    """
    runner, total = (
        ExperimentTaskRunner(experiment, instances),
        len(instances) * experiment.runs * len(experiment.algorithms),
    )
    one_by_one = dict(experiment.algorithms)
    for spec, algorithm in experiment.algorithms.items():
        if algorithm.may_be_batched and any(
            task not in finished for task in _tasks(experiment, instances, [spec])
        ):
            queue = ChunkQueue(spec, instances, experiment.runs, finished)
            bar = progress_bar(total, "Running", "run", done)
            with contextlib.closing(
                watched(executor_for(runner, 1, experiment), queue, bar, queue.runs_in)
            ) as results:
                for runs in results:
                    done += len(runs)
                    yield runs
            if queue.is_batched:
                del one_by_one[spec]
    if done < total:
        tasks = (task for task in _tasks(experiment, instances, list(one_by_one)) if task not in finished)
        yield from watched(
            executor_for(runner, jobs, experiment), tasks, progress_bar(total, "Running", "run", done)
        )


def _check_can_run(experiment: Experiment) -> None:
    scheduler = experiment.scheduler
    if scheduler and not importlib.util.find_spec("distributed"):
        raise InputError("--scheduler needs Dask. Run: pip install distributed")
    if experiment.redo and not experiment.out:
        raise InputError("--redo repeats runs in a folder. Name it with --out.")
    for algorithm in experiment.algorithms.values():
        algorithm.check_budget(experiment.seconds is not None)
        for function in algorithm.functions if scheduler else []:
            if fault := function.pickled.fault:
                raise InputError(
                    f"{function.name} cannot be sent to a worker ({fault}). "
                    "Make that object inside the function."
                )
        for stage, _ in [] if scheduler else algorithm.parts:
            if isinstance(stage, ExecutableStage) and not stage.program():
                raise InputError(
                    f"executables.{stage.key}: the program {stage.command[0]} is not found, or cannot "
                    f"be run. Put it on the PATH, or give its path from {stage.folder}."
                )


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
    stamp, repeats = datetime.datetime.now().strftime("%Y%m%d-%H%M%S"), itertools.count(2)
    folder = RUNS_FOLDER / stamp
    while True:
        with contextlib.suppress(FileExistsError):
            folder.mkdir()
            return folder
        folder = RUNS_FOLDER / f"{stamp}-{next(repeats)}"


def _tasks(experiment: Experiment, instances: list[Instance], specs: list[str]) -> Iterator[Task]:
    """List the runs to do, in the order in which they are handed out.

    Large instances come first, so that no core idles at the end. The algorithms take turns, so that any drift
    in the machine's speed reaches all alike.
    """
    for instance in sorted(instances, key=lambda instance: -instance.n):
        for run, spec in itertools.product(range(1, experiment.runs + 1), specs):
            yield Task(instance.name, spec, run)


@contextlib.contextmanager
def _interruptible(folder: Path) -> Iterator[None]:
    """Make Ctrl-C stop the workers before it ends the command."""
    try:
        with catching_interrupts():
            yield
    except KeyboardInterrupt:
        log.info("Stopped. The finished runs are stored; to go on, repeat the command with --out %s", folder)
        raise
