"""A rank-sum test on each instance, as papers on metaheuristics print it."""

import math
from typing import NamedTuple

from tsp_bench.reports.grid import Advice
from tsp_bench.reports.statistics.inference import ALPHA, holm, rank_sum_test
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

    def lengths(name: str, spec: str) -> list[float]:
        return [
            float(f"{summary.results.columns['length'][at]:.{_DIGITS}e}")
            for at in summary.run_numbers(name, spec)
        ]

    marks = []
    for spec in (spec for spec in summary.algorithms if spec != rival):
        names = [name for name in summary.finished_rows([spec, rival]) if name not in summary.batches]
        tests = [rank_sum_test(lengths(name, spec), lengths(name, rival)) for name in names]
        for name, (p, is_lower), p_holm in zip(names, tests, holm([p for p, _ in tests]), strict=True):
            direction = "+" if is_lower else "-"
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
        runs, rivals = (len(summary.run_numbers(own[0].instance, each)) for each in (spec, rival))
        if 2 * len(own) >= ALPHA * math.comb(runs + rivals, runs) and all(mark.mark == "=" for mark in own):
            notes.append(
                f"With {counted(runs, 'run')} each, {summary.label(spec)} has too few to show a difference."
            )
    return notes
