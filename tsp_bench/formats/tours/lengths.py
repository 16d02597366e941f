"""The length that a file or a function states for its tour, and why it may differ from ours."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tsp_bench.formats.table.numbers import parse_number
from tsp_bench.instance import Instance
from tsp_bench.metrics import Ints
from tsp_bench.text import length_text

# Such as "Length: 245.7" or "total cost = 9".
_STATED = re.compile(
    r"(?i)\b(?:length|len|cost|distance|dist|objective|obj|total)\b[^\d\n]{0,25}?(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
)
_FLOAT32_NOISE = 2e-6
_SCALES = [10.0**power for power in range(-9, 10)]


class StatedLength(NamedTuple):
    """A length that a file gives for its tour."""

    value: float
    precision: float = 0.0  # half a unit of its last written digit

    def agrees(self, length: float) -> bool:
        return abs(self.value - length) <= 1.001 * self.precision + _FLOAT32_NOISE * self.value


def stated_length(text: str) -> StatedLength | None:
    """Read a length. A negative one is a reward, as reinforcement learning has it."""
    value = parse_number(text)
    if value is None or "," in text:  # a comma more often marks decimals here than thousands
        value = parse_number(text, ",") or value
    if value is None:
        return None
    digits, _, exponent = text.lower().partition("e")
    decimals = len(re.split("[.,]", digits)[-1]) if re.search("[.,]", digits) else 0
    return StatedLength(abs(value), 0.5 * 10.0 ** min(300, float(exponent or 0) - decimals))


def length_in(text: str) -> str:
    """Return the length that some words state, as it is written; or an empty text."""
    return found[1] if (found := _STATED.search(text[:10_000])) else ""


def length_mismatch(
    stated: StatedLength | None, instance: Instance, tour: Ints, subject: str = "the file claims"
) -> str | None:
    """Say how a stated length differs from ours, with the likely cause. Return None if they agree."""
    if stated is None or stated.agrees(length := instance.length_of_checked(tour)):
        return None
    cause = next(
        (cause for cause, other in _other_lengths(instance, tour, stated.value != 0) if stated.agrees(other)),
        None,
    )
    return (
        f"{subject} a length of {stated.value:.12g}, but the tour measures {length_text(length)}. "
        f"{cause or _rough_cause(stated.value, length, instance)}."
    )


def _other_lengths(instance: Instance, tour: Ints, has_scales: bool) -> Iterator[tuple[str, float]]:
    """Measure a tour in the ways in which solvers commonly differ from us."""
    edges = instance.edges_of_checked(tour)
    yield "It leaves out the way back to the first city, as an open path does", edges[:-1].sum()
    if instance.coordinates is not None:
        straight = np.linalg.norm(
            instance.coordinates[tour] - instance.coordinates[np.roll(tour, -1)], axis=1
        )
        if instance.metric.startswith(("EUC_", "CEIL")):
            cause = f"Its distances are unrounded, and {instance.metric} rounds them"
        else:
            cause = f"Its distances are plain Euclidean ones, and ours are {instance.metric}"
        yield cause, straight.sum()
        yield f"{cause}; it also leaves out the way back, as an open path does", straight[:-1].sum()
        yield (
            f"Its distances are rounded Euclidean ones, and ours are {instance.metric}",
            np.rint(straight).sum(),
        )
    for scale in _SCALES if has_scales else ():
        yield f"It is in another unit, by a factor of {scale:g}", edges.sum() * scale


def _rough_cause(claimed: float, length: float, instance: Instance) -> str:
    if abs(claimed - length) <= min(instance.n, 0.05 * length):
        rounding = "rounded" if instance.integral else "not rounded"
        return f"Its distances may be rounded differently; ours are {rounding} ({instance.metric})"
    for scale in _SCALES:
        if abs(claimed - length * scale) <= min(instance.n, 0.01 * claimed):
            return f"Its distances seem scaled by {scale:g}, and then rounded"
    return "It may belong to another tour, or be measured on other coordinates"
