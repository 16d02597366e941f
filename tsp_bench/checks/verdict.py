"""The one verdict of `check` and `compare`: is a worsening beyond both the tolerance and the noise?"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsp_bench.checks.noise import Change, Noise, change_between, mean_change
from tsp_bench.checks.record import Record, Row, Runs
from tsp_bench.metrics import Floats

FALSE_ALARMS = 0.01  # over the whole table: half for the algorithms, and half for the cells
OVERALL = "all"
_NOTICEABLE = 1e-5  # above the rounding of a stored mean


@dataclass(frozen=True)
class Rule:
    """The tolerances are in points of mean error."""

    cell_tolerance: float = 0.1
    overall_tolerance: float = 0.02
    exact: bool = False  # the tolerances alone decide
    slower: float | None = None
    takes_new_cells: bool = False  # else a cell that the old side lacks is missing


class Finding(NamedTuple):
    algorithm: str
    instance: str
    verdict: str
    before: float | None = None
    now: float | None = None
    p: float | None = None  # corrected for the whole table

    @property
    def fails(self) -> bool:
        return self.verdict in ("WORSE", "MISSING", "FAILED")


class DetectableChange(NamedTuple):
    """The smallest worsening that would be caught."""

    overall: float
    in_a_cell: float  # the noisiest
    runs_to_halve: int | None  # None if the tolerance is in the way


class Judgement(NamedTuple):
    """The findings on one algorithm."""

    overall: Finding
    cells: list[Finding]
    detectable: DetectableChange | None
    time_ratio: float | None
    is_too_slow: bool

    @property
    def fails(self) -> bool:
        return self.is_too_slow or any(finding.fails for finding in (self.overall, *self.cells))


Changes = dict[str, dict[str, Change | str]]  # by spec and row: the change, or the verdict of a gap


def changes_between(before: Record, now: Record, rule: Rule) -> Changes:
    """Return how each cell changed from the old runs to the new.

    Rows are matched by name and content, and both sides are measured from the old reference.
    """
    changes: Changes = {}
    for spec, name in itertools.product({**before.cells, **now.cells}, {**before.rows, **now.rows}):
        old, new = (side.cells.get(spec, {}).get(name) for side in (before, now))
        if (spec, name) in now.failed:
            change: Change | str = "FAILED"
        elif old and new and before.rows[name].fingerprint == now.rows[name].fingerprint:
            change = _change(before.rows[name], old, now.rows[name], new)
        elif old or (new and not rule.takes_new_cells):
            change = "MISSING"
        else:
            continue
        changes.setdefault(spec, {})[name] = change
    return changes


def _change(row: Row, old: Runs, new_row: Row, new: Runs) -> Change:
    def by_instance(values: list[float] | list[int | str], kind: type = float) -> Floats:
        return np.array(values, kind).reshape(len(row.references), -1)

    before, now = by_instance(old.lengths), by_instance(new.lengths)
    references = np.array(row.references, float)
    bases = np.where(np.isnan(references), before.mean(axis=1), references)[:, None]
    before, now = (100 * (lengths - bases) / np.where(bases, bases, 1) for lengths in (before, now))
    common = min(before.shape[1], now.shape[1])
    starts = [by_instance(each.starts, object)[:, :common] for each in (row, new_row)]
    if are_paired := bool(old.seconds and new.seconds) and np.array_equal(
        starts[0], starts[1]
    ):  # imported runs have no start of ours
        before, now = before[:, :common], now[:, :common]
    return change_between(before, now, are_paired)


def time_ratios(before: Record, now: Record) -> dict[str, float]:
    """Return each algorithm's new time over its old one, on the cells that both sides timed.

    A cell's time is its median run, so that one run that was held up does not count.
    """
    scale = before.calibration / now.calibration if before.calibration and now.calibration else 1.0
    ratios = {}
    for spec, cells in now.cells.items():
        timed = [
            [_typical_seconds(runs, len(now.rows[name].references)) for runs in (old, new)]
            for name, new in cells.items()
            if (old := before.cells.get(spec, {}).get(name))
            and old.seconds
            and new.seconds
            and before.rows[name].fingerprint == now.rows[name].fingerprint
        ]
        if sum(old for old, _ in timed):
            ratios[spec] = scale * sum(new for _, new in timed) / sum(old for old, _ in timed)
    return ratios


def _typical_seconds(runs: Runs, instances: int) -> float:
    return float(np.median(np.reshape(runs.seconds, (instances, -1)), axis=1).sum())


def judge(changes: Changes, ratios: dict[str, float], rule: Rule, runs: int) -> dict[str, Judgement]:
    cell_tests, overall_tests = 2 * sum(map(len, changes.values())), 2 * len(changes)
    judgements = {}
    for spec, row in changes.items():
        measured = [change for change in row.values() if isinstance(change, Change)]
        gaps = sorted(change for change in row.values() if isinstance(change, str))
        overall, detectable = gaps[0] if gaps else mean_change(measured), None
        if isinstance(overall, Change) and not rule.exact:
            in_cells = (
                _widest(change).detectable(FALSE_ALARMS / cell_tests, rule.cell_tolerance)
                for change in measured
            )
            sizes = _detectable_sizes(
                _widest(overall), FALSE_ALARMS / overall_tests, rule.overall_tolerance, runs
            )
            size = next(sizes)[1]
            detectable = DetectableChange(
                size, max(in_cells), next((more for more, each in sizes if each <= size / 2), None)
            )
        judgements[spec] = Judgement(
            _finding(spec, OVERALL, overall, rule.overall_tolerance, 0 if rule.exact else overall_tests),
            [
                _finding(spec, name, change, rule.cell_tolerance, 0 if rule.exact else cell_tests)
                for name, change in row.items()
            ],
            detectable,
            ratios.get(spec),
            rule.slower is not None and ratios.get(spec, 0) > rule.slower,
        )
    return judgements


def _widest(change: Change) -> Noise:
    """Return the most noise that a change to the code could bring.

    Unchanged code shows no noise between pairs, but an edit that shifts its random numbers would.
    """
    return max(change.noise, change.reseeded, key=lambda noise: noise.error)


def _detectable_sizes(noise: Noise, alpha: float, tolerance: float, runs: int) -> Iterator[tuple[int, float]]:
    """Return the smallest worsening that would be caught, for this number of runs and for more."""
    more = runs
    while more <= 100 * runs:
        yield more, noise.with_runs(more / runs).detectable(alpha, tolerance)
        more += 1 + more // 50


def _finding(spec: str, name: str, change: Change | str, tolerance: float, tests: int) -> Finding:
    """Judge one change against the tolerance and the noise.

    `tests` is the number of tests for Bonferroni's correction. With 0, noise is not considered.
    """
    if isinstance(change, str):
        return Finding(spec, name, change)
    difference = change.now - change.before
    p = change.noise.p(difference) if tests else None
    p = None if p is None else min(1.0, p * tests)
    if abs(difference) < _NOTICEABLE:
        verdict = "same"
    elif abs(difference) <= tolerance:
        verdict = "within tolerance"
    elif p is not None and p >= FALSE_ALARMS:
        verdict = "within noise"
    else:
        verdict = "WORSE" if difference > 0 else "better"
    return Finding(spec, name, verdict, change.before, change.now, p)
