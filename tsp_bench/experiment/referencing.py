"""Gives an experiment's instances what their errors are measured against."""

import dataclasses

from tsp_bench.experiment.plan import Experiment
from tsp_bench.experiment.store import Store
from tsp_bench.instance import Instance
from tsp_bench.progress import progress_bar
from tsp_bench.references.bound import with_reference


def with_references(instances: list[Instance], store: Store, experiment: Experiment) -> list[Instance]:
    """An instance without a reference keeps the stored one, or gets a bound."""
    stored, completed = store.instance_facts(), []
    with progress_bar(len(instances), "Bounding", "instance") as bar:
        for instance in instances:
            known = stored.get(instance.name)
            if not instance.reference and known and known.fingerprint == instance.fingerprint:
                instance = dataclasses.replace(instance, reference=known.reference)
            completed.append(with_reference(instance) if experiment.bound else instance)
            bar.update()
    return completed
