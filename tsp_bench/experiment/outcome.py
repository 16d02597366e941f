"""How a run ended, and which of its fields the store, runs.csv and the frames have."""

from typing import Any, Literal, NamedTuple

from tsp_bench.algorithms.timing import BUDGET_RULE
from tsp_bench.instance import Reference

UNPROVEN = "unproven: the search reached its limit"  # the cause given for such a good run of `exact`
BATCHED = "batched: its time is an even share of one call"  # likewise, for a run of a batched function


def late_cause(seconds: float, budget: float) -> str:
    return (
        f"its first tour came {seconds - budget:.3g} s after the budget of {budget:g} s. Yield a first tour "
        "sooner, return within `seconds`, or raise --seconds"
    )


class Field(NamedTuple):
    """A field of a run. Its name is part of the stored formats, and must never change."""

    name: str
    kind: Literal["number", "as it is", "not exported"] = "as it is"  # a number is NaN in a frame if absent


# In the order of runs.csv, so a new one goes last.
FIELDS = (
    Field("instance"),
    Field("algorithm"),
    Field("run"),
    Field("start"),
    Field("length", "number"),
    Field("error", "number"),
    Field("seconds", "number"),
    Field("status"),
    Field("cause"),
    Field("reference", "number"),
    Field("reference_kind"),
    Field("kernels"),
    Field("construction_seconds", "number"),
    Field("windows"),
    Field("unproven"),
    Field("host"),
    Field("cpu"),
    Field("tour", "not exported"),
    Field("version"),
    Field("trace", "not exported"),
    Field("memory", "number"),
    Field("traceback", "not exported"),
    Field("label"),
    Field("cpu_seconds", "number"),
    Field("threads"),
    Field("late", "number"),
    Field("waited_seconds", "number"),
    Field("unfinished"),
    Field("budget_rule", "not exported"),
    Field("windows_visited", "number"),
    Field("remark"),
)


class Outcome(NamedTuple):
    """How a task ended. Those of its attributes that are in `FIELDS` are stored."""

    status: str  # ok, late, error, crashed, invalid, timeout, memory or skipped
    cause: str = ""
    length: float | None = None
    seconds: float | None = None
    construction_seconds: float | None = None
    windows: int = 0
    unproven: int = 0
    tour: bytes | None = None
    host: str = ""
    cpu: str = ""
    version: str = ""
    trace: bytes | None = None  # pairs of seconds and length; None if the result is the only point
    memory: int | None = None  # the peak, in bytes
    traceback: str = ""
    cpu_seconds: float | None = None  # of all its threads and children
    waited_seconds: float | None = None  # ready to run, but without a core
    threads: int | None = None
    late: float = 0.0  # the seconds past the budget, if it had no tour in time
    unfinished: str = ""  # the later stages that gave no tour within the budget
    budget_rule: int = BUDGET_RULE
    windows_visited: int | None = None  # by D-opt
    remark: str = ""
    warnings: tuple[str, ...] = ()
    reference: Reference | None = None  # the result of a task that works out a reference
    is_of_warm_up: bool = False  # the worker was ended before the run itself began
    needs_fork: bool = False  # the function could not be sent to the worker
    batch_size: int | None = None  # these three answer a probe
    calls: dict[str, str] | None = None  # how each function is called, if not in the usual way
    refusal: str = ""  # why a function cannot be called as the spec says
    dependencies: dict[str, Any] | None = None  # the stamps of the files that the code has newly used
    members: tuple[Any, ...] = ()  # for each run of a chunk: its outcome, or the task that finishes it
