"""Large instances: regions beside chained LK and linkern"""

import json
import shutil
import sys
from collections.abc import Iterator

import tsp_bench
from benchmarks.timing import Row, command_cost, duration

HEADERS = ("instance", "algorithm", "threads", "error", "time", "memory")
_NOT_TUNED_ON = ("C31k.1", "ch71009", "ics39603")
_FOR_THE_DEFAULT = ("xvb13584", "pjh17845", "fma21553", "irx28268", "xib32892", "C31k.1")


def _row(name: str, solution: tsp_bench.Solution, threads: int) -> Row:
    row = (
        name,
        f"`{solution.algorithm}`",
        str(threads),
        f"{solution.error:.3f}%",
        duration(solution.seconds),
        "",
    )
    print(*row, file=sys.stderr)  # this part takes twenty minutes
    return row


def _solved(name: str, spec: str, threads: int = 1, seconds: float | None = None, seed: int = 0) -> Row:
    return _row(name, tsp_bench.solve(name, spec, threads=threads, seconds=seconds, seed=seed), threads)


def measure() -> Iterator[Row]:
    yield _solved("E100k.0", "greedy+clk")
    yield _solved("E100k.0", "greedy+regions")
    yield _solved("E100k.0", "greedy+regions", threads=2)
    yield _solved("E1M.0", "greedy+regions")
    cost = command_cost("solve", "E1M.0", "--threads", 2, "--format", "json")
    facts = json.loads(cost.output)
    yield (
        "E1M.0",
        "`greedy+regions`",
        "2",
        f"{facts['error']:.3f}%",
        duration(facts["seconds"]),
        f"{cost.megabytes:.0f} MB",
    )
    for name in _NOT_TUNED_ON:
        yield _solved(name, "greedy+clk")
        yield _solved(name, "greedy+regions")
    for name in _FOR_THE_DEFAULT:
        seconds = tsp_bench.load(name).n / 5_000
        yield _solved(name, "greedy+clk", seconds=seconds)
        yield _solved(name, "greedy+regions", seconds=seconds)
        yield _solved(name, "greedy+regions", threads=2, seconds=seconds)
    if not shutil.which("linkern"):
        print("linkern is not on the PATH, so its rows are left out.", file=sys.stderr)
        return
    for seconds in (12, 60):
        for seed in range(3):  # one run can be a fifth off the mean
            yield _solved("pla85900", "linkern", seconds=seconds, seed=seed)
            yield _solved("pla85900", "greedy+regions", seconds=seconds, seed=seed)
    linkern = tsp_bench.solve("E100k.0", "linkern")
    yield _row("E100k.0", linkern, 1)
    yield _solved("E100k.0", "greedy+regions-eax", threads=2, seconds=linkern.seconds)
