"""A baseline file: an experiment, and the runs that it gave."""

import json
import os
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tsp_bench.algorithms.spec.syntax import split_label
from tsp_bench.checks.migrations import migrated
from tsp_bench.checks.record import InstanceRow, Record, Runs
from tsp_bench.checks.verdict import Criteria
from tsp_bench.errors import InputError, unknown_name
from tsp_bench.experiment.plan.config import Config, config_from, paper_config, read_config, swept
from tsp_bench.experiment.plan.experiment import plan_experiment
from tsp_bench.experiment.plan.settings import SETTING_RULES
from tsp_bench.experiment.plan.validation import check_keys
from tsp_bench.files import DATA
from tsp_bench.formats.text import read_source
from tsp_bench.outputs import recording_inputs, write_output
from tsp_bench.privacy import with_relative_paths
from tsp_bench.text import excerpt

BASELINE_VERSION = 3
_TOLERANCES = ("cell_tolerance", "overall_tolerance")
_KEYS = ("config_file", "config", *_TOLERANCES, "calibration", "rows", "cells")


@dataclass(frozen=True)
class Baseline:
    path: Path
    config: dict[str, Any]  # the values of a config
    config_file: Path | None = None  # where they came from; without one, paths start from the working folder
    rule: Criteria = field(default_factory=Criteria)
    runs: Record | None = None  # None until it is first written

    def read_config(self) -> Config:
        """Read the config file as it is now. A baseline that has none holds the experiment itself."""
        if not self.config_file:
            return config_from(Path(self.path.name), self.config)
        if not self.config_file.is_file():
            raise InputError(
                f"{self.path} was made from {self.config_file}, which is missing. "
                "If it has moved, pass --config with its new path, and --update."
            )
        return read_config(self.config_file)


def shipped_baseline(suite: str) -> Path:
    return DATA / "results" / "baselines" / f"{suite}.json"


def papers_baseline(path: Path, suite: str) -> Baseline:
    specs = list(plan_experiment([paper_config(1), paper_config(2)]).algorithms)
    return Baseline(path, {"algorithms": specs, "suite": suite})


def read_baseline(path: Path) -> Baseline:
    if not path.exists():
        raise InputError(
            f"{path}: no such baseline. Check the path, or create it with --config FILE --update."
        )
    with recording_inputs():  # apart from the command's inputs, since an update is meant to replace it
        text = read_source(path).data
    try:
        return _interpret(
            path, json.loads(text, parse_constant=_refuse_constant, object_pairs_hook=_without_repeats)
        )
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        cause = (
            str(error)
            if isinstance(error, InputError | json.JSONDecodeError)
            else "a value has the wrong form"
        )
        cause = f"{error} is missing" if isinstance(error, KeyError) else cause
        raise InputError(
            f"{path}: this is not a usable baseline ({cause}). Correct it, or remove it and pass --update."
        ) from error


def _refuse_constant(name: str) -> None:
    raise InputError(f"{name} is not a finite number")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise InputError(f"the key {excerpt(key)} is given twice, as a merge may leave it")
    return dict(pairs)


def _interpret(path: Path, values: dict[str, Any]) -> Baseline:
    if (version := values.pop("version")) not in range(1, BASELINE_VERSION + 1):
        raise InputError(
            f"its version is {excerpt(str(version))}, and this tspbench reads up to {BASELINE_VERSION}"
        )
    values = migrated(values, version)
    for key in values.keys() - _KEYS:
        raise InputError(unknown_name("key", key, _KEYS) + " Limits and programs go in a --config")
    rule = Criteria(**{key: _amounts([values[key]], "tolerance")[0] for key in _TOLERANCES if key in values})
    rows = {name: InstanceRow(**row) for name, row in values["rows"].items()}
    config_file = values["config_file"] and path.parent / values["config_file"]
    folder = config_file.parent if config_file else Path()
    cells = {
        with_relative_paths(spec, folder): {
            name: _checked_runs(rows[name], runs) for name, runs in row.items()
        }
        for spec, row in values["cells"].items()
    }
    config = dict(values["config"])
    check_keys({key: config[key] for key in config.keys() & SETTING_RULES}, SETTING_RULES)
    (calibration,) = _amounts([values["calibration"]], "time")
    record = Record(rows, cells, calibration, budget=config.get("seconds"), labels=_labels(config, [*cells]))
    return Baseline(path, config, config_file, rule, record)


def _labels(config: dict[str, Any], specs: list[str]) -> dict[str, str]:
    """Return the config's labels, by spec. The cells stand in the order of its algorithms."""
    written = swept(config.get("algorithms", []), config.get("sweep", {}))
    labels = [split_label(text)[0] or "" for text in dict.fromkeys(written)]
    return dict(zip(specs, labels, strict=True)) if len(labels) == len(specs) else {}


def _numbers(values: list[Any]) -> list[Any]:
    if not all(type(value) in (int, float) and np.isfinite(float(value)) for value in values):
        raise InputError("a figure is not a finite number")
    return values


def _amounts(values: list[Any], what: str) -> list[Any]:
    if min(_numbers(values), default=0) < 0:
        raise InputError(f"a {what} is negative")
    return values


def _checked_runs(row: InstanceRow, cell: dict[str, Any]) -> Runs:
    lengths = _amounts(cell["lengths"], "length")
    seconds = _amounts(cell["seconds"], "time")
    references = _amounts([each for each in row.references if each is not None], "reference")
    has_whole_rows = row.references and len(lengths) % len(row.references) == 0
    if not (has_whole_rows and len(lengths) == len(row.starts) > 0 and len(seconds) in (0, len(lengths))):
        raise InputError("a cell's lengths and times do not match its starts")
    if len(references) == len(row.references) and min(lengths) == 0 < min(references):
        raise InputError("a length is zero, though its reference is not")
    return Runs(lengths, seconds)


def shareable_values(config: Config) -> dict[str, Any]:
    """Return a config's values without absolute paths, and without the scheduler, which no check uses."""
    values = {key: value for key, value in config.values.items() if key != "scheduler"}
    return with_relative_paths(values, config.path.parent)


def write_baseline(baseline: Baseline, config: Config, record: Record) -> None:
    path, file = baseline.path, baseline.config_file
    content = {
        "version": BASELINE_VERSION,
        "config_file": file and Path(os.path.relpath(file, path.parent)).as_posix(),
        "config": shareable_values(config),
        **{key: getattr(baseline.rule, key) for key in _TOLERANCES},
        "calibration": _rounded(record.calibration or 0),
        "rows": {name: row._asdict() for name, row in record.rows.items()},
        "cells": {
            spec: {
                name: {
                    "lengths": runs.lengths,
                    "seconds": [*map(_rounded, runs.seconds)],
                    "mean_error": None
                    if (error := record.mean_error(spec, name)) is None
                    else round(error, 3),
                }
                for name, runs in row.items()
            }
            for spec, row in record.cells.items()
        },
    }
    text = json.dumps(content, indent=1, ensure_ascii=False)
    write_output(path, _compact(text))


def _rounded(seconds: float) -> float:
    return float(f"{seconds:.3g}")


def _compact(text: str) -> str:
    """Format JSON with each list on one line, so that a change to one cell is a small change to the file."""
    return (
        re.sub(r"(?s)\[\n *(.*?)\n *\]", lambda found: "[" + re.sub(r"\n *", " ", found[1]) + "]", text)
        + "\n"
    )
