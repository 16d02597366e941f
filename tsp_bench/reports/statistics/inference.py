"""Confidence intervals and significance tests."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy  # which loads each of its parts only when that is used

from tsp_bench.metrics import Floats

ALPHA = 0.05
# Past these, the normal curve is as good as counting.
_MOST_COUNTED_RANKS = 300
_MOST_COUNTED_RUNS = 100
TIE_DECIMALS = 9  # mean errors that agree this far differ only by the order of their sums


class Sample(NamedTuple):
    """The mean, the deviation and the size of a sample; or arrays of those of many."""

    mean: Any
    deviation: Any
    size: Any

    @property
    def variance_of_mean(self) -> Any:
        return np.square(self.deviation) / self.size


class Paired(NamedTuple):
    """A against B, where lower is better."""

    difference: float
    wins: int
    ties: int
    losses: int
    p: float
    rank_sum: float  # with signs: below 0, the evidence is for A


def degrees_of_freedom(samples: Sequence[Sample]) -> Any:
    """Return the Welch–Satterthwaite degrees of freedom for a sum of variances."""
    total = sum(sample.variance_of_mean for sample in samples)
    return 1 / sum((sample.variance_of_mean / total) ** 2 / (sample.size - 1) for sample in samples)


def standard_error(samples: Sequence[Sample]) -> Any:
    """Return the standard error of the mean of the samples' means."""
    return np.sqrt(sum(sample.variance_of_mean for sample in samples)) / len(samples)


def margin_of(samples: Sequence[Sample]) -> Any:
    """Return half the width of Student's 95% interval for the mean of the samples' means."""
    error = standard_error(samples)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(
            error == 0, 0, error * scipy.special.stdtrit(degrees_of_freedom(samples), 1 - ALPHA / 2)
        )


def welch_p(a: Sequence[Sample], b: Sequence[Sample]) -> float:
    """Run Welch's two-sided test on the means of two equally long lists of samples."""
    difference = sum(sample.mean for sample in a) - sum(sample.mean for sample in b)
    error = math.sqrt(sum(sample.variance_of_mean for sample in (*a, *b)))
    if not error:
        return float(difference == 0)
    return float(2 * scipy.special.stdtr(degrees_of_freedom([*a, *b]), -abs(difference) / error))


def detectable_difference(a: Sample, b: Sample, level: float) -> float:
    """Return about the difference in means that Welch's test at this level finds four times in five."""
    error = math.sqrt(a.variance_of_mean + b.variance_of_mean)
    return error and error * float(
        scipy.special.stdtrit(degrees_of_freedom([a, b]), [1 - level / 2, 0.8]).sum()
    )


def paired_test(a: Sequence[float] | Floats, b: Sequence[float] | Floats) -> Paired:
    """Run Wilcoxon's two-sided signed-rank test, without the pairs that are equal."""
    differences = np.round(np.subtract(a, b), TIE_DECIMALS)
    decided = differences[differences != 0]
    ranks = scipy.stats.rankdata(np.abs(decided))
    wins = int((decided < 0).sum())
    rank_sum = float(ranks @ np.sign(decided))
    p = _share_of_sign_patterns(ranks, abs(rank_sum)) if rank_sum else 1.0
    return Paired(
        float(differences.mean()), wins, len(differences) - len(decided), len(decided) - wins, p, rank_sum
    )


def _share_of_sign_patterns(ranks: Floats, rank_sum: float) -> float:
    """Return the share of all patterns of signs whose signed sum of ranks is at least as far from 0.

    scipy counts them only if no ranks are tied. Those are halves, so all are doubled to make them whole.
    """
    if len(ranks) > _MOST_COUNTED_RANKS:
        return float(2 * scipy.special.ndtr(-rank_sum / np.linalg.norm(ranks)))
    shares = np.zeros(round(2 * ranks.sum()) + 1)  # by the doubled sum of the positive ranks
    shares[0] = 1
    for rank in ranks:
        shares = (shares + np.roll(shares, round(2 * rank))) / 2
    return min(1.0, 2 * float(shares[round(ranks.sum() + rank_sum) :].sum()))


def rank_sum_test(a: list[float], b: list[float]) -> tuple[float, bool]:
    """Run Wilcoxon's two-sided rank-sum test. Return p, and whether A's values are the lower.

    With ties, scipy takes the normal curve however small the samples are. So p is counted here: it is the
    share of all ways to choose A's ranks whose sum is at least as far from its mean.
    """
    ranks = np.rint(2 * scipy.stats.rankdata(a + b)).astype(int)  # doubled, since tied ranks are halves
    mean = len(a) * (len(ranks) + 1)
    distance = int(ranks[: len(a)].sum()) - mean
    if not distance:
        return 1.0, False
    if len(ranks) > _MOST_COUNTED_RUNS:
        return float(scipy.stats.mannwhitneyu(a, b).pvalue), distance < 0
    ways = np.zeros((len(a) + 1, ranks.sum() + 1))  # by the number of ranks chosen, and their sum
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    is_as_far = np.abs(np.arange(ways.shape[1]) - mean) >= abs(distance)
    return float(ways[-1, is_as_far].sum() / ways[-1].sum()), distance < 0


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
