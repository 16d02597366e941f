"""What a command, a config or a caller may say about an experiment, and the values that each takes."""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypedDict, get_args

from tsp_bench import limits
from tsp_bench.algorithms.protocol import Kernels
from tsp_bench.errors import InputError, unknown_name
from tsp_bench.text import excerpt

Rule = tuple[Callable[[Any], bool], str]


class Settings(TypedDict, total=False):
    """Each is an option of `run`, a config key and a keyword of `tsp_bench.run`. None means not given."""

    runs: int | None
    seed: int | None
    time_limit: float | None
    kernels: Kernels | None
    bound: bool | None


def is_texts(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, str) for item in value)


def whole(low: int, high: int) -> Rule:
    return lambda value: type(value) is int and low <= value <= high, f"from {low} to {high:,}"


TEXT: Rule = (lambda value: isinstance(value, str), "text in quotes")
TEXTS: Rule = (is_texts, "a list of texts in quotes")
POSITIVE: Rule = (lambda value: type(value) in (int, float) and 0 < value < math.inf, "a positive number")
FLAG: Rule = (lambda value: isinstance(value, bool), "true or false")
SETTING_RULES: dict[str, Rule] = {
    "instances": TEXTS,
    "runs": whole(1, limits.MAX_RUNS),
    "seed": (lambda value: type(value) is int, "a whole number"),
    "time_limit": POSITIVE,
    "kernels": (lambda value: value in get_args(Kernels), "tuned, plain or as-published"),
    "bound": FLAG,
}


def check_keys(table: Mapping[str, Any], rules: dict[str, Rule], prefix: str = "") -> None:
    for key, value in table.items():
        if key not in rules:
            raise InputError(unknown_name("key", prefix + key, (prefix + valid for valid in rules)))
        is_valid, expected = rules[key]
        if not is_valid(value):
            shown = excerpt(value) if isinstance(value, str) else str(value)[:50]
            raise InputError(f"{prefix}{key} is {shown}, but it must be {expected}.")
