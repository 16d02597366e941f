"""Runs summed up by cell (one algorithm on one instance), by batch, and over all."""

import math
import statistics
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tsp_bench.errors import InputError, unknown_name
from tsp_bench.experiment.plan import TablePlan
from tsp_bench.experiment.results import Results
from tsp_bench.experiment.store import InstanceFacts
from tsp_bench.instance import Reference, batch_of, joint_fingerprint
from tsp_bench.limits import PROOF_TOLERANCE


class Figures(NamedTuple):
    """The figures of one cell or row.

    Errors are None without a reference, the deviation for one run, and times that were not reported.
    """

    rho_avg: float | None
    rho_dev: float | None
    t_sum: float | None
    t_improving: float | None
    rho_best: float | None
    rho_worst: float | None
    length_avg: float | None
    length_best: float | None
    length_worst: float | None
    hits: float | None  # the runs that reach an optimum or a best known length
    t_run: float | None
    memory: float | None
    cpu_sum: float | None
    late_runs: float | None  # those that had no tour within the budget


class Cell(NamedTuple):
    ok: int
    failed: int
    missing: int
    figures: Figures | None  # only when every run is good, so that no failure is averaged away
    rows: range = range(0)  # of its runs in the results, if it is one instance


@dataclass(frozen=True)
class Summary:
    results: Results
    tables: list[TablePlan]
    each: bool = False  # a row for every instance of a batch
    groups: dict[str, list[str]] | None = None  # sets of instances that are summed up as batches are

    @cached_property
    def batches(self) -> dict[str, list[str]]:
        if self.groups is not None:
            return self.groups
        facts, groups = self.results.instances, defaultdict(list)
        for name in [] if self.each else facts:
            if (batch := batch_of(name)) and batch not in facts:
                groups[batch].append(name)
        return {  # separate arrays are numbered too, but make a batch only if they are of one size
            batch: names
            for batch, names in groups.items()
            if len(names) > 1 and (batch != "array" or len({facts[name].n for name in names}) == 1)
        }

    @cached_property
    def instances(self) -> list[str]:
        """The rows of the tables: instances, and batches."""
        row_of = {name: batch for batch, names in self.batches.items() for name in names}
        return list(dict.fromkeys(row_of.get(name, name) for name in self.results.instances))

    @property
    def algorithms(self) -> list[str]:
        return list(dict.fromkeys(spec for table in self.tables for spec in table.algorithms))

    @property
    def runs_each(self) -> int:
        """The runs in a cell: ours, or those of the imported algorithms if there are no others."""
        if set(self.algorithms) <= set(self.results.imported):
            return max(map(self.results.runs_of, self.algorithms), default=0)
        return self.results.runs_per_cell

    def label(self, spec: str) -> str:
        return self.results.labels[spec]

    def members(self, row: str) -> list[str]:
        return self.batches.get(row, [row])

    @cached_property
    def facts(self) -> dict[str, InstanceFacts]:
        """By instance, and by batch: with its mean reference, of the weakest kind among them."""
        facts = dict(self.results.instances)
        for batch, names in self.batches.items():
            references, reference = [each for name in names if (each := facts[name].reference)], None
            if len(references) == len(names):
                kind = max(
                    {each.kind for each in references},
                    key=("optimum", "best", "given", "tour", "bound", "weak bound").index,
                )
                reference = Reference(statistics.fmean(each.length for each in references), kind)
            fingerprint = joint_fingerprint([facts[name].fingerprint for name in names])
            facts[batch] = InstanceFacts(
                round(statistics.fmean(facts[name].n for name in names)), fingerprint, reference
            )
        return facts

    def run_rows(self, row: str, spec: str) -> list[int]:
        return [at for name in self.members(row) for at in self.cell(name, spec).rows]

    def runs_of(self, row: str, spec: str) -> pd.DataFrame:
        return self.results.runs.iloc[self.run_rows(row, spec)]

    @cached_property
    def _cells(self) -> dict[tuple[str, str], Cell]:
        cells = _instance_cells(self.results)
        for batch, names in self.batches.items():
            for spec in self.results.labels:
                absent = Cell(0, 0, self.results.runs_of(spec), None)
                ok, failed, missing, figures, _ = zip(
                    *(cells.get((name, spec), absent) for name in names), strict=True
                )
                joint = _joined(figures, figures) if all(figures) else None
                cells[batch, spec] = Cell(sum(ok), sum(failed), sum(missing), joint)
        return cells

    def cell(self, row: str, spec: str) -> Cell:
        return self._cells.get((row, spec)) or Cell(0, 0, self.results.runs_of(spec), None)

    def complete_instances(self, specs: Sequence[str]) -> list[str]:
        return [name for name in self.instances if all(self.cell(name, spec).figures for spec in specs)]

    def scored_instances(self, specs: Sequence[str]) -> list[str]:
        """List the instances on which every one of these algorithms has a mean error."""
        complete = self.complete_instances(specs)
        return [
            name for name in complete if all(self.figures(name, spec).rho_avg is not None for spec in specs)
        ]

    def figures(self, row: str, spec: str) -> Figures:
        figures = self.cell(row, spec).figures
        assert figures is not None
        return figures

    def errors(self, spec: str, rows: Sequence[str]) -> list[float]:
        return [error for name in rows if (error := self.figures(name, spec).rho_avg) is not None]

    def means_within(self, batch: str, spec: str) -> list[float]:
        """Return each instance's mean error; or its mean length, if the batch has no reference."""
        figures, has_errors = (
            (self.figures(name, spec) for name in self.members(batch)),
            self.figures(batch, spec).rho_avg is not None,
        )
        return [(each.rho_avg if has_errors else each.length_avg) or 0.0 for each in figures]

    def seconds(self, spec: str, rows: Sequence[str]) -> float:
        """Return the time of one run on each of these instances."""
        return sum(self.figures(name, spec).t_sum or 0 for name in rows) / self.results.runs_of(spec)

    def overall(self, spec: str, rows: Sequence[str]) -> Figures | None:
        """Return the means of the errors and the sums of the times; None unless every row is finished."""
        if not rows or not all(self.cell(name, spec).figures for name in rows):
            return None
        scored = [self.figures(name, spec) for name in rows if self.facts[name].reference]
        joint = _joined([self.figures(name, spec) for name in rows], scored)
        return joint._replace(length_avg=None, length_best=None, length_worst=None)

    def spec_named(self, name: str) -> str:
        """Return the spec of the algorithm that has this spec or label."""
        labels = self.results.labels
        specs = {label: spec for spec, label in labels.items()} | {spec: spec for spec in labels}
        if name not in specs:
            raise InputError(f"{self.results.folder}: {unknown_name('algorithm', name, labels)}")
        return specs[name]

    def only(self, names: Sequence[str]) -> "Summary":
        return replace(
            self, tables=[TablePlan("Chosen algorithms", list(dict.fromkeys(map(self.spec_named, names))))]
        )

    @property
    def mode(self) -> str:
        """What every title must add, so that these results cannot be taken for the default ones."""
        results = self.results
        modes = [
            {"plain": "plain kernels", "as-published": "as published: FI has the quirk"}.get(results.kernels),
            results.seconds and f"{str(results.seconds).removesuffix('.0')} s a run",
            (results.threads or 1) > 1 and f"{results.threads} threads a run",
            results.moment and f"after {results.moment:g} s",
        ]
        return "".join(f" [{mode}]" for mode in modes if mode)


def summarise(
    results: Results, specs: Sequence[str] = (), at: float | None = None, each: bool = False
) -> Summary:
    if at is not None and not 0 < at < math.inf:
        raise InputError(f"The moment is {at} seconds. Give a positive number.")
    summary = Summary(results.at(at) if at else results, results.tables, each)
    return summary.only(specs) if specs else summary


def _instance_cells(results: Results) -> dict[tuple[str, str], Cell]:
    """Sum up all cells at once, as a batch has tens of thousands. Each cell's runs must stand together."""
    columns = results.columns
    keys = list(zip(columns["instance"], columns["algorithm"], strict=True))
    if not (firsts := [at for at, key in enumerate(keys) if not at or key != keys[at - 1]]):
        return {}
    counts, starts = np.diff([*firsts, len(keys)]), np.array(firsts)
    errors, times, constructing, lengths, memory, references = (
        np.array(columns[key], float)
        for key in ("error", "seconds", "construction_seconds", "length", "memory", "reference")
    )

    def total(values: Any) -> Any:
        return np.add.reduceat(np.asarray(values, float), starts)

    offsets = errors - np.repeat(errors[starts], counts)  # exactly 0 for equal runs
    with np.errstate(invalid="ignore", divide="ignore"):
        deviations = np.sqrt(
            total((offsets - np.repeat(total(offsets) / counts, counts)) ** 2) / (counts - 1)
        )
    is_whole = references == np.floor(references)
    can_be_hit = np.array([kind in ("optimum", "best", "given") for kind in columns["reference_kind"]])
    hits = np.where(can_be_hit, lengths <= references * np.where(is_whole, 1, 1 + PROOF_TOLERANCE), np.nan)
    least, most = np.minimum.reduceat, np.maximum.reduceat
    table = np.column_stack(
        [
            *(
                total(errors) / counts,
                deviations,
                total(times),
                total(times - constructing),
                least(errors, starts),
                most(errors, starts),
            ),
            *(
                total(lengths) / counts,
                least(lengths, starts),
                most(lengths, starts),
                total(hits),
                total(times) / counts,
                most(memory, starts),
                total(np.array(columns["cpu_seconds"], float)),
                total(np.array(columns["late"], float) > 0),
            ),
        ]
    )
    values, good = (
        np.where(np.isnan(table), np.array(None), table).tolist(),
        total([status == "ok" for status in columns["status"]]).tolist(),
    )
    cells = {}
    for first, count, ok, figures in zip(firsts, counts.tolist(), map(int, good), values, strict=True):
        expected = results.runs_of(keys[first][1])
        cells[keys[first]] = Cell(
            ok,
            count - ok,
            expected - count,
            Figures(*figures) if ok == expected else None,
            range(first, first + count),
        )
    return cells


def _joined(figures: Sequence[Figures], scored: Sequence[Figures]) -> Figures:
    """Combine several cells' figures into one. Errors and hits come from `scored` alone."""

    def joint(field: str) -> float | None:
        values = [getattr(each, field) for each in (scored if field.startswith(("rho", "hits")) else figures)]
        if not values or None in values:
            return None
        if field == "memory":
            return max(values)
        if field in ("t_sum", "t_improving", "hits", "cpu_sum", "late_runs"):
            return sum(values)
        return statistics.fmean(values)

    return Figures(*map(joint, Figures._fields))
