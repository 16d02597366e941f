"""A rank-sum test on each instance, as papers on metaheuristics print it."""

import math
from typing import NamedTuple

import numpy as np

from tsp_bench.reports.grid import Advice
from tsp_bench.reports.statistics.inference import ALPHA, holm
from tsp_bench.reports.summary import Summary
from tsp_bench.text import counted

_DIGITS = 12  # lengths that agree this far differ only by the order of their sums


class Mark(NamedTuple):
    instance: str
    algorithm: str
    p: float
    mark: str  # + if this algorithm is the better, - if it is the worse, and = if no difference was shown
    p_holm: float


def marks_against(summary: Summary, rival: str) -> list[Mark]:
    """Test each other algorithm's runs against the rival's, on every instance that both finished."""
    from scipy.stats import mannwhitneyu

    def lengths(name: str, spec: str) -> list[float]:
        runs = summary.run_rows(name, spec)
        return [float(f"{summary.results.columns['length'][run]:.{_DIGITS}e}") for run in runs]

    marks = []
    for spec in (spec for spec in summary.algorithms if spec != rival):
        names = [name for name in summary.complete_instances([spec, rival]) if name not in summary.batches]
        p_values = []
        directions = []
        for name in names:
            ours, theirs = lengths(name, spec), lengths(name, rival)
            test = mannwhitneyu(ours, theirs)
            p_values.append(float(np.nan_to_num(test.pvalue, nan=1.0)))  # all runs may tie
            directions.append("+" if test.statistic < len(ours) * len(theirs) / 2 else "-")
        for name, p, p_holm, direction in zip(names, p_values, holm(p_values), directions, strict=True):
            marks.append(Mark(name, spec, p, direction if p_holm < ALPHA else "=", p_holm))
    return marks


def notes_on(summary: Summary, rival: str, marks: list[Mark]) -> list[str]:
    notes = [
        f"+ is better than {summary.label(rival)}, − is worse, and ≈ shows no difference, by the two-sided "
        f"Wilcoxon rank-sum test at the level {ALPHA}, with Holm's correction over each algorithm's "
        "instances."
    ]
    if summary.batches:
        notes.append(Advice("A batch gets no mark. Use --each for its instances, or --stats for the whole."))
    for spec in dict.fromkeys(mark.algorithm for mark in marks):
        own = [mark for mark in marks if mark.algorithm == spec]
        runs, rivals = (summary.cell(own[0].instance, each).ok for each in (spec, rival))
        if 2 * len(own) >= ALPHA * math.comb(runs + rivals, runs) and all(mark.mark == "=" for mark in own):
            notes.append(
                f"With {counted(runs, 'run')} each, {summary.label(spec)} has too few to show a difference."
            )
    return notes
