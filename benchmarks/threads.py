"""`eax` on one thread and on two"""

import time
from collections.abc import Iterator
from unittest import mock

from benchmarks.timing import RATIO_HEADERS, Row, best_in_turns, duration, ratio_row
from tsp_bench import load, solve
from tsp_bench.algorithms.builtin import eax

HEADERS = RATIO_HEADERS
_CASES = (("pr1002", "eax"), ("pr2392", "eax:300"), ("rl5934", "eax:100"))


def _serial_row(name: str, spec: str) -> Row:
    """Time a run on one thread, and the part of it that the threads could have shared."""
    shared = 0.0

    def timed(work):
        def call(*arguments):
            nonlocal shared
            began = time.perf_counter()
            result = work(*arguments)
            shared += time.perf_counter() - began
            return result

        return call

    with mock.patch.multiple(eax, breed=timed(eax.breed), lin_kernighan=timed(eax.lin_kernighan)):
        whole = solve(name, spec, threads=1).seconds
    serial = whole - shared
    return "its serial part / the whole", duration(serial), duration(whole), f"{serial / whole:.1%}", ""


def measure() -> Iterator[Row]:
    for name, spec in _CASES:
        instance = load(name)
        times = best_in_turns(
            lambda threads, i=instance, s=spec: solve(i, s, threads=threads).seconds, (1, 2), 3
        )
        yield ratio_row(f"`{spec}` on {name}: one thread / two", *times, "≥ 1.7×")
        yield _serial_row(name, spec)
