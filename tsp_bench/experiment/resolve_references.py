"""Gives an experiment's instances what their errors are measured against: stored, proven or bounded."""

import contextlib
import dataclasses
import functools
import time
from collections.abc import Callable
from typing import Any, cast

from tsp_bench import limits
from tsp_bench.algorithms.algorithm import kind_of, tiny_instance_like
from tsp_bench.algorithms.execution import describe_failure
from tsp_bench.algorithms.precompile import CompileJob
from tsp_bench.errors import TspBenchError
from tsp_bench.experiment.executors.dispatch import executor_for, watched
from tsp_bench.experiment.executors.local import local_jobs
from tsp_bench.experiment.plan import Experiment
from tsp_bench.experiment.store import Store
from tsp_bench.experiment.tasks import Outcome, Supervisor, Task, failure
from tsp_bench.instance import Instance, Reference
from tsp_bench.library.catalog import as_first_released
from tsp_bench.progress import progress_bar
from tsp_bench.references import cache
from tsp_bench.references.bound import bound_compile_jobs, can_be_bounded, lower_bound
from tsp_bench.references.proof import try_to_prove

Method = Callable[[Instance], Reference]


class ReferenceTaskRunner:
    """An outcome carries the reference's length, and its kind as the cause."""

    memory_limit: int | None = None
    checkpoint_bytes = 0

    def __init__(self, method: Method, instances: dict[str, Instance]) -> None:
        self._method, self._instances = method, instances

    def compile_jobs(self) -> list[CompileJob]:
        kinds = {
            (*kind_of(each), each.n > limits.MAX_PROOF_CITIES): each for each in self._instances.values()
        }.values()
        if self._method is try_to_prove:
            return [
                CompileJob("exact", each.metric, functools.partial(try_to_prove, tiny_instance_like(each)))
                for each in kinds
            ]
        return [job for each in kinds for job in bound_compile_jobs(each)]

    def run(self, task: Task, supervisor: Supervisor) -> Outcome:
        began = time.perf_counter()
        try:
            reference = self._method(self._instances[task.instance])
        except Exception as error:
            return failure("error", describe_failure(error))
        return Outcome("ok", reference.kind, reference.length, time.perf_counter() - began)

    def overdue(self, task: Task) -> Outcome:
        raise AssertionError("it sets no deadline")


def _bound(instance: Instance) -> Reference:
    return lower_bound(instance)


def _first_bound(instance: Instance) -> Reference:
    return lower_bound(instance, as_first_released=True)


def with_references(instances: list[Instance], store: Store, experiment: Experiment) -> list[Instance]:
    """The cache only saves time: it is asked for just what would otherwise be worked out."""
    stored, references = store.instance_facts(), {}
    for instance in instances:
        known, own = stored.get(instance.name), instance.reference
        kept = known.reference if known and known.fingerprint == instance.fingerprint else None
        # A folder keeps its bound, even if a later catalog knows the instance.
        is_outranked = (
            kept
            and kept.kind.endswith("bound")
            and not experiment.prove
            and not as_first_released(instance).reference
        )
        references[instance.name] = (
            kept if not own or (is_outranked and not experiment.published_bound) else own
        )
    if experiment.prove:
        unproven = [
            each
            for each in instances
            if each.n <= limits.MAX_PROOF_CITIES
            and (references[each.name] or Reference(0, "tour")).kind != "optimum"
        ]
        proofs = _worked_out(unproven, try_to_prove, "a proof", cache.PROOF, experiment)
        references |= {name: found for name, found in proofs.items() if found.kind == "optimum"}
    if experiment.bound:
        lacking = [each for each in instances if not references[each.name] and can_be_bounded(each)]
        references |= _worked_out(
            lacking,
            _first_bound if experiment.as_first_released else _bound,
            "the lower bound",
            cache.FIRST_BOUND if experiment.as_first_released else cache.BOUND,
            experiment,
        )
    return [
        each
        if each.reference is references[each.name]
        else dataclasses.replace(each, reference=references[each.name])
        for each in instances
    ]


def _worked_out(
    instances: list[Instance], method: Method, what: str, cached_as: str, experiment: Experiment
) -> dict[str, Reference]:
    kept = cache.Cache(cached_as)
    found = {each.name: reference for each in instances if (reference := kept.get(each))}
    if missing := {
        each.name: each for each in sorted(instances, key=lambda each: -each.n) if each.name not in found
    }:
        executor = executor_for(
            ReferenceTaskRunner(method, missing), local_jobs(experiment.jobs), experiment.scheduler
        )
        results = watched(
            executor,
            (Task(name, what, 0) for name in missing),
            progress_bar(len(missing), "References", "instance"),
        )
        with contextlib.closing(results):
            for task, outcome in (each for done in results for each in done):
                if outcome.length is None:
                    raise TspBenchError(
                        f"Cannot work out {what} of {task.instance}: {outcome.cause}. Pass --no-bound, "
                        "and no --prove."
                    )
                found[task.instance] = Reference(outcome.length, cast(Any, outcome.cause))
                kept.put([(missing[task.instance], found[task.instance])])
    return found
