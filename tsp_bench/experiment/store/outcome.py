"""The name of a run, how it ended, and which of its fields the store, runs.csv and the frames have."""

from typing import Literal, NamedTuple

# What a good run's figures need a word on. Its cause then says more.
Caveat = Literal["", "batched", "unproven", "false claim"]
UNKNOWN_CODE = "unknown"  # in place of a digest, for runs that today's code cannot be shown to give


def late_cause(seconds: float, budget: float) -> str:
    return (
        f"its first tour came {seconds - budget:.3g} s after the budget of {budget:g} s. Yield a first tour "
        "sooner, return within `seconds`, or raise --seconds"
    )


class Task(NamedTuple):
    """The name of one run. Runs are counted from 1."""

    instance: str
    algorithm: str
    run: int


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
    Field("windows_visited", "number"),
    Field("remark"),
    Field("caveat"),
)


class Outcome(NamedTuple):
    """How a run ended, as the store keeps it."""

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
    windows_visited: int | None = None  # by D-opt
    remark: str = ""
    caveat: Caveat = ""
