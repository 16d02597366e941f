"""Runs summed up by cell (one algorithm on one instance), by batch, and over all."""

import statistics
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tsp_bench.experiment.plan.experiment import TablePlan
from tsp_bench.experiment.store.results import Results
from tsp_bench.experiment.store.store import InstanceFacts
from tsp_bench.instance import Reference, batch_of, joint_fingerprint
from tsp_bench.metrics import Floats
from tsp_bench.reports.figures import BY_KEY, COUNT_KEYS


@dataclass(frozen=True)
class Summary:
    """The figures of an experiment, by row and algorithm. A row is an instance, or a batch of them.

    A figure is NaN where a run has failed, so that no failure is averaged away; and where a run lacks the
    value, as errors do without a reference.
    """

    results: Results
    tables: list[TablePlan]
    each: bool = False  # a row for every instance of a batch
    groups: dict[str, list[str]] | None = None  # sets of instances that are summed up as batches are
    names: Mapping[str, str] = field(default_factory=dict)  # an author's, for rows; they also give the order
    never_bold: frozenset[str] = frozenset()  # specs
    _figures: dict[str, Floats] = field(default_factory=dict, init=False)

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
    def rows(self) -> list[str]:
        batch_by_name = {name: batch for batch, names in self.batches.items() for name in names}
        return self.in_order(dict.fromkeys(batch_by_name.get(name, name) for name in self.results.instances))

    @property
    def single_instances(self) -> list[str]:
        return [name for name in self.rows if name not in self.batches]

    @cached_property
    def algorithms(self) -> list[str]:
        return list(dict.fromkeys(spec for table in self.tables for spec in table.algorithms))

    def in_order(self, rows: Collection[str]) -> list[str]:
        return [*(row for row in self.names if row in rows), *(row for row in rows if row not in self.names)]

    def name(self, row: str) -> str:
        return self.names.get(row, row)

    def label(self, spec: str) -> str:
        label = self.results.labels[spec]
        return f"{label} (earlier code)" if spec in self.results.outdated else label

    def members(self, *rows: str) -> list[str]:
        return [name for row in rows for name in self.batches.get(row, [row])]

    def with_reference(self, rows: Sequence[str]) -> list[str]:
        return [row for row in rows if self.facts[row].reference]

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
            size = round(statistics.fmean(facts[name].n for name in names))
            facts[batch] = InstanceFacts(size, fingerprint, reference)
        return facts

    @cached_property
    def runs(self) -> pd.DataFrame:
        """The runs of the chosen algorithms."""
        return self.results.runs[self.results.runs.algorithm.isin(self.algorithms)]

    @cached_property
    def good_runs(self) -> pd.DataFrame:
        return self.runs[self.runs.status == "ok"]

    def run_numbers(self, row: str, spec: str) -> list[int]:
        """List the places of a cell's runs in the frame of all runs."""
        return [at for name in self.members(row) for at in self.results.places.get((name, spec), ())]

    def values(self, key: str, rows: Sequence[str], specs: Sequence[str]) -> Floats:
        """Return a figure for each row and spec. Where runs are missing, it is of those so far."""
        places = [self._row_numbers[row] for row in rows]
        return self._figure(key)[places][:, [self._spec_numbers[spec] for spec in specs]]

    def final(self, key: str, rows: Sequence[str], specs: Sequence[str]) -> Floats:
        """Return a figure only for the cells that have all their runs."""
        return np.where(self.values("missing", rows, specs) > 0, np.nan, self.values(key, rows, specs))

    def total(self, key: str, rows: Sequence[str], specs: Sequence[str]) -> Floats:
        """Return a figure over several rows, for each spec. A batch weighs as much as an instance.

        Errors are over the rows that have a reference. A spec has none unless every row has its figures.
        """
        figure = BY_KEY[key]
        values = self.values(key, self.with_reference(rows) if figure.needs_reference else rows, specs)
        if key in COUNT_KEYS:
            return values.sum(axis=0)
        has_rows = len(values) > 0 and ~np.isnan(self.values("length_avg", rows, specs)).any(axis=0)
        return np.where(has_rows, pd.DataFrame(values).agg(figure.over_rows, skipna=False), np.nan)

    def finished_rows(self, specs: Sequence[str], key: str = "length_avg") -> list[str]:
        """List the rows on which all these algorithms have all their runs, and this figure."""
        is_finished: Any = ~np.isnan(self.final(key, self.rows, specs)).any(axis=1)
        return [row for row, has_all in zip(self.rows, is_finished.tolist(), strict=True) if has_all]

    def score_key(self, rows: Sequence[str]) -> str:
        """Return the figure by which to compare algorithms: the error, or with no reference the length."""
        return "rho_avg" if self.with_reference(rows) else "length_avg"

    @cached_property
    def _row_numbers(self) -> dict[str, int]:
        return {row: at for at, row in enumerate([*self.results.instances, *self.batches])}

    @cached_property
    def _spec_numbers(self) -> dict[str, int]:
        return {spec: at for at, spec in enumerate(self.results.labels)}

    @cached_property
    def _cell_of_run(self) -> NDArray[Any]:
        runs = self.results.runs
        rows, specs = runs.instance.map(self._row_numbers), runs.algorithm.map(self._spec_numbers)
        return np.asarray(rows, int) * len(self._spec_numbers) + np.asarray(specs, int)

    def _figure(self, key: str) -> Floats:
        """Return a figure for every instance and then every batch, with a column for each spec."""
        if key == "ert":
            hits = self._figure("hits")
            return self._figure("t_sum") / np.where(hits > 0, hits, np.nan)
        if key not in self._figures:
            values = self._of_instances(key)
            values = np.vstack(
                [values, *(self._of_batch(key, values, names) for names in self.batches.values())]
            )
            if key not in COUNT_KEYS:
                values[(self._figure("failed") > 0) | (self._figure("ok") == 0)] = np.nan
            self._figures[key] = values
        return self._figures[key]

    def _of_instances(self, key: str) -> Floats:
        results = self.results
        shape = len(results.instances), len(results.labels)
        if key == "missing":
            return results.runs_asked_for - self._figure("asked_for")[: shape[0]]
        figure = BY_KEY[key]
        runs = pd.Series(
            np.asarray(
                results.runs[figure.of_runs] if isinstance(figure.of_runs, str) else figure.of_runs(results),
                float,
            )
        )
        sums = runs.groupby(self._cell_of_run).agg(figure.over_runs)
        cells = np.zeros(shape[0] * shape[1])
        cells[sums.index] = sums
        cells[self._cell_of_run[runs.isna()]] = np.nan  # pandas would pass over a run that lacks the value
        return cells.reshape(shape)

    def _of_batch(self, key: str, of_instances: Floats, names: list[str]) -> Floats:
        """Sum up the instances of a batch on which each algorithm has run so far."""
        places = [self._row_numbers[name] for name in names]
        values = of_instances[places]
        if key in COUNT_KEYS:
            return values.sum(axis=0)
        has_run = self._figure("ok")[places] > 0
        sums = pd.DataFrame(values).where(has_run).agg(BY_KEY[key].over_rows)
        return np.where((np.isnan(values) & has_run).any(axis=0), np.nan, sums)
