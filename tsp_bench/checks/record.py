"""An experiment's runs as a check needs them, whether from a folder or from a baseline."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from tsp_bench.reports.summary import Summary


class InstanceRow(NamedTuple):
    """An instance or a batch. The lists go by instance, and then by run."""

    fingerprint: str
    references: list[float | None]  # one for each instance
    starts: list[int | str]


class Runs(NamedTuple):
    lengths: list[float]
    seconds: list[float]  # empty if we did not time them


@dataclass(frozen=True)
class Record:
    rows: dict[str, InstanceRow]
    cells: dict[str, dict[str, Runs]]  # by spec and by row; only those whose runs are all good
    calibration: float | None = None  # the seconds of a fixed piece of work on that machine
    failed: set[tuple[str, str]] = field(default_factory=set)  # the cells with a failed run
    budget: float | str | None = None
    labels: dict[str, str] = field(default_factory=dict)  # by spec

    def mean_error(self, spec: str, name: str) -> float | None:
        references = np.array(self.rows[name].references, float)[:, None]
        if not (references > 0).all():
            return None
        lengths = np.array(self.cells[spec][name].lengths, float).reshape(len(references), -1)
        return float(np.mean(100 * (lengths - references) / references))

    def with_specs(self, new_specs: dict[str, str]) -> "Record":
        """Return the same runs, with some specs replaced by others."""
        return replace(self, cells={new_specs.get(spec, spec): row for spec, row in self.cells.items()})


def record_of(summary: Summary, calibration: float | None = None) -> Record:
    results = summary.results
    record = Record(
        {}, {spec: {} for spec in summary.algorithms}, calibration, set(), results.seconds, results.labels
    )
    specs = summary.algorithms
    for name in summary.rows:
        means, failed = (
            summary.final("length_avg", [name], specs)[0],
            summary.values("failed", [name], specs)[0],
        )
        references = [results.instances[member].reference for member in summary.members(name)]
        starts: list[int | str] = []
        for at, spec in enumerate(specs):
            if not math.isnan(means[at]):
                runs = _even_runs(results.runs.iloc[summary.run_numbers(name, spec)])
                if spec not in results.imported and len(runs) > len(starts):
                    starts = runs.start.tolist()
                record.cells[spec][name] = Runs(
                    runs.length.tolist(), [] if spec in results.imported else runs.seconds.tolist()
                )
            elif failed[at]:
                record.failed.add((spec, name))
        lengths = [reference.length if reference else None for reference in references]
        record.rows[name] = InstanceRow(summary.facts[name].fingerprint, lengths, starts)
    return record


def changed_specs(before: Record, now: Record) -> dict[str, str]:
    """Return the new spec of each algorithm that has kept its label but not its spec, by its old one."""
    added = {now.labels[spec]: spec for spec in now.cells if spec not in before.cells}
    gone = {spec: label for spec, label in before.labels.items() if spec in before.cells.keys() - now.cells}
    return {spec: added[label] for spec, label in gone.items() if label in added}


def _even_runs(runs: pd.DataFrame) -> pd.DataFrame:
    """Keep the first runs, as many as each instance of a batch has without a gap."""
    runs = runs[runs.run == runs.groupby("instance").cumcount() + 1]
    return runs[runs.run <= runs.groupby("instance").size().min()]
