"""What changed between two experiments."""

import statistics
from typing import NamedTuple

from tsp_bench.errors import InputError
from tsp_bench.reports.grid import ABSENT, Grid, Row, flat, percent, probability
from tsp_bench.reports.inference import Paired, holm, paired_test
from tsp_bench.reports.summary import Summary
from tsp_bench.text import first_few


class CellChange(NamedTuple):
    algorithm: str
    instance: str
    a: float
    b: float
    seconds_a: float  # of one run
    seconds_b: float


class Changes(NamedTuple):
    cells: dict[str, list[CellChange]]  # by spec
    missing: list[str]  # what A has and B has not finished
    notes: list[str]


def find_changes(a: Summary, b: Summary) -> Changes:
    """Instances are matched by name and content, and both sides are measured from A's reference."""
    if not set(a.algorithms) & set(b.algorithms) or not set(a.instances) & set(b.instances):
        raise InputError(
            f"{a.results.folder} and {b.results.folder} share no algorithm on any instance. To compare "
            "different algorithms, run them into one folder and use `tspbench report --stats`."
        )
    changes = Changes({}, [], _setting_notes(a, b))
    for spec in a.algorithms:
        for name in a.instances:
            ours, theirs = a.results.instances[name], b.results.instances.get(name)
            before, now = a.cell(name, spec).figures, b.cell(name, spec).figures
            if not now or not theirs or ours.fingerprint != theirs.fingerprint:
                if before or b.cell(name, spec).failed:
                    changes.missing.append(f"{spec} on {name}")
            elif before and before.length_avg is not None and now.length_avg is not None:
                base = ours.reference.length if ours.reference else before.length_avg
                was, became = (
                    100 * (mean - base) / (base or 1) for mean in (before.length_avg, now.length_avg)
                )
                times = before.t_sum / a.results.runs_per_cell, now.t_sum / b.results.runs_per_cell
                changes.cells.setdefault(spec, []).append(CellChange(spec, name, was, became, *times))
    if not changes.cells and not changes.missing:
        raise InputError(f"{a.results.folder} has no finished cell to compare. Finish its runs first.")
    return changes


def _setting_notes(a: Summary, b: Summary) -> list[str]:
    notes = [f"A is {a.results.folder}{a.mode}; B is {b.results.folder}{b.mode}."]
    for name, in_a, in_b in (
        ("seed", a.results.seed, b.results.seed),
        ("number of runs", a.results.runs_per_cell, b.results.runs_per_cell),
        ("CPU", *("; ".join(sorted(set(side.results.good_runs.cpu))) for side in (a, b))),
    ):
        if in_a != in_b:
            notes.append(f"The {name} differs: {in_a} in A, {in_b} in B.")
    if added := [each for each in (*b.algorithms, *b.instances) if each not in {*a.algorithms, *a.instances}]:
        notes.append(f"Only in B: {first_few(added)}.")
    return notes


def _tests(changes: Changes) -> dict[str, Paired]:
    return {
        spec: paired_test([cell.b for cell in cells], [cell.a for cell in cells])
        for spec, cells in changes.cells.items()
    }


def is_worse(changes: Changes, tolerance: float) -> bool:
    return bool(changes.missing) or any(test.difference > tolerance for test in _tests(changes).values())


def change_grids(changes: Changes, tolerance: float) -> list[Grid]:
    tests, rows = _tests(changes), []
    for (spec, test), p in zip(tests.items(), holm([test.p for test in tests.values()]), strict=True):
        _, _, a, b, seconds_a, seconds_b = zip(*changes.cells[spec], strict=True)
        verdict = (
            "WORSE"
            if test.difference > tolerance
            else "better"
            if test.difference < -tolerance
            else "within tolerance"
        )
        means = [percent(statistics.fmean(a)), percent(statistics.fmean(b)), percent(test.difference, "+")]
        counts = f"{test.wins}/{test.ties}/{test.losses}"
        speed = f"{sum(seconds_b) / sum(seconds_a):.2f}×" if sum(seconds_a) else ABSENT
        rows.append(
            Row(spec, [*means, counts, probability(p), speed, "same" if test.ties == len(a) else verdict])
        )
    notes = [
        *changes.notes,
        f"Mean errors in percent; the tolerance is {tolerance:g} points. p is from Wilcoxon's test over "
        "instances, Holm-corrected.",
        *(
            [f"MISSING in B (absent, changed or failed): {first_few(changes.missing)}."]
            if changes.missing
            else []
        ),
    ]
    columns = flat("A", "B", "change", "better/same/worse", "p", "time B/A", "verdict")
    grids = [Grid("From A to B, by algorithm", "algorithm", columns, rows, notes, ("verdict",))]
    moved = [cell for cells in changes.cells.values() for cell in cells if abs(cell.b - cell.a) > tolerance]
    if moved:
        rows = [
            Row(
                cell.algorithm,
                [cell.instance, percent(cell.a), percent(cell.b), percent(cell.b - cell.a, "+")],
            )
            for cell in moved
        ]
        columns = flat("instance", "A", "B", "change")
        grids.append(
            Grid("Cells that moved by more than the tolerance", "algorithm", columns, rows, [], ("instance",))
        )
    return grids
