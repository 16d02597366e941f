"""Has an executor load an experiment's code, and then do the runs that a folder lacks, in a good order."""

import itertools
import logging
from collections.abc import Callable, Collection, Generator, Iterable, Iterator

from tsp_bench.errors import InputError
from tsp_bench.experiment.chunks import ChunkQueue
from tsp_bench.experiment.executors.dispatch import watched
from tsp_bench.experiment.executors.local import MOST_IDLE_WORKERS_A_JOB
from tsp_bench.experiment.outcome import Outcome
from tsp_bench.experiment.plan import Experiment
from tsp_bench.experiment.tasks import Done, Executor, Probe, Task
from tsp_bench.instance import Instance
from tsp_bench.progress import progress_bar
from tsp_bench.text import first_few

log = logging.getLogger(__name__)


class Schedule:
    def __init__(
        self,
        experiment: Experiment,
        instances: list[Instance],
        finished: Collection[tuple[str, str, int]],
        executor: Executor,
    ) -> None:
        self._experiment = experiment
        self._instances = instances
        self._finished = finished
        self._executor = executor
        self.probes: dict[str, Outcome] = {}  # by spec

    def probe(self) -> None:
        """Load each user's algorithm that has runs to do. Refuse one that cannot be called as it is named."""
        algorithms = self._experiment.algorithms
        specs = [spec for spec, each in algorithms.items() if each.worker_group and any(self._tasks([spec]))]
        probes = [Probe("loading", spec, 0) for spec in specs]
        if not probes:
            return
        # A model has the GPU to itself only if the others are loaded in turn, and then let go of.
        for done in watched(
            self._executor, probes, progress_bar(len(probes), "Loading", "algorithm"), jobs=1
        ):
            for probe, outcome in done:
                if outcome.refusal and not any(
                    stage.is_candidate for stage in algorithms[probe.algorithm].all_stages
                ):
                    raise InputError(outcome.refusal)
                self.probes[probe.algorithm] = outcome
        if len(probes) > 1 and any(outcome.batch_size for outcome in self.probes.values()):
            self._executor.close()
        for how in dict.fromkeys(self.calls.values()):
            names = [name for name, its in self.calls.items() if its == how]
            log.info("%s %s called %s.", first_few(names, 3), "are" if names[1:] else "is", how)

    @property
    def calls(self) -> dict[str, str]:
        return {name: how for outcome in self.probes.values() for name, how in (outcome.calls or {}).items()}

    def results(
        self, done: int, total: int, observe: Callable[[Done], object]
    ) -> Generator[Done, None, None]:
        """Do the runs, and yield them as they end. `observe` first sees the outcome of every task.

        Batched functions go first, each in one worker, so that a model is loaded once and has the GPU to
        itself.
        """

        def run(
            tasks: Iterable[Task], unpack: Callable[[Done], Done] = list, jobs: int | None = None
        ) -> Iterator[Done]:
            def observed(ended: Done) -> Done:
                observe(ended)
                return unpack(ended)

            nonlocal done
            bar = progress_bar(total, "Running", "run", done)
            for runs in watched(self._executor, tasks, bar, observed, jobs):
                done += len(runs)
                yield runs

        one_by_one = []
        for spec in self._experiment.algorithms:
            probe = self.probes.get(spec)
            if probe and probe.status != "ok":  # loading it again for each run would fail alike
                failed = [(task, probe) for task in self._tasks([spec])]
                done += len(failed)
                yield failed
            elif probe and probe.batch_size:
                queue = ChunkQueue(
                    spec, probe.batch_size, self._instances, self._experiment.runs, self._finished
                )
                yield from run(queue, queue.runs_in, jobs=1)
                self._executor.close()
            else:
                one_by_one.append(spec)
        if done < total:
            yield from run(task for specs in self._in_rounds(one_by_one) for task in self._tasks(specs))

    def _in_rounds(self, specs: list[str]) -> Iterator[list[str]]:
        """Split the algorithms into rounds whose workers can all be kept, as each file has its own."""
        algorithms = self._experiment.algorithms
        groups = list(dict.fromkeys(algorithms[spec].worker_group for spec in specs))
        for first in range(0, len(groups), MOST_IDLE_WORKERS_A_JOB):
            yield [
                spec
                for spec in specs
                if algorithms[spec].worker_group in groups[first : first + MOST_IDLE_WORKERS_A_JOB]
            ]

    def _tasks(self, specs: list[str]) -> Iterator[Task]:
        """List the runs to do, in the order in which they are handed out.

        Large instances come first, so that no core idles at the end. The algorithms take turns, so that any
        drift in the machine's speed reaches all alike.
        """
        for instance in sorted(self._instances, key=lambda instance: -instance.n):
            for run, spec in itertools.product(range(1, self._experiment.runs + 1), specs):
                if (task := Task(instance.name, spec, run)) not in self._finished:
                    yield task
