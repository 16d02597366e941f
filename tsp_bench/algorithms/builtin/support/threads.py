"""Spreads a stage's work over the threads of its run."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from tsp_bench.algorithms.running.context import RunContext

Map = Callable[..., Iterator[Any]]


@contextlib.contextmanager
def map_on_threads(context: RunContext) -> Iterator[Map]:
    """Provide a function like `map` that works on the run's threads."""
    with ThreadPoolExecutor(context.threads) as pool:
        try:
            yield pool.map if context.threads > 1 else map
        except BaseException:
            context.stats.is_interrupted = True  # or leaving the pool would wait for the budget to end
            raise
