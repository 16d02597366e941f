"""Divides a long search into batches, between which it looks at the clock."""

import math
from collections.abc import Iterator

from tsp_bench.algorithms.running.context import RunContext


def batches(context: RunContext, asked: int | None, default: int, size: int) -> Iterator[tuple[int, float]]:
    """Yield the amount of work in each batch, and the share of the search that lies before it.

    The search ends with the work that was asked for or with the budget, whichever comes first. With neither,
    it does the default amount. There is always one batch.
    """
    seconds = context.seconds_left()
    total = asked or (default if seconds is None else math.inf)
    done = 0
    progress = 0.0
    while progress < 1:
        amount = int(min(size, total - done))
        yield amount, progress
        done += amount
        progress = done / total
        if (left := context.seconds_left()) is not None:
            progress = max(progress, 1 - left / max(seconds or 0, 1e-9))
        context.stats.progress = progress
