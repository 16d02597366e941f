"""The few lines that open a page: which algorithm leads, whether that is significant, and what failed."""

from tsp_bench.reports.diagnostics import unfinished_stages
from tsp_bench.reports.grid import percent, probability
from tsp_bench.reports.statistics.significance import compare_pairs
from tsp_bench.reports.summary import Summary
from tsp_bench.text import counted, first_few


def headline(summary: Summary) -> list[str]:
    singles = [row for row in summary.single_instances if summary.facts[row].reference]
    lines = [
        _leader(summary, singles, None),
        *(_leader(summary, [batch], batch) for batch in list(summary.batches)[:5]),
    ]
    cells = {spec: [summary.cell(row, spec) for row in summary.instances] for spec in summary.algorithms}
    failed = [
        f"{counted(count, 'run')} of {summary.label(spec)}"
        for spec, row in cells.items()
        if (count := sum(cell.failed for cell in row))
    ]
    lines += unfinished_stages(summary)[:5]
    return [*filter(None, lines), f"Failed: {first_few(failed, 5)}." if failed else "No run failed."]


def _leader(summary: Summary, rows: list[str], batch: str | None) -> str:
    means = {}
    for spec in summary.algorithms:
        figures = summary.cell(batch, spec).figures if batch else summary.overall(spec, rows)
        if figures:
            means[spec] = figures.length_avg if figures.rho_avg is None else figures.rho_avg
    means = {spec: mean for spec, mean in means.items() if mean is not None}
    if len(means) < 2:
        return ""
    first, *others = sorted(means, key=means.__getitem__)
    has_errors = bool(summary.facts[rows[0]].reference)
    best, next_best = (
        f"{percent(means[spec])}%" if has_errors else f"{means[spec]:.5g}" for spec in (first, others[0])
    )
    text = (
        f"{f'On {batch}, ' if batch else ''}{summary.label(first)} "
        f"{'shares the lead' if best == next_best else 'leads'}, with a mean "
        f"{'error' if has_errors else 'length'} of {best}; next is {summary.label(others[0])}, "
        f"with {next_best}."
    )
    # The leader was picked from these runs, so the correction is over all pairs.
    specs = [first, *others]
    test = compare_pairs(summary, [(a, b) for at, a in enumerate(specs) for b in specs[at + 1 :]], batch)[0]
    if test.has_too_few_instances:
        return (
            f"{text} There are too few instances to call that significant: "
            f"{test.instances_needed} are needed."
        )
    return (
        f"{text} That lead is {'' if test.better == first else 'not '}significant (Wilcoxon's test, "
        f"Holm-corrected: p {'= ' * (test.p_holm >= 0.001)}{probability(test.p_holm)})."
    )
