"""How far a change in mean error stands out from the noise of the runs."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from tsp_bench.metrics import Floats
from tsp_bench.reports.statistics.inference import Sample, degrees_of_freedom

_POWER = 0.9
_NO_SPREAD = 1e-9  # errors that agree this far differ only by rounding
_CAPS = (0, 0.25, 0.5, 0.75, 0.9)  # quantiles of a cell's differences, to which the larger ones are lowered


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
    deviations = [_deviation(sample) for sample in samples if len(sample) > 1]
    if len(deviations) < len(samples):
        return Noise()
    parts = (Sample(0, deviation, len(sample)) for deviation, sample in zip(deviations, samples, strict=True))
    return Noise(tuple(part for part in parts if part.deviation > _NO_SPREAD))


def _deviation(sample: Floats) -> float:
    """Return the sample deviation. On ten runs, numpy's own takes five times as long."""
    offsets = sample - sample.sum() / len(sample)
    return math.sqrt(offsets @ offsets / (len(sample) - 1))


def mean_noise(noises: Sequence[Noise]) -> Noise:
    return Noise(
        tuple(part._replace(deviation=part.deviation / len(noises)) for each in noises for part in each.parts)
    )


class Change(NamedTuple):
    """How the mean error of a cell changed, or that of several cells together."""

    before: float
    now: float
    noise: Noise = Noise()
    reseeded: Noise = Noise()  # what the noise would be if the runs had nothing in common but their instances
    old_noise: Noise = Noise()  # what it would be if the new runs were spread as the old ones are
    differences: tuple[Floats, ...] = ()  # for each cell: each new run's error less that of its old run
    worst_before: float = 0.0
    errors: tuple[float, ...] = ()  # of the new runs
    # Of the paired runs whose old length is unique in its cell, and above the reference: how many have that
    # very length again, and how many have another.
    repeated: int = 0
    changed: int = 0
    are_paired: bool = False

    def p(self, tolerance: float) -> float | None:
        """Return the lesser chance, of two tests, that noise alone made this change; None without noise.

        A few far worse runs widen the noise of Student's test, and so would excuse themselves and the rest.
        The second test cannot be softened in that way.
        """
        p = self.noise.p(self.now - self.before)
        if p is None or self.now - self.before <= tolerance or min(map(len, self.differences)) < 2:
            return p
        return min(p, self._p_with_worst_runs_capped(tolerance))

    def _p_with_worst_runs_capped(self, tolerance: float) -> float:
        """Run Student's test as if the worst runs had been better, with at least the old runs' noise."""
        least = 1.0
        ordered = [np.sort(each) for each in self.differences]
        for cap in _CAPS:
            capped = [np.minimum(each, each[int(cap * (len(each) - 1))]) for each in ordered]
            rise = statistics.fmean(each.mean() for each in capped)
            if rise > tolerance:
                noise = wider(mean_noise([spread_of(each) for each in capped]), self.old_noise)
                least = min(least, noise.p(rise) or 0.0)
        return least


def wider(a: Noise, b: Noise) -> Noise:
    return a if a.error >= b.error else b


def mean_change(changes: Sequence[Change]) -> Change:
    return Change(
        before=statistics.fmean(each.before for each in changes),
        now=statistics.fmean(each.now for each in changes),
        noise=mean_noise([each.noise for each in changes]),
        reseeded=mean_noise([each.reseeded for each in changes]),
        old_noise=mean_noise([each.old_noise for each in changes]),
        differences=tuple(cell for each in changes for cell in each.differences),
        worst_before=max(each.worst_before for each in changes),
        errors=tuple(error for each in changes for error in each.errors),
        repeated=sum(each.repeated for each in changes),
        changed=sum(each.changed for each in changes),
        are_paired=all(each.are_paired for each in changes),
    )


def change_between(before: Floats, now: Floats, are_paired: bool) -> Change:
    """Return the change in mean error, and its noise.

    The errors have a row for each instance, and a column for each run. If they are paired, the runs that
    both sides have count for the means.
    """
    common = min(before.shape[1], now.shape[1])
    differences = (now[:, :common] - before[:, :common]).ravel()
    if are_paired:
        before = before[:, :common]
        now = now[:, :common]
        noise = spread_of(differences)
    elif len(before) > 1:  # a batch's instances pair the runs that no start does
        differences = now.mean(axis=1) - before.mean(axis=1)
        noise = spread_of(differences)
    else:
        noise = spread_of(before.ravel(), now.ravel())

    telling = differences[_is_distinctive(before).ravel()] if are_paired else np.empty(0)
    old, new = _within_instances(before), _within_instances(now)
    # Its variance is doubled to stand for both sides, but it keeps the degrees of freedom of one sample.
    old_noise = spread_of(old * math.sqrt(2))
    return Change(
        float(before.mean()),
        float(now.mean()),
        noise,
        spread_of(old, new),
        old_noise,
        (differences,),
        float(before.max()),
        tuple(now.ravel().tolist()),
        int((np.abs(telling) <= _NO_SPREAD).sum()),
        int((np.abs(telling) > _NO_SPREAD).sum()),
        are_paired,
    )


def _is_distinctive(errors: Floats) -> NDArray[np.bool_]:
    """Mark the runs that chance would hardly repeat: not optimal, and unlike the others on their instance."""
    order = np.argsort(errors, axis=1)
    ordered = np.take_along_axis(errors, order, axis=1)
    is_apart = np.diff(ordered, axis=1, prepend=0, append=np.inf) > _NO_SPREAD
    return np.take_along_axis(is_apart[:, :-1] & is_apart[:, 1:], np.argsort(order, axis=1), axis=1)


def _within_instances(errors: Floats) -> Floats:
    """Take out what differs between a batch's instances, which is no noise, as both sides have the same."""
    instances, runs = errors.shape
    return (errors - errors.mean(axis=1, keepdims=True) if instances > 1 and runs > 1 else errors).ravel()
