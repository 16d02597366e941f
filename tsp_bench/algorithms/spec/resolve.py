"""Turns a spec, such as `2xdfi:11+mine.py:polish(depth=3)`, into an `Algorithm`, by resolving its names."""

import contextlib
import glob
import itertools
import math
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from tsp_bench.algorithms.functions.guides import GuideStage
from tsp_bench.algorithms.functions.loaders import (
    FileLoader,
    Loader,
    ModuleLoader,
    ObjectLoader,
    installed_functions,
    name_of,
)
from tsp_bench.algorithms.functions.stage import FunctionStage
from tsp_bench.algorithms.programs.stage import ExecutableStage
from tsp_bench.algorithms.running.arguments import Arguments, check_names, values_of, words_in
from tsp_bench.algorithms.running.context import Function
from tsp_bench.algorithms.running.stage import Stage
from tsp_bench.algorithms.spec import syntax
from tsp_bench.algorithms.spec.algorithm import Algorithm, Part
from tsp_bench.algorithms.spec.builtin_stage import BuiltinStage
from tsp_bench.algorithms.spec.registry import REGISTRY, USUAL_NAMES
from tsp_bench.algorithms.spec.syntax import BestOf, Call, Sequence
from tsp_bench.errors import InputError, unknown_name
from tsp_bench.limits import MAX_SWEEP
from tsp_bench.text import natural_order

_MOST_TRIES = 10_000
# Such as networkx.approximation:christofides.
_INSTALLED_FUNCTION = re.compile(r"[^\W\d][\w.]*:[^\W\d][\w.]*")

Executables = Mapping[str, ExecutableStage]


def parse_specs(
    text: str, folder: Path = Path(), executables: Executables | None = None, has_tour: bool = False
) -> list[Algorithm]:
    """Return the algorithm of a spec, or one for each file that a glob in it matches.

    Files named in the spec are sought from `folder`. With `has_tour`, all stages improve a given tour.
    """
    if "\0" in text:
        raise InputError(f"The spec {text!r} holds a null character. Remove it.")
    resolver = _Resolver(folder, executables or {})
    label, spec = syntax.split_label(text)
    first_file = text.partition(".py:")[0].rpartition("+")[2] + ".py"
    if "=" in first_file and resolver.is_file(first_file):  # such as lr=0.1/mine.py:solve
        label = None
        spec = text
    if label == "":
        raise InputError(f"In {text!r}, the label is empty. Write it like Mine=mine.py:solve.")
    algorithms = [
        Algorithm(parts, label or "", folder)
        for parts in resolver.sequences(syntax.parse(spec), is_first=not has_tour)
    ]
    _check_order(algorithms[0], has_tour)
    return algorithms


def parse_spec(
    text: str, folder: Path = Path(), executables: Executables | None = None, has_tour: bool = False
) -> Algorithm:
    algorithm, *others = parse_specs(text, folder, executables, has_tour)
    if others:
        raise InputError(
            f"{text} stands for {len(others) + 1:,} algorithms. Name one, or use `tspbench run`."
        )
    return algorithm


def algorithm_of(function: Function, label: str = "", number: int = 1, has_tour: bool = False) -> Algorithm:
    """Make an algorithm of a function from the caller's own process. `number` tells namesakes apart."""
    if not callable(function):
        raise InputError(f"An algorithm is a spec or a function, not {type(function).__name__}.")
    name = label or name_of(function)
    if number > 1:
        name += f" {number}"
    return Algorithm(
        (Part(FunctionStage(ObjectLoader(name, function), improves=has_tour)),), label if number == 1 else ""
    )


def _check_order(algorithm: Algorithm, has_tour: bool) -> None:
    first, *later = stages = algorithm.stages
    if has_tour and first.constructs:
        raise InputError(
            f"{first.name} builds a tour anew, so it cannot improve the given one. "
            "Name an improver, such as clk."
        )
    if first.constructs is False and not has_tour:
        builders = [stage.name for stage in stages if stage.constructs] or ["fi"]
        better = "+".join([builders[0], *(stage.name for stage in stages if not stage.constructs)])
        raise InputError(f"{first.name} improves a tour, so it cannot come first. Write {better}.")
    for stage in later:
        if stage.constructs:
            raise InputError(
                f"In {algorithm.spec!r}, {stage.name} builds a tour anew. Put it first, or leave it out."
            )


class _Resolver:
    """Gives the names in a tree their stages.

    Each method returns a list, since a glob has several meanings.
    """

    def __init__(self, folder: Path, executables: Executables) -> None:
        self._folder = folder
        self._executables = executables

    def is_file(self, name: str) -> bool:
        with contextlib.suppress(OSError, ValueError):  # a name may be too long for a path
            return (self._folder / name).is_file()
        return False

    def sequences(self, sequence: Sequence, is_first: bool) -> list[tuple[Part, ...]]:
        choices = [self._parts(part, is_first and at == 0) for at, part in enumerate(sequence.parts)]
        return [tuple(itertools.chain(*chosen)) for chosen in _combinations(choices)]

    def _parts(self, node: Call | BestOf, is_first: bool) -> list[tuple[Part, ...]]:
        if isinstance(node, BestOf) and isinstance(node.part, Call):
            whole = node.prefix + node.part.name  # such as 2xmine.py:solve, if there is a file 2xmine.py
            if whole in self._executables or (".py:" in whole and self.is_file(whole.rpartition(":")[0])):
                node = node.part._replace(name=whole)
        if isinstance(node, Call):
            return [(Part(stage),) for stage in self._stages(node, is_first)]
        if node.tries is not None and not 1 <= node.tries <= _MOST_TRIES:
            raise InputError(
                f"In a spec, the number of tries must be from 1 to {_MOST_TRIES:,}, not {node.tries}."
            )
        inner = node.part if isinstance(node.part, Sequence) else Sequence((node.part,))
        return [_best_of(node.tries, parts) for parts in self.sequences(inner, is_first)]

    def _stages(self, call: Call, is_first: bool) -> list[Stage]:
        # Users' own names come first, so that a stage we add later cannot take one over.
        if call.name in self._executables:
            return [self._executables[call.name].with_arguments(call.arguments)]
        key, colon, number = call.name.lower().partition(":")
        solver = REGISTRY[key].solver if key in REGISTRY else None
        is_in_package = solver and solver.package == key and _INSTALLED_FUNCTION.fullmatch(call.name)
        if key in REGISTRY and call.name not in installed_functions() and not is_in_package:
            return self._builtin_stages(key, number if colon else None, call.arguments)
        return self._functions(call.name, lambda loader: FunctionStage(loader, call.arguments, not is_first))

    def _functions(self, name: str, stage_of: Callable[[Loader], Stage]) -> list[Stage]:
        file, _, function = name.rpartition(":")
        if ".py:" in name and glob.has_magic(file) and not self.is_file(file):
            paths = glob.glob(str(Path(file).expanduser()), root_dir=self._folder, recursive=True)
            matches = sorted((path for path in paths if Path(path).name != "__init__.py"), key=natural_order)
            if not matches:
                raise InputError(f"No file matches {file}. Check the path in the spec.")
            stages = [
                stage_of(FileLoader(path, function, self._folder, is_checked=False)) for path in matches
            ]
            for stage in stages:
                stage.is_candidate = True
            return stages
        return [stage_of(self._loader(name))]

    def _loader(self, name: str) -> Loader:
        file, _, function = name.rpartition(":")
        if ".py:" in name:
            return FileLoader(file, function, self._folder)
        if name.endswith(".py"):
            raise InputError(f"{name}: name the function too, as {name}:function.")
        if entry_point := installed_functions().get(name):
            return ModuleLoader(name, entry_point.value, entry_point.dist)
        if _INSTALLED_FUNCTION.fullmatch(name):
            return ModuleLoader(name, name)
        raise InputError(self._unknown(name))

    def _unknown(self, text: str) -> str:
        name = text.lower().partition(":")[0]
        if len(words := text.split()) > 1 and all(
            word.lower().partition(":")[0] in REGISTRY for word in words
        ):
            return f"In {text!r}, the specs are separated by spaces. Write {','.join(words)}."
        if label := re.fullmatch(r"(dfi|dopt)\^?(\d+)", name.replace("-", "")):  # such as DFI^11
            return f"Unknown algorithm {text!r}. Write {label[1]}:{label[2]}."
        if usual := USUAL_NAMES.get(re.sub(r"[\W_]", "", name)):
            return f"Unknown algorithm {name!r}. Did you mean {usual}? `tspbench list algorithms` shows all."
        return unknown_name(
            "algorithm", text.partition(":")[0], [*REGISTRY, *self._executables, *installed_functions()]
        )

    def _builtin_stages(self, key: str, number: str | None, arguments: Arguments) -> list[Stage]:
        builtin = REGISTRY[key]
        if builtin.solver and not builtin.solver.is_available():
            raise InputError(f"{key} is not installed. {builtin.solver.remedy}")
        check_names(key, arguments, list(builtin.parameters))
        given = values_of(arguments) | words_in(arguments)
        if number is not None:
            if builtin.number is None:
                raise InputError(f"{key} takes no parameter after a colon. Write {key}, not {key}:{number}.")
            if builtin.number.name in given:
                raise InputError(f"In {key}:{number}, {builtin.number.name} is given twice. Keep one.")
            given[builtin.number.name] = int(number) if re.fullmatch(r"[0-9]{1,18}", number) else number
        choices: list[list[Any]] = []
        for name, value in given.items():
            parameter = builtin.parameters[name]
            if not parameter.takes(value):
                raise InputError(f"In {key}, {name} is {value!r}, but it must be {parameter.valid}.")
            choices.append(self._functions(value, GuideStage) if parameter.is_function else [value])
        return [
            BuiltinStage(key, builtin, dict(zip(given, each, strict=True))) for each in _combinations(choices)
        ]


def _combinations(choices: list[list[Any]]) -> Iterator[tuple[Any, ...]]:
    """Yield each way to take one of every list, unless there are too many ways."""
    count = math.prod(map(len, choices))
    if count > MAX_SWEEP:
        raise InputError(
            f"The globs of a spec give {count:,} algorithms, and the limit is {MAX_SWEEP:,}. "
            "Narrow them, or use fewer in one spec."
        )
    return itertools.product(*choices)


def _best_of(tries: int | None, parts: tuple[Part, ...]) -> tuple[Part, ...]:
    """Return the best of several tries of some parts, without needless brackets."""
    if tries == 1:
        return parts
    if tries and len(parts) == 1 and parts[0].tries == 1:
        return (Part(parts[0].stage, tries),)
    return (Part(Algorithm(parts), tries),)
