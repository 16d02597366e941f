"""The text of a spec: where it divides, its label, and its keyword arguments."""

import ast
import os
import re
from collections.abc import Iterator
from typing import Any

from tsp_bench.errors import InputError

Arguments = tuple[tuple[str, str], ...]  # each name, and its value as a Python literal
_OPENING = re.compile(r"(?<=\w)\((?=\s*(\w+\s*=|\)))")  # a bracket in a folder's name opens nothing


def nesting(text: str) -> Iterator[tuple[int, bool]]:
    """For each character: how deep in a stage's arguments it is, and whether it is in quotes there."""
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
    """They are parsed, and never evaluated."""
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


def values_of(arguments: Arguments) -> dict[str, Any]:
    return {name: ast.literal_eval(value) for name, value in arguments}


def arguments_text(arguments: Arguments) -> str:
    return f"({','.join(f'{name}={value}' for name, value in arguments)})" if arguments else ""
