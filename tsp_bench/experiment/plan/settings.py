"""The settings of an experiment.

Each is an option of `run`, a key of a config, and a keyword of `tsp_bench.run`.
"""

import math
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

from tsp_bench import limits
from tsp_bench.durations import seconds_given
from tsp_bench.experiment.plan.validation import FLAG, ONE_OR_MORE, TEXT, Rule, amount, one_of, whole

LIMITS = "Budgets and limits"
REFERENCES = "What errors are measured against"
HOW = "How the runs are done"
OWN_CODE = "Your own code"


def budget_seconds(seconds: float | str, cities: int) -> float:
    """Return the seconds that a budget gives an instance: `2` is 2 s, and `0.01n` is 0.01 s for each city."""
    if is_by_size(seconds):
        return seconds_given(str(seconds).strip()[:-1].rstrip("* ")) * cities
    return seconds_given(seconds)


def is_by_size(seconds: float | str) -> bool:
    """Return whether a budget is for each city, as `0.01n` and `10ms*n` are, and `5min` is not."""
    return bool(re.search(r"[\d. *]n$", str(seconds).strip()))


def bytes_in(size: int | str) -> int:
    """Parse a size: a number of bytes, or one such as 500M or 2G, in powers of 1,024."""
    found = re.fullmatch(r"([\d.]+) *([kmgt]?)i?b?", str(size).strip().lower())
    if not found:
        raise ValueError(size)
    return int(float(found[1]) * 1024 ** " kmgt".index(found[2] or " "))


def budget_text(seconds: float | str | None) -> str:
    return "none" if seconds is None else f"{budget_seconds(seconds, 1):.12g}{'n' * is_by_size(seconds)} s"


def _target_text(target: float | None) -> str:
    return "none" if target is None else f"{target:.12g}%"


def _start_text(start: int | str | None) -> str:
    return {int: f"position {start}", str: f"city {start}"}.get(type(start), "random")


class Option(NamedTuple):
    name: str
    default: Any
    rule: Rule
    help: str  # empty if the command line lacks it
    metavar: str | None = None
    group: str = "Options"  # its heading in --help
    # If runs are comparable only under one value of it: what it is called, and that value in words.
    comparable: tuple[str, Callable[[Any], str]] | None = None
    is_recorded: bool = True  # in the provenance, which is shared with the folder and so holds no paths
    if_bare: str | None = None  # its value on the command line if none follows


def setting(default: Any, *arguments: Any, **keywords: Any) -> Any:
    """Declare a field of a dataclass as an `Option`, whose other fields these are."""
    return field(default=default, metadata={"option": Option("", default, *arguments, **keywords)})


def options_of(declared: Any) -> list[Option]:
    return [each.metadata["option"]._replace(name=each.name) for each in fields(declared)]


BUDGET = amount(lambda value: budget_seconds(value, 1), "a positive number, or such as 0.01n for each city")
PATH = Rule(lambda value: isinstance(value, str | os.PathLike), "a path")
_DURATION = amount(seconds_given, "a positive number of seconds, or such as 5m")
PROGRAM_INPUT = one_of("tsplib", "points", "numbered", "matrix")


@dataclass(frozen=True, kw_only=True)
class Settings:
    runs: int = setting(10, whole(1, limits.MAX_RUNS), "Runs of each algorithm on each instance.", "N")
    seed: int = setting(
        0,
        Rule(lambda value: type(value) is int, "a whole number", int),
        "Decides the start cities.",
        "N",
        comparable=("seed setting", str),
    )
    start: int | str | None = setting(  # a number counts from 0, and a text is a city's id or name
        None,
        Rule(lambda value: type(value) in (int, str), "a city"),
        "Start every run here, by id or name.",
        "CITY",
        comparable=("start", _start_text),
    )
    out: str | os.PathLike[str] | None = setting(
        None,
        PATH,
        "A folder to make, resume or extend.  [default: a new one in results/runs]",
        "DIR",
        is_recorded=False,
    )
    seconds: float | str | None = setting(
        None,
        BUDGET,
        "A budget for each run: such as 2, 5m, or 0.01n for each city.",
        "S",
        LIMITS,
        ("budget", budget_text),
    )
    target: float | None = setting(
        None,
        Rule(lambda value: type(value) in (int, float) and 0 <= value < math.inf, "a gap in percent", float),
        "Stop each run within this many percent of its reference.",
        "GAP",
        LIMITS,
        ("target", _target_text),
    )
    time_limit: float | None = setting(None, _DURATION, "A hard limit on each run.", "S", LIMITS)
    import_limit: float | None = setting(
        None,
        _DURATION,
        "A limit on loading your code.  [default: 30 s, if runs have a limit or a budget]",
        "S",
        LIMITS,
    )
    memory_limit: int | str | None = setting(
        None,
        amount(bytes_in, "a size such as 500M or 2G", 2**20),
        "A hard limit on each run, such as 2G.",
        "SIZE",
        LIMITS,
    )
    max_cities: int | None = setting(
        None, whole(1, limits.MAX_CITIES), "Leave out larger instances.", "N", LIMITS
    )
    give_up: bool = setting(False, FLAG, "Stop an algorithm at its first failed run.", group=LIMITS)
    prove: bool = setting(False, FLAG, "Without a known optimum, first try to prove one.", group=REFERENCES)
    reference: str | None = setting(
        None,
        TEXT,
        "Without an optimum or a best known length, measure from this solver's tour.",
        "SPEC",
        REFERENCES,
    )
    bound: bool = setting(True, FLAG, "Without a known optimum, skip the lower bound.", group=REFERENCES)
    published_bound: bool = setting(False, FLAG, "")
    program: str | Sequence[str] = setting(
        (),
        ONE_OR_MORE,
        "Run a program as the algorithm NAME.",
        "NAME='COMMAND'",
        OWN_CODE,
        is_recorded=False,
    )
    program_input: str = setting(
        "tsplib", PROGRAM_INPUT, "What it reads: tsplib, points, numbered or matrix.", "FORM", OWN_CODE
    )
    warm_up: bool = setting(
        True, FLAG, "Skip the untimed call before a function's first run.", group=OWN_CODE
    )
    verify_seeds: bool = setting(
        False, FLAG, "Repeat its last run in a new Python, and compare.", group=OWN_CODE
    )
    depends: str | Sequence[str] = setting((), ONE_OR_MORE, "", is_recorded=False)
    jobs: int | None = setting(None, whole(1, 4096), "Runs at a time.  [default: cores / threads]", "N", HOW)
    threads: int = setting(1, whole(1, 4096), "Threads for each run.", "N", HOW, ("threads setting", str))
    scheduler: str | None = setting(
        None, TEXT, "Send the runs to a Dask scheduler.", "ADDRESS", HOW, is_recorded=False
    )
    kernels: Literal["tuned", "plain", "as-published"] = setting(
        "tuned",
        one_of("tuned", "plain", "as-published"),
        "The paper's algorithms, tuned or as plain loops.",
        "tuned|plain",
        HOW,
        ("kernels setting", str),
    )
    redo: str | Sequence[str] = setting(
        (), ONE_OR_MORE, "Forget this algorithm's runs in --out, and do them again.", "SPEC", HOW
    )

    @property
    def goes_by_clock(self) -> bool:
        """Whether the machine's speed decides where a run stops, so that it cannot be repeated exactly."""
        return self.seconds is not None or self.target is not None


OPTIONS = options_of(Settings)
SETTING_RULES = {option.name: option.rule for option in OPTIONS}
DURATIONS = ("seconds", "time_limit", "import_limit")
