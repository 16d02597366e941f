"""What a stage is, and what it is given for one run."""

import hashlib
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

from tsp_bench.instance import Instance
from tsp_bench.metrics import Ints

Kernels = Literal["tuned", "plain", "as-published"]


def stable_hash(*parts: object) -> int:
    """63 bits that depend on the parts alone: not on the machine, the process or a library."""
    text = "\0".join(map(str, parts)).encode(errors="replace")
    return int.from_bytes(hashlib.sha256(text).digest()[:8]) >> 1


@dataclass
class Tally:
    """What the stages report about a run."""

    windows: int = 0
    unproven: int = 0
    untimed_seconds: float = 0.0
    construction_seconds: float = 0.0


@dataclass(frozen=True)
class Attempt:
    """One run's inputs. `shared` lets its stages share an index; it dies with the run."""

    instance: Instance
    start: int
    seed: int
    kernels: Kernels = "tuned"
    deadline: float | None = None  # on the clock of time.perf_counter; `clk` kicks until then
    tally: Tally = field(default_factory=Tally)
    shared: dict[str, Any] = field(default_factory=dict)


class Step(Protocol):
    def __call__(self, attempt: Attempt, tour: Ints | None, /) -> Any:
        """Construct a tour if there is none, or else improve it."""


class Stage(Protocol):
    """One part of a spec. It is small and picklable, and imports its code only in `load`."""

    @property
    def name(self) -> str: ...

    @property
    def label(self) -> str: ...

    @property
    def source(self) -> str:
        """Changes whenever the stage's tours may: a digest of a user's code, or a revision of ours."""

    def load(self) -> Step: ...
