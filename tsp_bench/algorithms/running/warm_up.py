"""Calls a user's function once before its runs, so that no run pays for what it loads on first use."""

import contextlib
import logging
import signal
from collections.abc import Generator, Iterator
from types import GeneratorType
from typing import Any

import numpy as np

from tsp_bench.algorithms.running.context import RunContext, Step, stable_hash
from tsp_bench.instance import Instance

MOST_SECONDS = 1.0  # of budget
_MOST_CITIES = 100


def warm_up_instance(like: Instance) -> Instance:
    """Generate an instance of the same kind. It is in no experiment, so it fills no cache of results."""
    rng = np.random.default_rng(stable_hash("warm-up"))
    n = min(like.n, _MOST_CITIES)
    if like.coordinates is not None:
        low, high = like.coordinates.min(axis=0), like.coordinates.max(axis=0)
        return Instance("warm-up", like.metric, rng.uniform(low, high, (n, len(low))))
    distances = Instance("points", "EUC_2D" if like.integral else "EUCLIDEAN", 1000 * rng.random((n, 2)))
    return Instance("warm-up", "EXPLICIT", weights=distances.matrix())


def warm_up(step: Step, context: RunContext, improves: bool) -> None:
    """Call a stage until it gives its first tour."""
    tour = np.arange(context.instance.n, dtype=np.int32) if improves else None
    with faults_ignored():
        context.clock.resume()
        result = step(context, tour)
        if isinstance(result, GeneratorType):
            next(result, None)
            _close_within(result, context.deadline or MOST_SECONDS)


@contextlib.contextmanager
def faults_ignored() -> Iterator[None]:
    """Ignore exceptions and notices, which the runs themselves will give if they last."""
    logging.disable(logging.WARNING)
    try:
        with contextlib.suppress(Exception, SystemExit):
            yield
    finally:
        logging.disable(logging.NOTSET)


def _close_within(generator: Generator[Any, None, Any], seconds: float) -> None:
    """Close a generator, but interrupt a clean-up that lasts. In a run, that would not cost it its tour."""

    def interrupt(*_: object) -> None:
        raise TimeoutError

    if not hasattr(signal, "setitimer"):  # Windows
        return generator.close()
    handler = signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        generator.close()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)
