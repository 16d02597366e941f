"""Finds the users' algorithms whose runs the seed does not control, by repeating one run of each."""

import contextlib
import logging

from tsp_bench.experiment.chunks import ChunkQueue
from tsp_bench.experiment.executors.launch import SpawnLauncher
from tsp_bench.experiment.executors.local import LocalExecutor
from tsp_bench.experiment.plan import Experiment
from tsp_bench.experiment.run_task import ExperimentTaskRunner
from tsp_bench.experiment.store import Store
from tsp_bench.experiment.tasks import Probe, Task
from tsp_bench.instance import Instance
from tsp_bench.text import first_few

log = logging.getLogger(__name__)

_CAUSES = """The usual causes are:
  - a generator without a seed, such as default_rng(). Use the rng or the seed that you are given.
  - the order of a set of strings, which differs in each Python. Sort it.
  - state that is kept from an earlier run, such as a global. Start afresh in each call.
  - a search that stops by the clock. Stop it by a count, or give it a budget with --seconds."""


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
            is_same = _tour_again(last[0], experiment, instances) == store.tour(last[0]).tobytes()
            (same if is_same else differing).append(experiment.algorithms[spec].label)
    if differing:
        log.warning(
            "Not repeatable: %s. A run with the same seed gave another result. %s",
            first_few(differing),
            _CAUSES,
        )
    if same:
        log.info("A repeated run gave the same tour for %s.", first_few(same))


def _tour_again(task: Task, experiment: Experiment, instances: list[Instance]) -> bytes | None:
    runner = ExperimentTaskRunner(experiment, instances)
    with contextlib.closing(LocalExecutor(runner, 1, launcher=SpawnLauncher(runner))) as executor:
        ((_, probe),) = (
            each for done in executor.results([Probe("loading", task.algorithm, 0)]) for each in done
        )
        if not probe.batch_size:
            return next(outcome.tour for done in executor.results([task]) for _, outcome in done)
        others = {
            Task(each.name, task.algorithm, run) for each in instances for run in range(1, task.run + 1)
        } - {task}
        queue = ChunkQueue(task.algorithm, probe.batch_size, instances, task.run, others)
        return next(outcome.tour for done in executor.results(queue) for _, outcome in queue.runs_in(done))
