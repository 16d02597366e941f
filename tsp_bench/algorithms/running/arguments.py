"""The arguments that a spec gives a stage, as in `mine.py:polish(matrix,tour,depth=3)`."""

import ast
import keyword
from typing import Any

from tsp_bench.errors import InputError, unknown_name

# Each name, and its value as a Python literal or a bare word. Those given in order are named 0, 1 and so on.
Arguments = tuple[tuple[str, str], ...]


def in_order(arguments: Arguments) -> list[str]:
    """List the names of the arguments that are given in order."""
    return [name for name, _ in arguments if name.isdigit()]


def words_in(arguments: Arguments) -> dict[str, str]:
    """Return the arguments that are bare words, such as `matrix` in `f(tab=matrix)`."""
    return {name: value for name, value in arguments if value.isidentifier() and not keyword.iskeyword(value)}


def values_of(arguments: Arguments) -> dict[str, Any]:
    """Return fresh values of the arguments that are literals."""
    words = words_in(arguments)
    return {name: ast.literal_eval(value) for name, value in arguments if name not in words}


def arguments_text(arguments: Arguments) -> str:
    texts = [value if name.isdigit() else f"{name}={value}" for name, value in arguments]
    return f"({','.join(texts)})" if texts else ""


def check_names(stage: str, arguments: Arguments, valid: list[str]) -> None:
    if in_order(arguments):
        raise InputError(f"{stage} takes its arguments by name: {', '.join(valid) or 'it has none'}.")
    for name, _ in arguments:
        if name not in valid:
            raise InputError(f"{stage}: {unknown_name('argument', name, valid)}")
