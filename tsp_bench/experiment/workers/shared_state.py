"""Memory that a worker shares with its supervisor, which can read it whatever the worker is doing."""

import itertools
import math
import mmap
import os
import pickle
from pathlib import Path

from tsp_bench.algorithms.running import cpu
from tsp_bench.experiment.workers.tasks import Reply

_BEGUN, _DEADLINE, _SLOT, _WORKER = range(4)
_NUMBER_BYTES = 4 * 8
_worker_numbers = itertools.count()


class SharedWorkerState:
    """A file in the worker's scratch folder, which both sides map into memory.

    It holds four numbers, and then two slots for checkpoints. They are written in turns, so that a kill in
    the midst of one leaves the other whole.
    """

    def __init__(self, scratch: str) -> None:
        with Path(scratch, "state").open("r+b") as file:
            self._memory = mmap.mmap(file.fileno(), 0)
        self._owner = os.getpid()  # a child that a user's function has forked must leave the state alone
        self._numbers = memoryview(self._memory)[:_NUMBER_BYTES].cast("d")
        self._slot_bytes = (len(self._memory) - _NUMBER_BYTES) // 2

    @classmethod
    def create(cls, scratch: str, checkpoint_bytes: int) -> "SharedWorkerState":
        Path(scratch, "state").write_bytes(bytes(_NUMBER_BYTES + 2 * checkpoint_bytes))
        state = cls(scratch)
        state._numbers[_DEADLINE] = math.inf
        state._numbers[_SLOT] = -1
        state._numbers[_WORKER] = next(_worker_numbers)
        return state

    @property
    def worker_number(self) -> int:
        return int(self._numbers[_WORKER])

    @property
    def begun(self) -> int:
        """How many tasks the worker has begun."""
        return int(self._numbers[_BEGUN])

    @property
    def deadline(self) -> float:
        return self._numbers[_DEADLINE]

    def begin_task(self) -> None:
        self._numbers[_DEADLINE] = math.inf
        self._numbers[_SLOT] = -1
        self._numbers[_BEGUN] += 1

    def set_deadline(self, seconds: float = math.inf) -> None:
        if os.getpid() == self._owner:
            self._numbers[_DEADLINE] = cpu.REAL.monotonic() + seconds

    def checkpoint(self, reply: Reply | None) -> None:
        if os.getpid() != self._owner:
            return
        if reply is None:
            self._numbers[_SLOT] = -1
            return
        slot = int(self._numbers[_SLOT] == 0)
        data = pickle.dumps((reply, cpu.cpu_seconds(), cpu.waited_seconds()))
        first = self._first_byte(slot)
        self._memory[first : first + len(data)] = data
        self._numbers[_SLOT] = slot

    def last_checkpoint(self, cpu_seconds: float, waited_seconds: float) -> Reply | None:
        """Return the last checkpoint, with its CPU times carried on to these totals of the worker."""
        slot = int(self._numbers[_SLOT])
        if slot < 0:
            return None
        reply, cpu_then, waited_then = pickle.loads(self._memory[self._first_byte(slot) :])
        if reply.outcome.status != "ok":
            return reply
        return reply.with_fields(
            cpu_seconds=max(0.0, reply.outcome.cpu_seconds + cpu_seconds - cpu_then),
            waited_seconds=reply.outcome.waited_seconds + max(0.0, waited_seconds - waited_then),
        )

    def close(self) -> None:
        """Let go of the file, which Windows could not delete otherwise."""
        if self._memory.closed:
            return
        self._numbers.release()
        self._numbers = memoryview(self._memory[:_NUMBER_BYTES]).cast("d")  # the last values stay readable
        self._memory.close()

    def _first_byte(self, slot: int) -> int:
        return _NUMBER_BYTES + slot * self._slot_bytes
