"""The few lines that open a page: which algorithm leads, whether that is significant, and what failed."""

import itertools

import numpy as np

from tsp_bench.reports import wording
from tsp_bench.reports.diagnostics import unfinished_stages
from tsp_bench.reports.grid import p_equals, percent
from tsp_bench.reports.statistics.significance import compare_pairs
from tsp_bench.reports.summary import Summary
from tsp_bench.text import counted, first_few

_MEANS = {
    "optimum": "error",
    "bound": "gap to a lower bound",
    "weak bound": "gap to a lower bound",
    "none": "length",
}


def headline(summary: Summary) -> list[str]:
    singles = summary.with_reference(summary.single_instances)
    lines = [_leader(summary, singles, None)] if singles else []
    lines += [_leader(summary, [batch], batch) for batch in list(summary.batches)[:5]]
    lines += unfinished_stages(summary)[:5]
    counts = zip(summary.algorithms, summary.total("failed", summary.rows, summary.algorithms), strict=True)
    failed = [f"{counted(int(count), 'run')} of {summary.label(spec)}" for spec, count in counts if count]
    return [*filter(None, lines), f"Failed: {first_few(failed, 5)}." if failed else "No run failed."]


def _leader(summary: Summary, rows: list[str], batch: str | None) -> str:
    values = summary.final(summary.score_key(rows), rows, summary.algorithms).mean(axis=0)
    means = {
        spec: mean
        for spec, mean in zip(summary.algorithms, values.tolist(), strict=True)
        if not np.isnan(mean)
    }
    if len(means) < 2:
        return ""
    first, second, *_ = specs = sorted(means, key=means.__getitem__)
    kind = wording.reference_kind(summary, *rows)
    best, next_best = (
        f"{means[spec]:.5g}" if kind == "none" else f"{percent(means[spec])}%" for spec in (first, second)
    )
    where = f"On {batch or 'the single instances'}, " if summary.batches else ""
    text = (
        f"{where}{summary.label(first)} {'shares the lead' if best == next_best else 'leads'}, with a mean "
        f"{_MEANS.get(kind, 'gap to unproven references')} of {best}; next is {summary.label(second)}, "
        f"with {next_best}."
    )
    # The leader was picked from these runs, so the correction is over all pairs.
    test = compare_pairs(summary, list(itertools.combinations(specs, 2)), batch)[0]
    if test.has_too_few_instances:
        return (
            f"{text} There are too few instances to call that significant: "
            f"{test.instances_needed} are needed."
        )
    verdict = "significant" if test.better == first else "not significant"
    return f"{text} That lead is {verdict} (Wilcoxon's test, Holm-corrected: {p_equals(test.p_holm)})."
