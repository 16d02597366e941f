"""An experiment: its tables, instances and settings, merged from configs and options."""

import dataclasses
import difflib
import logging
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tsp_bench import limits
from tsp_bench.algorithms.running.context import Function
from tsp_bench.algorithms.spec.algorithm import Algorithm
from tsp_bench.algorithms.spec.resolve import Executables, algorithm_of, parse_spec, parse_specs
from tsp_bench.durations import seconds_given
from tsp_bench.errors import InputError
from tsp_bench.experiment.plan.config import Config, programs_of, read_config
from tsp_bench.experiment.plan.settings import DURATIONS, SETTING_RULES, Settings, is_by_size
from tsp_bench.experiment.plan.validation import check_keys
from tsp_bench.formats.text import NO_OPTIONS, ReadOptions
from tsp_bench.instance import Instance
from tsp_bench.instances.catalog import catalog, with_published_bound
from tsp_bench.instances.loading import is_known_name, load_instances
from tsp_bench.instances.suites import suite_members
from tsp_bench.references.verify import check_given_lengths, without_suspect_tours
from tsp_bench.text import as_utf8

log = logging.getLogger(__name__)

DEFAULT_TITLE = "Results"  # of the table of a command without a config
Algorithms = Sequence[str | Function] | Mapping[str, str | Function]  # a dict's keys are labels


class TablePlan(NamedTuple):
    title: str
    algorithms: list[str]
    improvement_time: bool = False


@dataclass(frozen=True)
class Experiment(Settings):
    tables: list[TablePlan]
    algorithms: dict[str, Algorithm]
    instances: list[str] = field(default_factory=lambda: suite_members("paper"))
    reference_solver: Algorithm | None = None  # of the setting `reference`
    read: ReadOptions = field(default_factory=ReadOptions)
    references: dict[str, float] = field(default_factory=dict)
    loaded: list[Instance] = field(default_factory=list)  # given from Python, beside those named
    # The command line may fork its workers. A caller of the API may have threads, which forking breaks.
    may_fork: bool = True
    is_temporary: bool = False  # whether `out` is a scratch folder

    def load_instances(self) -> list[Instance]:
        most = self.max_cities or limits.MAX_CITIES
        names = [
            name
            for name in self.instances
            if not (is_known_name(name) and name in catalog() and catalog()[name].dimension > most)
        ]
        instances = {instance.name: instance for instance in load_instances(names, self.read)}
        for number, instance in enumerate(self.loaded, start=1):
            name = _free_name(instance.name, number, instances)
            instances[name] = dataclasses.replace(instance, name=name)
        if self.published_bound:
            instances = {name: with_published_bound(instance) for name, instance in instances.items()}
        if not (kept := [instance for instance in instances.values() if instance.n <= most]):
            raise InputError(f"No instance has at most {most:,} cities. Raise --max-cities.")
        self._check_references(instances, kept)
        return without_suspect_tours(kept)

    def _check_references(self, instances: dict[str, Instance], kept: list[Instance]) -> None:
        _notice_near_misses(
            self.references.keys() - instances.keys(), instances.keys() - self.references.keys()
        )
        check_given_lengths(
            (each, self.references[each.name])
            for each in kept
            if each.name in self.references and not (each.reference and each.reference.kind == "optimum")
        )


def _free_name(name: str, number: int, taken: Collection[str]) -> str:
    """Name the instance that comes as this number among those that were given from Python."""
    batch, _, member = name.partition("#")
    if name in taken and member.isdigit():  # a second batch of that name
        name = f"{batch} {number - int(member) + 1}#{member}"
    elif name in taken or name == "array":
        name = f"{name}#{number}"
    return as_utf8(name)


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
    **options: Any,
) -> Experiment:
    """Merge configs and options into one experiment.

    `specs` join every config's table. The other arguments override the configs.
    """
    given = {each.path if isinstance(each, Config) else each: each for each in config_files}
    configs = [each if isinstance(each, Config) else read_config(each) for each in given.values()]
    settings = _given_settings(options, suite, instances)
    programs = programs_of(settings, Path())
    executables = {name: stage for config in configs for name, stage in config.executables.items()} | programs
    extra = _algorithms_of(specs, executables)
    extra += _unused(programs, extra)
    if not configs and not extra:
        raise InputError("Nothing to run. Give --table 1, --config FILE or --algorithms SPEC,SPEC.")
    tables = [
        TablePlan(each.title, _specs(each.algorithms + extra), each.improvement_time) for each in configs
    ]
    reading = _agreed(configs, "read", {key: value for key, value in vars(read).items() if value})
    return Experiment(
        tables or [TablePlan(DEFAULT_TITLE, _specs(extra))],
        _by_spec([*(algorithm for config in configs for algorithm in config.algorithms), *extra]),
        read=ReadOptions(tuple(reading.pop("columns", ())), **reading),
        references=_agreed(configs, "references", {}),
        **_merged_settings(configs, settings, executables),
    )


def _given_settings(
    options: dict[str, Any], suite: str | None, instances: Sequence[str] | None
) -> dict[str, Any]:
    # A notebook has numpy's numbers, and tuples.
    settings = {
        key: np.asarray(value).tolist() if isinstance(value, np.generic | tuple) else value
        for key, value in options.items()
        if value is not None
    }
    check_keys(settings, SETTING_RULES)
    if suite is not None or instances:
        settings["instances"] = [*(suite_members(suite) if suite is not None else []), *(instances or [])]
    return settings


def _merged_settings(
    configs: list[Config], given: dict[str, Any], executables: Executables
) -> dict[str, Any]:
    merged = _agreed(configs, "settings", given)
    for key in merged.keys() & DURATIONS:
        if isinstance(merged[key], str) and not is_by_size(merged[key]):
            merged[key] = seconds_given(merged[key])
    if "reference" in merged:
        folders = [each.path.parent for each in configs if "reference" in each.settings.keys() - given.keys()]
        solver = merged["reference_solver"] = parse_spec(
            merged["reference"], next(iter(folders), Path()), executables
        )
        solver.check(has_budget=False)
        merged["reference"] = solver.spec
    return merged


def _algorithms_of(specs: Algorithms, executables: Executables) -> list[Algorithm]:
    """Make algorithms of specs and functions. Different functions of one name are numbered: `lambda 2`."""
    algorithms = []
    functions: dict[int, Function] = {}  # by their places among the algorithms
    namesakes: dict[str, list[int]] = defaultdict(list)  # the ids of the functions of each name
    for label, given in specs.items() if isinstance(specs, Mapping) else [("", spec) for spec in specs]:
        if isinstance(given, str):
            parsed = parse_specs(given, executables=executables)
            algorithms += [Algorithm(each.parts, str(label) or each.own_label) for each in parsed]
            continue
        ids = namesakes[algorithm_of(given, str(label)).spec]
        ids += [] if id(given) in ids else [id(given)]
        functions[len(algorithms)] = given
        algorithms.append(algorithm_of(given, str(label), ids.index(id(given)) + 1))
    # A function may bear the name of a spec of ours that is in the same table.
    ours = {each.spec for each in algorithms if each.kind == "builtin"}
    return [
        algorithm_of(functions[at], f"python:{each.spec}") if at in functions and each.spec in ours else each
        for at, each in enumerate(algorithms)
    ]


def _unused(programs: Executables, algorithms: list[Algorithm]) -> list[Algorithm]:
    """Return an algorithm for each program that no spec names."""
    used = {stage.name.partition("(")[0] for algorithm in algorithms for stage in algorithm.stages}
    return [parse_spec(name, executables=programs) for name in programs if name not in used]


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
