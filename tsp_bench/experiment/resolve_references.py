"""Decides what each instance's errors are measured against, and works out proofs and bounds where needed.

`run` and `import` both come here after loading their instances, and before storing any run.
"""

import contextlib
import dataclasses
import functools
import logging
import time
from collections.abc import Callable

from tsp_bench import limits
from tsp_bench.algorithms.running.execution import describe_failure
from tsp_bench.algorithms.running.precompile import CompileJob, kind_of, tiny_instance_like
from tsp_bench.errors import InputError, TspBenchError
from tsp_bench.experiment.plan.experiment import Experiment
from tsp_bench.experiment.store.outcome import Outcome, Task
from tsp_bench.experiment.store.store import InstanceFacts, Store
from tsp_bench.experiment.workers.dispatch import executor_for, watched
from tsp_bench.experiment.workers.local import local_jobs
from tsp_bench.experiment.workers.tasks import Reply, Supervisor, TaskRunner, failure
from tsp_bench.instance import COMPUTED, CORRECTED, SOLVED_BY, UNVERIFIED, Instance, Reference, is_shorter
from tsp_bench.progress import progress_bar
from tsp_bench.references import cache
from tsp_bench.references.bound import bound_compile_jobs, can_be_bounded, lower_bound
from tsp_bench.references.choice import Candidate, with_strongest
from tsp_bench.references.proof import can_try_concorde, prove_with_concorde, try_to_prove
from tsp_bench.references.solver import ReferenceSolver
from tsp_bench.text import first_few, length_text

log = logging.getLogger(__name__)

Method = Callable[[Instance], Reference]


class ReferenceTaskRunner(TaskRunner):
    """Works out the references of instances, in workers."""

    def __init__(self, method: Method, instances: dict[str, Instance]) -> None:
        self._method = method
        self._instances = instances

    def compile_jobs(self) -> list[CompileJob]:
        kinds = {
            (*kind_of(each), each.n > limits.MAX_PROOF_CITIES): each for each in self._instances.values()
        }.values()
        if isinstance(self._method, ReferenceSolver):
            return [job for each in kinds for job in self._method.algorithm.compile_jobs(each, "tuned")]
        if self._method is prove_with_concorde:
            return []
        if self._method is try_to_prove:
            return [
                CompileJob("exact", each.metric, functools.partial(try_to_prove, tiny_instance_like(each)))
                for each in kinds
            ]
        return [job for each in kinds for job in bound_compile_jobs(each)]

    def run(self, task: Task, supervisor: Supervisor) -> Reply:
        began = time.perf_counter()
        try:
            reference = self._method(self._instances[task.instance])
        except Exception as error:
            return failure("error", describe_failure(error))
        return Reply(Outcome("ok", seconds=time.perf_counter() - began), reference)


def with_references(instances: list[Instance], store: Store, experiment: Experiment) -> list[Instance]:
    """Give each instance its strongest reference: its own, the folder's, or one that is worked out.

    The cache only saves time: it is asked for just what would otherwise be worked out.
    """
    stored, stored_tours = store.instance_facts(), store.instances_with_tours()
    candidates = {}
    for instance in instances:
        kept = _stored_candidate(instance, stored.get(instance.name), store, instance.name in stored_tours)
        candidates[instance.name] = _known_candidates(instance, kept, experiment)
    if experiment.prove:
        _add_proofs(instances, candidates, experiment)
    if experiment.reference_solver:
        _add_solver_tours(instances, candidates, ReferenceSolver(experiment.reference_solver), experiment)
    if experiment.bound:
        lacking = [each for each in instances if not candidates[each.name] and can_be_bounded(each)]
        for name, bound in _worked_out(
            lacking, lower_bound, "the lower bound", cache.BOUND, experiment
        ).items():
            candidates[name].append(Candidate(bound, COMPUTED))
    resolved = [with_strongest(each, candidates[each.name]) for each in instances]
    if experiment.published_bound and any(
        each.reference and each.reference.kind != "bound" for each in resolved
    ):
        log.warning("A stronger reference than the published bound is kept. For that bound, use a new --out.")
    _check_targets(resolved, store, experiment)
    return resolved


def _check_targets(instances: list[Instance], store: Store, experiment: Experiment) -> None:
    """Refuse a target without a reference, and a new reference where stored runs stopped at the old one."""
    if experiment.target is not None and (lacking := [each.name for each in instances if not each.reference]):
        raise InputError(
            f"--target needs a reference, and there is none for {first_few(lacking)}. Add --reference eax."
        )
    if store.settings().get("target") is None:
        return
    stored, with_runs = store.instance_facts(), {name for name, _, _ in store.finished()}
    for instance in instances:
        old = stored[instance.name].reference if instance.name in with_runs else None
        if old and instance.reference and instance.reference.length != old.length:
            raise InputError(
                f"The stored runs on {instance.name} stopped at a target measured from "
                f"{length_text(old.length)}, and the reference is now "
                f"{length_text(instance.reference.length)}. Use a new folder."
            )


def _stored_candidate(
    instance: Instance, facts: InstanceFacts | None, store: Store, has_tour: bool
) -> Candidate | None:
    if not facts or not facts.reference or facts.fingerprint != instance.fingerprint:
        return None
    reference = store.instance(instance.name).reference if has_tour else facts.reference
    return reference and Candidate(reference, facts.reference_origin)


def _known_candidates(instance: Instance, kept: Candidate | None, experiment: Experiment) -> list[Candidate]:
    """List the references that need no work: the config's, the instance's own, and the folder's."""
    candidates = []
    if instance.name in experiment.references:
        candidates.append(Candidate(Reference(experiment.references[instance.name], "given")))
    if instance.reference:
        own = Candidate(instance.reference, instance.reference_origin)
        has_stored_tour = kept and kept.reference.tour is not None and kept.reference[:2] == own.reference[:2]
        candidates.append(kept if kept and has_stored_tour else own)
    return [*candidates, kept] if kept else candidates


def _add_proofs(
    instances: list[Instance], candidates: dict[str, list[Candidate]], experiment: Experiment
) -> None:
    """Try to prove each instance within reach that has no trusted optimum: by `exact`, and then Concorde."""
    for known in candidates.values():
        for at, (reference, origin) in enumerate(known):
            if origin == UNVERIFIED:  # it is at least the length of a tour
                known[at] = Candidate(reference._replace(kind="best"))
    for method, cached_as, is_in_reach in (
        (try_to_prove, cache.PROOF, _is_small_enough_for_exact),
        (prove_with_concorde, cache.CONCORDE, can_try_concorde),
    ):
        unproven = [each for each in _lacking(instances, candidates, {"optimum"}) if is_in_reach(each)]
        for name, found in _worked_out(unproven, method, "a proof", cached_as, experiment).items():
            tours = [each.reference for each in candidates[name] if each.reference.kind in ("best", "tour")]
            if found.kind == "optimum" and not any(found.rules_out(tour.length) for tour in tours):
                candidates[name].append(Candidate(found, COMPUTED))


def _is_small_enough_for_exact(instance: Instance) -> bool:
    return instance.n <= limits.MAX_PROOF_CITIES


def _lacking(
    instances: list[Instance], candidates: dict[str, list[Candidate]], kinds: set[str]
) -> list[Instance]:
    """List the instances that have no reference of any of these kinds."""
    return [
        each for each in instances if not kinds & {known.reference.kind for known in candidates[each.name]}
    ]


def _add_solver_tours(
    instances: list[Instance],
    candidates: dict[str, list[Candidate]],
    solver: ReferenceSolver,
    experiment: Experiment,
) -> None:
    """Run the reference solver on each instance that has no optimum and no best known length."""
    origin = SOLVED_BY + solver.algorithm.spec
    lacking = [
        instance
        for instance in _lacking(instances, candidates, {"optimum", "best", "given"})
        if all(known.origin != origin for known in candidates[instance.name])
    ]
    solver.threads = max(1, local_jobs(experiment.jobs) // max(1, len(lacking)))  # no core is left idle
    for name, found in _worked_out(
        lacking, solver, "the reference tour", solver.cache_name, experiment
    ).items():
        candidates[name].append(Candidate(found, COMPUTED if found.kind == "optimum" else origin))


def correct_disproved_references(store: Store) -> None:
    """Replace each proof or bound of ours that a stored run is below by the length of that run.

    Every stored tour was checked, so it is the reference that is wrong.
    """
    computed = {
        name: facts.reference
        for name, facts in store.instance_facts().items()
        if facts.reference and facts.reference_origin in (COMPUTED, UNVERIFIED, CORRECTED)
    }
    corrected = []
    for name, (length, task) in store.shortest_runs().items() if computed else ():
        if name in computed and is_shorter(length, computed[name].length):
            instance = store.instance(name)
            best = Reference(length, "best", store.tour(task))
            store.put_instance(dataclasses.replace(instance, reference=best, reference_origin=CORRECTED))
            cache.disprove(instance, length)
            corrected.append(name)
    if corrected:
        log.warning(
            "On %s, a valid tour is below the reference that tspbench had worked out. "
            "That was wrong, and the tour is the reference now.",
            first_few(corrected),
        )


def _worked_out(
    instances: list[Instance], method: Method, what: str, cached_as: str, experiment: Experiment
) -> dict[str, Reference]:
    kept = cache.Cache(cached_as)
    remedy = "Pass --no-bound, and no --prove."
    if isinstance(method, ReferenceSolver):
        remedy = "Choose another --reference."
    found = {each.name: reference for each in instances if (reference := kept.get(each))}
    if missing := {
        each.name: each for each in sorted(instances, key=lambda each: -each.n) if each.name not in found
    }:
        executor = executor_for(ReferenceTaskRunner(method, missing), local_jobs(experiment.jobs), experiment)
        bar = progress_bar(len(missing), "References", "instance")
        results = watched(
            executor,
            (Task(name, what, 0) for name in missing),
            bar,
        )
        with contextlib.closing(executor), contextlib.closing(results):
            for task, reply in (each for replies in results for each in replies):
                if reply.answer is None:
                    raise TspBenchError(
                        f"Cannot work out {what} of {task.instance}: {reply.outcome.cause}. {remedy}"
                    )
                found[task.instance] = reply.answer
                bar.update()
                kept.put([(missing[task.instance], found[task.instance])])
    return found
