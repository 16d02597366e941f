"""The one verdict of `check` and `compare`: is a worsening beyond the tolerance, and not chance?"""

import itertools
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsp_bench.checks.noise import Change, Noise, change_between, mean_change, wider
from tsp_bench.checks.record import InstanceRow, Record, Runs
from tsp_bench.checks.times import TimeChange
from tsp_bench.metrics import Floats

FALSE_ALARMS = 0.01  # over the whole table
# Half of that is for the algorithms, and half for the cells. Half of each goes to Student's test, and the
# rest is kept for the other rules, which raise few false alarms of their own.
_SHARES = 4
OVERALL = "all"
# A run is ruined past this many times its algorithm's worst old error, plus these points. The points allow
# for a search that is mostly optimal, and now and then ends in a poor local optimum.
RUINED_FACTOR = 4
RUINED_POINTS = 30
_FEWEST_REPEATS = 3  # one or two runs may have the same length by chance
_NOTICEABLE = 1e-5  # above the rounding of a stored mean


@dataclass(frozen=True)
class Criteria:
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
    times: TimeChange
    is_too_slow: bool
    ruined_runs: int
    is_noiseless: bool  # whether chance was ruled out, so that the tolerance decided

    @property
    def is_excused_by_noise(self) -> bool:
        return any(finding.verdict == "within noise" for finding in (self.overall, *self.cells))

    @property
    def fails(self) -> bool:
        is_worse = any(finding.fails for finding in (self.overall, *self.cells))
        return is_worse or self.is_too_slow


Changes = dict[str, dict[str, Change | str]]  # by spec and row: the change, or the verdict of a gap


def changes_between(before: Record, now: Record, rule: Criteria) -> Changes:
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


def _change(row: InstanceRow, old: Runs, new_row: InstanceRow, new: Runs) -> Change:
    def by_instance(values: list[float] | list[int | str], kind: type = float) -> Floats:
        return np.array(values, kind).reshape(len(row.references), -1)

    before, now = by_instance(old.lengths), by_instance(new.lengths)
    references = np.array(row.references, float)
    bases = np.where(np.isnan(references), before.mean(axis=1), references)[:, None]
    before, now = (100 * (lengths - bases) / np.where(bases, bases, 1) for lengths in (before, now))
    common = min(before.shape[1], now.shape[1])
    starts = [by_instance(each.starts, object)[:, :common] for each in (row, new_row)]
    are_ours = bool(old.seconds and new.seconds)  # imported runs have no start of ours
    return change_between(before, now, are_paired=are_ours and np.array_equal(starts[0], starts[1]))


def findings(changes: Changes, rule: Criteria, noiseless: Collection[str] = ()) -> dict[str, list[Finding]]:
    """Judge each algorithm overall, and then on each row."""
    found = {}
    for spec, row in changes.items():
        overall_tests, cell_tests = (0, 0) if rule.exact or spec in noiseless else _numbers_of_tests(changes)
        ruin = _ruinous_error(row)
        found[spec] = [_finding(spec, OVERALL, _overall(row), rule.overall_tolerance, overall_tests, ruin)]
        for name, change in row.items():
            found[spec].append(_finding(spec, name, change, rule.cell_tolerance, cell_tests, ruin))
    return found


def _numbers_of_tests(changes: Changes) -> tuple[int, int]:
    """Return the factors of Bonferroni's correction: for the algorithms, and for the cells."""
    return _SHARES * len(changes), _SHARES * sum(map(len, changes.values()))


def _overall(row: dict[str, Change | str]) -> Change | str:
    """Return the change over the rows that both sides have, unless a run has failed."""
    if "FAILED" in row.values():
        return "FAILED"
    return mean_change(_measured(row)) if _measured(row) else "MISSING"


def _ruinous_error(row: dict[str, Change | str]) -> float:
    return RUINED_FACTOR * max([0, *(change.worst_before for change in _measured(row))]) + RUINED_POINTS


def are_paired(row: dict[str, Change | str]) -> bool:
    return all(change.are_paired for change in _measured(row))


def mostly_repeats(row: dict[str, Change | str]) -> bool:
    """Return whether most of an algorithm's runs are the very ones that the old side has."""
    repeated = sum(change.repeated for change in _measured(row))
    return repeated >= _FEWEST_REPEATS and repeated > sum(change.changed for change in _measured(row))


def _measured(row: dict[str, Change | str]) -> list[Change]:
    return [change for change in row.values() if isinstance(change, Change)]


def judge(
    changes: Changes, times: dict[str, TimeChange], rule: Criteria, runs: int, noiseless: Collection[str] = ()
) -> dict[str, Judgement]:
    """Judge each algorithm. The tolerances alone decide on the specs in `noiseless`."""
    judgements = {}
    for spec, (overall, *cells) in findings(changes, rule, noiseless).items():
        measured = _measured(changes[spec])
        is_tested = measured and not rule.exact
        ruin = _ruinous_error(changes[spec])
        own_times = times.get(spec, TimeChange())
        judgements[spec] = Judgement(
            overall,
            cells,
            _detectable(measured, _numbers_of_tests(changes), rule, runs) if is_tested else None,
            own_times,
            is_too_slow=rule.slower is not None and (own_times.ratio or 0) > rule.slower,
            ruined_runs=sum(error > ruin for change in measured for error in change.errors),
            is_noiseless=spec in noiseless,
        )
    return judgements


def _detectable(cells: list[Change], tests: tuple[int, int], rule: Criteria, runs: int) -> DetectableChange:
    overall_alpha, cell_alpha = (FALSE_ALARMS / count for count in tests)
    in_a_cell = max(_widest(change).detectable(cell_alpha, rule.cell_tolerance) for change in cells)
    sizes = _detectable_sizes(_widest(mean_change(cells)), overall_alpha, rule.overall_tolerance, runs)
    _, size = next(sizes)
    return DetectableChange(size, in_a_cell, next((more for more, each in sizes if each <= size / 2), None))


def _widest(change: Change) -> Noise:
    """Return the most noise that a change to the code could bring.

    Unchanged code shows no noise between pairs, but an edit that shifts its random numbers would.
    """
    return wider(change.noise, change.reseeded)


def _detectable_sizes(noise: Noise, alpha: float, tolerance: float, runs: int) -> Iterator[tuple[int, float]]:
    """Return the smallest worsening that would be caught, for this number of runs and for more."""
    more = runs
    while more <= 100 * runs:
        yield more, noise.with_runs(more / runs).detectable(alpha, tolerance)
        more += 1 + more // 50


def _finding(
    spec: str, name: str, change: Change | str, tolerance: float, tests: int, ruin: float
) -> Finding:
    """Judge one change against the tolerance and the noise.

    `tests` is the number of tests for Bonferroni's correction. With 0, noise is not considered.
    `ruin` is the error past which one run is a worsening, whatever the noise.
    """
    if isinstance(change, str):
        return Finding(spec, name, change)
    difference = change.now - change.before
    p = change.p(tolerance) if tests else None
    p = None if p is None else min(1.0, p * tests)
    if difference > tolerance and max(change.errors, default=0) > ruin:
        verdict = "WORSE"
    elif abs(difference) < _NOTICEABLE:
        verdict = "same"
    elif abs(difference) <= tolerance:
        verdict = "within tolerance"
    elif p is not None and p >= FALSE_ALARMS:
        verdict = "within noise"
    else:
        verdict = "WORSE" if difference > 0 else "better"
    return Finding(spec, name, verdict, change.before, change.now, p)
