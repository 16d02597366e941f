"""A folder's stored results, read into memory for reports."""

import dataclasses
import logging
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tsp_bench.algorithms.spec.registry import without_own_time
from tsp_bench.errors import InputError, unknown_name
from tsp_bench.experiment.plan.experiment import TablePlan
from tsp_bench.experiment.plan.settings import budget_seconds, is_by_size
from tsp_bench.experiment.store.dependencies import Dependencies
from tsp_bench.experiment.store.outcome import FIELDS
from tsp_bench.experiment.store.requests import Request, runs_asked_for
from tsp_bench.experiment.store.store import AlgorithmFacts, InstanceFacts, lost_runs, read_store
from tsp_bench.metrics import Floats, Ints
from tsp_bench.outputs import note_inputs
from tsp_bench.privacy import with_relative_paths

log = logging.getLogger(__name__)

RUN_COLUMNS = [field.name for field in FIELDS if field.kind != "not exported"]
_STORED = [column for column in RUN_COLUMNS if column not in ("error", "kernels")]
_NUMBERS = {field.name for field in FIELDS if field.kind == "number"}
RunKey = tuple[str, str, int]


class Outdated(NamedTuple):
    """Why an algorithm's runs are from earlier code than another's."""

    code: str  # such as mine.py
    newer: str  # the spec that used the later version


@dataclass(frozen=True)
class Results:
    folder: Path
    seed: int
    kernels: str
    requests: list[Request]
    seconds: float | str | None  # the budget
    target: float | None  # the error at which a run stopped
    threads: int | None  # None if that is unknown, as for imported runs
    start: int | str | None  # if it is fixed
    tables: list[TablePlan]
    instances: dict[str, InstanceFacts]
    algorithms: dict[str, AlgorithmFacts]  # by spec
    labels: dict[str, str]  # by spec, as they are shown
    provenance: list[dict[str, Any]]
    dependencies: dict[str, dict[str, Any]]  # by spec, as `dependencies.py` stores them
    tracebacks: dict[str, list[str]]  # by spec: one for each place that failed
    packed_traces: dict[RunKey, bytes]  # of the runs whose result is not their only point
    columns: dict[str, list[Any]]  # of RUN_COLUMNS, with whole numbers still exact
    moment: float | str | None = None  # if these are the runs as they stood after such a budget

    @cached_property
    def runs(self) -> pd.DataFrame:
        def column(name: str) -> Any:
            values = np.array(self.columns[name], object)
            return pd.to_numeric(values) if name in _NUMBERS else values

        return pd.DataFrame({name: column(name) for name in self.columns}).infer_objects()

    @cached_property
    def good_runs(self) -> pd.DataFrame:
        return self.runs[self.runs.status == "ok"]

    @cached_property
    def runs_asked_for(self) -> Ints:
        """How many runs each cell is to have, by instance and spec. It may hold more."""
        return runs_asked_for(self.requests, self.instances, self.labels)

    def is_asked_for(self) -> Any:
        """Tell for each run whether it is among those. One past them counts, but fills no gap below."""
        rows = pd.Index(list(self.instances)).get_indexer(self.runs.instance)
        columns = pd.Index(list(self.labels)).get_indexer(self.runs.algorithm)
        return self.runs.run <= self.runs_asked_for[rows, columns]

    def runs_of(self, spec: str) -> int:
        """Return the most runs that an algorithm is to have on an instance."""
        return int(self.runs_asked_for[:, list(self.labels).index(spec)].max(initial=0))

    @property
    def runs_per_cell(self) -> int:
        """The most runs that any of our own algorithms is to have on an instance."""
        is_ours = [spec not in self.imported for spec in self.labels]
        return int(self.runs_asked_for[:, is_ours].max(initial=1))

    @cached_property
    def imported(self) -> list[str]:
        return [spec for spec, facts in self.algorithms.items() if facts.kind == "imported"]

    @cached_property
    def outdated(self) -> dict[str, Outdated]:
        """The algorithms that used another version of some code than a later command did, by spec."""
        latest: dict[str, tuple[str, str]] = {}  # the version of each piece of code, and who used it
        outdated = {}
        newest_first = (spec for each in reversed(self.requests) if each.runs for spec in each.algorithms)
        for spec in dict.fromkeys(spec for spec in newest_first if spec in self.algorithms):
            stamps = self.dependencies.get(spec, {}).get("files", {})
            versions = {file: stamp[0] for file, stamp in stamps.items() if stamp}
            for code, version in (versions | dict(self.algorithms[spec].code_versions)).items():
                newest, user = latest.setdefault(code, (version, spec))
                if version != newest:
                    outdated[spec] = Outdated(code, user)
        return outdated

    @cached_property
    def places(self) -> dict[tuple[str, str], list[int]]:
        """Where each cell's runs stand among all, by instance and spec."""
        places = defaultdict(list)
        for at, cell in enumerate(zip(self.columns["instance"], self.columns["algorithm"], strict=True)):
            places[cell].append(at)
        return places

    def is_builtin(self, spec: str) -> bool:
        """Return whether a spec is ours, and not a user's algorithm that bears the same name."""
        return spec in self.algorithms and self.algorithms[spec].kind == "builtin"

    def spec_named(self, name: str) -> str:
        """Return the spec of the algorithm that has this spec or label."""
        specs = {label: spec for spec, label in self.labels.items()} | {spec: spec for spec in self.labels}
        name = name if name in specs else with_relative_paths(name)
        if name not in specs:
            raise InputError(f"{self.folder}: {unknown_name('algorithm', name, self.labels)}")
        return specs[name]

    def trace(self, row: int) -> Floats:
        """Return a row of seconds and length for each improvement of a good run that we timed."""
        name, spec, run, seconds, length, status = (
            self.columns[key][row] for key in ("instance", "algorithm", "run", "seconds", "length", "status")
        )
        if status != "ok" or spec in self.imported:
            return np.empty((0, 2))
        packed = self.packed_traces.get((name, spec, run))
        return np.frombuffer(packed).reshape(-1, 2) if packed else np.array([[seconds, length]], float)

    def seconds_to_best(self) -> list[float | None]:
        """Return when each run reported its tour. That is unknown for an imported one."""
        ends = {key: np.frombuffer(packed)[-2] for key, packed in self.packed_traces.items() if packed}
        runs = zip(*(self.columns[key] for key in ("instance", "algorithm", "run", "seconds")), strict=True)
        return [
            None if spec in self.imported else ends.get((name, spec, run), seconds)
            for name, spec, run, seconds in runs
        ]

    def at(self, budget: float | str) -> "Results":
        """Return the results after such as 2 or 0.01n seconds: each run with the tour that it had by then."""
        moments = {name: budget_seconds(budget, facts.n) for name, facts in self.instances.items()}
        columns = {name: list(values) for name, values in self.columns.items()}
        for row, status in enumerate(columns["status"]):
            trace = self.trace(row)
            moment = moments[columns["instance"][row]]
            if len(reached := trace[trace[:, 0] <= moment]):
                columns["length"][row] = type(columns["length"][row])(reached[-1, 1])
                if columns["cpu_seconds"][row] and columns["seconds"][row] > moment:
                    for key in ("cpu_seconds", "waited_seconds"):  # taken to be spread evenly
                        columns[key][row] *= moment / columns["seconds"][row]
                for key in ("seconds", "construction_seconds"):
                    columns[key][row] = min(columns[key][row], moment)
            elif status == "ok":
                cause = f"had no tour after {moment:g} s"
                if columns["algorithm"][row] in self.imported:
                    cause = "an imported run has no trace"
                columns["status"][row] = "timeout"
                columns["cause"][row] = cause
                columns["length"][row] = None
        columns["error"] = _errors(columns, self.instances)
        shown = budget if is_by_size(budget) else budget_seconds(budget, 1)
        return dataclasses.replace(
            self, columns=columns, moment=shown, packed_traces=self._traces_until(moments)
        )

    def of_instances(self, names: Collection[str]) -> "Results":
        """Return the results on these instances alone."""
        rows = [row for row, name in enumerate(self.columns["instance"]) if name in names]
        columns = {key: [values[row] for row in rows] for key, values in self.columns.items()}
        failed = {
            spec
            for spec, status in zip(columns["algorithm"], columns["status"], strict=True)
            if status != "ok"
        }
        return dataclasses.replace(
            self,
            instances={name: facts for name, facts in self.instances.items() if name in names},
            tracebacks={spec: texts for spec, texts in self.tracebacks.items() if spec in failed},
            columns=columns,
        )

    def _traces_until(self, moments: dict[str, float]) -> dict[RunKey, bytes]:
        traces = {key: np.frombuffer(packed).reshape(-1, 2) for key, packed in self.packed_traces.items()}
        return {
            key: trace[trace[:, 0] <= moments[key[0]]].tobytes()
            for key, trace in traces.items()
            if key[0] in moments
        }


def load_results(folder: Path) -> Results:
    with read_store(folder) as store:
        settings = store.settings()
        requests = store.requests()
        instances = store.instance_facts()
        rows = store.runs(_STORED)
        algorithms = store.algorithm_facts()
        extras = store.tracebacks(), store.traces()
    dependencies = settings.get("dependencies", {})
    note_inputs(settings["inputs"] | Dependencies(dependencies, {}).as_inputs())  # no report may replace them
    if loss := lost_runs(folder, len(rows)):
        log.warning("%s", loss)
    stored = {name: [row[at] for row in rows] for at, name in enumerate(_STORED)}
    stored |= {"error": _errors(stored, instances), "kernels": [settings["kernels"]] * len(rows)}
    labels = {spec: facts.label for spec, facts in algorithms.items()}
    if settings.get("seconds"):
        labels = {spec: without_own_time(label) for spec, label in labels.items()}
        stored["label"] = [labels[spec] for spec in stored["algorithm"]]
    shown = list(labels.values())
    return Results(
        folder,
        settings["seed"],
        settings["kernels"],
        requests,
        settings.get("seconds"),
        settings.get("target"),
        settings.get("threads"),
        settings.get("start"),
        [TablePlan(**table) for table in settings["tables"]],
        instances,
        algorithms,
        {spec: label if shown.count(label) == 1 else spec for spec, label in labels.items()},
        settings["provenance"],
        dependencies,
        *extras,
        {name: stored[name] for name in RUN_COLUMNS},
    )


def _errors(columns: dict[str, list[Any]], instances: dict[str, InstanceFacts]) -> list[float | None]:
    references = (instances[name].reference for name in columns["instance"])
    return [
        reference.error(length) if reference and status == "ok" else None
        for reference, length, status in zip(references, columns["length"], columns["status"], strict=True)
    ]
