"""Hands a batched function its instances in chunks, and turns each chunk's outcome into runs."""

import itertools
from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Sequence

from tsp_bench.experiment.store.outcome import Task
from tsp_bench.experiment.workers.tasks import Chunk, Done, Replies
from tsp_bench.instance import Instance, batch_of


class ChunkQueue(Iterator[Task]):
    """The tasks of one batched algorithm.

    Chunks are always cut at the same places, so that a resumed experiment makes the calls that a whole one
    would.
    """

    def __init__(
        self,
        spec: str,
        size: int,
        instances: Sequence[Instance],
        runs: int,
        finished: Collection[tuple[str, str, int]],
    ) -> None:
        self._spec = spec
        self._finished = finished
        alike = defaultdict(list)
        for each in instances:
            alike[batch_of(each.name), each.metric, each.data.shape].append(each.name)
        self._waiting: deque[Task] = deque()
        for names, run in itertools.product(alike.values(), range(1, runs + 1)):
            for first in range(0, len(names), size):
                chunk = Chunk(names[first], spec, run)
                chunk.members = names[first : first + size]
                if any(Task(name, spec, run) not in finished for name in chunk.members):
                    self._waiting.append(chunk)

    def __next__(self) -> Task:
        if not self._waiting:
            raise StopIteration
        return self._waiting.popleft()

    def runs_in(self, replies: Replies) -> Done:
        """Return the runs that ended in these tasks, and were not stored before.

        A failed call fails all its runs. Those that have further stages go on as tasks of their own.
        """
        runs = []
        for chunk, reply in replies:
            if not isinstance(chunk, Chunk):
                runs.append((chunk, reply.outcome))
                continue
            for name, member in zip(
                chunk.members, reply.answer or itertools.repeat(reply.outcome), strict=False
            ):
                if (task := Task(name, self._spec, chunk.run)) in self._finished:
                    continue
                if isinstance(member, Task):
                    self._waiting.append(member)
                else:
                    runs.append((task, member._replace(memory=reply.outcome.memory)))
        return runs
