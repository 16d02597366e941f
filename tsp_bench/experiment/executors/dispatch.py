"""Hands tasks to an executor, and shows the user how they go."""

import contextlib
import logging
from collections.abc import Callable, Generator, Iterable
from typing import Any

from tqdm import tqdm

from tsp_bench.experiment.executors.local import LocalExecutor
from tsp_bench.experiment.plan import Experiment
from tsp_bench.experiment.tasks import Done, Executor, Task, TaskRunner
from tsp_bench.text import printable

log = logging.getLogger(__name__)

_MOST_WARNINGS = 20


def executor_for(runner: TaskRunner, jobs: int, experiment: Experiment) -> Executor:
    if experiment.scheduler:
        from tsp_bench.experiment.executors.dask_cluster import ClusterExecutor

        return ClusterExecutor(runner, experiment.scheduler)
    return LocalExecutor(runner, jobs, experiment.may_fork)


def watched(
    executor: Executor,
    tasks: Iterable[Task],
    bar: "tqdm[Any]",
    unpack: Callable[[Done], Done] = list,
    jobs: int | None = None,
) -> Generator[Done, None, None]:
    """Yield an executor's results, keeping the progress bar ticking and showing each warning once.

    `unpack` turns the tasks that have ended into the results to count and to yield.
    """
    shown: set[str] = set()
    with bar, contextlib.closing(executor.results(tasks, jobs)) as results:
        for done in results:
            if unpacked := unpack(done):
                yield unpacked
            for text in (text for _, outcome in done for text in outcome.warnings):
                if text not in shown and len(shown) <= _MOST_WARNINGS:
                    shown.add(text)
                    log.warning(
                        "%s", text if len(shown) <= _MOST_WARNINGS else "Further warnings are left out."
                    )
            bar.set_postfix_str(printable(executor.activity), refresh=False)
            bar.update(len(unpacked))
