"""Hands tasks to an executor, and shows the user how they go."""

import contextlib
import logging
from collections.abc import Generator, Iterable
from typing import Any

from tqdm import tqdm

from tsp_bench.experiment.plan.experiment import Experiment
from tsp_bench.experiment.store.outcome import Task
from tsp_bench.experiment.workers.local import LocalExecutor
from tsp_bench.experiment.workers.tasks import Executor, Replies, TaskRunner
from tsp_bench.text import printable

log = logging.getLogger(__name__)

_MOST_WARNINGS = 20


def executor_for(runner: TaskRunner, jobs: int, experiment: Experiment) -> Executor:
    if experiment.scheduler:
        from tsp_bench.experiment.workers.dask_cluster import ClusterExecutor

        return ClusterExecutor(runner, experiment.scheduler)
    return LocalExecutor(runner, jobs, experiment.may_fork)


def watched(
    executor: Executor, tasks: Iterable[Task], bar: "tqdm[Any]", jobs: int | None = None
) -> Generator[Replies, None, None]:
    """Yield an executor's replies, keeping the progress bar ticking and showing each warning once.

    The caller counts what is done on the bar.
    """
    shown: set[str] = set()
    with bar, contextlib.closing(executor.results(tasks, jobs)) as results:
        for replies in results:
            if replies:
                yield replies
            for text in (text for _, reply in replies for text in reply.warnings):
                if text not in shown and len(shown) <= _MOST_WARNINGS:
                    shown.add(text)
                    log.warning(
                        "%s", text if len(shown) <= _MOST_WARNINGS else "Further warnings are left out."
                    )
            bar.set_postfix_str(printable(executor.activity), refresh=False)
            bar.update(0)
