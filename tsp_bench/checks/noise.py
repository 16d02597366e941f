"""How far a change in mean error stands out from the noise of the runs."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from tsp_bench.metrics import Floats
from tsp_bench.reports.statistics.inference import Sample, degrees_of_freedom

_POWER = 0.9
_NO_SPREAD = 1e-9  # errors that agree this far differ only by rounding


class Noise(NamedTuple):
    """The random spread of a mean, as independent parts whose variances add up.

    It has no parts if the runs all agree, or if there is only one.
    """

    parts: tuple[Sample, ...] = ()

    @property
    def error(self) -> float:
        return math.sqrt(sum(part.variance_of_mean for part in self.parts))

    def p(self, change: float) -> float | None:
        """Return the chance that noise alone moves the mean this far in this direction, by Student's t."""
        if not self.parts:
            return None
        return float(special.stdtr(degrees_of_freedom(self.parts), -abs(change) / self.error))

    def detectable(self, alpha: float, tolerance: float) -> float:
        """Return the worsening that passes both the tolerance and the test nine times in ten."""
        if not self.parts:
            return tolerance
        threshold, margin = special.stdtrit(degrees_of_freedom(self.parts), [1 - alpha, _POWER]) * self.error
        return float(max(threshold, tolerance) + margin)

    def with_runs(self, factor: float) -> "Noise":
        return Noise(tuple(part._replace(size=round(part.size * factor)) for part in self.parts))


def spread_of(*samples: Floats) -> Noise:
    """Return the noise in the mean of the samples' means."""
    deviations = [float(np.std(sample, ddof=1)) for sample in samples if len(sample) > 1]
    if len(deviations) < len(samples):
        return Noise()
    parts = (Sample(0, deviation, len(sample)) for deviation, sample in zip(deviations, samples, strict=True))
    return Noise(tuple(part for part in parts if part.deviation > _NO_SPREAD))


def mean_noise(noises: Sequence[Noise]) -> Noise:
    return Noise(
        tuple(part._replace(deviation=part.deviation / len(noises)) for each in noises for part in each.parts)
    )


class Change(NamedTuple):
    before: float
    now: float
    noise: Noise = Noise()
    reseeded: Noise = Noise()  # what the noise would be if the runs had nothing in common but their instances


def mean_change(changes: Sequence[Change]) -> Change:
    before, now, noises, reseeded = zip(*changes, strict=True)
    return Change(statistics.fmean(before), statistics.fmean(now), mean_noise(noises), mean_noise(reseeded))


def change_between(before: Floats, now: Floats, are_paired: bool) -> Change:
    """Return the change in mean error, and its noise.

    The errors have a row for each instance, and a column for each run.
    """
    if are_paired:
        noise = spread_of((now - before).ravel())
    elif len(before) > 1:  # a batch's instances pair the runs that no start does
        noise = spread_of(now.mean(axis=1) - before.mean(axis=1))
    else:
        noise = spread_of(before.ravel(), now.ravel())
    # What differs between a batch's instances is no noise, as both sides have the same instances.
    within = [
        side - side.mean(axis=1, keepdims=True) if len(side) > 1 < side.shape[1] else side
        for side in (before, now)
    ]
    return Change(
        float(before.mean()), float(now.mean()), noise, spread_of(*(side.ravel() for side in within))
    )
