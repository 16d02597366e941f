"""Does stored runs again in a new Python, to find out what decides their tours."""

import contextlib
import itertools
import logging
from collections.abc import Collection

from tsp_bench.experiment.plan.experiment import Experiment
from tsp_bench.experiment.schedule import Schedule
from tsp_bench.experiment.store.dependencies import Dependencies
from tsp_bench.experiment.store.outcome import Outcome, Task
from tsp_bench.experiment.store.store import Store
from tsp_bench.experiment.workers.launch import SpawnLauncher
from tsp_bench.experiment.workers.local import LocalExecutor, local_jobs
from tsp_bench.experiment.workers.run_task import ExperimentTaskRunner
from tsp_bench.instance import Instance
from tsp_bench.text import first_few

log = logging.getLogger(__name__)

_CAUSES = """The usual causes are:
  - a generator without a seed, such as default_rng(). Use the rng or the seed that you are given.
  - the order of a set of strings, which differs in each Python. Sort it.
  - state that is kept from an earlier run, such as a global. Start afresh in each call.
  - a search that stops by the clock. Stop it by a count, or give it a budget with --seconds."""


def run_again(
    experiment: Experiment, instances: list[Instance], tasks: Collection[Task], is_reseeded: bool = False
) -> dict[Task, Outcome]:
    """Do runs in new Python processes, and store nothing. Reseeded runs keep their start cities."""
    specs = list(dict.fromkeys(task.algorithm for task in tasks))
    everything = itertools.product([each.name for each in instances], specs, range(1, experiment.runs + 1))
    others = set(everything) - set(tasks)
    runner = ExperimentTaskRunner(experiment, instances, is_reseeded=is_reseeded)
    jobs = local_jobs(experiment.jobs, experiment.threads)
    with contextlib.closing(LocalExecutor(runner, jobs, launcher=SpawnLauncher(runner))) as executor:
        schedule = Schedule(experiment, instances, others, executor, Dependencies({}, {}))
        schedule.probe(specs)
        return dict(itertools.chain.from_iterable(schedule.results(specs)))


def gives_stored_tours(
    store: Store,
    experiment: Experiment,
    instances: list[Instance],
    tasks: list[Task],
    is_reseeded: bool = False,
) -> bool:
    outcomes = run_again(experiment, instances, tasks, is_reseeded)
    return all(outcomes[task].tour == store.tour(task).tobytes() for task in tasks)


def verify_seeds(store: Store, experiment: Experiment, instances: list[Instance]) -> None:
    """Repeat each user's algorithm's last run in a new Python, and warn of those that give another tour."""
    specs = [spec for spec, algorithm in experiment.algorithms.items() if algorithm.folders]
    if specs and experiment.seconds:
        log.info("Runs under a budget go by the clock, so their seeds are not verified.")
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
