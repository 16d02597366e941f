"""Enters an experiment in a store: as new, or as more of the same. Anything else is refused by name."""

from pathlib import Path

from tsp_bench.algorithms.registry import current_digest
from tsp_bench.errors import InputError, unknown_name
from tsp_bench.experiment.plan import Experiment, TablePlan
from tsp_bench.experiment.provenance import provenance_of
from tsp_bench.experiment.settings import budget_seconds
from tsp_bench.experiment.store import Store
from tsp_bench.instance import Instance
from tsp_bench.text import first_few


def check_compatible(store: Store, folder: Path, experiment: Experiment, instances: list[Instance]) -> None:
    """What has no good run yet may change, so that a bug can be fixed and the same command repeated."""
    settings, changes = store.settings(), []
    finished, redone = store.finished(), _redone(experiment)
    has_own_runs = any(
        spec not in settings.get("imported", {}) for _, spec, _ in finished
    ) or not settings.get("imported")
    for key in ("seed", "kernels") if has_own_runs else ():
        if settings.get(key, getattr(experiment, key)) != getattr(experiment, key):
            changes.append(f"the {key} setting was {settings[key]} and is now {getattr(experiment, key)}")
    if (
        finished
        and has_own_runs
        and _budget_text(settings.get("seconds")) != _budget_text(experiment.seconds)
    ):
        changes.append(
            f"the budget was {_budget_text(settings.get('seconds'))} and is now "
            f"{_budget_text(experiment.seconds)}"
        )
    names, specs = {name for name, _, _ in finished}, {spec for _, spec, _ in finished}
    stored_instances, stored_algorithms = store.instance_facts(), store.algorithm_facts()
    for instance in instances:
        if instance.name in names and stored_instances[instance.name].fingerprint != instance.fingerprint:
            changes.append(f"the instance {instance.name} has changed")
    for spec, algorithm in experiment.algorithms.items():
        if (
            spec in (specs | settings.get("imported", {}).keys()) - redone
            and current_digest(stored_algorithms[spec].code_digest) != algorithm.code_digest
        ):
            changes.append(f"the source of {spec} has changed")
    if changes:
        raise InputError(
            f"{folder} holds runs that these would not be comparable with: {first_few(changes)}. "
            "Undo the change, use a new --out (`tspbench compare` sets two folders side by side), "
            "or replace an algorithm's runs with --redo SPEC."
        )


def _budget_text(seconds: float | str | None) -> str:
    if seconds is None:
        return "none"
    return f"{budget_seconds(seconds, 1):.12g}{'n' * str(seconds).strip().endswith('n')} s"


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
            imported={
                spec: runs
                for spec, runs in settings.get("imported", {}).items()
                if spec not in experiment.algorithms
            },
            runs=max(experiment.runs, settings.get("runs", 0)),
            tables=[table._asdict() for table in tables.values()],
            provenance=[*settings.get("provenance", []), provenance_of(experiment, instances, executor)],
        )
