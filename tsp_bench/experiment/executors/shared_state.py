"""Memory that a worker shares with its supervisor, which can read it whatever the worker is doing."""

import math
import pickle
import time
from typing import Any

from tsp_bench.experiment.tasks import Outcome

_BEGUN, _DEADLINE, _SLOT = range(3)


class SharedWorkerState:
    """There are two slots for posts, so that a kill in the midst of one leaves the other whole."""

    def __init__(self, context: Any, checkpoint_bytes: int) -> None:
        self._numbers = context.RawArray("d", (0, math.inf, -1))
        self._slots = [context.RawArray("c", checkpoint_bytes) for _ in range(2)]

    @property
    def begun(self) -> int:
        """How many tasks the worker has begun."""
        return int(self._numbers[_BEGUN])

    @property
    def deadline(self) -> float:
        return self._numbers[_DEADLINE]

    def begin_task(self) -> None:
        self._numbers[_DEADLINE], self._numbers[_SLOT] = math.inf, -1
        self._numbers[_BEGUN] += 1

    def set_deadline(self, seconds: float = math.inf) -> None:
        self._numbers[_DEADLINE] = time.monotonic() + seconds

    def checkpoint(self, outcome: Outcome) -> None:
        slot = int(self._numbers[_SLOT] == 0)
        self._slots[slot].raw = pickle.dumps(outcome)
        self._numbers[_SLOT] = slot

    def last_checkpoint(self) -> Outcome | None:
        slot = int(self._numbers[_SLOT])
        return None if slot < 0 else pickle.loads(self._slots[slot].raw)
