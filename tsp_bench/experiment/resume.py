"""Enters an experiment in a store: as new, or as more of the same. Anything else is refused by name."""

import logging
import shlex
from collections import Counter, defaultdict
from pathlib import Path

from tsp_bench.algorithms.adapters.format_2_digest import format_2_digest
from tsp_bench.algorithms.algorithm import Algorithm
from tsp_bench.algorithms.registry import current_digest
from tsp_bench.errors import InputError, unknown_name
from tsp_bench.experiment.plan import Experiment, TablePlan
from tsp_bench.experiment.provenance import provenance_of
from tsp_bench.experiment.settings import budget_seconds, is_by_size
from tsp_bench.experiment.store import Store
from tsp_bench.instance import Instance
from tsp_bench.text import counted, first_few

log = logging.getLogger(__name__)


def check_compatible(store: Store, folder: Path, experiment: Experiment, instances: list[Instance]) -> None:
    """Refuse an experiment whose runs could not be compared with those that the folder keeps.

    What has no good run yet may change, so that a bug can be fixed and the same command repeated.
    """
    finished, redone = store.finished(), _redone(experiment)
    names = {instance.name for instance in instances}
    # By algorithm: the stored runs that this command would not do again.
    beyond = Counter(spec for name, spec, run in finished if name not in names or run > experiment.runs)
    for spec in sorted(redone & beyond.keys()):
        raise InputError(
            f"--redo {spec} would forget {counted(beyond[spec], 'run')} in {folder} that this command does "
            "not "
            f"repeat. {_whole_command(finished, {spec})}, or use a new --out."
        )
    conflicts = {
        change: specs - redone
        for change, specs in _changes(store, experiment, instances).items()
        if specs - redone
    }
    if not conflicts:
        return
    stale = set().union(*conflicts.values())
    remedy = "Undo the change, or use a new --out (`tspbench compare` sets two folders side by side)."
    if stale <= experiment.algorithms.keys() - beyond.keys():
        options = " ".join(f"--redo {shlex.quote(spec)}" for spec in experiment.algorithms if spec in stale)
        remedy += f" To replace the stored runs, add {options}"
    raise InputError(
        f"{folder} holds runs that these would not be comparable with: {first_few(list(conflicts))}. {remedy}"
    )


def _whole_command(finished: set[tuple[str, str, int]], specs: set[str]) -> str:
    names = sorted({name for name, spec, _ in finished if spec in specs})
    runs = max(run for _, spec, run in finished if spec in specs)
    return f"Give all its instances ({first_few(names, 5)}) and --runs {runs}"


def _changes(store: Store, experiment: Experiment, instances: list[Instance]) -> dict[str, set[str]]:
    """Describe each change since the stored runs, with the algorithms whose runs it makes stale."""
    settings, specs_on = store.settings(), defaultdict(set)
    for name, spec, _ in store.finished():
        specs_on[name].add(spec)
    with_runs, imported = set().union(*specs_on.values()), set(settings.get("imported", {}))
    changes = {}
    for what, before, now in (
        ("seed setting", settings.get("seed"), experiment.seed),
        ("kernels setting", settings.get("kernels"), experiment.kernels),
        # The formats before 3 left the threads to the libraries, so no number of them is a change.
        ("threads setting", settings.get("threads", experiment.threads), experiment.threads),
        ("budget", _budget_text(settings.get("seconds")), _budget_text(experiment.seconds)),
    ):
        if before != now:
            changes[f"the {what} was {before} and is now {now}"] = with_runs - imported
    stored_instances, stored_algorithms = store.instance_facts(), store.algorithm_facts()
    for instance in instances:
        if instance.name in specs_on and stored_instances[instance.name].fingerprint != instance.fingerprint:
            changes[f"the instance {instance.name} has changed"] = specs_on[instance.name]
    for spec, algorithm in experiment.algorithms.items():
        is_kept = spec in (with_runs | imported) - _redone(experiment)
        if is_kept and not _has_same_code(algorithm, stored_algorithms[spec].code_digest):
            changes[f"the code of {spec} has changed"] = {spec}
    for spec in store.specs_by_older_budget_rule() & experiment.algorithms.keys() - imported:
        if experiment.seconds and experiment.algorithms[spec].may_run_out_of_time_early:
            changes[f"the stages of {spec} now leave time for the later ones"] = {spec}
    return changes


def _has_same_code(algorithm: Algorithm, stored_digest: str) -> bool:
    """Return whether an algorithm's digest is the stored one, and warn if that says too little."""
    is_same = current_digest(stored_digest) == algorithm.code_digest
    for stage in algorithm.functions:
        if is_same and stage.digest.undigested:
            unseen = first_few(stage.digest.undigested, 5)
        elif not is_same and stored_digest == format_2_digest(stage.function):
            is_same, unseen = True, "the objects that it refers to, which the folder's release did not record"
        else:
            continue
        log.warning(
            "The stored runs of %s are kept, but a change could not be noticed in %s. If there was one, "
            "pass redo=%r.",
            algorithm.spec,
            unseen,
            algorithm.spec,
        )
    return is_same


def _budget_text(seconds: float | str | None) -> str:
    if seconds is None:
        return "none"
    return f"{budget_seconds(seconds, 1):.12g}{'n' * is_by_size(seconds)} s"


def _redone(experiment: Experiment) -> set[str]:
    known = {name: spec for spec, each in experiment.algorithms.items() for name in (each.label, spec)}
    specs = set()
    for name in [experiment.redo] if isinstance(experiment.redo, str) else experiment.redo:
        if name not in known:
            raise InputError(
                "--redo takes an algorithm of this command. "
                f"{unknown_name('one', name, experiment.algorithms)}"
            )
        specs.add(known[name])
    return specs


def register(store: Store, experiment: Experiment, instances: list[Instance], executor: str) -> None:
    settings = store.settings()
    tables = {table["title"]: TablePlan(**table) for table in settings.get("tables", [])}
    for table in experiment.tables:
        earlier = tables.get(table.title, table).algorithms
        tables[table.title] = table._replace(algorithms=list(dict.fromkeys(earlier + table.algorithms)))
    # Before format 4, one number of runs held for all algorithms.
    ours = store.algorithm_facts().keys() - settings.get("imported", {}).keys()
    runs_by_spec = {spec: settings.get("runs_by_spec", {}).get(spec, settings["runs"]) for spec in ours}
    runs_by_spec |= dict.fromkeys(experiment.algorithms, experiment.runs)
    with store.transaction():
        for spec in _redone(experiment):
            store.forget_runs(spec)
        for instance in instances:
            store.put_instance(instance)
        for spec, algorithm in experiment.algorithms.items():
            store.put_algorithm(spec, algorithm.label, algorithm.code_digest)
        store.put_settings(
            seed=experiment.seed,
            kernels=experiment.kernels,
            seconds=experiment.seconds,
            threads=experiment.threads,
            imported={
                spec: runs
                for spec, runs in settings.get("imported", {}).items()
                if spec not in experiment.algorithms
            },
            runs=max(runs_by_spec.values()),
            runs_by_spec=runs_by_spec,
            tables=[table._asdict() for table in tables.values()],
            provenance=[*settings.get("provenance", []), provenance_of(experiment, instances, executor)],
        )
