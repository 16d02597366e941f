"""Runs summed up by cell (one algorithm on one instance) and over instances."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from tsp_bench.errors import InputError, unknown_name
from tsp_bench.experiment.plan import TablePlan
from tsp_bench.experiment.results import Results


class Figures(NamedTuple):
    """The error figures are None without a reference; the deviation also with a single run."""

    rho_avg: float | None
    rho_dev: float | None
    t_sum: float
    t_improving: float
    rho_best: float | None
    rho_worst: float | None
    length_avg: float | None


class Cell(NamedTuple):
    ok: int
    failed: int
    missing: int
    figures: Figures | None  # only when every run is good, so that no failure is averaged away


@dataclass(frozen=True)
class Summary:
    results: Results
    tables: list[TablePlan]

    @property
    def instances(self) -> list[str]:
        return list(self.results.instances)

    @property
    def algorithms(self) -> list[str]:
        return list(dict.fromkeys(spec for table in self.tables for spec in table.algorithms))

    def label(self, spec: str) -> str:
        return self.results.labels[spec]

    def members(self, row: str) -> list[str]:
        return [row]

    def fingerprint(self, row: str) -> str:
        return self.results.instances[row].fingerprint

    def runs_of(self, row: str, spec: str) -> pd.DataFrame:
        runs = self.results.runs
        return runs[(runs.instance == row) & (runs.algorithm == spec)]

    @cached_property
    def _cells(self) -> dict[tuple[str, str], Cell]:
        runs, expected, cells = self.results.runs, self.results.runs_per_cell, {}
        columns = ["error", "seconds", "construction_seconds", "length"]
        values, is_good = runs[columns].to_numpy(float), (runs.status == "ok").to_numpy()
        for key, rows in runs.groupby(["instance", "algorithm"], sort=False).indices.items():
            ok, figures = int(is_good[rows].sum()), None
            if ok == expected:
                errors, times, constructing, lengths = values[rows].T
                deviation = (
                    (errors - errors[0]).std(ddof=1) if ok > 1 else math.nan
                )  # exactly 0 for equal runs
                mean, spread, best, worst = map(
                    _or_none, (errors.mean(), deviation, errors.min(), errors.max())
                )
                total, improving = float(times.sum()), float((times - constructing).sum())
                figures = Figures(mean, spread, total, improving, best, worst, float(lengths.mean()))
            cells[key] = Cell(ok, len(rows) - ok, expected - len(rows), figures)
        return cells

    def cell(self, instance: str, spec: str) -> Cell:
        return self._cells.get((instance, spec)) or Cell(0, 0, self.results.runs_per_cell, None)

    def complete_instances(self, specs: Sequence[str]) -> list[str]:
        return [name for name in self.instances if all(self.cell(name, spec).figures for spec in specs)]

    def scored_instances(self, specs: Sequence[str]) -> list[str]:
        """Those on which every one of these algorithms has a mean error."""
        complete = self.complete_instances(specs)
        return [
            name for name in complete if all(self.figures(name, spec).rho_avg is not None for spec in specs)
        ]

    def figures(self, instance: str, spec: str) -> Figures:
        figures = self.cell(instance, spec).figures
        assert figures is not None
        return figures

    def errors(self, spec: str, instances: Sequence[str]) -> list[float]:
        return [error for name in instances if (error := self.figures(name, spec).rho_avg) is not None]

    def overall(self, spec: str, instances: Sequence[str]) -> Figures | None:
        """Means of the errors and sums of the times; None unless the algorithm finished every instance."""
        if not instances or not all(self.cell(name, spec).figures for name in instances):
            return None
        cells = [self.figures(name, spec) for name in instances]
        scored = [
            cell
            for name, cell in zip(instances, cells, strict=True)
            if self.results.instances[name].reference
        ]

        def mean(field: str) -> float | None:
            values = [getattr(cell, field) for cell in scored]
            return statistics.fmean(values) if values and None not in values else None

        times = sum(cell.t_sum for cell in cells), sum(cell.t_improving for cell in cells)
        return Figures(mean("rho_avg"), mean("rho_dev"), *times, mean("rho_best"), mean("rho_worst"), None)

    def spec_named(self, name: str) -> str:
        """By its spec or by its label."""
        labels = self.results.labels
        specs = {label: spec for spec, label in labels.items()} | {spec: spec for spec in labels}
        if name not in specs:
            raise InputError(f"{self.results.folder}: {unknown_name('algorithm', name, labels)}")
        return specs[name]

    def only(self, names: Sequence[str]) -> "Summary":
        specs = map(self.spec_named, names)
        return replace(self, tables=[TablePlan("Chosen algorithms", list(dict.fromkeys(specs)))])

    @property
    def mode(self) -> str:
        """What every title must add, so that these results cannot be taken for the default ones."""
        modes = {"plain": " [plain kernels]", "as-published": " [as published: FI has the quirk]"}
        return modes.get(self.results.kernels, "")


def summarise(results: Results) -> Summary:
    return Summary(results, results.tables)


def _or_none(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
