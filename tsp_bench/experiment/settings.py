"""What a command, a config or a caller may say about an experiment, and the values that each takes."""

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypedDict, get_args

from tsp_bench import limits
from tsp_bench.algorithms.context import Kernels
from tsp_bench.durations import seconds_given
from tsp_bench.errors import InputError, unknown_name
from tsp_bench.text import excerpt

Rule = tuple[Callable[[Any], bool], str]


class Settings(TypedDict, total=False):
    """The settings of an experiment. None means that one was not given.

    Each is an option of `run`, a config key and a keyword of `tsp_bench.run`.
    """

    runs: int | None
    seed: int | None
    time_limit: float | str | None
    seconds: float | str | None
    memory_limit: int | str | None
    warm_up: bool | None
    kernels: Kernels | None
    bound: bool | None
    prove: bool | None
    reference: str | None
    published_bound: bool | None
    max_cities: int | None
    redo: str | Sequence[str] | None
    jobs: int | None
    threads: int | None
    scheduler: str | None
    out: str | os.PathLike[str] | None


def budget_seconds(seconds: float | str, cities: int) -> float:
    """Return the seconds that a budget gives an instance: `2` is 2 s, and `0.01n` is 0.01 s for each city."""
    return (
        seconds_given(str(seconds).strip()[:-1].rstrip("* ")) * cities
        if is_by_size(seconds)
        else seconds_given(seconds)
    )


def is_by_size(seconds: float | str) -> bool:
    """Return whether a budget is for each city, as `0.01n` and `10ms*n` are, and `5min` is not."""
    return bool(re.search(r"[\d. *]n$", str(seconds).strip()))


def bytes_in(size: int | str) -> int:
    """Parse a size: a number of bytes, or one such as 500M or 2G, in powers of 1,024."""
    found = re.fullmatch(r"([\d.]+) *([kmgt]?)i?b?", str(size).strip().lower())
    if not found:
        raise ValueError(size)
    return int(float(found[1]) * 1024 ** " kmgt".index(found[2] or " "))


def _gives(least: float, convert: Callable[[Any], float]) -> Callable[[Any], bool]:
    def is_valid(value: Any) -> bool:
        try:
            return least < convert(value) < math.inf
        except (ValueError, OverflowError):
            return False

    return is_valid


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
    "time_limit": (_gives(0, seconds_given), "a positive number, or such as 5m"),
    "kernels": (lambda value: value in get_args(Kernels), "tuned, plain or as-published"),
    "bound": FLAG,
    "prove": FLAG,
    "reference": TEXT,
    "published_bound": FLAG,
    "max_cities": whole(1, limits.MAX_CITIES),
    "seconds": (
        _gives(0, lambda value: budget_seconds(value, 1)),
        "a positive number, or such as 0.01n for each city",
    ),
    "memory_limit": (_gives(2**20, bytes_in), "a size such as 500M or 2G"),
    "warm_up": FLAG,
    "redo": (lambda value: isinstance(value, str) or is_texts(value), "a spec, or a list of specs"),
    "jobs": whole(1, 4096),
    "threads": whole(1, 4096),
    "scheduler": TEXT,
    "out": (lambda value: isinstance(value, str | os.PathLike), "a folder's path"),
}


def check_keys(table: Mapping[str, Any], rules: dict[str, Rule], prefix: str = "") -> None:
    for key, value in table.items():
        if key not in rules:
            raise InputError(unknown_name("key", prefix + key, (prefix + valid for valid in rules)))
        is_valid, expected = rules[key]
        if not is_valid(value):
            shown = excerpt(value) if isinstance(value, str) else str(value)[:50]
            raise InputError(f"{prefix}{key} is {shown}, but it must be {expected}.")
