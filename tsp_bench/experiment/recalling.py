"""Works out from a folder how its algorithms were run, so that they can be run again."""

import contextlib
from pathlib import Path
from typing import Any

from tsp_bench.algorithms.spec.algorithm import Algorithm
from tsp_bench.algorithms.spec.resolve import parse_spec
from tsp_bench.errors import InputError
from tsp_bench.experiment.plan.config import read_config
from tsp_bench.experiment.plan.settings import OPTIONS
from tsp_bench.experiment.store.results import Results
from tsp_bench.experiment.store.store import Store

_DECIDE_A_RUN = ("time_limit", "import_limit", "memory_limit", "warm_up")  # beside the comparable settings


def algorithms_at_hand(store: Store) -> dict[str, Algorithm]:
    """Return those of a folder's algorithms that its configs, or else its specs, lead to from here."""
    algorithms = {}
    for spec in store.algorithm_facts():
        with contextlib.suppress(InputError):
            algorithms[spec] = parse_spec(spec)
    for file in store.settings()["inputs"]:
        if file.endswith(".toml"):
            with contextlib.suppress(InputError):
                algorithms |= {each.spec: each for each in read_config(Path(file).expanduser()).algorithms}
    return algorithms


def commands_of(results: Results, spec: str) -> list[dict[str, Any]]:
    """Return the recorded config of each command that ran an algorithm."""
    return [command["config"] for command in results.provenance if spec in command["sources"]]


def settings_of(results: Results, spec: str) -> dict[str, Any]:
    """Return the settings of an algorithm's last command that decide its runs, and are not the default."""
    config = {key: value for command in commands_of(results, spec)[-1:] for key, value in command.items()}
    return {
        option.name: config[option.name]
        for option in OPTIONS
        if (option.comparable or option.name in _DECIDE_A_RUN)
        and config.get(option.name, option.default) != option.default
    }
