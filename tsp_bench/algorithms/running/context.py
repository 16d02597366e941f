"""What a stage is given for one run, and what it reports back beside its tour."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol, TypeVar, cast

from tsp_bench.algorithms.running.timing import Clock
from tsp_bench.instance import Instance, is_shorter
from tsp_bench.metrics import Ints

Function = Callable[..., Any]  # an algorithm as a user wrote it
Kernels = Literal["tuned", "plain", "as-published"]
Index = TypeVar("Index")


def stable_hash(*parts: object) -> int:
    """Return 63 bits that depend on the parts alone, and not on the machine, the process or a library."""
    text = "\0".join(map(str, parts)).encode(errors="replace")
    return int.from_bytes(hashlib.sha256(text).digest()[:8]) >> 1


class TourReporter(Protocol):
    """The function by which a stage enters its best tour so far in the run's trace.

    The stage passes a function that makes the tour, because making it takes time. The trace skips reports
    that come too often, unless `is_due` is set.
    """

    def __call__(self, make_tour: Callable[[], Any], /, is_due: bool = False) -> None: ...


def ignore_report(make_tour: Callable[[], Any], /, is_due: bool = False) -> None:
    """Take no notice of a tour, for a stage that runs with no trace."""


@dataclass
class RunStats:
    """What the stages report about a run."""

    windows: int = 0  # DynaPath windows that were solved by branch and bound
    unproven: int = 0  # those of them whose search reached its limit
    windows_visited: int = 0  # by D-opt, of any width
    remarks: set[str] = field(default_factory=set)  # on how a stage worked, for the report
    seeks_proof: bool = False  # whether a stage has set out to prove its tour optimal
    proven_length: float | None = None  # the optimum, once a stage has proven it
    program_memory: int = 0  # the peak of the largest program that it ran, in bytes
    was_told_the_time: bool = False
    is_interrupted: bool = False  # set from outside: the stages are to hand in what they have
    has_target: bool = False  # then a stage's tours matter as soon as it has them
    progress: float = 0.0  # the share of its work that a long stage has done
    construction_seconds: float = 0.0
    false_claim: str = ""  # how a length that a stage stated differs from ours

    def proves(self, length: float) -> bool:
        """Return whether a stage has proven that no tour is shorter than this length."""
        return self.proven_length is not None and not is_shorter(self.proven_length, length)


@dataclass(slots=True)
class RunContext:
    """The inputs of one run, as each of its stages receives them."""

    instance: Instance
    start: int
    seed: int
    kernels: Kernels = "tuned"
    deadline: float | None = None  # the reading of the clock at which the stage should end
    clock: Clock = field(default_factory=Clock)
    report: TourReporter = ignore_report
    stats: RunStats = field(default_factory=RunStats)
    indexes: dict[Callable[[Instance], object], object] = field(default_factory=dict)
    threads: int = 1  # that a stage may use
    # Kernels are precompiled on a tiny instance, but FI uses another kernel on large ones.
    # This flag selects that kernel, so that it is compiled too.
    as_if_large: bool = False

    def index(self, build: Callable[[Instance], Index]) -> Index:
        """Return `build(instance)`, which is built once in a run and shared by its stages."""
        if build not in self.indexes:
            self.indexes[build] = build(self.instance)
        return cast(Index, self.indexes[build])

    def seconds_left(self) -> float | None:
        """Return the seconds left of the budget, or None if there is no budget.

        A stage that has asked may return a little late; see `Budget.grace_seconds`.
        """
        if self.stats.is_interrupted:
            return 0.0
        if self.deadline is None:
            return None
        self.stats.was_told_the_time = True
        return max(0.0, self.deadline - self.clock.read())


class Step(Protocol):
    """The loaded code of a stage."""

    def __call__(self, context: RunContext, tour: Ints | None, /) -> Any:
        """Construct a tour if there is none, or else improve it.

        A generator yields tours as it finds them.
        """
