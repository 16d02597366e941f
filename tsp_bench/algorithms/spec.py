"""Parses a spec, such as `2xdfi:11+mine.py:polish(depth=3)`, into an `Algorithm`.

Stages are joined by `+`. A parameter follows `:`, keyword arguments stand in brackets, and the prefix `Nx`
takes the best of N tries.
"""

import ast
import dataclasses
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from tsp_bench.algorithms.adapters.callables import CallableStage, name_of
from tsp_bench.algorithms.adapters.calling import Arguments, values_of
from tsp_bench.algorithms.adapters.functions import (
    EntryPointStage,
    FileStage,
    entry_point_stage,
    file_stage,
    installed_functions,
)
from tsp_bench.algorithms.adapters.programs import ExecutableStage
from tsp_bench.algorithms.algorithm import Algorithm, Part, Stage
from tsp_bench.algorithms.context import Function
from tsp_bench.algorithms.registry import REGISTRY, USUAL_NAMES, BuiltinStage, builtin_digest, is_reserved
from tsp_bench.errors import InputError, unknown_name

_MOST_TRIES = 10_000
Executables = Mapping[str, ExecutableStage]


def parse_spec(spec: str, folder: Path = Path(), executables: Executables | None = None) -> Algorithm:
    """Parse a spec such as `dfi:11+2opt` into an algorithm.

    Files named in the spec are sought from `folder`.
    """
    label, spec = split_label(spec, folder)
    texts = split_outside(spec, "+")
    if not all(texts):
        raise InputError(f"The spec {spec!r} has an empty stage. Write it like dfi:11+2opt.")
    parts = tuple(_parse_part(text, folder, executables or {}) for text in texts)
    for number, (stage, _) in enumerate(parts):
        constructs = _constructs(stage)
        if number == 0 and constructs is False:
            builders = [text for text, part in zip(texts, parts, strict=True) if _constructs(part.stage)]
            better = [*(builders or ["fi"])[:1], *(text for text in texts if text not in builders)]
            raise InputError(
                f"{stage.name} improves a tour, so it cannot come first. Write {'+'.join(better)}."
            )
        if number > 0 and constructs:
            raise InputError(f"In {spec!r}, {stage.name} builds a tour anew. Put it first, or leave it out.")
    return Algorithm(parts, label)


def algorithm_of(given: str | Function, label: str = "", executables: Executables | None = None) -> Algorithm:
    """Make an algorithm of a spec, or of a function from the caller's own process."""
    if isinstance(given, str):
        parsed = parse_spec(given, executables=executables)
        return Algorithm(parsed.parts, label or parsed.own_label)
    if not callable(given):
        raise InputError(f"An algorithm is a spec or a function, not {type(given).__name__}.")
    name = label or name_of(given)
    return Algorithm((Part(CallableStage("python:" * is_reserved(name) + name, given), 1),), label)


def _constructs(stage: Stage) -> bool | None:
    """Return whether a stage builds a tour; None for a user's function, whose place in the spec decides."""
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
    if len(words := text.split()) > 1 and all(word.lower().partition(":")[0] in REGISTRY for word in words):
        raise InputError(f"In {text!r}, the specs are separated by spaces. Write {','.join(words)}.")
    if label := re.fullmatch(r"(dfi|dopt)\^?(\d+)", name.replace("-", "")):
        raise InputError(f"Unknown algorithm {text!r}. Write {label[1]}:{label[2]}.")
    if usual := USUAL_NAMES.get(re.sub(r"[\W_]", "", name)):
        raise InputError(
            f"Unknown algorithm {name!r}. Did you mean {usual}? `tspbench list algorithms` shows all."
        )
    raise InputError(unknown_name("algorithm", text.partition(":")[0], [*REGISTRY, *executables, *installed]))


def _builtin_stage(name: str, given: str | None) -> BuiltinStage:
    entry = REGISTRY[name]
    if entry.solver and not entry.solver.is_available():
        raise InputError(f"{name} is not installed. {entry.solver.remedy}")
    if given is None:
        return BuiltinStage(name, entry.parameter.default if entry.parameter else None, builtin_digest(name))
    if entry.parameter is None:
        raise InputError(f"{name} takes no parameter. Write {name}, not {name}:{given}.")
    what, low, high, _ = entry.parameter
    if not (re.fullmatch(r"[0-9]{1,18}", given) and low <= int(given) <= high):
        raise InputError(f"In {name}:{given}, {what} must be a whole number from {low} to {high:,}.")
    return BuiltinStage(name, int(given), builtin_digest(name))


_OPENING = re.compile(r"(?<=\w)\((?=\s*(\w+\s*=|\)))")  # a bracket in a folder's name opens nothing


def nesting(text: str) -> Iterator[tuple[int, bool]]:
    """Tell for each character how deep it is in a stage's arguments, and whether it is in quotes there."""
    depth, quote, is_escaped = 0, "", False
    for at, char in enumerate(text):
        if quote:
            quote, is_escaped = (
                "" if char == quote and not is_escaped else quote,
                char == "\\" and not is_escaped,
            )
        elif depth:
            quote, depth = char * (char in "'\""), depth + (char == "(") - (char == ")")
        elif char == "(" and _OPENING.match(text, at):
            depth = 1
        yield depth, bool(quote)


def split_outside(text: str, mark: str) -> list[str]:
    cuts = [at for at, (depth, _) in enumerate(nesting(text)) if text[at] == mark and not depth]
    return [text[a + 1 : b].strip() for a, b in zip([-1, *cuts], [*cuts, len(text)], strict=True)]


def split_label(spec: str, folder: os.PathLike[str]) -> tuple[str, str]:
    label, *rest = split_outside(spec, "=")
    file = re.split(r"\+", spec.partition(".py:")[0])[-1] + ".py"
    if not rest or ("=" in file and os.path.isfile(os.path.join(folder, file))):  # noqa: PTH113, PTH118
        return "", spec
    if not label:
        raise InputError(f"In {spec!r}, the label is empty. Write it like Mine=mine.py:solve.")
    return label, "=".join(rest)


def split_arguments(text: str) -> tuple[str, Arguments]:
    """Split a stage into its name and its keyword arguments, which are parsed and never evaluated."""
    if not text.endswith(")") and not _OPENING.search(text.rpartition(".py:")[2]):
        return text, ()
    start = text.find("(", max(0, text.find(".py:")))
    remedy = "Write them as name=value, with Python literals such as (steps=1000,mode='fast')."
    try:
        call = ast.parse("f" + text[start:], mode="eval").body
        if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name) or call.args:
            raise ValueError
        arguments = tuple((each.arg or "", ast.unparse(each.value)) for each in call.keywords)
        if len(values_of(arguments)) < len(arguments) or not all(name for name, _ in arguments):
            raise ValueError
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError) as error:
        raise InputError(f"In {text!r}, the arguments cannot be read. {remedy}") from error
    return text[:start].strip(), arguments
