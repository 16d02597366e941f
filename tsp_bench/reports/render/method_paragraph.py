"""The paragraph on method that a paper needs, from a folder's provenance."""

from collections import Counter
from collections.abc import Iterable

from tsp_bench.algorithms.spec.registry import REGISTRY
from tsp_bench.experiment.plan.settings import budget_seconds, is_by_size
from tsp_bench.instances.catalog import catalog
from tsp_bench.instances.suites import SUITES
from tsp_bench.reports.options import ReportOptions
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.wording import catalog_names, runs_each
from tsp_bench.text import counted

_REFERENCES = {
    "optimum": "the optimum",
    "best": "the best known length",
    "given": "a length that we supplied",
    "tour": "a reference tour that is not proven optimal",
    "bound": "the Held–Karp lower bound",
    "weak bound": "a lower bound that had not converged",
}


def setup_paragraph(summary: Summary, options: ReportOptions) -> str:
    """Return what was run, where and how, and which tests the report has."""
    imported = summary.results.imported
    sentences = (
        [_machines(summary), _runs(summary), _specs(summary)]
        if set(summary.algorithms) - set(imported)
        else []
    )
    sentences += [
        f"{summary.label(spec)} ran elsewhere, with {counted(summary.results.runs_of(spec), 'run')} "
        "on each instance. We measured its tours, and its times are as reported."
        for spec in summary.algorithms
        if spec in imported
    ]
    sentences.append(_references(summary))
    if options.per_instance:
        sentences.append(
            "The runs on each instance are compared by the two-sided Wilcoxon rank-sum test, at the "
            "level 0.05 with Holm's correction over the instances."
        )
    if options.ranks:
        sentences.append("Mean ranks are compared by Friedman's test.")
    if options.ranks or options.has_tests:
        sentences.append(
            "Pairs of algorithms are compared by Wilcoxon's signed-rank test over the instances, at the "
            "level 0.05 with Holm's correction."
        )
    return " ".join([*sentences, _citations(summary)]).strip()


def _specs(summary: Summary) -> str:
    """Give each algorithm's whole spec, since its label may hide a part."""
    specs = [spec for spec in summary.algorithms if spec not in summary.results.imported]
    return f"In tspbench's notation, {_joined(f'{summary.label(spec)} is {spec}' for spec in specs)}."


def _joined(items: Iterable[str]) -> str:
    *first, last = dict.fromkeys(items)
    return f"{', '.join(first)} and {last}" if first else last


def _machines(summary: Summary) -> str:
    results = summary.results
    commands = [
        command for command in results.provenance if set(command.get("sources", ())) & set(summary.algorithms)
    ] or results.provenance
    runs = summary.runs[~summary.runs.algorithm.isin(results.imported)]
    cpus = [cpu for cpu in runs.cpu.unique() if cpu] or ["an unknown CPU"]
    versions = [
        f"{name} {version}" for each in commands for name, version in each.get("versions", {}).items()
    ]
    systems = [each["machine"]["system"] for each in commands if "machine" in each]
    executors = [each["executor"] for each in commands if "executor" in each]
    threads = f" Each run had {counted(results.threads, 'thread')}." if results.threads else ""
    return (
        f"The experiments ran on {_joined(cpus)} under {_joined(systems or ['an unknown system'])}, as "
        f"{_joined(executors or ['local jobs'])}, with {_joined(versions or ['tspbench'])}.{threads}"
    )


def _runs(summary: Summary) -> str:
    results = summary.results
    starts = (
        "random start cities that were the same for all" if results.start is None else "one fixed start city"
    )
    text = (
        f"Each algorithm made {runs_each(summary)} on each of {counted(len(results.instances), 'instance')}, "
        f"from {starts}, with the seed {results.seed}."
    )
    if results.seconds:
        text += f" A run had a budget of {_in_words(results.seconds)}."
    else:
        text += " The runs had no budget of time."
    if results.target is not None:
        text += f" A run stopped at its first tour within {results.target:g}% of the reference."
    if results.moment:
        text += f" They are shown as they stood after {_in_words(results.moment)}."
    if results.kernels != "tuned":
        quirk = ", with a quirk that imitates the published FI" if results.kernels == "as-published" else ""
        text += f" The built-in algorithms ran as plain loops{quirk}."
    for what, key in (("failed", "failed"), ("not done", "missing")):
        if count := summary.values(key, summary.rows, summary.algorithms).sum():
            text += f" Runs {what}: {count:,.0f}."
    return f"{text} Times are by the wall clock, and leave out loading, compiling and checking the tours."


def _in_words(budget: float | str) -> str:
    return f"{budget_seconds(budget, 1):g} s{' for each city' if is_by_size(budget) else ''}"


def _references(summary: Summary) -> str:
    instances = summary.results.instances.values()
    kinds = Counter(_REFERENCES[each.reference.kind] for each in instances if each.reference)
    if not kinds:
        return "There is no reference, so we give lengths."
    is_one = list(kinds.values()) == [len(instances)]
    parts = (kind if is_one else f"{kind} on {counted(count, 'instance')}" for kind, count in kinds.items())
    return f"Gaps are in percent above {_joined(parts)}."


def _citations(summary: Summary) -> str:
    results = summary.results
    cited: dict[str, list[str]] = {}
    for spec in summary.algorithms:
        for builtin in map(REGISTRY.__getitem__, results.algorithms[spec].builtins):
            cited.setdefault(builtin.citation, []).append(builtin.label)
    origins = [catalog()[name].origin for name in catalog_names(summary).values()]
    for name in dict.fromkeys([*origins, *(name.partition("#")[0] for name in results.instances)]):
        suite = SUITES.get("all" if name == "tsplib" else name)
        if suite and name != "builtin":
            cited.setdefault(suite.credit, []).append(
                f"the {'TSPLIB' if name == 'tsplib' else name} instances"
            )
    entries = "; ".join(f"{_joined(names)} ({citation})" for citation, names in cited.items())
    return f"Sources: {entries}." if entries else ""
