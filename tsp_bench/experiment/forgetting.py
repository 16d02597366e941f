"""Removes algorithms from a run folder, or their runs on some instances."""

from collections.abc import Sequence
from typing import NamedTuple

from tsp_bench.errors import InputError
from tsp_bench.experiment.store.requests import runs_asked_for
from tsp_bench.experiment.store.store import Store


class Forgotten(NamedTuple):
    runs: dict[str, int]  # by spec
    algorithms: list[str]  # these two had nothing left, and are gone too
    instances: list[str]


def forget(store: Store, specs: Sequence[str], instances: Sequence[str] | None) -> Forgotten:
    """Remove runs, and then each algorithm and instance that no command asks for any longer."""
    with store.transaction():
        runs = {spec: store.forget_runs(spec, instances) for spec in specs}
        names, all_specs = list(store.instance_facts()), list(store.algorithm_facts())
        asked = runs_asked_for(store.requests(), names, all_specs)
        if not asked.any():
            raise InputError("That would leave no run in the folder, so it is unchanged. Delete it instead.")
        unused_specs = [spec for spec, own in zip(all_specs, asked.T, strict=True) if not own.any()]
        unused_names = [name for name, own in zip(names, asked, strict=True) if not own.any()]
        for spec in unused_specs:
            store.remove_algorithm(spec)
        for name in unused_names:
            store.remove_instance(name)
        settings = store.settings()
        for table in settings["tables"]:
            table["algorithms"] = [spec for spec in table["algorithms"] if spec not in unused_specs]
        store.put_settings(
            tables=[table for table in settings["tables"] if table["algorithms"]],
            dependencies={
                spec: used
                for spec, used in settings.get("dependencies", {}).items()
                if spec not in unused_specs
            },
        )
    return Forgotten(runs, unused_specs, unused_names)
