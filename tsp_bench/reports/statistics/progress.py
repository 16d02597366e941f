"""What traces say: the error over time, the share of runs that reach a target, and the primal integral."""

import statistics

import numpy as np

from tsp_bench.experiment.plan.settings import budget_seconds
from tsp_bench.metrics import Floats
from tsp_bench.reports.summary import Summary

_SLACK = 1e-7  # in percent: the rounding of an unrounded length


def primal_integral(trace: Floats, reference: float, horizon: float) -> float:
    """Return Berthold's primal integral: the area under (length − reference) / length.

    That ratio counts as 1 before the first tour.
    """
    lengths = trace[:, 1]
    gaps = np.maximum(lengths - reference, 0) / np.where(lengths > 0, lengths, 1)
    return float(np.r_[1, gaps] @ np.diff(np.minimum(np.r_[0, trace[:, 0], horizon], horizon)))


def horizon_of(summary: Summary, name: str) -> float:
    """Return the budget or the chosen moment; without either, the longest run on this instance."""
    results = summary.results
    ends = [results.moment, results.seconds and budget_seconds(results.seconds, summary.facts[name].n)]
    timed = (spec for spec in summary.algorithms if spec not in results.imported)
    longest = (results.columns["seconds"][at] or 0 for spec in timed for at in summary.run_rows(name, spec))
    return min((float(end) for end in ends if end), default=0) or max(longest, default=0)


def mean_integral(summary: Summary, row: str, spec: str) -> float | None:
    if (
        spec in summary.results.imported
        or not summary.facts[row].reference
        or not summary.cell(row, spec).figures
    ):
        return None
    return statistics.fmean(
        primal_integral(summary.results.trace(at), reference.length, horizon)
        for name in summary.members(row)
        if (reference := summary.facts[name].reference) and (horizon := horizon_of(summary, name)) is not None
        for at in summary.run_rows(name, spec)
    )


def error_traces(summary: Summary, spec: str, rows: list[str], most: int = 2_000) -> list[Floats]:
    """Return each run's errors over time, or an even sample of very many runs. A failed run's are empty."""
    runs = [at for row in rows for at in summary.run_rows(row, spec)]
    traces = []
    for at in runs[:: 1 + len(runs) // (most + 1)]:
        trace = summary.results.trace(at)
        reference = summary.results.columns["reference"][at]
        traces.append(np.column_stack([trace[:, 0], 100 * (trace[:, 1] - reference) / (reference or 1)]))
    return traces


def errors_at(traces: list[Floats], times: Floats) -> Floats:
    """Return each run's error at these moments, a row for each run. It is infinite before the first tour."""
    return np.array(
        [np.r_[np.inf, trace[:, 1]][np.searchsorted(trace[:, 0], times, side="right")] for trace in traces]
    )


def share_within(errors: Floats, target: float) -> Floats:
    return (errors <= target + _SLACK).mean(axis=0)
