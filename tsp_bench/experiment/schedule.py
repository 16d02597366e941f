"""Has an executor load an experiment's code, and then do the runs that a folder lacks, in a good order."""

import contextlib
import itertools
import logging
from collections.abc import Collection, Generator, Iterable, Iterator

from tsp_bench.errors import FailedRunsError, InputError, TspBenchError
from tsp_bench.experiment.chunks import ChunkQueue
from tsp_bench.experiment.plan.experiment import Experiment
from tsp_bench.experiment.store.dependencies import Dependencies
from tsp_bench.experiment.store.outcome import Outcome, Task
from tsp_bench.experiment.workers.dispatch import watched
from tsp_bench.experiment.workers.local import MOST_IDLE_WORKERS_A_JOB
from tsp_bench.experiment.workers.tasks import Done, Executor, LoadedCode, Probe, Replies
from tsp_bench.instance import Instance
from tsp_bench.progress import progress_bar
from tsp_bench.text import first_few

log = logging.getLogger(__name__)


_MOST_TRACEBACKS = 10
_NOTICEABLE_WAIT = 0.01  # of a run's time


def _was_held_up(outcome: Outcome) -> bool:
    return outcome.status == "late" and (outcome.waited_seconds or 0) > _NOTICEABLE_WAIT * (
        outcome.seconds or 0
    )


class Schedule:
    def __init__(
        self,
        experiment: Experiment,
        instances: list[Instance],
        finished: Collection[tuple[str, str, int]],
        executor: Executor,
        dependencies: Dependencies,
    ) -> None:
        self._experiment = experiment
        self._instances = instances
        self._finished = set(finished)
        self._executor = executor
        self._code: dict[str, LoadedCode] = {}  # these two are by spec
        self._unloadable: dict[str, Outcome] = {}
        self._dependencies = dependencies
        self._shown: set[str] = set()  # the places at which the users' code has failed
        self.total = len(instances) * experiment.runs * len(experiment.algorithms)
        names = {instance.name for instance in instances}
        self.done = sum(
            run <= experiment.runs and name in names and spec in experiment.algorithms
            for name, spec, run in finished
        )

    def probe(self, specs: list[str]) -> None:
        """Load each user's algorithm that has runs to do. Refuse one that cannot be called as it is named."""
        algorithms = self._experiment.algorithms
        specs = [spec for spec in specs if algorithms[spec].worker_group and any(self._tasks([spec]))]
        probes = [Probe("loading", spec, 0) for spec in specs]
        if not probes:
            return
        # A model has the GPU to itself only if the others are loaded in turn, and then let go of.
        bar = progress_bar(len(probes), "Loading", "algorithm")
        for replies in watched(self._executor, probes, bar, jobs=1):
            for probe, reply in replies:
                code = self._code[probe.algorithm] = reply.answer or LoadedCode()
                if code.refusal and not any(
                    stage.is_candidate for stage in algorithms[probe.algorithm].all_stages
                ):
                    raise InputError(code.refusal)
                if reply.outcome.status != "ok":
                    self._unloadable[probe.algorithm] = reply.outcome
            self._observe(replies)
            bar.update(len(replies))
        if len(probes) > 1 and any(code.batch_size for code in self._code.values()):
            self._executor.close()

    @property
    def calls(self) -> dict[str, str]:
        return {name: how for code in self._code.values() for name, how in code.calls.items()}

    def runs_until_a_good_one(self, spec: str) -> Done:
        """Do an algorithm's runs until one is good, and return them. Raise `FailedRunsError` if none is."""
        runs: Done = []
        with contextlib.closing(self.results([spec])) as results:
            for ended in results:
                runs += ended
                if any(outcome.status == "ok" for _, outcome in ended):
                    break
            else:
                task, outcome = runs[0]
                raise FailedRunsError(
                    f"{spec} gave no good run, so nothing was replaced. On {task.instance}: {outcome.cause}"
                )
        self._executor.close()
        return runs

    def results(self, specs: list[str]) -> Generator[Done, None, None]:
        """Do the runs of these algorithms, and yield them as they end.

        A run that was late after waiting for a core is held back, and done once more at the end.
        """
        for is_last_chance in (self._experiment.give_up, True):
            held_back = 0
            with contextlib.closing(self._missing_runs(specs)) as results:
                for ended in results:
                    runs = [run for run in ended if is_last_chance or not _was_held_up(run[1])]
                    held_back += len(ended) - len(runs)
                    self._finished.update(task for task, _ in runs)
                    yield runs
            if not held_back:
                return
            self.done -= held_back

    def _missing_runs(self, specs: list[str]) -> Generator[Done, None, None]:
        """Do batched functions first, each in one worker, so that a model has the GPU to itself."""
        one_by_one = []
        for spec in specs:
            if spec in self._unloadable:  # loading it again for each run would fail alike
                failed = [(task, self._unloadable[spec]) for task in self._tasks([spec])]
                self.done += len(failed)
                yield failed
            elif size := self._code.get(spec, LoadedCode()).batch_size:
                queue = ChunkQueue(spec, size, self._instances, self._experiment.runs, self._finished)
                yield from self._run(queue, jobs=1)
                if len(specs) > 1:
                    self._executor.close()
            else:
                one_by_one.append(spec)
        if any(self._tasks(one_by_one)):
            yield from self._run(task for some in self._in_rounds(one_by_one) for task in self._tasks(some))

    def _run(self, tasks: Iterable[Task], jobs: int | None = None) -> Iterator[Done]:
        bar = progress_bar(self.total, "Running", "run", self.done)
        for replies in watched(self._executor, tasks, bar, jobs):
            self._observe(replies)
            if isinstance(tasks, ChunkQueue):
                runs = tasks.runs_in(replies)
            else:
                runs = [(task, reply.outcome) for task, reply in replies]
            self.done += len(runs)
            bar.update(len(runs))
            yield runs

    def _observe(self, replies: Replies) -> None:
        """Take note of the files that the code has used, and show the source at which it has failed."""
        for task, reply in replies:
            if reply.dependencies and (changed := self._dependencies.add(task.algorithm, reply.dependencies)):
                raise TspBenchError(
                    f"{first_few(changed, 3)} changed while {task.algorithm} was using it. The runs so far "
                    "are stored. Restore the file and repeat the command, or add --redo."
                )
            place = reply.outcome.traceback.rpartition("\n")[0]
            if place and place not in self._shown and len(self._shown) < _MOST_TRACEBACKS:
                self._shown.add(place)
                log.warning("%s failed:\n%s", task.algorithm, reply.outcome.traceback)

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
