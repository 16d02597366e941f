"""The spec grammar: stages joined by `+`, a parameter after `:`, best of N by the prefix `Nx`."""

import dataclasses
import importlib.util
import re
from collections.abc import Mapping
from pathlib import Path

from tsp_bench.algorithms.grammar import split_arguments, split_label, split_outside
from tsp_bench.algorithms.outside.callables import CallableStage, name_of
from tsp_bench.algorithms.outside.calling import Function
from tsp_bench.algorithms.outside.functions import (
    EntryPointStage,
    FileStage,
    entry_point_stage,
    file_stage,
    installed_functions,
)
from tsp_bench.algorithms.outside.programs import ExecutableStage
from tsp_bench.algorithms.pipeline import Algorithm, Part
from tsp_bench.algorithms.protocol import Stage
from tsp_bench.algorithms.registry import REGISTRY, BuiltinStage, builtin_source
from tsp_bench.errors import InputError, unknown_name

_MOST_TRIES = 10_000
Executables = Mapping[str, ExecutableStage]


def parse_spec(spec: str, folder: Path = Path(), executables: Executables | None = None) -> Algorithm:
    """Files named in the spec are sought from `folder`."""
    label, spec = split_label(spec, folder)
    texts = split_outside(spec, "+")
    if not all(texts):
        raise InputError(f"The spec {spec!r} has an empty stage. Write it like dfi:11+2opt.")
    parts = tuple(_parse_part(text, folder, executables or {}) for text in texts)
    for number, (stage, _) in enumerate(parts):
        constructs = _constructs(stage)
        if number == 0 and constructs is False:
            raise InputError(f"{stage.name} improves a tour, so it cannot come first. Write fi+{spec}.")
        if number > 0 and constructs:
            raise InputError(f"In {spec!r}, {stage.name} builds a tour anew. Put it first, or leave it out.")
    return Algorithm(parts, label)


def algorithm_of(given: str | Function, label: str = "", executables: Executables | None = None) -> Algorithm:
    """A spec, or a function from the caller's own process."""
    if isinstance(given, str):
        parsed = parse_spec(given, executables=executables)
        return Algorithm(parsed.parts, label or parsed.own_label)
    if not callable(given):
        raise InputError(f"An algorithm is a spec or a function, not {type(given).__name__}.")
    name = label or name_of(given)
    is_ours = name.lower().partition("+")[0].partition(":")[0].removeprefix("2x") in REGISTRY
    return Algorithm((Part(CallableStage("python:" * is_ours + name, given), 1),), label)


def _constructs(stage: Stage) -> bool | None:
    """None for a user's function, whose place decides."""
    if isinstance(stage, ExecutableStage):
        return "initial_tour" not in stage.placeholders
    return REGISTRY[stage.key].constructs if isinstance(stage, BuiltinStage) else None


def _parse_part(text: str, folder: Path, executables: Executables) -> Part:
    prefixed = re.fullmatch(r"(\d{1,9})[xX×](.+)", text, re.ASCII)
    if (
        not prefixed
        or text in executables
        or (".py:" in text and (folder / (text.partition(".py:")[0] + ".py")).is_file())
    ):
        return Part(_parse_stage(text, folder, executables), 1)
    if not 1 <= int(prefixed[1]) <= _MOST_TRIES:
        raise InputError(f"In {text!r}, the number of tries must be from 1 to {_MOST_TRIES:,}.")
    return Part(_parse_stage(prefixed[2], folder, executables), int(prefixed[1]))


def _parse_stage(text: str, folder: Path, executables: Executables) -> Stage:
    name, arguments = split_arguments(text)
    stage = _named_stage(name, folder, executables)
    if isinstance(stage, BuiltinStage):
        if arguments:
            takes = f"Write {stage.key}:NUMBER." if REGISTRY[stage.key].parameter else f"Write {stage.key}."
            raise InputError(f"{stage.key} takes no keyword arguments. {takes}")
        return stage
    stage = dataclasses.replace(stage, arguments=arguments)
    stage.check_arguments()
    return stage


def _named_stage(
    text: str, folder: Path, executables: Executables
) -> BuiltinStage | FileStage | EntryPointStage | ExecutableStage:
    if ".py:" in text:
        file, _, function = text.rpartition(":")
        return file_stage(file, function, folder)
    if text.endswith(".py"):
        raise InputError(f"{text}: name the function too, as {text}:function.")
    # Users' own names come first, so that a stage we add later cannot take one over.
    if text in executables:
        return executables[text]
    installed = installed_functions()
    if text in installed:
        return entry_point_stage(installed[text])
    name, colon, parameter = text.lower().partition(":")
    if name in REGISTRY:
        return _builtin_stage(name, parameter if colon else None)
    raise InputError(unknown_name("algorithm", text.partition(":")[0], [*REGISTRY, *executables, *installed]))


def _builtin_stage(name: str, given: str | None) -> BuiltinStage:
    entry = REGISTRY[name]
    if entry.package and not importlib.util.find_spec(entry.package):
        raise InputError(f"{name} is not installed. Run: pip install {name}")
    if given is None:
        return BuiltinStage(name, entry.parameter.default if entry.parameter else None, builtin_source(name))
    if entry.parameter is None:
        raise InputError(f"{name} takes no parameter. Write {name}, not {name}:{given}.")
    what, low, high, _ = entry.parameter
    if not (re.fullmatch(r"[0-9]{1,18}", given) and low <= int(given) <= high):
        raise InputError(f"In {name}:{given}, {what} must be a whole number from {low} to {high:,}.")
    return BuiltinStage(name, int(given), builtin_source(name))
