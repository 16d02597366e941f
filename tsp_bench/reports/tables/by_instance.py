"""The table by instance, as the paper has it, with the figures that the reader chooses."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from tsp_bench.algorithms.spec.registry import REGISTRY
from tsp_bench.algorithms.spec.syntax import split_outside
from tsp_bench.experiment.plan.experiment import TablePlan
from tsp_bench.reports import wording
from tsp_bench.reports.figures import BY_NAME, OPTIMUM, Figure
from tsp_bench.reports.grid import ABSENT, Cell, Grid, Group, Number, Row, length, percent, seconds
from tsp_bench.reports.paper.published import published
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.tables.cells import cells_of, chosen_figures, comparable, has_times
from tsp_bench.reports.tables.quoted import QUOTED_TITLES, by_method, quoted_cell, source_notes
from tsp_bench.reports.tables.quotes import Quote
from tsp_bench.text import counted

SIGNS = {"+": "+", "=": "≈", "-": "−"}  # how a table shows that a test found better, no difference, or worse
Marks = Mapping[tuple[str, str], str]  # a key of SIGNS, by instance and spec


def instance_grid(
    summary: Summary, table: TablePlan, names: Sequence[str], quotes: Sequence[Quote], marks: Marks
) -> Grid:
    specs = table.algorithms
    kinds = wording.reference_kinds(summary)
    default: Sequence[str] = ("avg", "dev", "sum")
    if summary.batches:
        default = ("length", "interval", "sum") if kinds == {"none"} else ("length", "avg", "interval", "sum")
    figures, remark = comparable(summary, chosen_figures(names, default), specs)
    notes = _notes(summary, kinds, figures, specs)
    rows = _rows(summary, figures, specs, marks)
    rows += _total_rows(summary, table, figures, notes)
    if wording.suite_of(summary) == "paper":
        rows += _papers_rows(summary, specs, figures, notes)
    if marks:
        rows.append(_count_of_marks(marks, specs, len(figures)))

    symbol = "length" if kinds == {"none"} else "gap" if kinds <= {"bound", "weak bound"} else "ρ"
    groups = [
        Group(summary.label(spec), [figure.title.format(symbol) for figure in figures]) for spec in specs
    ]
    for (_, label), by_row in by_method(summary, quotes).items():
        quoted = [
            name
            for name in QUOTED_TITLES
            if any(quoted_cell(quote, name) != ABSENT for quote in by_row.values())
        ]
        groups.append(Group(label, [QUOTED_TITLES[name] for name in quoted]))
        for row, instance in itertools.zip_longest(rows, summary.rows):
            row.cells.extend(quoted_cell(by_row.get(instance), name) for name in quoted)
    notes += source_notes(quotes)
    if BY_NAME["sum"] in figures and any(quote.seconds is not None for quote in quotes):
        notes.append("A quoted time is as its source gives it, and may cover other runs than t_sum does.")
    if OPTIMUM in names:
        groups.insert(0, Group("", ["optimum" if kinds == {"optimum"} else "reference"]))
        for row, instance in itertools.zip_longest(rows, summary.rows):
            reference = instance and summary.facts[instance].reference
            row.cells.insert(0, length(reference.length) if reference else ABSENT)
    return Grid(f"{table.title} ({wording.scope_of(summary)}{remark})", "instance", groups, rows, notes)


def _rows(summary: Summary, figures: list[Figure], specs: list[str], marks: Marks) -> list[Row]:
    """Make a row for each instance or batch. One without a reference shows its length for its error."""
    scored = summary.with_reference(summary.rows)
    others = [row for row in summary.rows if not summary.facts[row].reference]
    mean_length = BY_NAME["length"]
    with_length = [
        mean_length if each.name == "avg" and mean_length not in figures else each for each in figures
    ]
    cells = dict(
        zip(
            scored + others,
            cells_of(summary, figures, scored, specs) + cells_of(summary, with_length, others, specs),
            strict=True,
        )
    )
    rows = []
    for name in summary.rows:
        for spec, own in zip(specs, cells[name], strict=True):
            if (name, spec) in marks and isinstance(own[0], Number):
                own[0] = own[0].followed_by(f" {SIGNS[marks[name, spec]]}")
        size = f" ({len(summary.batches[name]):,})" if name in summary.batches else ""
        label = wording.marked(summary.name(name) + size, wording.reference_kind(summary, name))
        rows.append(Row(label, [*itertools.chain(*cells[name])]))
    return rows


def _total_rows(summary: Summary, table: TablePlan, figures: list[Figure], notes: list[str]) -> list[Row]:
    """Make the rows that sum up a table, and add their notes."""
    specs = table.algorithms

    def total_row(label: str, rows: list[str]) -> Row:
        (cells,) = cells_of(summary, figures, rows, specs, is_total=True)
        # Lengths mean nothing over instances of different scales.
        shown = [
            ABSENT if figure.of_runs == "length" else cell
            for own in cells
            for figure, cell in zip(figures, own, strict=True)
        ]
        kind = wording.reference_kind(summary, *rows)
        return Row(label if kind == "none" else wording.marked(label, kind), shown)

    rows = [total_row("all", summary.rows)._replace(rule_above=True)]
    if np.isnan(summary.total("length_avg", summary.rows, specs)).any():
        notes.append('An algorithm with a failed run, or with no run on an instance, has no "all" figures.')
        if common := summary.finished_rows(specs):
            rows.append(total_row(f"common {len(common)}", common))
            notes.append(
                f'"common" covers the {counted(len(common), "instance")} that every algorithm finished.'
            )
    if table.improvement_time and BY_NAME["sum"] in figures:
        first, *others = {split_outside(spec, "+")[0] for spec in specs}
        stage = "stage 1" if others else REGISTRY[first].label if first in REGISTRY else first
        times = map(seconds, summary.total("t_improving", summary.rows, specs))
        rows.append(_row_of(f"time without {stage}", [{"sum": time} for time in times], figures))
    return rows


def _row_of(label: str, by_spec: list[dict[str, Number]], figures: list[Figure]) -> Row:
    """Make a row from the few figures that each algorithm has in it, by their names."""
    return Row(label, [own.get(figure.name, ABSENT) for own in by_spec for figure in figures])


def _papers_rows(summary: Summary, specs: list[str], figures: list[Figure], notes: list[str]) -> list[Row]:
    """Make the rows of the paper's own totals, if it has any for this table, and add their note."""
    rows: list[Row] = []
    for key, names in (("all", ("avg", "dev", "sum")), ("without FI", ("sum",))):
        by_spec = []
        for spec in specs:
            paper = published().get((key, spec)) if summary.results.is_builtin(spec) else None
            cells = paper and {
                "avg": percent(paper.rho_avg),
                "dev": percent(paper.rho_dev),
                "sum": Number(paper.t_sum, 1, keeps_decimals=True),
            }
            by_spec.append({name: cells[name] for name in names} if cells else {})
        row = _row_of(f"paper: {key}", by_spec, figures)
        if set(row.cells) != {ABSENT}:
            rows.append(row._replace(rule_above=not rows))
    if rows:
        notes.append("The paper's times are for ten runs on a 2.5 GHz Core i5.")
    return rows


def _count_of_marks(marks: Marks, specs: list[str], width: int) -> Row:
    cells: list[Cell] = []
    for spec in specs:
        own = [mark for (_, each), mark in marks.items() if each == spec]
        cells += ["/".join(str(own.count(sign)) for sign in SIGNS) if own else "", *[""] * (width - 1)]
    return Row("/".join(SIGNS.values()), cells, rule_above=True)


def _notes(summary: Summary, kinds: set[str], figures: list[Figure], specs: list[str]) -> list[str]:
    units = "ρ is in percent above the optimum" if kinds == {"optimum"} else "Errors and gaps are in percent"
    if BY_NAME["sum"] in figures:
        units += "; t_sum is in seconds"
    notes = [
        *([f"{units}."] if any(each.of_runs == "error" or each.name == "sum" for each in figures) else []),
        *(figure.note for figure in figures if figure.note),
        *wording.reference_notes(summary, kinds),
    ]
    if summary.batches:
        notes.append(
            'A batch shows its number of instances, and their means. "all" weighs a batch as one row.'
        )
    return notes + wording.algorithm_notes(summary, specs, has_times(figures))
