"""`check`: a baseline's experiment, run again and judged. `compare`: the same for two folders."""

import dataclasses
import statistics
import tempfile

from tsp_bench.checks.baseline import Baseline, MeanErrors, write_baseline
from tsp_bench.checks.calibration import calibration_seconds
from tsp_bench.checks.check_report import CheckReport
from tsp_bench.checks.noise import Change
from tsp_bench.checks.record import Record, record_of
from tsp_bench.checks.verdict import Changes, Rule, changes_between, judge, time_ratios
from tsp_bench.errors import InputError, TspBenchError
from tsp_bench.experiment.config import Config
from tsp_bench.experiment.executors.local import local_jobs
from tsp_bench.experiment.plan import plan_experiment
from tsp_bench.experiment.results import load_results
from tsp_bench.experiment.runner import run_experiment
from tsp_bench.reports.diagnostics import cpu_warnings, failure_grid
from tsp_bench.reports.render.terminal import text_document
from tsp_bench.reports.summary import Summary, summarise
from tsp_bench.text import first_few


def _measure(
    config: Config, jobs: int | None, calibrates: bool, is_of_version_1: bool = False
) -> tuple[Summary, Record]:
    with tempfile.TemporaryDirectory() as folder:
        # Always here and afresh, whatever the config says: the calibration is of this machine.
        experiment = dataclasses.replace(
            plan_experiment([config], jobs=jobs), out=folder, scheduler=None, redo=()
        )
        experiment = dataclasses.replace(experiment, as_first_released=is_of_version_1)
        jobs = local_jobs(experiment.jobs, experiment.threads)
        times = [calibration_seconds(jobs)] if calibrates else []
        summary = summarise(load_results(run_experiment(experiment).folder), each=is_of_version_1)
        times += [calibration_seconds(jobs)] if calibrates else []
    return summary, record_of(summary, statistics.fmean(times) if times else None)


def update(baseline: Baseline, jobs: int | None) -> None:
    config = baseline.read_config()
    summary, record = _measure(config, jobs, calibrates=True)
    if failures := failure_grid(summary, note=""):
        raise TspBenchError(
            f"Runs failed, so {baseline.path} is unchanged.\n\n{text_document([failures]).rstrip()}"
        )
    write_baseline(baseline, config, record)


def check(baseline: Baseline, jobs: int | None, exact: bool, slower: float | None) -> CheckReport:
    before, config = baseline.runs, baseline.read_config()
    if slower and not isinstance(before, Record):
        raise InputError(
            f"{baseline.path} is of version 1, which has no times for --slower. Pass --update once."
        )
    if slower and "seconds" in config.settings:
        raise InputError(
            "Under a budget of seconds every run takes as long, so --slower could never fail. Leave it out."
        )
    summary, now = _measure(config, jobs, slower is not None, not isinstance(before, Record))
    rule = dataclasses.replace(baseline.rule, exact=exact or not isinstance(before, Record), slower=slower)
    if isinstance(before, Record):
        changes, ratios = changes_between(before, now, rule), time_ratios(before, now) if slower else {}
        notes = ["Times are scaled by a calibration run on each machine."] * bool(slower)
        notes += [f"Warning: {text}" for text in cpu_warnings(summary)] if slower else []
    else:
        changes, ratios = _changes_of_means(before, summary, now), {}
        notes = ["This baseline is of version 1, which has no single runs; --update adds them."]
    judgements = judge(changes, ratios, rule, summary.results.runs_per_cell)
    title, remedy = f"Regression check against {baseline.path.name}", "If the change is meant, pass --update."
    return CheckReport(title, ("baseline", "now"), judgements, rule, summary, notes, remedy)


def _changes_of_means(before: MeanErrors, summary: Summary, now: Record) -> Changes:
    changes: Changes = {}
    for spec in {**before, **now.cells}:
        scored = summary.scored_instances([spec]) if spec in now.cells else []
        old, new = before.get(spec, {}), dict(zip(scored, summary.errors(spec, scored), strict=True))
        changes[spec] = {
            name: Change(old[name], new[name]) if name in old and name in new else "MISSING"
            for name in {**old, **now.rows}
        }
        changes[spec] |= {name: "FAILED" for name in now.rows if (spec, name) in now.failed}
    return changes


def compare(a: Summary, b: Summary, tolerance: float) -> CheckReport:
    if not set(a.algorithms) & set(b.algorithms) or not set(a.instances) & set(b.instances):
        raise InputError(
            f"{a.results.folder} and {b.results.folder} share no algorithm on any instance. To compare "
            "different algorithms, run them into one folder and use `tspbench report --stats`."
        )
    before, now, rule = record_of(a), record_of(b), Rule(tolerance, tolerance, takes_new_cells=True)
    if not (changes := changes_between(before, now, rule)):
        raise InputError(f"{a.results.folder} has no finished cell to compare. Finish its runs first.")
    judgements = judge(
        changes, time_ratios(before, now), rule, min(a.results.runs_per_cell, b.results.runs_per_cell)
    )
    return CheckReport("From A to B", ("A", "B"), judgements, rule, b, _setting_notes(a, b))


def _setting_notes(a: Summary, b: Summary) -> list[str]:
    notes = [f"A is {a.results.folder}{a.mode}; B is {b.results.folder}{b.mode}."]
    for name, in_a, in_b in (
        ("seed", a.results.seed, b.results.seed),
        ("number of runs", a.results.runs_per_cell, b.results.runs_per_cell),
        ("number of threads", a.results.threads or "not set", b.results.threads or "not set"),
        ("CPU", *("; ".join(sorted(set(side.results.good_runs.cpu))) for side in (a, b))),
    ):
        if in_a != in_b:
            notes.append(f"The {name} differs: {in_a} in A, {in_b} in B.")
    if added := [each for each in (*b.algorithms, *b.instances) if each not in {*a.algorithms, *a.instances}]:
        notes.append(f"Only in B: {first_few(added)}.")
    return notes
