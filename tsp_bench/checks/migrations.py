"""Turns the content of a baseline of each earlier version into today's. No other code knows of those."""

from typing import Any

from tsp_bench.errors import InputError, unknown_name
from tsp_bench.instance import Instance
from tsp_bench.instances.catalog import entry_with_same_content
from tsp_bench.instances.loading import load_instances

_EXPERIMENT_KEYS = ("instances", "algorithms", "runs", "seed")
_TOLERANCES = ("cell_tolerance", "overall_tolerance")


def migrated(values: dict[str, Any], version: int) -> dict[str, Any]:
    """Version 3 only added each cell's mean error to version 2, and that is never read."""
    return _from_version_1(values) if version == 1 else values


def _from_version_1(values: dict[str, Any]) -> dict[str, Any]:
    """Version 1 has mean errors only. Each becomes one untimed run of that error, which the tolerance judges.

    An error against one of our bounds cannot be turned into a length, since the bound has changed. Its cell
    is left out, so that a check finds it missing, and asks for an update.
    """
    valid = (*_EXPERIMENT_KEYS, *_TOLERANCES, "mean_errors")
    for key in values.keys() - valid:
        raise InputError(unknown_name("key", key, valid) + " Limits and programs go in a --config")
    if not isinstance(values["algorithms"], list):
        raise InputError("algorithms must be a list of specs")
    instances = [each for each in load_instances(values["instances"]) if _had_its_reference(each)]
    references = {each.name: each.reference.length for each in instances if each.reference}
    cells = {
        spec: {
            name: {"lengths": [references[name] * (1 + error / 100)], "seconds": []}
            for name, error in errors.items()
            if name in references
        }
        for spec, errors in values.get("mean_errors", {}).items()
    }
    return {
        "config_file": None,
        "config": {key: values[key] for key in _EXPERIMENT_KEYS if values.get(key) is not None},
        **{key: values[key] for key in _TOLERANCES if key in values},
        "calibration": 0,
        "rows": {
            each.name: {
                "fingerprint": each.fingerprint,
                "references": [references[each.name]],
                "starts": [""],
            }
            for each in instances
        },
        "cells": cells,
    }


def _had_its_reference(instance: Instance) -> bool:
    """Return whether version 1 measured from the reference that an instance has now, and not from a bound."""
    entry = entry_with_same_content(instance)
    return entry.origin in ("tsplib", "builtin") if entry else instance.reference is not None
