"""What the times of two experiments say: is an algorithm slower?"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from tsp_bench.checks.record import Record, Runs
from tsp_bench.experiment.plan.settings import budget_seconds


class TimeChange(NamedTuple):
    """The times of one algorithm, beside its old ones."""

    ratio: float | None = None  # new over old, on the cells that can be judged
    unjudged: tuple[str, ...] = ()  # the rows on which the budget would hide a slowdown


def compare_times(
    before: Record, now: Record, cities: Mapping[str, int], slower: float | None = None
) -> dict[str, TimeChange]:
    """Compare each algorithm's times, on the cells that both sides timed.

    A cell's time is its median run, so that one run that was held up does not count. A cell is not judged if
    `slower` times its old time would pass the budget: it may well stop at the budget instead.
    """
    scale = before.calibration / now.calibration if before.calibration and now.calibration else 1.0
    compared = {}
    for spec in now.cells:
        old_total = new_total = 0.0
        unjudged = []
        for name, old, new in _timed_cells(before, now, spec):
            instances = len(now.rows[name].references)
            old_budget = _budget_of(before, cities[name])
            if slower and slower * _typical_seconds(old, instances) >= old_budget * instances:
                unjudged.append(name)
            else:
                old_total += _typical_seconds(old, instances)
                new_total += _typical_seconds(new, instances)
        compared[spec] = TimeChange(scale * new_total / old_total if old_total else None, (*unjudged,))
    return compared


def _timed_cells(before: Record, now: Record, spec: str) -> Iterator[tuple[str, Runs, Runs]]:
    for name, new in now.cells[spec].items():
        old = before.cells.get(spec, {}).get(name)
        if (
            old
            and old.seconds
            and new.seconds
            and before.rows[name].fingerprint == now.rows[name].fingerprint
        ):
            yield name, old, new


def _budget_of(record: Record, cities: int) -> float:
    return budget_seconds(record.budget, cities) if record.budget else np.inf


def _typical_seconds(runs: Runs, instances: int) -> float:
    return float(np.median(np.reshape(runs.seconds, (instances, -1)), axis=1).sum())
