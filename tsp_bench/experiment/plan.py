"""An experiment: its tables, instances and settings, merged from configs and options."""

import dataclasses
import difflib
import logging
import os
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import numpy as np

from tsp_bench import limits
from tsp_bench.algorithms.adapters.callables import CallableStage
from tsp_bench.algorithms.algorithm import Algorithm, Part
from tsp_bench.algorithms.context import Function, Kernels
from tsp_bench.algorithms.spec import algorithm_of, parse_spec
from tsp_bench.durations import seconds_given
from tsp_bench.errors import InputError
from tsp_bench.experiment.config import Config, read_config
from tsp_bench.experiment.settings import SETTING_RULES, Settings, check_keys, is_by_size
from tsp_bench.formats.source import NO_OPTIONS, ReadOptions
from tsp_bench.instance import Instance
from tsp_bench.library.catalog import as_first_released, catalog, with_published_bound
from tsp_bench.library.loading import is_known_name, load_instances
from tsp_bench.library.suites import suite_members
from tsp_bench.references.verify import check_given_lengths, without_suspect_tours
from tsp_bench.text import as_utf8

log = logging.getLogger(__name__)

Algorithms = Sequence[str | Function] | Mapping[str, str | Function]  # a dict's keys are labels


class TablePlan(NamedTuple):
    title: str
    algorithms: list[str]
    improvement_time: bool = False


@dataclass(frozen=True)
class Experiment:
    tables: list[TablePlan]
    algorithms: dict[str, Algorithm]
    instances: list[str] = field(default_factory=lambda: suite_members("paper"))
    runs: int = 10
    seed: int = 0
    kernels: Kernels = "tuned"
    time_limit: float | None = None
    seconds: float | str | None = None
    memory_limit: int | str | None = None
    warm_up: bool = False
    bound: bool = True
    prove: bool = False
    reference: Algorithm | None = None  # whose tours serve where no optimum or best length is known
    published_bound: bool = False
    max_cities: int | None = None
    redo: str | Sequence[str] = ()
    jobs: int | None = None
    threads: int = 1
    scheduler: str | None = None
    out: str | os.PathLike[str] | None = None
    read: ReadOptions = field(default_factory=ReadOptions)
    references: dict[str, float] = field(default_factory=dict)
    loaded: list[Instance] = field(default_factory=list)  # given from Python, beside those named
    as_first_released: bool = False  # measure errors from what that release did, for its baselines
    # The command line may fork its workers. A caller of the API may have threads, which forking breaks.
    may_fork: bool = True

    def load_instances(self) -> list[Instance]:
        most = self.max_cities or limits.MAX_CITIES
        names = [
            name
            for name in self.instances
            if not (is_known_name(name) and name in catalog() and catalog()[name].dimension > most)
        ]
        instances = {instance.name: instance for instance in load_instances(names, self.read)}
        for number, instance in enumerate(self.loaded, start=1):
            batch, mark, member = instance.name.partition("#")
            name = (
                f"{instance.name}#{number}"
                if instance.name == "array" or instance.name in instances
                else instance.name
            )
            if mark and instance.name in instances:  # a second batch of that name
                name = f"{batch} {number - int(member) + 1}#{member}" if member.isdigit() else name
            name = as_utf8(name)
            instances[name] = dataclasses.replace(instance, name=name)
        if self.published_bound or self.as_first_released:
            measure = with_published_bound if self.published_bound else as_first_released
            instances = {name: measure(instance) for name, instance in instances.items()}
        if not (kept := [instance for instance in instances.values() if instance.n <= most]):
            raise InputError(f"No instance has at most {most:,} cities. Raise --max-cities.")
        _notice_near_misses(
            self.references.keys() - instances.keys(), instances.keys() - self.references.keys()
        )
        check_given_lengths(
            (each, self.references[each.name])
            for each in kept
            if each.name in self.references and not (each.reference and each.reference.kind == "optimum")
        )
        return without_suspect_tours(kept)


def _notice_near_misses(unused: set[str], without_length: set[str]) -> None:
    """Point out a name under [references] that seems to be a slip for an instance that has no length there.

    Other unused names are no fault, as people paste a whole list. inst7 is no slip for inst8.
    """

    def digits(name: str) -> list[int]:
        return [int(number) for number in re.findall(r"\d{1,18}", name)]

    by_digits = defaultdict(list)
    for name in sorted(without_length):
        by_digits[tuple(digits(name))].append(name)
    for name in sorted(unused - catalog().keys()):
        candidates = {each.lower(): each for each in by_digits[tuple(digits(name))][:1000]}
        stem = re.sub(r"\.(tsp|csv|txt)$", "", name.lower())
        for match in difflib.get_close_matches(stem, candidates, n=1, cutoff=0.8):
            log.warning(
                "In the config's [references], %s is no instance of this run. Did you mean %s?",
                name,
                candidates[match],
            )


def plan_experiment(
    config_files: Sequence[Path | Config] = (),
    specs: Algorithms = (),
    suite: str | None = None,
    instances: Sequence[str] | None = None,
    read: ReadOptions = NO_OPTIONS,
    **options: Unpack[Settings],
) -> Experiment:
    """Merge configs and options into one experiment.

    `specs` join every config's table. The other arguments override the configs.
    """
    given = {each.path if isinstance(each, Config) else each: each for each in config_files}
    configs = [each if isinstance(each, Config) else read_config(each) for each in given.values()]
    if not configs and not specs:
        raise InputError("Nothing to run. Give --table 1, --config FILE or --algorithms SPEC,SPEC.")
    settings: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    if suite is not None or instances:
        settings["instances"] = [*(suite_members(suite) if suite is not None else []), *(instances or [])]
    for key, value in settings.items():
        if isinstance(value, np.generic | tuple):  # as a notebook has them
            settings[key] = np.asarray(value).tolist()
    check_keys(settings, SETTING_RULES)

    executables = {name: stage for config in configs for name, stage in config.executables.items()}
    labelled = specs.items() if isinstance(specs, Mapping) else [("", spec) for spec in specs]
    extra = _with_distinct_functions(
        [algorithm_of(spec, str(label), executables) for label, spec in labelled]
    )
    algorithms = _by_spec([*(algorithm for config in configs for algorithm in config.algorithms), *extra])
    tables = [
        TablePlan(config.title, _specs(config.algorithms + extra), config.improvement_time)
        for config in configs
    ]
    reading = _agreed(configs, "read", {key: value for key, value in vars(read).items() if value})
    references = _agreed(configs, "references", {})
    merged = _agreed(configs, "settings", settings)
    for key in merged.keys() & {"seconds", "time_limit"}:
        if isinstance(merged[key], str) and not is_by_size(merged[key]):
            merged[key] = seconds_given(merged[key])
    if "reference" in merged:
        naming = [] if "reference" in settings else [each for each in configs if "reference" in each.settings]
        folder = naming[0].path.parent if naming else Path()
        merged["reference"] = parse_spec(merged["reference"], folder, executables)
        merged["reference"].check_budget(has_budget=False)
    return Experiment(
        tables or [TablePlan("Results", _specs(extra))],
        algorithms,
        read=ReadOptions(tuple(reading.pop("columns", ())), **reading),
        references=references,
        **merged,
    )


def _with_distinct_functions(algorithms: list[Algorithm]) -> list[Algorithm]:
    """Number different functions of one name, such as two lambdas: `lambda`, `lambda 2`."""
    by_name: dict[str, Function] = {}
    distinct = []
    for algorithm in algorithms:
        for stage in algorithm.functions:
            name, number = stage.name, 1
            while by_name.setdefault(name, stage.function) is not stage.function:
                number += 1
                name = f"{stage.name} {number}"
            if number > 1:
                algorithm = Algorithm((Part(CallableStage(name, stage.function), 1),))
        distinct.append(algorithm)
    return distinct


def _by_spec(given: list[Algorithm]) -> dict[str, Algorithm]:
    algorithms: dict[str, Algorithm] = {}
    owners: dict[str, str] = {}
    for algorithm in given:
        spec, label = algorithm.spec, algorithm.own_label
        earlier = algorithms.setdefault(spec, algorithm)
        if earlier.code_digest != algorithm.code_digest:
            raise InputError(
                f"{spec} means two different things here. Rename one; in Python, "
                "pass a dict of label to function."
            )
        if label and (owners.setdefault(label, spec) != spec or earlier.own_label not in ("", label)):
            raise InputError(
                f"The label {label!r} must name one algorithm, and {spec} have one label. In a sweep, "
                f"put {{name}} in it."
            )
        algorithms[spec] = algorithm if label else earlier
    return algorithms


def _specs(algorithms: list[Algorithm]) -> list[str]:
    return list(dict.fromkeys(algorithm.spec for algorithm in algorithms))


def _agreed(configs: list[Config], part: str, overrides: dict[str, Any]) -> dict[str, Any]:
    merged: dict[str, tuple[Any, Path]] = {}
    for config in configs:
        for key, value in getattr(config, part).items():
            earlier, path = merged.setdefault(key, (value, config.path))
            if earlier != value and key not in overrides:
                raise InputError(
                    f"{path} and {config.path} disagree on {key}. Set it with an option, or run them apart."
                )
    return {key: value for key, (value, _) in merged.items()} | overrides
