"""`eax` on instances that it was not tuned on, beside the programs found on the PATH"""

import re
import shutil
import statistics
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Row, command_cost, duration
from tsp_bench import Instance, load, solve
from tsp_bench.formats.writing import tsplib_text

HEADERS = ("solver", "runs", "optimal", "mean error", "a run on each", "that / `eax:100`'s", "missed on")
NAMES = (
    "vm1084",
    "dka1376",
    "rw1621",
    "u1817",
    "mu1979",
    "xqc2175",
    "pcb3038",
    "pia3056",
    "ca4663",
    "rl5934",
)
# Drawn after every setting was fixed. Tune nothing on these.
LATER_NAMES = (
    "dsj1000",
    "si1032",
    "d1291",
    "u2319",
    "lsn3119",
    "lta3140",
    "nu3496",
    "ltb3729",
    "frv4410",
    "fea5557",
)
_SEEDS = 3
_LENGTHS = {
    "GA-EAX-restart": r"bestval = (\d+)",
    "LKH": r"Cost\.min = (\d+)",
    "linkern": r"Final Cycle: (\d+)",
}


def _peer_run(program: str, instance: Instance) -> tuple[float, float]:
    """One run's error and seconds. GA-EAX and LKH are told the optimum, and stop if they reach it."""
    optimum = int(instance.reference.length)
    arguments = {
        "GA-EAX-restart": ["i.tsp", "100", "30", str(optimum), "3600", "1"],
        "LKH": ["i.par"],
        "linkern": ["-s", "1", "i.tsp"],
    }[program]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "i.tsp").write_text(tsplib_text(instance))
        Path(folder, "i.par").write_text(
            f"PROBLEM_FILE = i.tsp\nRUNS = 1\nTIME_LIMIT = 30\nOPTIMUM = {optimum}\n"
        )
        began, said = time.perf_counter(), ""
        command = ["stdbuf", "-oL", program, *arguments]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
            for line in process.stdout:
                said += line
                if line == "Run 1\n":  # GA-EAX would restart
                    process.terminate()
        seconds = time.perf_counter() - began
    return instance.reference.error(int(re.findall(_LENGTHS[program], said)[-1])), seconds


def _row(
    solver: str,
    runs: list[tuple[float, float]],
    ours: list[tuple[float, float]],
    names: tuple[str, ...] = NAMES,
) -> Row:
    """The runs come instance by instance."""
    errors = [error for error, _ in runs]
    misses = Counter(names[at * len(names) // len(runs)] for at, error in enumerate(errors) if error)
    own, base = (len(names) * statistics.fmean(seconds for _, seconds in each) for each in (runs, ours))
    return (
        solver,
        str(len(runs)),
        str(errors.count(0)),
        f"{statistics.fmean(errors):.4f}%",
        duration(own),
        f"{own / base:.2f}×" if names == NAMES else "",
        ", ".join(f"{name} {count}×" for name, count in misses.items()) if len(misses) < 5 else "",
    )


def measure() -> Iterator[Row]:
    instances = [load(name) for name in NAMES]
    for spec in ("eax:100", "eax"):
        found = [
            solve(instance, spec, seed=seed, threads=1) for instance in instances for seed in range(_SEEDS)
        ]
        runs = [(solution.error, solution.seconds) for solution in found]
        if spec == "eax:100":  # the population that GA-EAX is given
            solutions, ours = found, runs
        yield _row(f"`{spec}`", runs, ours)
    kicked = [solve(each.instance, "greedy+clk", seconds=each.seconds) for each in solutions[::_SEEDS]]
    yield _row(
        "`greedy+clk`, given as long as `eax:100`", [(each.error, each.seconds) for each in kicked], ours
    )
    for program in filter(shutil.which, _LENGTHS):
        yield _row(program, [_peer_run(program, instance) for instance in instances], ours)
    later = [solve(name, "eax", seed=seed) for name in LATER_NAMES for seed in range(_SEEDS)]
    yield _row("`eax` on ten more", [(each.error, each.seconds) for each in later], ours, LATER_NAMES)
    largest, cost = solve("d18512", "eax"), command_cost("solve", "E10k.0", "--algorithm", "eax")
    yield "`eax` on d18512", "1", "", f"{largest.error:.4f}%", duration(largest.seconds), "", ""
    yield f"`eax` on E10k.0, in {cost.megabytes:.0f} MB", "1", "", "", duration(cost.seconds), "", ""
