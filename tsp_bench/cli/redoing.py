"""Writes the command that redoes an algorithm whose runs came from earlier code."""

import shlex

from tsp_bench.algorithms.spec.resolve import parse_spec
from tsp_bench.cli.options import flag_of
from tsp_bench.errors import InputError
from tsp_bench.experiment.plan.settings import OPTIONS
from tsp_bench.experiment.recalling import commands_of, settings_of
from tsp_bench.experiment.store.results import Results


def how_to_redo(results: Results, spec: str) -> str:
    label = results.labels[spec]
    if command := _command(results, spec):
        return f"To redo {label}, run: {shlex.join(command)}"
    return f"To redo {label}, repeat the command that ran it, with --redo {shlex.quote(label)}"


def _command(results: Results, spec: str) -> list[str] | None:
    """Return the words of the command, or None if that takes a config or Python."""
    try:
        is_labelled = parse_spec(spec).label != results.labels[spec]
    except InputError:
        return None
    configs = commands_of(results, spec)
    settings = settings_of(results, spec)
    if not configs or not all(each["instances"] for each in configs) or type(settings.get("start")) is int:
        return None
    label = results.labels[spec] if is_labelled and results.labels[spec] != spec else ""
    runs = results.runs.run[results.runs.algorithm == spec]
    words = ["tspbench", "run", "--algorithms", f"{label}={spec}" if label else spec]
    words += ["--instances", ",".join(dict.fromkeys(name for each in configs for name in each["instances"]))]
    words += ["--runs", str(max([results.runs_of(spec), *runs]))]
    if most := configs[-1].get("max_cities"):
        words += ["--max-cities", str(most)]
    for option in OPTIONS:
        if option.name in settings:
            value = settings[option.name]
            words += [flag_of(option)] if isinstance(value, bool) else [flag_of(option), str(value)]
    for name, value in configs[-1]["read"].items():
        if value:
            words += [f"--{name.replace('_', '-')}", ",".join(value) if isinstance(value, list) else value]
    return [*words, "--out", str(results.folder), "--redo", label or spec]
