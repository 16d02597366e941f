"""Repeats some of each algorithm's runs, with the folder's own settings and instances."""

import dataclasses
import random

import numpy as np

from tsp_bench.algorithms.spec.algorithm import Algorithm
from tsp_bench.checks.verification.findings import Finding, judged
from tsp_bench.experiment.plan.experiment import Experiment
from tsp_bench.experiment.recalling import algorithms_at_hand, settings_of
from tsp_bench.experiment.reruns import instances_for, rerunner
from tsp_bench.experiment.resume import has_same_code
from tsp_bench.experiment.store.dependencies import Dependencies
from tsp_bench.experiment.store.outcome import Outcome, Task
from tsp_bench.experiment.store.results import Results
from tsp_bench.experiment.store.store import Store
from tsp_bench.privacy import relative_path
from tsp_bench.text import counted


def check_by_repeating(store: Store, results: Results, count: int) -> list[Finding]:
    algorithms = algorithms_at_hand(store)
    changed = Dependencies(results.dependencies, algorithms).changed(may_be_missing=False)
    finished = sorted(store.finished())
    findings = []
    for spec, facts in results.algorithms.items():
        label = results.labels[spec]
        tasks = [Task(*run) for run in finished if run[1] == spec]
        files = [relative_path(file) for file, users in changed.items() if spec in users]
        if facts.kind == "imported":
            obstacle = "its tours were imported"
        elif spec not in algorithms:
            obstacle = "its code is not in the working folder, or not installed"
        elif not has_same_code(algorithms[spec], facts.code_digest):
            obstacle = "the code here is not the version that was run"
        elif files:
            obstacle = f"{files[0]} is not the file that it used"
        elif not tasks:
            obstacle = "it has no good run"
        else:
            # The choice is random, so that nobody can know which runs to leave true.
            chosen = sorted(random.SystemRandom().sample(tasks, min(count, len(tasks))))
            findings.append(_repeated(store, results, algorithms[spec], chosen))
            continue
        findings.append(Finding(label, "not verified", obstacle))
    return findings


def _repeated(store: Store, results: Results, algorithm: Algorithm, tasks: list[Task]) -> Finding:
    spec = tasks[0].algorithm
    label = results.labels[spec]
    experiment = Experiment([], {spec: algorithm}, **settings_of(results, spec))
    given = {task: instances_for(store, task) for task in tasks}
    instances = {each.name: each for own in given.values() for each in own}
    faults = []
    outcomes = {}
    with rerunner(store, dataclasses.replace(experiment, give_up=False), list(instances.values())) as again:
        for task in tasks:
            outcome = outcomes[task] = again.run([task], given[task])[task]
            if outcome.status != "ok":
                return Finding(
                    label, "not verified", f"run {task.run} on {task.instance} failed here: {outcome.cause}"
                )
            if not experiment.goes_by_clock and again.proves_a_change(task, outcome, given[task]):
                faults.append(f"run {task.run} on {task.instance} gives another tour")
        is_same = all(again.is_as_stored(*run) for run in outcomes.items())
    if faults or is_same:
        return judged(label, faults, f"{counted(len(tasks), 'repeated run')} gave the stored tours")
    cause = "its runs go by the clock" if experiment.goes_by_clock else "the seed does not control it"
    return Finding(label, "not verified", f"{cause}; {_comparison(results, outcomes)}")


def _comparison(results: Results, outcomes: dict[Task, Outcome]) -> str:
    """Compare the mean error of some repeated runs with that of the stored ones; or else their lengths."""
    stored = results.runs.set_index(["instance", "algorithm", "run"]).loc[list(outcomes)]
    lengths = np.array([outcome.length for outcome in outcomes.values()], float)
    figure, unit, before, now = "length", "", stored.length.mean(), lengths.mean()
    if (stored.reference > 0).all():
        figure, unit, before, now = (
            "error",
            "%",
            stored.error.mean(),
            (100 * (lengths / stored.reference - 1)).mean(),
        )
    return (
        f"the mean {figure} of {counted(len(stored), 'run')} is {now:.2f}{unit} here, "
        f"and {before:.2f}{unit} as stored"
    )
