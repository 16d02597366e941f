"""What a stage is, and what it is given for one run."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

from tsp_bench.algorithms.timing import Clock
from tsp_bench.instance import Instance
from tsp_bench.metrics import Ints

Kernels = Literal["tuned", "plain", "as-published"]
AS_IF_LARGE = "as if large"  # in `shared`: a rehearsal on a toy must take the way of a large instance


def stable_hash(*parts: object) -> int:
    """63 bits that depend on the parts alone: not on the machine, the process or a library."""
    text = "\0".join(map(str, parts)).encode(errors="replace")
    return int.from_bytes(hashlib.sha256(text).digest()[:8]) >> 1


@dataclass
class Tally:
    """What the stages report about a run."""

    windows: int = 0
    unproven: int = 0
    proven: bool | None = None  # whether the tour is proven optimal, if a stage tried
    program_memory: int = 0  # the peak of the largest program that it ran, in bytes
    was_told_the_time: bool = False
    construction_seconds: float = 0.0


@dataclass(slots=True)
class Attempt:
    """One run's inputs. `shared` lets its stages share an index; it dies with the run."""

    instance: Instance
    start: int
    seed: int
    kernels: Kernels = "tuned"
    deadline: float | None = None  # the reading of the clock at which the stage should end
    clock: Clock = field(default_factory=Clock)
    report: Callable[[Callable[[], Any]], None] = lambda make_tour: None  # offers the best tour so far
    tally: Tally = field(default_factory=Tally)
    shared: dict[str, Any] = field(default_factory=dict)

    def seconds_left(self) -> float | None:
        """None without a budget. A stage that asks gets a moment's grace to hand in its tour."""
        if self.deadline is None:
            return None
        self.tally.was_told_the_time = True
        return max(0.0, self.deadline - self.clock.read())


class Step(Protocol):
    def __call__(self, attempt: Attempt, tour: Ints | None, /) -> Any:
        """Construct a tour if there is none, or else improve it.

        A generator yields tours as it finds them.
        """
