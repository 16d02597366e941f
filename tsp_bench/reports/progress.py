"""What traces say: the error over time, the share of runs that reach a target, and the primal integral."""

import numpy as np

from tsp_bench.experiment.plan.settings import budget_seconds
from tsp_bench.experiment.store.results import Results
from tsp_bench.metrics import Floats

_SLACK = 1e-7  # in percent: the rounding of an unrounded length
_MOST_TRACES = 2_000


def primal_integral(trace: Floats, reference: float, horizon: float) -> float:
    """Return Berthold's primal integral: the area under (length − reference) / length.

    That ratio counts as 1 before the first tour.
    """
    lengths = trace[:, 1]
    gaps = np.maximum(lengths - reference, 0) / np.where(lengths > 0, lengths, 1)
    return float(np.r_[1, gaps] @ np.diff(np.minimum(np.r_[0, trace[:, 0], horizon], horizon)))


def primal_integrals(results: Results) -> list[float]:
    """Return each run's integral, to the budget or the chosen moment, or else its instance's longest run."""
    runs = results.runs
    is_timed = ~runs.algorithm.isin(results.imported)
    horizons = runs.seconds.where(is_timed).groupby(runs.instance).max().to_dict()
    if ends := [end for end in (results.moment, results.seconds) if end]:
        horizons = {
            name: min(budget_seconds(end, facts.n) for end in ends)
            for name, facts in results.instances.items()
        }
    references = runs.reference.where(is_timed)
    return [
        np.nan if np.isnan(reference) else primal_integral(results.trace(at), reference, horizons[name])
        for at, (name, reference) in enumerate(zip(runs.instance, references, strict=True))
    ]


def error_traces(results: Results, runs: list[int]) -> list[Floats]:
    """Return these runs' errors over time, or an even sample of very many. A failed run's are empty."""
    traces = []
    for at in runs[:: 1 + len(runs) // (_MOST_TRACES + 1)]:
        trace = results.trace(at)
        reference = results.columns["reference"][at]
        traces.append(np.column_stack([trace[:, 0], 100 * (trace[:, 1] - reference) / (reference or 1)]))
    return traces


def errors_at(traces: list[Floats], times: Floats) -> Floats:
    """Return each run's error at these moments, a row for each run. It is infinite before the first tour."""
    return np.array(
        [np.r_[np.inf, trace[:, 1]][np.searchsorted(trace[:, 0], times, side="right")] for trace in traces]
    )


def share_within(errors: Floats, target: float) -> Floats:
    return (errors <= target + _SLACK).mean(axis=0)
