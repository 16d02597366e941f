"""Runs summed up by cell (one algorithm on one instance), by batch, and over all."""

import math
import statistics
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from tsp_bench.errors import InputError, unknown_name
from tsp_bench.experiment.plan.experiment import TablePlan
from tsp_bench.experiment.store.results import Results
from tsp_bench.experiment.store.store import InstanceFacts
from tsp_bench.instance import Reference, batch_of, joint_fingerprint
from tsp_bench.privacy import with_relative_paths
from tsp_bench.reports.figures import OF_CELLS, Cells, Figures, combined, figures_of
from tsp_bench.text import counted


class Cell(NamedTuple):
    ok: int
    failed: int
    missing: int
    figures: Figures | None  # only when every run is good, so that no failure is averaged away
    rows: range = range(0)  # of its runs in the results, if it is one instance
    partial: Figures | None = None  # of the runs so far, if some are missing and none has failed

    @property
    def shown(self) -> Figures | None:
        return self.figures or self.partial


@dataclass(frozen=True)
class Summary:
    results: Results
    tables: list[TablePlan]
    each: bool = False  # a row for every instance of a batch
    groups: dict[str, list[str]] | None = None  # sets of instances that are summed up as batches are
    names: Mapping[str, str] = field(default_factory=dict)  # an author's, for rows; they also give the order
    never_bold: frozenset[str] = frozenset()  # specs

    @cached_property
    def batches(self) -> dict[str, list[str]]:
        if self.groups is not None:
            return self.groups
        facts = self.results.instances
        groups = defaultdict(list)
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
        return self.in_order(dict.fromkeys(row_of.get(name, name) for name in self.results.instances))

    def in_order(self, rows: Collection[str]) -> list[str]:
        return [*(row for row in self.names if row in rows), *(row for row in rows if row not in self.names)]

    def name(self, row: str) -> str:
        return self.names.get(row, row)

    @property
    def single_instances(self) -> list[str]:
        return [name for name in self.instances if name not in self.batches]

    @property
    def algorithms(self) -> list[str]:
        return list(dict.fromkeys(spec for table in self.tables for spec in table.algorithms))

    @property
    def runs_each(self) -> str:
        """The runs in a cell, in words: ours, or those of the imported algorithms if there are no others."""
        specs = [spec for spec in self.algorithms if spec not in self.results.imported] or self.algorithms
        cells = (self.cell(name, spec) for name in self.results.instances for spec in specs)
        counts = {cell.ok + cell.failed + cell.missing for cell in cells} or {0}
        return f"{min(counts):,} to " * (len(counts) > 1) + counted(max(counts), "run")

    def is_builtin(self, spec: str) -> bool:
        """Return whether a spec is ours, and not a user's algorithm that bears the same name."""
        return spec in self.results.algorithms and self.results.algorithms[spec].kind == "builtin"

    def label(self, spec: str) -> str:
        return self.results.labels[spec]

    def members(self, row: str) -> list[str]:
        return self.batches.get(row, [row])

    @cached_property
    def facts(self) -> dict[str, InstanceFacts]:
        """By instance, and by batch: with its mean reference, of the weakest kind among them."""
        facts = dict(self.results.instances)
        for batch, names in self.batches.items():
            references = [each for name in names if (each := facts[name].reference)]
            reference = None
            if len(references) == len(names):
                kind = max(references, key=lambda each: each.weakness).kind
                reference = Reference(statistics.fmean(each.length for each in references), kind)
            fingerprint = joint_fingerprint([facts[name].fingerprint for name in names])
            facts[batch] = InstanceFacts(
                round(statistics.fmean(facts[name].n for name in names)), fingerprint, reference
            )
        return facts

    @cached_property
    def runs(self) -> pd.DataFrame:
        """The runs of the chosen algorithms."""
        return self.results.runs[self.results.runs.algorithm.isin(self.algorithms)]

    @cached_property
    def good_runs(self) -> pd.DataFrame:
        return self.runs[self.runs.status == "ok"]

    @cached_property
    def timed_runs(self) -> pd.DataFrame:
        """The good runs that were made here, and not imported."""
        return self.good_runs[~self.good_runs.algorithm.isin(self.results.imported)]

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
                cells[batch, spec] = _joint_cell([cells.get((name, spec), absent) for name in names])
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
        figures = (self.figures(name, spec) for name in self.members(batch))
        has_errors = self.figures(batch, spec).rho_avg is not None
        return [(each.rho_avg if has_errors else each.length_avg) or 0.0 for each in figures]

    def seconds(self, spec: str, rows: Sequence[str]) -> float:
        """Return the time of one run on each of these instances."""
        return sum(self.figures(name, spec).total or 0 for name in rows)

    def overall(self, spec: str, rows: Sequence[str], may_be_partial: bool = False) -> Figures | None:
        """Return the means of the errors and the sums of the times; None unless every row has figures."""
        cells = {name: self.cell(name, spec) for name in rows}
        figures = {
            name: each
            for name, cell in cells.items()
            if (each := cell.shown if may_be_partial else cell.figures)
        }
        if not rows or len(figures) < len(cells):
            return None
        joint = combined([*figures.values()], [figures[name] for name in rows if self.facts[name].reference])
        vars(joint).update((figure.key, None) for figure in OF_CELLS if figure.is_length)
        return joint

    def lateness(self, specs: Sequence[str], rows: Sequence[str]) -> dict[str, int]:
        """Count the runs that had no tour within the budget, and those with a stage that did not count."""
        columns = self.results.columns
        runs = (
            [at for spec in specs for row in rows for at in self.run_rows(row, spec)]
            if self.results.seconds
            else []
        )
        return {
            "late_runs": sum(columns["late"][at] > 0 for at in runs),
            "unfinished_runs": sum(bool(columns["unfinished"][at]) for at in runs),
        }

    def spec_named(self, name: str) -> str:
        """Return the spec of the algorithm that has this spec or label."""
        labels = self.results.labels
        specs = {label: spec for spec, label in labels.items()} | {spec: spec for spec in labels}
        name = name if name in specs else with_relative_paths(name)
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
        return "".join(f" [{mode}]" for mode in self.modes)

    @property
    def modes(self) -> list[str]:
        results = self.results
        modes = [
            {"plain": "plain kernels", "as-published": "as published: FI has the quirk"}.get(results.kernels),
            results.seconds and f"{str(results.seconds).removesuffix('.0')} s a run",
            (results.threads or 1) > 1 and f"{results.threads} threads a run",
            results.start is not None and "from a fixed start",
            results.moment and f"after {results.moment:g} s",
        ]
        return [str(mode) for mode in modes if mode]


def summarise(
    results: Results, specs: Sequence[str] = (), at: float | None = None, each: bool = False
) -> Summary:
    if at is not None and not 0 < at < math.inf:
        raise InputError(f"The moment is {at} seconds. Give a positive number.")
    summary = Summary(results.at(at) if at else results, results.tables, each)
    return summary.only(specs) if specs else summary


def _instance_cells(results: Results) -> dict[tuple[str, str], Cell]:
    columns = results.columns
    keys = list(zip(columns["instance"], columns["algorithm"], strict=True))
    if not (firsts := [at for at, key in enumerate(keys) if not at or key != keys[at - 1]]):
        return {}
    runs = Cells(columns | {"seconds_to_best": results.seconds_to_best()}, np.array(firsts))
    good = runs.sum([status == "ok" for status in columns["status"]]).astype(int).tolist()
    # A cell may hold runs past the number that was last asked for. They count, but fill no gap below it.
    wanted = {spec: results.runs_of(spec) for spec in results.labels}
    asked_for = runs.sum(runs["run"] <= [wanted[spec] for spec in columns["algorithm"]]).astype(int).tolist()
    cells = {}
    for rows, ok, done, figures in zip(
        map(range, firsts, [*firsts[1:], len(keys)]), good, asked_for, figures_of(runs), strict=True
    ):
        key = keys[rows[0]]
        cells[key] = _cell(ok, len(rows) - ok, wanted[key[1]] - done, figures, rows)
    return cells


def _joint_cell(cells: list[Cell]) -> Cell:
    shown = [figures for cell in cells if (figures := cell.shown)]
    ok, failed, missing = map(sum, zip(*(cell[:3] for cell in cells), strict=True))
    return _cell(ok, failed, missing, combined(shown, shown) if shown else None)


def _cell(ok: int, failed: int, missing: int, figures: Figures | None, rows: range = range(0)) -> Cell:
    figures = None if failed else figures
    return Cell(ok, failed, missing, None, rows, figures) if missing else Cell(ok, failed, 0, figures, rows)
