"""`check`: a baseline's experiment, run again and judged. `compare`: the same for two folders."""

import dataclasses
import logging
import statistics
import tempfile
from pathlib import Path
from typing import NamedTuple

from tsp_bench.checks import notes
from tsp_bench.checks.baseline import Baseline, shareable_values, write_baseline
from tsp_bench.checks.calibration import calibration_seconds
from tsp_bench.checks.check_report import CheckReport
from tsp_bench.checks.record import Record, changed_specs, record_of
from tsp_bench.checks.times import TimeChange, compare_times
from tsp_bench.checks.verdict import Changes, Criteria, are_paired, changes_between, judge, mostly_repeats
from tsp_bench.errors import FailedRunsError, InputError
from tsp_bench.experiment.plan.config import Config, read_config
from tsp_bench.experiment.plan.experiment import Experiment, plan_experiment
from tsp_bench.experiment.reruns import gives_stored_tours
from tsp_bench.experiment.runner import run_experiment
from tsp_bench.experiment.store.outcome import Task
from tsp_bench.experiment.store.results import load_results
from tsp_bench.experiment.store.store import read_store
from tsp_bench.experiment.workers.local import local_jobs
from tsp_bench.instance import Instance
from tsp_bench.privacy import relative_path
from tsp_bench.reports.diagnostics import cpu_warnings, failure_grid, unfinished_stages
from tsp_bench.reports.render.terminal import text_document
from tsp_bench.reports.selection import summarise
from tsp_bench.reports.summary import Summary

log = logging.getLogger(__name__)

_SIDES = ("baseline", "now")
_TIME_NOISE = 2.0  # the ratio within which times vary from one machine or one day to the next


class _Measured(NamedTuple):
    """The new runs of a check. Their folder lasts until the check has its verdict."""

    summary: Summary
    record: Record
    experiment: Experiment
    instances: list[Instance]


def _measure(
    config: Config,
    folder: str,
    jobs: int | None,
    calibrates: bool,
    verifies: bool = False,
) -> _Measured:
    # Always here and afresh, whatever the config says: the calibration is of this machine.
    experiment = dataclasses.replace(
        plan_experiment([config], jobs=jobs, verify_seeds=verifies or None),
        out=folder,
        scheduler=None,
        redo=(),
    )
    jobs = local_jobs(experiment.jobs, experiment.threads)
    times = [calibration_seconds(jobs)] if calibrates else []
    with run_experiment(experiment) as finished:
        summary = summarise(load_results(finished.folder))
    times += [calibration_seconds(jobs)] if calibrates else []
    record = record_of(summary, statistics.fmean(times) if times else None)
    return _Measured(summary, record, experiment, finished.instances)


def _is_noiseless(new: _Measured, spec: str, changes: Changes) -> bool:
    """Find out whether only an edit can have changed an algorithm's tours, by doing its runs again.

    If most runs repeat the baseline's, one seed must give one tour. Otherwise any seed must give that tour.
    """
    if new.experiment.goes_by_clock or not are_paired(changes[spec]):
        return False
    log.info(
        "Repeating the runs of %s, to see whether chance can have changed them.", new.summary.label(spec)
    )
    with read_store(new.summary.results.folder) as store:
        tasks = sorted(Task(*run) for run in store.finished() if run[1] == spec)
        # With one left out, code that keeps state between runs does not meet them all in the same order.
        tasks = tasks[1:] or tasks
        is_reseeded = not mostly_repeats(changes[spec])
        return gives_stored_tours(store, new.experiment, new.instances, tasks, is_reseeded)


def update(
    baseline: Baseline, config_file: Path | None, jobs: int | None, slower: float | None
) -> CheckReport | None:
    """Write the baseline from new runs, unless nothing changed. Return the changes, unless it is new."""
    config = read_config(config_file) if config_file else baseline.read_config()
    with tempfile.TemporaryDirectory() as folder:
        new = _measure(config, folder, jobs, calibrates=True, verifies=True)
        if failures := failure_grid(new.summary, note=""):
            raise FailedRunsError(
                f"Runs failed, so {baseline.path} is unchanged.\n\n{text_document([failures]).rstrip()}"
            )
        report = _report(baseline, config, new, baseline.rule) if baseline.runs else None
    now = new.record
    updated = dataclasses.replace(baseline, config_file=config_file or baseline.config_file)
    if report and _has_same_experiment(baseline, config) and _has_same_runs(baseline, now, report, slower):
        outcome = "No tour changed, and the times are within their noise, so the baseline stays as it is."
    else:
        write_baseline(updated, config, now)
        outcome = f"The baseline is in {relative_path(baseline.path)}"
    if report is None:
        log.info("%s", outcome)
        return None
    return dataclasses.replace(report, title=f"Update of {baseline.path.name}", accepted=outcome)


def _has_same_experiment(baseline: Baseline, config: Config) -> bool:
    is_same_file = baseline.config_file is None or baseline.config_file.resolve() == config.path.resolve()
    return baseline.config == shareable_values(config) and is_same_file


def _has_same_runs(baseline: Baseline, now: Record, report: CheckReport, slower: float | None) -> bool:
    def lengths(record: Record) -> dict[tuple[str, str], list[float]]:
        return {
            (spec, name): runs.lengths for spec, row in record.cells.items() for name, runs in row.items()
        }

    before = baseline.runs
    assert before is not None
    noise = min(_TIME_NOISE, slower or _TIME_NOISE)
    times = [judgement.times for judgement in report.judgements.values()]
    are_times_alike = all(1 / noise <= (each.ratio or 1) <= noise for each in times)
    return before.rows == now.rows and lengths(before) == lengths(now) and are_times_alike


def check(
    baseline: Baseline, config_file: Path | None, jobs: int | None, exact: bool, slower: float | None
) -> CheckReport:
    """Repeat a baseline's experiment, or do that of `config_file`, and judge the new runs."""
    config = read_config(config_file) if config_file else baseline.read_config()
    if slower and not (baseline.runs and baseline.runs.calibration):
        raise InputError(f"{baseline.path} has no times for --slower. Pass --update once.")
    rule = dataclasses.replace(baseline.rule, exact=exact, slower=slower)
    with tempfile.TemporaryDirectory() as folder:
        return _report(baseline, config, _measure(config, folder, jobs, calibrates=bool(slower)), rule)


def _report(baseline: Baseline, config: Config, new: _Measured, rule: Criteria) -> CheckReport:
    summary, now = new.summary, new.record
    before = baseline.runs
    remarks = notes.about_config(baseline, config) + notes.about_code(config, summary)
    assert before is not None
    changes, times, differences = _between(before, now, summary, rule)
    remarks += differences + notes.about_baseline(before, now)
    if now.calibration:
        remarks.append("Times are scaled by a calibration run on each machine.")
        remarks += [f"Warning: {text}" for text in cpu_warnings(summary)]
    else:
        times = {spec: each._replace(ratio=None) for spec, each in times.items()}
    runs = summary.results.runs_per_cell
    excused = [spec for spec, each in judge(changes, times, rule, runs).items() if each.is_excused_by_noise]
    noiseless = [spec for spec in excused if _is_noiseless(new, spec, changes)]
    judgements = judge(changes, times, rule, runs, noiseless)
    title = f"Regression check against {baseline.path.name}"
    return CheckReport(
        title, _SIDES, judgements, rule, summary, remarks, "If the change is meant, pass --update."
    )


def _between(
    before: Record, now: Record, summary: Summary, rule: Criteria
) -> tuple[Changes, dict[str, TimeChange], list[str]]:
    """Return how errors and times changed, and notes on the new runs. `summary` is of those."""
    new_specs = changed_specs(before, now)
    remarks = [
        f"{now.labels[new]} is compared by its label: it was {old}, and is now {new}."
        for old, new in new_specs.items()
    ]
    before = before.with_specs(new_specs)
    cities = {name: summary.facts[name].n for name in summary.rows}
    times = compare_times(before, now, cities, rule.slower)
    return changes_between(before, now, rule), times, remarks + unfinished_stages(summary)


def compare(a: Summary, b: Summary, tolerance: float) -> CheckReport:
    before, now = record_of(a), record_of(b)
    shared = before.cells.keys() & now.cells or changed_specs(before, now)
    if not shared or not set(a.rows) & set(b.rows):
        raise InputError(
            f"{a.results.folder} and {b.results.folder} share no algorithm on any instance. To compare "
            "different algorithms, run them into one folder and use `tspbench report --stats`."
        )
    rule = Criteria(tolerance, tolerance, takes_new_cells=True)
    changes, times, remarks = _between(before, now, b, rule)
    if not changes:
        raise InputError(f"{a.results.folder} has no finished cell to compare. Finish its runs first.")
    has_budget = before.budget or now.budget
    noiseless = [spec for spec, row in changes.items() if mostly_repeats(row) and not has_budget]
    judgements = judge(changes, times, rule, min(a.results.runs_per_cell, b.results.runs_per_cell), noiseless)
    remarks = notes.about_folders(a, b, [*changes]) + remarks
    return CheckReport("From A to B", ("A", "B"), judgements, rule, b, remarks)
