"""A folder's stored results, read into memory for reports."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from tsp_bench.experiment.plan import TablePlan
from tsp_bench.experiment.store import InstanceFacts, read_store

RUN_COLUMNS = (
    *("instance", "algorithm", "run", "start", "length", "error", "seconds", "status", "cause"),
    *("reference", "reference_kind", "kernels", "construction_seconds", "windows", "unproven", "host", "cpu"),
    *("version", "memory", "label"),
)


_ERROR, _KERNELS = RUN_COLUMNS.index("error"), RUN_COLUMNS.index("kernels")
_STORED_COLUMNS = [column for column in RUN_COLUMNS if column not in ("error", "kernels")]


@dataclass(frozen=True)
class Results:
    folder: Path
    seed: int
    kernels: str
    runs_per_cell: int
    tables: list[TablePlan]
    instances: dict[str, InstanceFacts]
    labels: dict[str, str]  # by spec
    provenance: list[dict[str, Any]]
    seconds: float | str | None  # the budget
    tracebacks: dict[str, list[str]]  # by spec: one for each place that failed
    first_runs: set[tuple[str, str, int]]  # of an outside algorithm in its worker
    rows: list[tuple[Any, ...]]  # of RUN_COLUMNS, with whole numbers still exact
    runs: pd.DataFrame  # the same

    @property
    def good_runs(self) -> pd.DataFrame:
        return self.runs[self.runs.status == "ok"]


def load_results(folder: Path) -> Results:
    with read_store(folder) as store:
        settings, instances = store.settings(), store.instance_facts()
        labels = {spec: facts.label for spec, facts in store.algorithm_facts().items()}
        tracebacks, first_runs = store.tracebacks(), store.first_runs()
        stored = store.runs(_STORED_COLUMNS)
    rows = [_completed(row, instances, settings["kernels"]) for row in stored]
    runs = pd.DataFrame(rows, columns=RUN_COLUMNS)
    for column in ("length", "error", "seconds", "construction_seconds", "reference", "memory"):
        runs[column] = pd.to_numeric(runs[column])
    shown = list(labels.values())
    labels = {spec: label if shown.count(label) == 1 else spec for spec, label in labels.items()}
    tables = [TablePlan(**table) for table in settings["tables"]]
    return Results(
        folder,
        settings["seed"],
        settings["kernels"],
        settings["runs"],
        tables,
        instances,
        labels,
        settings["provenance"],
        settings.get("seconds"),
        tracebacks,
        first_runs,
        rows,
        runs,
    )


def _completed(row: tuple[Any, ...], instances: dict[str, InstanceFacts], kernels: str) -> tuple[Any, ...]:
    reference, length = instances[row[0]].reference, row[_ERROR - 1]
    values = list(row)
    values.insert(_ERROR, reference.error(length) if reference and length is not None else None)
    values.insert(_KERNELS, kernels)
    return tuple(values)
