"""Hands a batched function its instances in chunks, and turns each chunk's outcome into runs."""

import itertools
from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Sequence

from tsp_bench.experiment.tasks import Chunk, Done, Task
from tsp_bench.instance import Instance, batch_of


class ChunkQueue(Iterator[Task]):
    """The tasks of one algorithm that may be batched.

    The first task only loads the function. If its outcome gives a batch size, the chunks follow. They are
    always cut at the same places, so that a resumed experiment makes the calls that a whole one would.
    """

    def __init__(
        self, spec: str, instances: Sequence[Instance], runs: int, finished: Collection[tuple[str, str, int]]
    ) -> None:
        self._spec, self._instances, self._runs, self._finished = spec, instances, runs, finished
        self._waiting: deque[Task] = deque([Chunk.of((), spec, 0)])
        self.is_batched = False

    def __next__(self) -> Task:
        if not self._waiting:
            raise StopIteration
        return self._waiting.popleft()

    def runs_in(self, done: Done) -> Done:
        """Return the runs that ended in these tasks, and were not stored before.

        A failed call fails all its runs. Those that have further stages go on as tasks of their own.
        """
        runs = []
        for chunk, outcome in done:
            if not isinstance(chunk, Chunk):
                runs.append((chunk, outcome))
                continue
            if outcome.batch_size:
                self.is_batched = True
                self._waiting.extend(self._chunks(outcome.batch_size))
            for name, member in zip(
                chunk.members, outcome.members or itertools.repeat(outcome), strict=False
            ):
                if (task := Task(name, self._spec, chunk.run)) in self._finished:
                    continue
                if isinstance(member, Task):
                    self._waiting.appendleft(member)
                else:
                    runs.append((task, member._replace(memory=outcome.memory)))
        return runs

    def _chunks(self, size: int) -> Iterator[Chunk]:
        alike = defaultdict(list)
        for each in self._instances:
            alike[batch_of(each.name), each.metric, each.data.shape].append(each.name)
        for names in alike.values():
            for run in range(1, self._runs + 1):
                for first in range(0, len(names), size):
                    members = names[first : first + size]
                    if any(Task(name, self._spec, run) not in self._finished for name in members):
                        yield Chunk.of(members, self._spec, run)
