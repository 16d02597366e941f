"""The words and marks by which titles and notes say what was run, and what the errors are measured from."""

from collections import Counter
from collections.abc import Collection, Sequence

from tsp_bench.algorithms.spec.registry import REGISTRY
from tsp_bench.experiment.plan.settings import budget_text
from tsp_bench.instance import SOLVED_BY
from tsp_bench.instances.catalog import catalog
from tsp_bench.instances.suites import SUITES, suite_members
from tsp_bench.reports.grid import Advice
from tsp_bench.reports.summary import Summary
from tsp_bench.text import counted

_SUITE_TITLES = {
    "paper": "the paper's 16 instances",
    "builtin": "the built-in suite, not the paper's instances",
    "euc2d": "TSPLIB's 77 EUC_2D instances",
    "all": "TSPLIB's 110 symmetric instances",
}
_KERNELS = {"plain": "plain kernels", "as-published": "as published: FI has the quirk"}
_MARKS = {
    "bound": ("†", "a gap to the Held–Karp lower bound, so it overstates the error"),
    "weak bound": ("††", "a gap to a lower bound that has not converged, so it may far overstate the error"),
    "best": ("¶", "measured from the best known length, which is not proven optimal"),
    "tour": ("*", "measured from a reference tour that is not proven optimal"),
    "given": ("§", "measured from the length given in the config"),
    "none": ("‡", "the mean tour length, as there is no reference; the mean errors leave it out"),
}


def catalog_names(summary: Summary) -> dict[str, str]:
    """Return the catalog's name for each of our rows that has one, found by content."""
    by_content = {entry.fingerprint: name for name, entry in catalog().items()}
    return {row: name for row in summary.rows if (name := by_content.get(summary.facts[row].fingerprint))}


def suite_of(summary: Summary) -> str | None:
    names = sorted(catalog_names(summary).values())
    is_whole = len(names) == len(summary.rows)
    return next((suite for suite in SUITES if is_whole and sorted(suite_members(suite)) == names), None)


def modes_of(summary: Summary) -> list[str]:
    """List the ways in which the runs differ from the default ones."""
    results = summary.results
    modes = [
        _KERNELS.get(results.kernels),
        results.seconds and f"{str(results.seconds).removesuffix('.0')} s a run",
        results.target is not None and f"to a target of {results.target:g}%",
        (results.threads or 1) > 1 and f"{results.threads} threads a run",
        results.start is not None and "from a fixed start",
        results.moment and f"after {budget_text(results.moment)}",
    ]
    return [str(mode) for mode in modes if mode]


def titled(summary: Summary, title: str) -> str:
    """Add to a title what keeps these results from being taken for the default ones."""
    return title + "".join(f" [{mode}]" for mode in modes_of(summary))


def runs_each(summary: Summary) -> str:
    """Say how many runs a cell has: ours, or those of the imported algorithms if there are no others."""
    specs = [
        spec for spec in summary.algorithms if spec not in summary.results.imported
    ] or summary.algorithms
    counts = sum(
        summary.values(key, list(summary.results.instances), specs) for key in ("ok", "failed", "missing")
    )
    fewest, *others = sorted({*map(int, counts.flat)} - {0}) or [0]  # type: ignore[union-attr]
    return f"{fewest:,} to {counted(others[-1], 'run')}" if others else counted(fewest, "run")


def scope_of(summary: Summary) -> str:
    parts = []
    if singles := summary.single_instances:
        parts.append(counted(len(singles), "instance"))
    if batches := len(summary.batches):
        parts.append("1 batch" if batches == 1 else f"{batches} batches")
    where = _SUITE_TITLES.get(suite_of(summary) or "", " and ".join(parts))
    return titled(summary, f"{where}, {runs_each(summary)} each")


def reference_kind(summary: Summary, *rows: str) -> str:
    """Return the weakest kind among the references of some rows, which a mean over them carries."""
    references = [reference for row in rows if (reference := summary.facts[row].reference)]
    return max(references, key=lambda each: each.weakness).kind if references else "none"


def reference_kinds(summary: Summary) -> set[str]:
    return {reference_kind(summary, row) for row in summary.rows}


def marked(label: str, kind: str) -> str:
    """Return a label with the footnote mark for a kind of reference. An optimum needs none."""
    return f"{label} {_MARKS[kind][0]}" if kind in _MARKS else label


def mark_notes(summary: Summary, kinds: Collection[str]) -> list[str]:
    """Explain the marks of these kinds of reference."""
    notes = []
    for kind, (mark, text) in _MARKS.items():
        if kind == "none" and kind in kinds and summary.groups:
            notes.append(f"{mark} Some instances have no reference, so there is no gap.")
        elif kind in kinds:
            notes.append(f"{mark} The figure is {text}.")
    return notes


def reference_notes(summary: Summary, kinds: Collection[str]) -> list[str]:
    """Explain the marks of these kinds of reference, and say where the references come from."""
    notes = mark_notes(summary, kinds)
    origins = Counter(facts.reference_origin for facts in summary.results.instances.values())
    for origin, count in origins.items():
        if origin.startswith(SOLVED_BY):
            notes.append(
                f"On {counted(count, 'instance')}, the reference is a tour by "
                f"{origin.removeprefix(SOLVED_BY)}."
            )
    if {"bound", "weak bound"} & set(kinds):
        notes.append(
            Advice("To measure from optima, run with --prove; from good tours, with --reference eax.")
        )
    for batch, names in summary.batches.items():
        proven = sum(each.kind == "optimum" for name in names if (each := summary.facts[name].reference))
        if 0 < proven < len(names):
            notes.append(f"In {batch}, {proven:,} of {len(names):,} references are proven optima.")
    return notes


def algorithm_notes(summary: Summary, specs: Sequence[str], has_times: bool) -> list[str]:
    """Say which algorithms' runs or times are not what the reader would assume."""
    results = summary.results
    notes = []
    batched = set(results.runs.algorithm[results.runs.caveat == "batched"])
    for spec in specs:
        label = summary.label(spec)
        builtin = REGISTRY.get(" ".join(results.algorithms[spec].builtins))
        if builtin and builtin.without_seed and results.is_builtin(spec) and results.runs_of(spec) > 1:
            notes.append(f"{label} takes no seed, so its runs on an instance {builtin.without_seed}.")
        if spec in results.imported:
            brackets = " Times in brackets are as reported by the user." if has_times else ""
            notes.append(
                f"{label} was imported, with {counted(results.runs_of(spec), 'run')} each.{brackets}"
            )
        if spec in batched and has_times:
            notes.append(f"{label} is batched: the time of each call is divided evenly among its instances.")
    return notes
