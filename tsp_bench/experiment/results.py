"""A folder's stored results, read into memory for reports."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from tsp_bench.experiment.plan import TablePlan
from tsp_bench.experiment.store import read_store
from tsp_bench.instance import Reference

RUN_COLUMNS = (
    *("instance", "algorithm", "run", "start", "length", "error", "seconds", "status", "cause"),
    *("reference", "reference_kind", "kernels", "construction_seconds", "windows", "unproven", "host", "cpu"),
)


class InstanceFacts(NamedTuple):
    n: int
    fingerprint: str
    reference: Reference | None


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
    rows: list[tuple[Any, ...]]  # of RUN_COLUMNS, with whole numbers still exact
    runs: pd.DataFrame  # the same

    @property
    def good_runs(self) -> pd.DataFrame:
        return self.runs[self.runs.status == "ok"]


def load_results(folder: Path) -> Results:
    with read_store(folder) as store:
        settings, references = store.settings(), store.references()
        facts = store.sql.execute("SELECT name, n, fingerprint FROM instances ORDER BY rowid")
        instances = {name: InstanceFacts(n, fingerprint, references[name]) for name, n, fingerprint in facts}
        labels = dict(store.sql.execute("SELECT spec, label FROM algorithms ORDER BY rowid"))
        store.sql.create_function("error_of", 2, lambda name, length: _error(references[name], length))
        rows = store.sql.execute(
            "SELECT instance, algorithm, run, start, length, error_of(instance, length), seconds, status, "
            "cause, reference, reference_kind, ?, construction_seconds, windows, unproven, host, cpu "
            "FROM runs JOIN instances ON name = instance JOIN algorithms ON spec = algorithm "
            "ORDER BY instances.rowid, algorithms.rowid, run",
            (settings["kernels"],),
        ).fetchall()
    runs = pd.DataFrame(rows, columns=RUN_COLUMNS)
    for column in ("length", "error", "seconds", "construction_seconds", "reference"):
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
        rows,
        runs,
    )


def _error(reference: Reference | None, length: float | None) -> float | None:
    return reference.error(length) if reference and length is not None else None
