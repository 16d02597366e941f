"""The table by method: a row for each algorithm, and columns for each group of instances."""

import itertools
from collections.abc import Sequence

from tsp_bench.reports import wording
from tsp_bench.reports.figures import BY_NAME, OPTIMUM, Figure
from tsp_bench.reports.grid import ABSENT, Cell, Grid, Group, Heading, Row, duration, length
from tsp_bench.reports.style import Section, TableStyle
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.tables.cells import cells_of, chosen_figures, comparable, has_times
from tsp_bench.reports.tables.quoted import QUOTED_TITLES, by_method, instances_of, quoted_cell, source_notes
from tsp_bench.reports.tables.quotes import Quote
from tsp_bench.text import first_few

_TIME_EACH = BY_NAME["time"]._replace(title="time each", name="time-each", show=duration)


def method_grid(grouped: Summary, names: Sequence[str], quotes: Sequence[Quote], style: TableStyle) -> Grid:
    """Make the table of a summary whose rows are groups.

    The style orders its rows. Otherwise the quoted ones stand below the measured ones.
    """
    specs = grouped.algorithms
    figures, remark = comparable(grouped, chosen_figures(names, tuple(QUOTED_TITLES)), specs)
    quoted = by_method(grouped, quotes)
    methods = [*((spec, grouped.label(spec)) for spec in specs), *quoted]
    references, *rows = (Row(label, []) for label in ("reference", *(label for _, label in methods)))
    kinds = wording.reference_kinds(grouped)
    notes = ["A group shows its number of instances. Lengths and gaps are means over them."]
    if kinds == {"optimum"}:
        notes.append("The gaps are to the optima.")
    notes += [figure.note for figure in figures if figure.note]
    groups = []
    for group in grouped.in_order(dict.fromkeys([*grouped.batches, *(quote.group for quote in quotes)])):
        heading, cells = _columns(
            grouped, group, figures, [each.get(group) for each in quoted.values()], notes
        )
        groups.append(heading)
        for row, own in zip([references, *rows], cells, strict=True):
            row.cells.extend(own)
    rows = _in_sections([name for name, _ in methods], rows, len(specs), style)
    notes += wording.reference_notes(grouped, kinds) + wording.algorithm_notes(
        grouped, specs, has_times(figures)
    )
    scope = wording.titled(grouped, f"{wording.runs_each(grouped)} on each instance")
    rows = [references, *rows] if OPTIMUM in names else rows
    return Grid(f"Results by method ({scope}{remark})", "method", groups, rows, notes + source_notes(quotes))


def _columns(
    grouped: Summary, group: str, figures: list[Figure], quotes: list[Quote | None], notes: list[str]
) -> tuple[Group, list[list[Cell]]]:
    """Return the heading of a group, and its cells: of its reference, each algorithm and each quoted method.

    The group may have been run, or quoted, or both. A note is added if the quotes cover other instances.
    """
    was_run = group in grouped.batches
    counts = {quote: instances_of(grouped, quote) for quote in quotes if quote}
    count = len(grouped.members(group)) if was_run else next(iter(counts.values()))
    if others := [quote for quote, own in counts.items() if own and own != count]:
        covered = first_few(
            [f"{counts[quote]:,} instances for {grouped.name(quote.method)}" for quote in others]
        )
        notes.append(f"On {grouped.name(group)}, the quoted figures cover {covered}.")
        # Totals over different numbers of instances cannot be compared.
        if BY_NAME["total"] in figures and any(quote.seconds is not None for quote in others):
            figures = [_TIME_EACH if figure.name == "total" else figure for figure in figures]
            notes[-1] += " So its times are for one instance."
    reference = was_run and grouped.facts[group].reference
    cells: list[list[Cell]] = [
        [length(reference.length) if reference and each.of_runs == "length" else ABSENT for each in figures]
    ]
    if was_run:
        cells += cells_of(grouped, figures, [group], grouped.algorithms)[0]
    else:
        cells += [[ABSENT] * len(figures)] * len(grouped.algorithms)
    cells += [
        [quoted_cell(quote, each.name, (quote and counts[quote]) or count) for each in figures]
        for quote in quotes
    ]
    label = f"{grouped.name(group)} ({count:,})" if count else grouped.name(group)
    label = wording.marked(label, wording.reference_kind(grouped, group)) if was_run else label
    return Group(label, [QUOTED_TITLES.get(each.name) or each.title.format("gap") for each in figures]), cells


def _in_sections(methods: list[str], rows: list[Row], measured: int, style: TableStyle) -> list[Row]:
    """Order the rows of these methods, of which the first so many are measured, and part them by rules."""
    order = style.in_order(list(dict.fromkeys(methods)))
    places = sorted(range(len(rows)), key=lambda at: order.index(methods[at]))
    result: list[Row] = []
    for section, members in itertools.groupby(
        places, lambda at: style.section_of(methods[at]) or at < measured
    ):
        first, *others = (rows[at] for at in members)
        if isinstance(section, Section) and section.title:
            first, others = Row(Heading(section.title), [""] * len(first.cells)), [first, *others]
        result += [first._replace(rule_above=bool(result)), *others]
    return result
