"""Chooses what a tour's error is measured against, for `run`, `import`, `solve` and `score` alike."""

import dataclasses
import logging
from collections.abc import Callable, Iterable
from typing import NamedTuple

from tsp_bench.instance import COMPUTED, Instance, Reference
from tsp_bench.references import cache
from tsp_bench.references.bound import can_be_bounded
from tsp_bench.text import length_text

log = logging.getLogger(__name__)


class Candidate(NamedTuple):
    """A possible reference, and its origin as `Instance.reference_origin` has it."""

    reference: Reference
    origin: str = ""


def with_strongest(instance: Instance, candidates: Iterable[Candidate]) -> Instance:
    """Choose by kind; among tours and best known lengths, the shortest; and else the first listed."""

    def rank(candidate: Candidate) -> tuple[int, float]:
        reference = candidate.reference
        return reference.weakness, reference.length if reference.kind in ("best", "tour") else 0

    reference, origin = min(candidates, key=rank, default=(instance.reference, instance.reference_origin))
    if reference is instance.reference and origin == instance.reference_origin:
        return instance
    return dataclasses.replace(instance, reference=reference, reference_origin=origin)


def reference_for_tour(
    instance: Instance, length: float, is_proven: bool, bound: Callable[[Instance], Reference | None] | None
) -> Reference | None:
    """Return the strongest reference for one tour: the instance's own, a cached proof, or else a bound.

    `is_proven` says that the tour's own search has proven it optimal. `bound` works out a lower bound.
    """
    candidates = [Candidate(instance.reference)] if instance.reference else []
    if not (instance.reference and instance.reference.kind == "optimum"):
        candidates += _proofs(instance, length if is_proven else None)
    if not candidates and bound and can_be_bounded(instance):
        kept = cache.Cache(cache.BOUND)
        if found := kept.get(instance):
            candidates.append(Candidate(found, COMPUTED))
        elif found := bound(instance):
            kept.put([(instance, found)])
            candidates.append(Candidate(found, COMPUTED))
    chosen = with_strongest(instance, candidates)
    if chosen.reference and chosen.reference_origin == COMPUTED and chosen.reference.rules_out(length):
        log.warning(
            "This tour is below the %s that tspbench had worked out, %s, which is therefore withdrawn.",
            chosen.reference.kind,
            length_text(chosen.reference.length),
        )
        cache.disprove(instance, length)
        return Reference(length, "optimum" if is_proven else "best")
    return chosen.reference


def _proofs(instance: Instance, proven_length: float | None) -> list[Candidate]:
    """List the cached optima of an instance, and then the one that has just been proven."""
    cached = (cache.Cache(method).get(instance) for method in (cache.PROOF, cache.CONCORDE, cache.SOLVED))
    optima = [found for found in cached if found and found.kind == "optimum"]
    if proven_length is not None and not optima:
        optima = [Reference(proven_length, "optimum")]
        cache.Cache(cache.SOLVED).put([(instance, optima[0])])
    return [Candidate(optimum, COMPUTED) for optimum in optima]
