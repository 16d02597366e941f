"""Confidence intervals and significance tests."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from tsp_bench.metrics import Floats

ALPHA = 0.05
_MOST_COUNTED_RANKS = 300  # past this, the normal curve is as good as counting
TIE_DECIMALS = 9  # mean errors that agree this far differ only by the order of their sums


class Sample(NamedTuple):
    mean: float
    deviation: float
    size: int

    @property
    def variance_of_mean(self) -> float:
        return self.deviation**2 / self.size


class Paired(NamedTuple):
    """A against B, where lower is better."""

    difference: float
    wins: int
    ties: int
    losses: int
    p: float
    rank_sum: float  # with signs: below 0, the evidence is for A


def degrees_of_freedom(samples: Sequence[Sample]) -> float:
    """Return the Welch–Satterthwaite degrees of freedom for a sum of variances."""
    total = sum(sample.variance_of_mean for sample in samples)
    return 1 / sum((sample.variance_of_mean / total) ** 2 / (sample.size - 1) for sample in samples)


def standard_error(samples: Sequence[Sample]) -> float:
    """Return the standard error of the mean of the samples' means."""
    return math.sqrt(sum(sample.variance_of_mean for sample in samples)) / len(samples)


def confidence_interval(samples: Sequence[Sample]) -> tuple[float, float]:
    """Return Student's 95% interval for the mean of the samples' means."""
    mean = sum(sample.mean for sample in samples) / len(samples)
    error = standard_error(samples)
    margin = error * float(special.stdtrit(degrees_of_freedom(samples), 1 - ALPHA / 2)) if error else 0.0
    return mean - margin, mean + margin


def welch_p(a: Sample, b: Sample) -> float:
    return welch_p_of_means([a], [b])


def welch_p_of_means(a: Sequence[Sample], b: Sequence[Sample]) -> float:
    """Run Welch's two-sided test on the means of two equally long lists of samples."""
    difference = sum(sample.mean for sample in a) - sum(sample.mean for sample in b)
    error = math.sqrt(sum(sample.variance_of_mean for sample in (*a, *b)))
    if not error:
        return float(difference == 0)
    return float(2 * special.stdtr(degrees_of_freedom([*a, *b]), -abs(difference) / error))


def detectable_difference(a: Sample, b: Sample, level: float) -> float:
    """Return about the difference in means that Welch's test at this level finds four times in five."""
    error = math.sqrt(a.variance_of_mean + b.variance_of_mean)
    return error and error * float(special.stdtrit(degrees_of_freedom([a, b]), [1 - level / 2, 0.8]).sum())


def paired_test(a: Sequence[float] | Floats, b: Sequence[float] | Floats) -> Paired:
    """Run Wilcoxon's two-sided signed-rank test, without the pairs that are equal."""
    differences = np.round(np.subtract(a, b), TIE_DECIMALS)
    decided = differences[differences != 0]
    _, place, ties = np.unique(np.abs(decided), return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - (ties - 1) / 2)[place]
    wins = int((decided < 0).sum())
    rank_sum = float(ranks @ np.sign(decided))
    p = _share_of_sign_patterns(ranks, abs(rank_sum)) if rank_sum else 1.0
    return Paired(
        float(differences.mean()), wins, len(differences) - len(decided), len(decided) - wins, p, rank_sum
    )


def _share_of_sign_patterns(ranks: Floats, rank_sum: float) -> float:
    """Return the share of all patterns of signs whose signed sum of ranks is at least as far from 0.

    Tied ranks are halves, so all ranks are doubled to make them whole.
    """
    if len(ranks) > _MOST_COUNTED_RANKS:
        return float(2 * special.ndtr(-rank_sum / np.linalg.norm(ranks)))
    shares = np.zeros(round(2 * ranks.sum()) + 1)  # by the doubled sum of the positive ranks
    shares[0] = 1
    for rank in ranks:
        shares = (shares + np.roll(shares, round(2 * rank))) / 2
    return min(1.0, 2 * float(shares[round(ranks.sum() + rank_sum) :].sum()))


def instances_needed(pairs: int) -> int:
    """Return the fewest instances on which a test can be significant.

    With fewer, even a win on every instance cannot pass Holm's correction for so many pairs.
    """
    return math.floor(math.log2(2 * pairs / ALPHA)) + 1


def holm(p_values: Sequence[float]) -> list[float]:
    """Correct a family of p-values by Holm's step-down method."""
    adjusted = [0.0] * len(p_values)
    highest = 0.0
    for rank, at in enumerate(np.argsort(p_values, kind="stable")):
        adjusted[at] = highest = max(highest, min(1.0, (len(p_values) - rank) * p_values[at]))
    return adjusted
