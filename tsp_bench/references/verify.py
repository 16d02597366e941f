"""Checks the references that users give against a lower bound and a quick tour of ours.

A reference in the wrong unit, or a filler tour, would make every error of its instance wrong.
"""

import dataclasses
import logging
import math
from collections.abc import Iterable

import numpy as np

from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.algorithms.running.execution import run_stages
from tsp_bench.algorithms.spec.resolve import parse_spec
from tsp_bench.errors import InputError
from tsp_bench.instance import Instance, is_shorter
from tsp_bench.references.bound import lower_bound
from tsp_bench.text import counted, length_text

log = logging.getLogger(__name__)

_SUSPECT_RATIO = 1.1
_REFUSED_RATIO = 2
# Each takes about a second at that size.
_MOST_CITIES_FOR_TOUR = 200_000
_MOST_CITIES_FOR_BOUND = 2_000
_MANY_INSTANCES = 100
_MOST_WARNINGS = 5


class _QuickTours:
    """Measures quick tours. Among many instances, FI first clears the references that it cannot beat."""

    def __init__(self, instance_count: int) -> None:
        specs = ["fi", "greedy+lk"] if instance_count > _MANY_INSTANCES else ["greedy+lk"]
        self._algorithms = [parse_spec(spec).load() for spec in specs]

    def length(self, instance: Instance, reference_length: float) -> float:
        """Return the length of a quick tour, or infinity if even that would take long."""
        length = math.inf
        if instance.n <= _MOST_CITIES_FOR_TOUR:
            bare = dataclasses.replace(instance, reference=None)
            for steps in self._algorithms:
                length = min(length, run_stages(steps, RunContext(bare, start=0, seed=0)).length)
                if length >= reference_length:
                    break
        return length


def without_suspect_tours(instances: list[Instance]) -> list[Instance]:
    """Drop each reference tour that is over 10% longer than a quick tour, with a notice."""
    with_tours = [
        (at, instance, instance.reference)
        for at, instance in enumerate(instances)
        if instance.reference and instance.reference.kind == "tour"
    ]
    if not with_tours:
        return instances
    kept = list(instances)
    quick_tours = _QuickTours(len(with_tours))
    notices = []
    for at, instance, reference in with_tours:
        quick = quick_tours.length(instance, reference.length)
        if reference.length > _SUSPECT_RATIO * quick:
            kept[at] = dataclasses.replace(instance, reference=None)
            cause = "It may be a poor tour, or one of other cities"
            if reference.tour is not None and (np.diff(reference.tour) == 1).all():
                cause = "It is a filler, just 1, 2, 3..."
            notices.append(
                f"{instance.name}: its tour measures {length_text(reference.length)}, and a quick one of "
                f"ours {length_text(quick)}. {cause}, so it is not used as the reference."
            )
    _warn(notices)
    return kept


def check_given_lengths(given: Iterable[tuple[Instance, float]]) -> None:
    """Warn of each length in a config that is suspect, and refuse one that is off by a factor of two."""
    given = list(given)
    warnings = []
    if not given:
        return
    quick_tours = _QuickTours(len(given))
    for instance, length in given:
        quick = quick_tours.length(instance, length)
        if length > _SUSPECT_RATIO * quick:
            finding = f"a quick tour of ours measures {length_text(quick)}"
            expected = quick
        elif length < quick < math.inf and is_shorter(length, bound := _quick_bound(instance)):
            finding = f"no tour is shorter than {length_text(bound)}"
            expected = bound
        else:
            continue
        message = (
            f"In the config's [references], {instance.name} is {length:.12g}, but {finding}. "
            f"{_likely_cause(instance, length, expected)}"
        )
        if max(length, expected) >= _REFUSED_RATIO * min(length, expected):
            raise InputError(f"{message} Correct the length, or remove it.")
        warnings.append(f"{message} It is used as given.")
    _warn(warnings)


def _quick_bound(instance: Instance) -> float:
    """Return the Held–Karp bound, or on a large instance the weaker one from each city's nearest two."""
    if instance.n <= _MOST_CITIES_FOR_BOUND:
        return lower_bound(instance).length

    from tsp_bench.algorithms.builtin.support.geometry import Geometry

    return float(np.sort(Geometry(instance).nearest().distances)[:, :2].sum() / 2)


def _likely_cause(instance: Instance, length: float, expected: float) -> str:
    if expected > 0:
        digits = math.log10(length) - math.log10(expected)
        if round(digits) and abs(digits - round(digits)) < 0.1:
            return f"It seems off by a factor of {10 ** abs(round(digits))}, as if in another unit."
        if length < expected <= min(length + instance.n, _SUSPECT_RATIO * length):
            rounding = "rounded" if instance.integral else "unrounded"
            return f"These distances are {rounding} ({instance.metric}), and its own may not have been."
    if length > expected:
        return "It may be the length of a poor tour, of another instance, or in another unit."
    return "It may be the length of an open path, of another instance, or in another unit."


def _warn(messages: list[str]) -> None:
    for message in messages[:_MOST_WARNINGS]:
        log.warning("%s", message)
    if messages[_MOST_WARNINGS:]:
        log.warning("The same holds for %s.", counted(len(messages) - _MOST_WARNINGS, "more instance"))
