"""The paper's tables, for any experiment, with the figures that the reader chooses."""

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence

from tsp_bench.algorithms.spec.registry import REGISTRY
from tsp_bench.experiment.plan.experiment import TablePlan
from tsp_bench.instance import SOLVED_BY
from tsp_bench.reports.columns import OPTIMUM, chosen_figures, row_texts
from tsp_bench.reports.figures import BY_NAME
from tsp_bench.reports.grid import ABSENT, SIGNS, Advice, Grid, Group, Number, Row, length, percent, seconds
from tsp_bench.reports.published import published, suite_of
from tsp_bench.reports.quotes.reading import Quote
from tsp_bench.reports.quotes.showing import by_method, source_notes, text_of
from tsp_bench.reports.summary import Summary
from tsp_bench.text import counted

_SUITE_TITLES = {
    "paper": "the paper's 16 instances",
    "builtin": "the built-in suite, not the paper's instances",
    "euc2d": "TSPLIB's 77 EUC_2D instances",
    "all": "TSPLIB's 110 symmetric instances",
}
_REFERENCE_MARKS = {
    "bound": ("†", "a gap to the Held–Karp lower bound, so it overstates the error"),
    "weak bound": ("††", "a gap to a lower bound that has not converged, so it may far overstate the error"),
    "best": ("¶", "measured from the best known length, which is not proven optimal"),
    "tour": ("*", "measured from a reference tour that is not proven optimal"),
    "given": ("§", "measured from the length given in the config"),
    "none": ("‡", "the mean tour length, as there is no reference; the mean errors leave it out"),
}


def scope_of(summary: Summary) -> str:
    singles = len(summary.instances) - len(summary.batches)
    batches = len(summary.batches)
    parts = [counted(singles, "instance")] * bool(singles) + [
        f"{batches} batch{'es' * (batches > 1)}"
    ] * bool(batches)
    where = _SUITE_TITLES.get(suite_of(summary) or "", " and ".join(parts))
    return f"{where}, {summary.runs_each} each{summary.mode}"


def reference_kinds(summary: Summary) -> dict[str, str]:
    return {
        name: reference.kind if (reference := summary.facts[name].reference) else "none"
        for name in summary.instances
    }


def main_grid(
    summary: Summary,
    table: TablePlan,
    figures: Sequence[str] = (),
    quotes: Sequence[Quote] = (),
    marks: Mapping[tuple[str, str], str] | None = None,
) -> Grid:
    """Make the table by instance. `marks` has the sign of a test, by instance and spec."""
    chosen = chosen_figures(summary, figures)
    keys = [key for key in chosen if key != OPTIMUM]
    kinds = reference_kinds(summary)
    rows = []
    for name in summary.instances:
        size = f" ({len(summary.batches[name]):,})" if name in summary.batches else ""
        texts = row_texts(summary, keys, table.algorithms, [name], is_total=False)
        for at, spec in enumerate(table.algorithms):
            first = texts[at * len(keys)]
            if marks and (name, spec) in marks and isinstance(first, Number):
                texts[at * len(keys)] = first.with_text(f"{first} {marks[name, spec]}")
        rows.append(Row(summary.name(name) + size + mark_of(kinds[name]), texts))
    notes = _notes(summary, set(kinds.values()), keys, table.algorithms)
    rows += _total_rows(summary, table, keys, notes)
    rows += _papers_row(summary, table.algorithms, keys, notes)
    rows += [_count_of_marks(marks, table.algorithms, len(keys))] if marks else []

    sole_kind = next(iter(kinds.values())) if len(set(kinds.values())) == 1 else ""
    symbol = {"bound": "gap", "weak bound": "gap", "none": "length"}.get(sole_kind, "ρ")
    titles = tuple(BY_NAME[key].title.format(symbol) for key in keys)
    groups = [Group(summary.label(spec), titles) for spec in table.algorithms]
    groups += _add_quoted_columns(summary, quotes, rows)
    notes += source_notes(quotes)
    if "sum" in keys and any(quote.seconds is not None for quote in quotes):
        notes.append("A quoted time is as its source gives it, and may cover other runs than t_sum does.")
    if OPTIMUM in chosen:
        groups.insert(0, Group("", ("optimum" if sole_kind == "optimum" else "reference",)))
        _add_references(summary, rows)
    return Grid(f"{table.title} ({scope_of(summary)})", "instance", groups, rows, notes)


def _add_references(summary: Summary, rows: list[Row]) -> None:
    """Put each instance's reference in the first cell of its row."""
    for row, name in itertools.zip_longest(rows, summary.instances):
        reference = name and summary.facts[name].reference
        row.cells.insert(0, Number(length(reference.length)) if reference else ABSENT)


def _count_of_marks(marks: Mapping[tuple[str, str], str], specs: list[str], width: int) -> Row:
    cells = []
    for spec in specs:
        counts = Counter(sign for (_, each), sign in marks.items() if each == spec)
        cells += [
            "/".join(str(counts[sign]) for sign in SIGNS.values()) if counts else "",
            *[""] * (width - 1),
        ]
    return Row("/".join(SIGNS.values()), cells, rule_above=True)


def _add_quoted_columns(summary: Summary, quotes: Sequence[Quote], rows: list[Row]) -> list[Group]:
    """Add the cells of each quoted method to the rows, and return the groups of their columns."""
    groups = []
    for (_, label), by_row in by_method(summary, quotes).items():
        titles = {
            key: title
            for key, title in (("length", "length"), ("avg", "gap %"), ("total", "time"))
            if any(text_of(quote, key) != ABSENT for quote in by_row.values())
        }
        groups.append(Group(label, tuple(titles.values())))
        for row, name in itertools.zip_longest(rows, summary.instances):
            row.cells.extend(text_of(by_row.get(name), key) for key in titles)
    return groups


def _total_rows(summary: Summary, table: TablePlan, keys: list[str], notes: list[str]) -> list[Row]:
    """Make the rows that sum up a table, and add their notes."""
    specs = table.algorithms
    rows = [Row("all", row_texts(summary, keys, specs, summary.instances, is_total=True), rule_above=True)]
    totals = [summary.overall(spec, summary.instances, may_be_partial=True) for spec in specs]
    if None in totals:
        notes.append('An algorithm with a failed run, or with no run on an instance, has no "all" figures.')
        if common := summary.complete_instances(specs):
            rows.append(Row(f"common {len(common)}", row_texts(summary, keys, specs, common, is_total=True)))
            notes.append(
                f'"common" covers the {counted(len(common), "instance")} that every algorithm finished.'
            )
    if table.improvement_time and "sum" in keys:
        first_stages = {summary.label(spec).partition("+")[0] for spec in specs}
        times = [seconds(total.t_improving if total else None) for total in totals]
        without = f"time without {first_stages.pop() if len(first_stages) == 1 else 'stage 1'}"
        rows.append(
            Row(without, [Number(time) if key == "sum" else ABSENT for time in times for key in keys])
        )
    return rows


def _papers_row(summary: Summary, specs: list[str], keys: list[str], notes: list[str]) -> list[Row]:
    """Make the row of the paper's own totals, if it has any for this table, and add its note."""
    specs = [spec if summary.is_builtin(spec) else "" for spec in specs]
    texts: list[str] = [Number(_published_texts(spec).get(key, ABSENT)) for spec in specs for key in keys]
    if suite_of(summary) != "paper" or set(texts) == {ABSENT}:
        return []
    notes.append("The paper's times are for ten runs on a 2.5 GHz Core i5.")
    rows = [Row("paper: all", texts, rule_above=True)]
    without_fi = [published().get(("without FI", spec)) for spec in specs]
    if "sum" in keys and any(without_fi):
        times = [
            Number(f"{each.t_sum:.1f}") if each and key == "sum" else ABSENT
            for each in without_fi
            for key in keys
        ]
        rows.append(Row("paper: without FI", times))
    return rows


def mark_of(kind: str) -> str:
    """Return the footnote mark for a kind of reference, after a space; an optimum needs none."""
    return f" {_REFERENCE_MARKS[kind][0]}" if kind in _REFERENCE_MARKS else ""


def _notes(summary: Summary, kinds: set[str], keys: list[str], specs: list[str]) -> list[str]:
    errors = "ρ is in percent above the optimum" if kinds == {"optimum"} else "Errors and gaps are in percent"
    notes = [f"{errors}{'; t_sum is in seconds' * ('sum' in keys)}.", *(BY_NAME[key].note for key in keys)]
    notes += reference_notes(summary)
    if summary.batches:
        notes.append(
            'A batch shows its number of instances, and their means. "all" weighs a batch as one row.'
        )
    return [note for note in (*notes, *algorithm_notes(summary, specs)) if note]


def reference_notes(summary: Summary) -> list[str]:
    """Say what the figures are measured against, wherever that is not the optimum."""
    kinds = set(reference_kinds(summary).values())
    notes = []
    for kind, (mark, text) in _REFERENCE_MARKS.items():
        if kind == "none" and kind in kinds and summary.groups:
            notes.append(f"{mark} Some instances have no reference, so there is no gap.")
        elif kind in kinds:
            notes.append(f"{mark} The figure is {text}.")
    origins = Counter(facts.reference_origin for facts in summary.results.instances.values())
    for origin, count in origins.items():
        if origin.startswith(SOLVED_BY):
            notes.append(
                f"On {counted(count, 'instance')}, "
                f"the reference is a tour by {origin.removeprefix(SOLVED_BY)}."
            )
    if kinds & {"bound", "weak bound"}:
        notes.append(
            Advice("To measure from optima, run with --prove; from good tours, with --reference eax.")
        )
    for batch, names in summary.batches.items():
        proven = sum(each.kind == "optimum" for name in names if (each := summary.facts[name].reference))
        if 0 < proven < len(names):
            notes.append(f"In {batch}, {proven:,} of {len(names):,} references are proven optima.")
    return notes


def algorithm_notes(summary: Summary, specs: Sequence[str]) -> list[str]:
    """Say which algorithms' runs or times are not what the reader would assume."""
    results = summary.results
    notes = []
    batched = set(results.runs.algorithm[results.runs.caveat == "batched"])
    for spec in specs:
        label = summary.label(spec)
        builtin = REGISTRY.get(" ".join(results.algorithms[spec].builtins))
        if (
            builtin
            and builtin.without_seed
            and results.algorithms[spec].kind == "builtin"
            and results.runs_of(spec) > 1
        ):
            notes.append(f"{label} takes no seed, so its runs on an instance {builtin.without_seed}.")
        if spec in results.imported:
            notes.append(
                f"{label} was imported, with {counted(results.imported[spec], 'run')} each. "
                "Times in brackets are as reported by the user."
            )
        if spec in batched:
            notes.append(f"{label} is batched: the time of each call is divided evenly among its instances.")
    return notes


def _published_texts(spec: str) -> dict[str, str]:
    paper = published().get(("all", spec))
    return (
        {"avg": percent(paper.rho_avg), "dev": percent(paper.rho_dev), "sum": f"{paper.t_sum:.1f}"}
        if paper
        else {}
    )
