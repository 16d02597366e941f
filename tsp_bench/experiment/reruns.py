"""Does stored runs again, to find out what decides their tours."""

import contextlib
import dataclasses
import itertools
import logging
import shlex
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path

from tsp_bench.errors import InputError
from tsp_bench.experiment.plan.experiment import Experiment
from tsp_bench.experiment.schedule import Schedule
from tsp_bench.experiment.store.dependencies import Dependencies
from tsp_bench.experiment.store.outcome import Outcome, Task
from tsp_bench.experiment.store.store import Store
from tsp_bench.experiment.workers.dispatch import executor_for
from tsp_bench.experiment.workers.launch import SpawnLauncher
from tsp_bench.experiment.workers.local import LocalExecutor, local_jobs
from tsp_bench.experiment.workers.run_task import ExperimentTaskRunner
from tsp_bench.experiment.workers.tasks import Executor
from tsp_bench.instance import Instance
from tsp_bench.text import first_few

log = logging.getLogger(__name__)

_CAUSES = """The usual causes are:
  - a generator without a seed, such as default_rng(). Use the rng or the seed that you are given.
  - the order of a set of strings, which differs in each Python. Sort it.
  - state that is kept from an earlier run, such as a global. Start afresh in each call.
  - a search that stops by the clock. Stop it by a count, or give it a budget with --seconds."""


class Rerunner:
    """Does stored runs again, and stores nothing."""

    def __init__(self, store: Store, experiment: Experiment, executor: Executor) -> None:
        self._store = store
        self._experiment = experiment
        self._executor = executor

    def run(self, tasks: Collection[Task], instances: list[Instance]) -> dict[Task, Outcome]:
        """Do runs on some of these instances. A batched function is given the others of its call, too."""
        specs = list(dict.fromkeys(task.algorithm for task in tasks))
        runs = max(task.run for task in tasks)
        others = set(itertools.product([each.name for each in instances], specs, range(1, runs + 1)))
        experiment = dataclasses.replace(self._experiment, runs=runs)
        schedule = Schedule(experiment, instances, others - set(tasks), self._executor, Dependencies({}, {}))
        schedule.probe(specs)
        return dict(itertools.chain.from_iterable(schedule.results(specs)))

    def is_as_stored(self, task: Task, outcome: Outcome) -> bool:
        return outcome.tour == self._store.tour(task).tobytes()

    def proves_a_change(self, task: Task, outcome: Outcome, instances: list[Instance]) -> bool:
        """Return whether a new tour differs from the stored one, and one more run gives that tour too.

        Two new tours that differ only show that the seed does not control the algorithm.
        """
        if outcome.tour is None or self.is_as_stored(task, outcome):
            return False
        return self.run([task], instances)[task].tour == outcome.tour


@contextlib.contextmanager
def rerunner(store: Store, experiment: Experiment, instances: list[Instance]) -> Iterator[Rerunner]:
    """Get ready to do runs again, one after another, in a worker that has done no others."""
    with contextlib.closing(
        executor_for(ExperimentTaskRunner(experiment, instances), 1, experiment)
    ) as executor:
        yield Rerunner(store, experiment, executor)


def instances_for(store: Store, task: Task) -> list[Instance]:
    """Return a stored run's instance; or for a batched function, those of the command that called it."""
    names = [task.instance]
    if store.is_batched(task):
        for request in reversed(store.requests()):
            if task.algorithm in request.algorithms and task.instance in request.instances:
                names = request.instances if task.run <= request.runs else names
    facts = store.instance_facts()
    return [store.instance(name) for name in names if name in facts]


def check_unchanged(
    store: Store,
    folder: Path,
    experiment: Experiment,
    instances: list[Instance],
    kept: Collection[tuple[str, str, int]],
) -> None:
    """Refuse to extend a user's algorithm whose quickest stored run now gives another tour.

    That finds changes that no stamp of a file shows, as in a variable of the environment.
    """
    if experiment.goes_by_clock:
        return
    names = {instance.name for instance in instances}
    wanted = Counter(spec for name, spec, run in kept if name in names and run <= experiment.runs)
    with_runs = {spec for _, spec, _ in kept}
    for spec, algorithm in experiment.algorithms.items():
        if algorithm.kind != "user" or spec not in with_runs or wanted[spec] == len(names) * experiment.runs:
            continue
        task = store.quickest_run(spec)
        given = instances_for(store, task)
        with rerunner(store, dataclasses.replace(experiment, algorithms={spec: algorithm}), given) as again:
            has_changed = again.proves_a_change(task, again.run([task], given)[task], given)
        if has_changed:
            raise InputError(
                f"{folder} holds runs that these would not be comparable with: {spec} now gives another tour "
                f"in run {task.run} on {task.instance}. Something that it depends on has changed, such as a "
                "file, a library or a variable of the environment. Undo that, or use a new --out. "
                f"To replace the stored runs, add --redo {shlex.quote(spec)}"
            )


def gives_stored_tours(
    store: Store,
    experiment: Experiment,
    instances: list[Instance],
    tasks: list[Task],
    is_reseeded: bool = False,
) -> bool:
    """Do runs again in new Python processes, and compare. Reseeded runs keep their start cities."""
    runner = ExperimentTaskRunner(experiment, instances, is_reseeded=is_reseeded)
    jobs = local_jobs(experiment.jobs, experiment.threads)
    with contextlib.closing(LocalExecutor(runner, jobs, launcher=SpawnLauncher(runner))) as executor:
        again = Rerunner(store, experiment, executor)
        return all(again.is_as_stored(*run) for run in again.run(tasks, instances).items())


def verify_seeds(store: Store, experiment: Experiment, instances: list[Instance]) -> None:
    """Repeat each user's algorithm's last run in a new Python, and warn of those that give another tour."""
    specs = [spec for spec, algorithm in experiment.algorithms.items() if algorithm.folders]
    if specs and experiment.goes_by_clock:
        log.info("Runs with a budget or a target go by the clock, so their seeds are not verified.")
        return
    finished = store.finished()
    in_order = sorted(instances, key=lambda instance: -instance.n)
    same: list[str] = []
    differing: list[str] = []
    for spec in specs:
        tasks = (Task(each.name, spec, run) for each in in_order for run in range(1, experiment.runs + 1))
        if last := [task for task in tasks if task in finished][-1:]:
            is_same = gives_stored_tours(store, experiment, instances, last)
            (same if is_same else differing).append(experiment.algorithms[spec].label)
    if differing:
        log.warning(
            "Not repeatable: %s. A run with the same seed gave another result. %s",
            first_few(differing),
            _CAUSES,
        )
    if same:
        log.info("A repeated run gave the same tour for %s.", first_few(same))
