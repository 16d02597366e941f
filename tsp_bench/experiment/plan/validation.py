"""The values that a key of a config or an option may have."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from tsp_bench.errors import InputError, unknown_name
from tsp_bench.text import excerpt


class Rule(NamedTuple):
    is_valid: Callable[[Any], bool]
    expected: str  # completes "it must be"
    from_text: Any = (
        str  # how the command line reads it: a function, `bool` for a flag, or `list` to repeat it
    )


def whole(low: int, high: int) -> Rule:
    return Rule(lambda value: type(value) is int and low <= value <= high, f"from {low} to {high:,}", int)


def one_of(*choices: str) -> Rule:
    return Rule(choices.__contains__, f"one of {', '.join(map(repr, choices))}")


def amount(convert: Callable[[Any], float], expected: str, above: float = 0) -> Rule:
    """Return the rule for a number that may be written with a unit, which `convert` reads."""

    def is_valid(value: Any) -> bool:
        try:
            return above < convert(value) < math.inf
        except (ValueError, OverflowError):
            return False

    return Rule(is_valid, expected)


def is_texts(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, str) for item in value)


TEXT = Rule(lambda value: isinstance(value, str), "text in quotes")
TEXTS = Rule(is_texts, "a list of texts in quotes", list)
ONE_OR_MORE = Rule(
    lambda value: isinstance(value, str) or is_texts(value), "a text, or a list of texts", list
)
POSITIVE = Rule(lambda value: type(value) in (int, float) and 0 < value < math.inf, "a positive number")
FLAG = Rule(lambda value: isinstance(value, bool), "true or false", bool)
TABLE = Rule(lambda value: isinstance(value, dict), "a table")


def as_list(value: Any) -> list[Any]:
    return [value] if isinstance(value, str) else list(value)


def check_keys(table: Mapping[str, Any], rules: Mapping[str, Rule], prefix: str = "") -> None:
    for key, value in table.items():
        if key not in rules:
            raise InputError(unknown_name("key", prefix + key, (prefix + valid for valid in rules)))
        if not rules[key].is_valid(value):
            shown = excerpt(value) if isinstance(value, str) else str(value)[:50]
            raise InputError(f"{prefix}{key} is {shown}, but it must be {rules[key].expected}.")
