"""Confidence intervals and significance tests."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

ALPHA = 0.05
_TIE_DECIMALS = 9  # mean errors that agree this far differ only by the order of their sums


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


def _degrees_of_freedom(samples: Sequence[Sample]) -> float:
    """Welch–Satterthwaite."""
    total = sum(sample.variance_of_mean for sample in samples)
    return 1 / sum((sample.variance_of_mean / total) ** 2 / (sample.size - 1) for sample in samples)


def standard_error(samples: Sequence[Sample]) -> float:
    """Of the mean of the samples' means."""
    return math.sqrt(sum(sample.variance_of_mean for sample in samples)) / len(samples)


def confidence_interval(samples: Sequence[Sample]) -> tuple[float, float]:
    """Student's 95% interval for the mean of the samples' means."""
    mean, error = sum(sample.mean for sample in samples) / len(samples), standard_error(samples)
    margin = error * float(stats.t.ppf(1 - ALPHA / 2, _degrees_of_freedom(samples))) if error else 0.0
    return mean - margin, mean + margin


def welch_p(a: Sample, b: Sample) -> float:
    if a.deviation == b.deviation == 0:
        return float(a.mean == b.mean)
    return float(stats.ttest_ind_from_stats(*a, *b, equal_var=False).pvalue)


def paired_test(a: Sequence[float], b: Sequence[float]) -> Paired:
    """Wilcoxon's two-sided signed-rank test, with the ties left out."""
    differences = np.round(np.subtract(a, b), _TIE_DECIMALS)
    decided = differences[differences != 0]
    p = float(stats.wilcoxon(decided).pvalue) if len(decided) > 1 else 1.0
    wins = int((decided < 0).sum())
    return Paired(float(differences.mean()), wins, len(differences) - len(decided), len(decided) - wins, p)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction for a family of tests."""
    adjusted, highest = [0.0] * len(p_values), 0.0
    for rank, at in enumerate(np.argsort(p_values, kind="stable")):
        adjusted[at] = highest = max(highest, min(1.0, (len(p_values) - rank) * p_values[at]))
    return adjusted
