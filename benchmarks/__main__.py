"""`python -m benchmarks [PART ...]` prints each part's table as Markdown."""

import sys
from importlib import import_module

from tabulate import tabulate

from tsp_bench import TspBenchError
from tsp_bench.cores import usable_cores
from tsp_bench.experiment.store.provenance import cpu_name, versions

PARTS = (
    "kernels",
    "tables",
    "harness",
    "release",
    "scale",
    "regions",
    "baselines",
    "peers",
    "evolution",
    "threads",
    "proofs",
)


def main(parts: list[str]) -> None:
    if not set(parts) <= set(PARTS):
        sys.exit(f"The parts are {', '.join(PARTS)}.")
    print(f"{cpu_name()}, {usable_cores()} cores; {', '.join(map(' '.join, versions().items()))}")
    for part in parts or PARTS:
        module = import_module(f"benchmarks.{part}")
        try:
            rows = list(module.measure())
        except TspBenchError as error:
            sys.exit(f"Error: {error}")
        table = tabulate(rows, module.HEADERS, "github", disable_numparse=True)
        print(f"\n## {module.__doc__}\n\n{table}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
