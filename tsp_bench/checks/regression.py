"""`check`: a baseline's experiment, run again and judged. `compare`: the same for two folders."""

import dataclasses
import logging
import statistics
import tempfile
from pathlib import Path

from tsp_bench.checks import notes
from tsp_bench.checks.baseline import BASELINE_VERSION, Baseline, MeanErrors, write_baseline
from tsp_bench.checks.calibration import calibration_seconds
from tsp_bench.checks.check_report import CheckReport
from tsp_bench.checks.noise import Change
from tsp_bench.checks.record import Record, changed_specs, record_of
from tsp_bench.checks.times import Times, compare_times
from tsp_bench.checks.verdict import Changes, Rule, changes_between, judge
from tsp_bench.errors import FailedRunsError, InputError
from tsp_bench.experiment.config import Config, read_config
from tsp_bench.experiment.executors.local import local_jobs
from tsp_bench.experiment.plan import plan_experiment
from tsp_bench.experiment.results import load_results
from tsp_bench.experiment.runner import run_experiment
from tsp_bench.reports.diagnostics import cpu_warnings, failure_grid, lateness_warnings
from tsp_bench.reports.render.terminal import text_document
from tsp_bench.reports.summary import Summary, summarise

log = logging.getLogger(__name__)

_SIDES = ("baseline", "now")
_TIME_NOISE = 2.0  # the ratio within which times vary from one machine or one day to the next


def _measure(
    config: Config, jobs: int | None, calibrates: bool, is_of_version_1: bool = False, verifies: bool = False
) -> tuple[Summary, Record]:
    with tempfile.TemporaryDirectory() as folder:
        # Always here and afresh, whatever the config says: the calibration is of this machine.
        experiment = dataclasses.replace(
            plan_experiment([config], jobs=jobs, verify_seeds=verifies or None),
            out=folder,
            scheduler=None,
            redo=(),
        )
        experiment = dataclasses.replace(experiment, as_first_released=is_of_version_1)
        jobs = local_jobs(experiment.jobs, experiment.threads)
        times = [calibration_seconds(jobs)] if calibrates else []
        summary = summarise(load_results(run_experiment(experiment).folder), each=is_of_version_1)
        times += [calibration_seconds(jobs)] if calibrates else []
    return summary, record_of(summary, statistics.fmean(times) if times else None)


def update(
    baseline: Baseline, config_file: Path | None, jobs: int | None, slower: float | None
) -> CheckReport | None:
    """Write the baseline from new runs, unless nothing changed. Return the changes, unless it is new."""
    config = read_config(config_file) if config_file else baseline.read_config()
    summary, now = _measure(config, jobs, calibrates=True, verifies=True)
    if failures := failure_grid(summary, note=""):
        raise FailedRunsError(
            f"Runs failed, so {baseline.path} is unchanged.\n\n{text_document([failures]).rstrip()}"
        )
    report = _report(baseline, config, summary, now, baseline.rule) if baseline.runs else None
    updated = dataclasses.replace(baseline, config_file=config_file or baseline.config_file)
    if report and _has_same_experiment(baseline, config) and _has_same_runs(baseline, now, report, slower):
        outcome = f"No tour changed, and the times are within their noise, so {baseline.path} stays as it is."
    else:
        write_baseline(updated, config, now)
        outcome = f"The baseline is in {baseline.path}"
    if report is None:
        log.info("%s", outcome)
        return None
    return dataclasses.replace(report, title=f"Update of {baseline.path.name}", accepted=outcome)


def _has_same_experiment(baseline: Baseline, config: Config) -> bool:
    is_same_file = baseline.config_file is None or baseline.config_file.resolve() == config.path.resolve()
    return baseline.version == BASELINE_VERSION and baseline.config == config.values and is_same_file


def _has_same_runs(baseline: Baseline, now: Record, report: CheckReport, slower: float | None) -> bool:
    def lengths(record: Record) -> dict[tuple[str, str], list[float]]:
        return {
            (spec, name): runs.lengths for spec, row in record.cells.items() for name, runs in row.items()
        }

    before = baseline.runs
    assert isinstance(before, Record)
    noise = min(_TIME_NOISE, slower or _TIME_NOISE)
    times = [judgement.times for judgement in report.judgements.values()]
    are_times_alike = all(1 / noise <= (each.ratio or 1) <= noise and not each.late for each in times)
    return before.rows == now.rows and lengths(before) == lengths(now) and are_times_alike


def check(
    baseline: Baseline, config_file: Path | None, jobs: int | None, exact: bool, slower: float | None
) -> CheckReport:
    """Repeat a baseline's experiment, or do that of `config_file`, and judge the new runs."""
    config = read_config(config_file) if config_file else baseline.read_config()
    is_of_version_1 = baseline.version == 1
    if slower and is_of_version_1:
        raise InputError(
            f"{baseline.path} is of version 1, which has no times for --slower. Pass --update once."
        )
    summary, now = _measure(config, jobs, slower is not None, is_of_version_1)
    rule = dataclasses.replace(baseline.rule, exact=exact or is_of_version_1, slower=slower)
    return _report(baseline, config, summary, now, rule)


def _report(baseline: Baseline, config: Config, summary: Summary, now: Record, rule: Rule) -> CheckReport:
    before = baseline.runs
    remarks = notes.about_config(baseline, config) + notes.about_code(config, summary)
    if isinstance(before, Record):
        changes, times, differences = _between(before, now, summary, rule)
        remarks += differences + notes.about_baseline(before, now)
    else:
        changes = _changes_of_means(before, summary, now)
        times = {}
        remarks.append("This baseline is of version 1, which has no single runs; --update adds them.")
    if now.calibration:
        remarks.append("Times are scaled by a calibration run on each machine.")
        remarks += [f"Warning: {text}" for text in cpu_warnings(summary)]
    else:
        times = {spec: each._replace(ratio=None) for spec, each in times.items()}
    judgements = judge(changes, times, rule, summary.results.runs_per_cell)
    title = f"Regression check against {baseline.path.name}"
    return CheckReport(
        title, _SIDES, judgements, rule, summary, remarks, "If the change is meant, pass --update."
    )


def _between(
    before: Record, now: Record, summary: Summary, rule: Rule
) -> tuple[Changes, dict[str, Times], list[str]]:
    """Return how errors and times changed, and notes on the new runs. `summary` is of those."""
    new_specs = changed_specs(before, now)
    remarks = [
        f"{now.labels[new]} is compared by its label: it was {old}, and is now {new}."
        for old, new in new_specs.items()
    ]
    before = before.with_specs(new_specs)
    cities = {name: summary.facts[name].n for name in summary.instances}
    times = compare_times(before, now, cities, rule.slower)
    return changes_between(before, now, rule), times, remarks + lateness_warnings(summary)


def _changes_of_means(before: MeanErrors, summary: Summary, now: Record) -> Changes:
    changes: Changes = {}
    for spec in {**before, **now.cells}:
        scored = summary.scored_instances([spec]) if spec in now.cells else []
        old = before.get(spec, {})
        new = dict(zip(scored, summary.errors(spec, scored), strict=True))
        changes[spec] = {
            name: Change(old[name], new[name]) if name in old and name in new else "MISSING"
            for name in {**old, **now.rows}
        }
        changes[spec] |= {name: "FAILED" for name in now.rows if (spec, name) in now.failed}
    return changes


def compare(a: Summary, b: Summary, tolerance: float) -> CheckReport:
    before, now = record_of(a), record_of(b)
    shared = before.cells.keys() & now.cells or changed_specs(before, now)
    if not shared or not set(a.instances) & set(b.instances):
        raise InputError(
            f"{a.results.folder} and {b.results.folder} share no algorithm on any instance. To compare "
            "different algorithms, run them into one folder and use `tspbench report --stats`."
        )
    rule = Rule(tolerance, tolerance, takes_new_cells=True)
    changes, times, remarks = _between(before, now, b, rule)
    if not changes:
        raise InputError(f"{a.results.folder} has no finished cell to compare. Finish its runs first.")
    judgements = judge(changes, times, rule, min(a.results.runs_per_cell, b.results.runs_per_cell))
    remarks = notes.about_folders(a, b, [*changes]) + remarks
    return CheckReport("From A to B", ("A", "B"), judgements, rule, b, remarks)
