"""The regression check: a stored baseline of mean errors, against the same experiment run now."""

import json
import math
import statistics
import tempfile
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from tsp_bench.errors import InputError, TspBenchError
from tsp_bench.experiment.config import paper_config
from tsp_bench.experiment.plan import plan_experiment
from tsp_bench.experiment.results import load_results
from tsp_bench.experiment.runner import run_experiment
from tsp_bench.files import DATA, write_atomically
from tsp_bench.formats.source import read_source
from tsp_bench.library.suites import suite_members
from tsp_bench.reports.grid import Grid, Row, flat, percent
from tsp_bench.reports.summary import summarise

BASELINE_VERSION = 1
Errors = dict[str, dict[str, float]]  # by spec, then by instance
_NOTICEABLE = 1e-5  # above the rounding of the stored figures


@dataclass(frozen=True)
class Baseline:
    """Runs are deterministic, so the tolerances need not cover any noise. They are in points of ρ."""

    instances: list[str]
    algorithms: list[str]
    runs: int = 10
    seed: int = 0
    cell_tolerance: float = 0.1
    overall_tolerance: float = 0.02
    mean_errors: Errors = field(default_factory=dict)


class Movement(NamedTuple):
    algorithm: str
    instance: str
    before: float | None
    now: float | None
    verdict: str

    @property
    def fails(self) -> bool:
        return self.verdict in ("WORSE", "MISSING")


def shipped_baseline(suite: str) -> Path:
    return DATA / "results" / "baselines" / f"{suite}.json"


def new_baseline(suite: str) -> Baseline:
    return Baseline(
        suite_members(suite), list(plan_experiment([paper_config(1), paper_config(2)]).algorithms)
    )


def read_baseline(path: Path) -> Baseline:
    if not path.exists():
        raise InputError(f"{path}: no such baseline. Check the path, or create it with --update.")
    text = read_source(path).data
    try:
        values: dict[str, Any] = json.loads(text)
        if (version := values.pop("version")) != BASELINE_VERSION:
            raise InputError(f"its version is {version!r}, and this tspbench reads {BASELINE_VERSION}")
        baseline = Baseline(**values)
        numbers = [error for errors in baseline.mean_errors.values() for error in errors.values()]
        if not all(map(math.isfinite, [*numbers, baseline.cell_tolerance, baseline.overall_tolerance])):
            raise InputError("a number is not finite")
        if not isinstance(baseline.algorithms, list) or not all(
            isinstance(spec, str) for spec in baseline.algorithms
        ):
            raise InputError("algorithms must be a list of specs")
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path}: this is not a usable baseline ({cause}). Correct it, or remove it and pass --update."
        ) from error
    return baseline


def measure(baseline: Baseline, jobs: int | None) -> tuple[Errors, list[str]]:
    """The mean errors now, without any cell that has a failed run, and the instances' names."""
    experiment = plan_experiment(
        specs=baseline.algorithms, instances=baseline.instances, runs=baseline.runs, seed=baseline.seed
    )
    with tempfile.TemporaryDirectory() as folder:
        summary = summarise(load_results(run_experiment(experiment, Path(folder), jobs).folder))
    scored = {spec: summary.scored_instances([spec]) for spec in summary.algorithms}
    errors = {
        spec: dict(zip(names, summary.errors(spec, names), strict=True)) for spec, names in scored.items()
    }
    return errors, summary.instances


def update_baseline(path: Path, baseline: Baseline, jobs: int | None) -> None:
    errors, instances = measure(baseline, jobs)
    for spec, cells in errors.items():
        if len(cells) < len(instances):
            raise TspBenchError(
                f"{spec} has failed or unscored runs, so {path} is unchanged. `tspbench run` shows why."
            )
    rounded = {
        spec: {name: round(error, 6) for name, error in cells.items()} for spec, cells in errors.items()
    }
    content = {"version": BASELINE_VERSION, **asdict(replace(baseline, mean_errors=rounded))}
    write_atomically(path, json.dumps(content, indent=2) + "\n")


def movements(baseline: Baseline, errors: Errors, instances: list[str]) -> list[Movement]:
    """Every cell that moved or that either side lacks, and each algorithm's overall mean."""
    moved = []
    for spec in dict.fromkeys([*baseline.mean_errors, *errors]):
        before, now = baseline.mean_errors.get(spec, {}), errors.get(spec, {})
        names = list(dict.fromkeys([*before, *instances]))
        cells = [
            _movement(spec, name, before.get(name), now.get(name), baseline.cell_tolerance) for name in names
        ]
        means = [
            statistics.fmean(side.values()) if len(side) == len(names) else None for side in (before, now)
        ]
        moved += [cell for cell in cells if cell.verdict != "same"]
        moved.append(_movement(spec, "all", means[0], means[1], baseline.overall_tolerance))
    return moved


def _movement(spec: str, name: str, before: float | None, now: float | None, tolerance: float) -> Movement:
    if before is None or now is None:
        verdict = "MISSING"
    elif abs(now - before) < _NOTICEABLE:
        verdict = "same"
    elif abs(now - before) <= tolerance:
        verdict = "within tolerance"
    else:
        verdict = "WORSE" if now > before else "better"
    return Movement(spec, name, before, now, verdict)


def movement_grid(path: Path, baseline: Baseline, moved: list[Movement]) -> Grid:
    rows = []
    for spec, name, before, now, verdict in moved:
        change = None if before is None or now is None else now - before
        rows.append(Row(spec, [name, percent(before), percent(now), percent(change, "+"), verdict]))
    notes = [
        f"Mean errors in percent. Tolerance: {baseline.cell_tolerance:g} points a cell, "
        f"{baseline.overall_tolerance:g} overall. Cells that did not move are left out.",
        "FAILED. If the change is meant, pass --update." if any(each.fails for each in moved) else "Passed.",
    ]
    columns = flat("instance", "baseline", "now", "change", "verdict")
    return Grid(
        f"Regression check against {path.name}", "algorithm", columns, rows, notes, ("instance", "verdict")
    )
