"""What failed, what is missing, and what could make an experiment's figures mislead."""

import numpy as np
import pandas as pd

from tsp_bench.instance import CORRECTED, UNVERIFIED
from tsp_bench.limits import PROOF_TOLERANCE
from tsp_bench.reports.grid import Grid, Number, Row, flat
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.wording import titled
from tsp_bench.text import counted, first_few

_BEATEN = {
    "given": "the length in the config",
    "tour": "the reference tour",
    "optimum": "a false optimum, which repeating the run command corrects",
    "bound": "a false bound, which repeating the run command corrects",
}
# Shares of an algorithm's time.
_MOST_WAITING = 0.1
_MOST_CPU = 1.2
_NOTICEABLE_SECONDS = 0.05  # a few turns of the scheduler, which even an idle machine may take
_MOST_TRACEBACKS = 5  # of one algorithm


def _instances_of(runs: pd.DataFrame) -> str:
    return first_few(list(runs.instance.unique()), 3)


def failure_grid(summary: Summary, note: str = "runs.csv has the cause of each.") -> Grid | None:
    failed = summary.runs[summary.runs.status != "ok"]
    rows = []
    for (spec, status), group in failed.groupby(["algorithm", "status"], sort=False):
        causes = list(group.cause.unique())
        if status == "late":  # each has its own figure, and the latest says most
            causes = [group.cause[group.late.idxmax()]]
        others = f" (and {counted(len(causes) - 1, 'other cause')})" if len(causes) > 1 else ""
        where = _instances_of(group)
        rows.append(Row(summary.label(spec), [status, Number(len(group)), where, causes[0] + others]))
    listings = [
        (f"Traceback of {summary.label(spec)}:", text)
        for spec in summary.algorithms
        for text in summary.results.tracebacks.get(spec, [])[:_MOST_TRACEBACKS]
    ]
    columns = flat("status", "runs", "instances", "cause")
    prose = ("instances", "cause")
    notes = [note] if note else []
    return (
        Grid(titled(summary, "Failed runs"), "algorithm", columns, rows, notes, prose, listings)
        if rows
        else None
    )


def warnings_about(summary: Summary) -> list[str]:
    results = summary.results
    warnings = _missing_runs(summary) + _earlier_code(summary)
    good = summary.good_runs[~summary.good_runs.algorithm.isin(results.imported)]
    for column, what in (("cpu", "CPUs"), ("version", "versions of tspbench")):
        if len(found := sorted(good[column].unique())) > 1:
            warnings.append(
                f"The times come from different {what}, and may not be comparable: {'; '.join(found)}."
            )
    for spec, counts in good.groupby("algorithm", sort=False)[["unproven", "windows"]].sum().iterrows():
        if counts.unproven:
            warnings.append(
                f"{summary.label(spec)}: {counts.unproven:,} of {counts.windows:,} windows reached the "
                "bound on work, and kept the best path found."
            )
    for spec, count in good[good.caveat == "unproven"].algorithm.value_counts(sort=False).items():
        is_concorde = "concorde" in results.algorithms[spec].builtins
        why = "it had to be given rounded distances" if is_concorde else "the search reached its limit"
        warnings.append(f"{summary.label(spec)}: in {counted(count, 'run')} {why}, and the tour is unproven.")
    for (spec, remark), runs in good[good.remark != ""].groupby(["algorithm", "remark"], sort=False):
        warnings.append(f"{summary.label(spec)} on {_instances_of(runs)}: {remark}.")
    for spec, runs in good[good.caveat == "false claim"].groupby("algorithm", sort=False):
        warnings.append(
            f"{summary.label(spec)} misstates its length in {counted(len(runs), 'run')}, and the tables have "
            f"ours. On {runs.instance.iloc[0]}, {runs.cause.iloc[0]}"
        )
    records = results.good_runs[
        (results.good_runs.reference_kind == "best") & (results.good_runs.error < -100 * PROOF_TOLERANCE)
    ]
    for name, runs in records.groupby("instance", sort=False):
        best = runs.loc[runs.length.idxmin()]
        warnings.append(
            f"News: {summary.label(best.algorithm)} found {best.length:.12g} on {name}, below the best known "
            f"length, {best.reference:.12g}. `tspbench report --tours` writes the tour."
        )
    return warnings + _doubtful_references(summary) + unfinished_stages(summary) + cpu_warnings(summary)


def _missing_runs(summary: Summary) -> list[str]:
    rows, specs = summary.rows, summary.algorithms
    missing = summary.values("missing", rows, specs).astype(int)
    if not missing.any():
        return []
    cells = [f"{specs[spec]} on {rows[row]} ({missing[row, spec]})" for row, spec in np.argwhere(missing)]
    return [
        f"Unfinished: {missing.sum():,} of {missing.sum() + len(summary.runs):,} runs are missing: "
        f"{first_few(cells, 5)}. Repeat the run command with this folder as --out."
    ]


def _earlier_code(summary: Summary) -> list[str]:
    labels = summary.results.labels
    return [
        f"{labels[spec]} came from an earlier version of {code} than {labels[newer]} did."
        for spec, (code, newer) in summary.results.outdated.items()
        if spec in summary.algorithms
    ]


def unfinished_stages(summary: Summary) -> list[str]:
    runs = summary.good_runs
    counts = runs[runs.unfinished != ""].groupby(["algorithm", "unfinished"], sort=False).size()
    return [
        f"{summary.label(spec)}: {stages} did not finish in time in {count:,} of "
        f"{counted(int((runs.algorithm == spec).sum()), 'run')}, whose tours are those of the earlier stages."
        for (spec, stages), count in counts.items()
    ]


def cpu_warnings(summary: Summary) -> list[str]:
    """Point out algorithms that waited for a core, and those that used more cores than they were given."""
    runs = summary.runs.dropna(subset="cpu_seconds")
    totals = runs.groupby("algorithm", sort=False)[["seconds", "cpu_seconds", "waited_seconds"]].sum()
    # Storing results takes a core from the workers now and then, which shows on very short runs.
    least_wait = _NOTICEABLE_SECONDS if summary.results.seconds else 5 * _NOTICEABLE_SECONDS
    threads = summary.results.threads or 1
    waits = []
    warnings = []
    for spec, total in totals.iterrows():
        if total.waited_seconds > max(_MOST_WAITING * total.seconds, least_wait):
            waits.append(f"{summary.label(spec)} ({total.waited_seconds / total.seconds:.0%})")
        if total.cpu_seconds > _MOST_CPU * threads * total.seconds + _NOTICEABLE_SECONDS:
            warnings.append(
                f"{summary.label(spec)} used {total.cpu_seconds / total.seconds:.1f} cores, "
                f"and was given {threads}. "
                "Its times are not comparable with those of the others; --threads gives every algorithm more."
            )
    if waits:
        effect = (
            "Results under the budget are the worse for it"
            if summary.results.seconds
            else "Times are the longer for it"
        )
        has_several_jobs = any(command.get("jobs", 1) > 1 for command in summary.results.provenance)
        warnings.append(
            f"Runs waited for a core for over a tenth of their time: {first_few(waits, 5)}. {effect}; "
            f"use an idle machine{', or fewer --jobs' if has_several_jobs else ''}."
        )
    return warnings


def _doubtful_references(summary: Summary) -> list[str]:
    """Point out references that runs have beaten, that were corrected, or that need proving again."""
    results = summary.results
    warnings = []
    runs = summary.good_runs
    for kind, what in _BEATEN.items():
        measured = runs[runs.reference_kind == kind]
        below = measured[measured.error < -100 * PROOF_TOLERANCE]
        if len(below):
            warnings.append(
                f"{len(below):,} of {counted(len(measured), 'run')} beat {what}, by up to "
                f"{-below.error.min():.3g}%, on {_instances_of(below)}. Their errors are negative."
            )
    for origin, text in (
        (CORRECTED, "a valid tour disproved the reference that tspbench had worked out, and took its place."),
        (
            UNVERIFIED,
            "the proof of the optimum was not checked for its precision, and may be false. "
            "Repeat the run command with --prove to prove it again.",
        ),
    ):
        if names := [name for name, facts in results.instances.items() if facts.reference_origin == origin]:
            warnings.append(f"On {first_few(names, 3)}, {text}")
    return warnings
