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
_RATES = np.geomspace(0.01, 10, 30)  # of Chernoff's bound, which holds for any
_CAPS = (0, 0.25, 0.5, 0.75, 0.9)  # quantiles of a cell's differences, to which the larger ones are lowered
RUINED_FACTOR = 4  # a run is ruined at this many times the cell's worst old error, plus these points
RUINED_POINTS = 10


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
    ruined_runs: int = 0
    ruin: float = 0.0  # the sum of their errors, in units of the error at which a run is ruined
    rise_by_ruined: float = 0.0  # what those runs alone add to the mean

    def p(self, tolerance: float) -> float | None:
        """Return the least chance, of three tests, that noise alone made this change; None without noise.

        A few far worse runs widen the noise of Student's test, and so would excuse themselves and the rest.
        The other two tests cannot be softened in that way.
        """
        p = self.noise.p(self.now - self.before)
        if p is None or self.now - self.before <= tolerance or min(map(len, self.differences)) < 2:
            return p
        return min(p, self._p_with_worst_runs_capped(tolerance), _sign_flip_p(self.differences))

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


def _sign_flip_p(differences: Sequence[Floats]) -> float:
    """Return Chernoff's bound on the p-value of Fisher's sign-flip test.

    That value is the chance that a random half of the differences adds up to zero or less. It assumes no
    shape of the errors, and raising a difference can only lower it.
    """
    weighted = np.concatenate([each / len(each) for each in differences])
    weighted = weighted[np.abs(weighted) > _NO_SPREAD / len(weighted)]
    gains = np.linalg.norm(weighted[weighted < 0])
    if not gains:
        return 0.5 ** len(weighted)
    logarithms = (np.logaddexp(0, -np.outer(_RATES / gains, weighted)) - math.log(2)).sum(axis=1)
    return math.exp(min(0.0, logarithms.min()))


def mean_change(changes: Sequence[Change]) -> Change:
    return Change(
        before=statistics.fmean(each.before for each in changes),
        now=statistics.fmean(each.now for each in changes),
        noise=mean_noise([each.noise for each in changes]),
        reseeded=mean_noise([each.reseeded for each in changes]),
        old_noise=mean_noise([each.old_noise for each in changes]),
        differences=tuple(cell for each in changes for cell in each.differences),
        ruined_runs=sum(each.ruined_runs for each in changes),
        ruin=sum(each.ruin for each in changes),
        rise_by_ruined=statistics.fmean(each.rise_by_ruined for each in changes),
    )


def change_between(before: Floats, now: Floats, are_paired: bool) -> Change:
    """Return the change in mean error, and its noise.

    The errors have a row for each instance, and a column for each run. If they are paired, the runs that
    both sides have count for the means.
    """
    limit = RUINED_FACTOR * max(before.max(), 0) + RUINED_POINTS
    ruined = now[now >= limit - _NO_SPREAD]
    rise_by_ruined = float((ruined - before.mean()).sum() / now.size)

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
        len(ruined),
        float(np.maximum(ruined / limit, 1).sum()),
        rise_by_ruined,
    )


def _within_instances(errors: Floats) -> Floats:
    """Take out what differs between a batch's instances, which is no noise, as both sides have the same."""
    instances, runs = errors.shape
    return (errors - errors.mean(axis=1, keepdims=True) if instances > 1 and runs > 1 else errors).ravel()
