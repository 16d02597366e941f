"""Enters an experiment in a store: as new, or as more of the same. Anything else is refused by name."""

import dataclasses
import logging
import shlex
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tsp_bench.algorithms.spec.algorithm import Algorithm
from tsp_bench.errors import InputError, unknown_name
from tsp_bench.experiment.plan.experiment import DEFAULT_TITLE, Experiment, TablePlan
from tsp_bench.experiment.plan.settings import OPTIONS
from tsp_bench.experiment.plan.validation import as_list
from tsp_bench.experiment.store.dependencies import Dependencies
from tsp_bench.experiment.store.outcome import UNKNOWN_CODE
from tsp_bench.experiment.store.requests import Request
from tsp_bench.experiment.store.store import AlgorithmFacts, Store
from tsp_bench.instance import Instance
from tsp_bench.text import counted, first_few

log = logging.getLogger(__name__)


def with_stored_keys(experiment: Experiment, store: Store) -> Experiment:
    """Return an experiment whose specs keep their absolute paths, if the folder knows them by those."""
    stored = store.algorithm_facts()
    algorithms = {
        spec: dataclasses.replace(each, folder=None) if each.spec_as_written in stored else each
        for spec, each in experiment.algorithms.items()
    }
    tables = [
        table._replace(algorithms=[algorithms[spec].spec for spec in table.algorithms])
        for table in experiment.tables
    ]
    return dataclasses.replace(
        experiment, tables=tables, algorithms={each.spec: each for each in algorithms.values()}
    )


def displaced_specs(store: Store, folder: Path, experiment: Experiment) -> dict[str, str]:
    """Return each stored algorithm whose label this command gives to another, with that other's spec.

    That takes --redo, unless the stored one has no good run.
    """
    owners = {each.label: spec for spec, each in experiment.algorithms.items() if each.own_label}
    with_runs = {spec for _, spec, _ in store.finished()}
    displaced = {}
    for old, facts in store.algorithm_facts().items():
        is_relabelled = old in experiment.algorithms and experiment.algorithms[old].own_label
        if is_relabelled or (new := owners.get(facts.label, old)) == old:
            continue
        if old in experiment.algorithms or (old in with_runs and new not in redone_specs(experiment)):
            remedy = (
                ""
                if old in experiment.algorithms
                else f", or add --redo {shlex.quote(facts.label)} to replace its runs"
            )
            raise InputError(
                f"In {folder}, the label {facts.label} belongs to {old}. Give {new} another label{remedy}."
            )
        displaced[old] = new
    return displaced


def check_compatible(
    store: Store, folder: Path, experiment: Experiment, instances: list[Instance], dependencies: Dependencies
) -> set[tuple[str, str, int]]:
    """Return the stored runs that stay. Refuse an experiment whose runs could not be compared with them.

    What has no good run yet may change, so that a bug can be fixed and the same command repeated.
    """
    finished = store.finished()
    redone = redone_specs(experiment) | displaced_specs(store, folder, experiment).keys()
    names = {instance.name for instance in instances}
    # By algorithm: the stored runs that this command would not do again.
    beyond = Counter(spec for name, spec, run in finished if name not in names or run > experiment.runs)
    for spec in sorted(redone & beyond.keys()):
        raise InputError(
            f"--redo {spec} would forget {counted(beyond[spec], 'run')} in {folder} that this command does "
            f"not repeat. {_whole_command(finished, {spec})}, or use a new --out."
        )
    changes = _changes(store, experiment, instances)
    kept = {run for run in finished if run[1] not in redone}
    for file, specs in dependencies.changed(may_be_missing=bool(experiment.scheduler)).items():
        specs &= {spec for _, spec, _ in kept}
        changes[f"{file} has changed, which {first_few(sorted(specs), 3)} used"] = (
            specs & experiment.algorithms.keys()
        )
        # From another working folder, the files of the other algorithms cannot be found.
        if (others := sorted(specs - experiment.algorithms.keys())) and Path(file).exists():
            log.warning(
                "%s has changed. The stored runs of %s used the earlier one.", file, first_few(others)
            )
    conflicts = {change: specs - redone for change, specs in changes.items() if specs - redone}
    if not conflicts:
        return kept
    stale = set().union(*conflicts.values())
    remedy = "Use a new --out (`tspbench compare` sets two folders side by side)."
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
    settings = store.settings()
    specs_on = defaultdict(set)
    for name, spec, _ in store.finished():
        specs_on[name].add(spec)
    with_runs = set().union(*specs_on.values())
    stored_instances, stored_algorithms = store.instance_facts(), store.algorithm_facts()
    imported = {spec for spec, facts in stored_algorithms.items() if facts.kind == "imported"}
    changes = dict.fromkeys(_changed_settings(settings, experiment), with_runs - imported)
    for instance in instances:
        if instance.name in specs_on and stored_instances[instance.name].fingerprint != instance.fingerprint:
            changes[f"the instance {instance.name} has changed"] = specs_on[instance.name]
    for spec, algorithm in experiment.algorithms.items():
        is_kept = spec in (with_runs | imported) - redone_specs(experiment)
        if not is_kept:
            continue
        stored = stored_algorithms[spec]
        if stored.kind != algorithm.kind:
            raise InputError(
                f"The folder holds runs of another algorithm called {spec}. Give yours another name, or "
                "use a new --out."
            )
        if stored.code_digest == UNKNOWN_CODE:
            changes[f"{spec} may not be run as it was then"] = {spec}
        elif not has_same_code(algorithm, stored.code_digest):
            changes[f"the code of {spec} has changed"] = {spec}
    return changes


def _changed_settings(stored: dict[str, Any], experiment: Experiment) -> Iterator[str]:
    # An unknown number of threads, as that of imported runs, agrees with any.
    stored = {"threads": experiment.threads} | stored
    for option in OPTIONS:
        if option.comparable:
            what, in_words = option.comparable
            before = in_words(stored.get(option.name, option.default))
            if before != (now := in_words(getattr(experiment, option.name))):
                yield f"the {what} was {before} and is now {now}"


def has_same_code(algorithm: Algorithm, stored_digest: str) -> bool:
    stages = algorithm.all_stages
    # The version of a solver, which is first, may hold a +.
    digests = stored_digest.rsplit("+", len(stages) - 1)
    return len(digests) == len(stages) and all(
        stage.is_as_stored(digest, algorithm.spec) for stage, digest in zip(stages, digests, strict=True)
    )


def redone_specs(experiment: Experiment) -> set[str]:
    known = {name: spec for spec, each in experiment.algorithms.items() for name in (each.label, spec)}
    specs = set()
    known |= {each.spec_as_written: spec for spec, each in experiment.algorithms.items()}
    for name in as_list(experiment.redo):
        if name not in known:
            raise InputError(
                "--redo takes an algorithm of this command. "
                f"{unknown_name('one', name, experiment.algorithms)}"
            )
        specs.add(known[name])
    return specs


def register(
    store: Store,
    experiment: Experiment,
    instances: list[Instance],
    displaced: dict[str, str],
    provenance: dict[str, Any],
) -> None:
    stored = store.algorithm_facts()
    with store.transaction():
        for spec in redone_specs(experiment) | displaced.keys():
            store.forget_runs(spec)
        for spec in displaced:
            store.remove_algorithm(spec)
        for instance in instances:
            store.put_instance(instance)
        for spec, algorithm in experiment.algorithms.items():
            keeps_label = spec in stored and stored[spec].kind == algorithm.kind and not algorithm.own_label
            facts = AlgorithmFacts(
                stored[spec].label if keeps_label else algorithm.label,
                algorithm.code_digest,
                algorithm.kind,
                [stage.builtin_key for stage in algorithm.stages if stage.builtin_key],
                algorithm.code_versions,
            )
            store.put_algorithm(spec, facts)
        store.put_settings(
            **{option.name: getattr(experiment, option.name) for option in OPTIONS if option.comparable},
            tables=[table._asdict() for table in _joined_tables(store, experiment, displaced)],
        )
        names = [instance.name for instance in instances]
        store.put_command(Request(list(experiment.algorithms), names, experiment.runs), provenance)


def _joined_tables(store: Store, experiment: Experiment, displaced: dict[str, str]) -> list[TablePlan]:
    """Merge an experiment's tables into the folder's.

    A spec that has taken over another's label also takes that one's column.
    """
    tables = {}
    for stored in store.settings().get("tables", []):
        specs = [displaced.get(spec, spec) for spec in stored["algorithms"]]
        tables[stored["title"]] = TablePlan(**stored)._replace(algorithms=list(dict.fromkeys(specs)))
    shown = {spec for table in tables.values() for spec in table.algorithms}
    for table in experiment.tables:
        if table.title == DEFAULT_TITLE and table.title not in tables and shown.issuperset(table.algorithms):
            continue  # the command only adds runs to tables that a config has made
        earlier = tables.get(table.title, table).algorithms
        tables[table.title] = table._replace(algorithms=list(dict.fromkeys(earlier + table.algorithms)))
    return list(tables.values())
