"""The table by method: a row for each algorithm, and columns for each group of instances."""

import itertools
from collections.abc import Sequence
from typing import Any

from tsp_bench.reports.columns import OPTIMUM, figure_value, row_texts
from tsp_bench.reports.figures import BY_NAME
from tsp_bench.reports.grid import ABSENT, Grid, Group, Heading, Number, Row, length
from tsp_bench.reports.quotes.reading import Quote
from tsp_bench.reports.quotes.showing import by_method, instances_of, source_notes, text_of
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.table_style import Section, TableStyle
from tsp_bench.reports.tables import algorithm_notes, mark_of, reference_kinds, reference_notes
from tsp_bench.text import first_few

DEFAULT_FIGURES = ("length", "avg", "total")
_HEADINGS = {"length": "length", "avg": "gap %"}


def method_grid(grouped: Summary, figures: Sequence[str], quotes: Sequence[Quote], style: TableStyle) -> Grid:
    """Make the table of a summary whose rows are groups.

    The style orders its rows. Otherwise the quoted ones stand below the measured ones.
    """
    keys = [key for key in figures if key != OPTIMUM]
    specs = grouped.algorithms
    quoted_rows = by_method(grouped, quotes)
    methods = [*((spec, grouped.label(spec)) for spec in specs), *quoted_rows]
    rows = [Row(label, []) for _, label in methods]
    references = Row("reference", [])
    groups = []
    count_notes = []
    for group in grouped.in_order(dict.fromkeys([*grouped.batches, *(quote.group for quote in quotes)])):
        own_quotes = [by_group.get(group) for by_group in quoted_rows.values()]
        columns = _Columns(grouped, group, keys, own_quotes)
        for row, texts in zip(rows, columns.texts(), strict=True):
            row.cells.extend(texts)
        references.cells.extend(columns.references())
        groups.append(columns.heading())
        count_notes += columns.notes()
    rows = [references] * (OPTIMUM in figures) + _in_sections(
        [name for name, _ in methods], rows, len(specs), style
    )
    notes = [
        "A group shows its number of instances. Lengths and gaps are means over them.",
        *["The gaps are to the optima."] * (set(reference_kinds(grouped).values()) == {"optimum"}),
        *(BY_NAME[key].note for key in keys),
        *count_notes,
        *reference_notes(grouped),
        *algorithm_notes(grouped, specs),
        *source_notes(quotes),
    ]
    title = f"Results by method ({grouped.runs_each} on each instance{grouped.mode})"
    return Grid(title, "method", groups, rows, [note for note in notes if note])


class _Columns:
    """The columns of one group, which may have been run, or quoted, or both."""

    def __init__(self, grouped: Summary, group: str, keys: list[str], quotes: list[Quote | None]) -> None:
        self.grouped = grouped
        self.group = group
        self.keys = keys
        self.quotes = quotes
        self.was_run = group in grouped.batches
        self.counts = {quote: instances_of(grouped, quote) for quote in quotes if quote}
        self.count = len(grouped.members(group)) if self.was_run else next(iter(self.counts.values()))
        # Totals over different numbers of instances cannot be compared.
        self.divides_time = "total" in keys and any(
            count and count != self.count and quote.seconds is not None
            for quote, count in self.counts.items()
        )

    def heading(self) -> Group:
        headings = _HEADINGS | ({"total": "time each"} if self.divides_time else {})
        count = f" ({self.count:,})" if self.count else ""
        mark = mark_of(reference_kinds(self.grouped).get(self.group, ""))
        columns = tuple(headings.get(key) or BY_NAME[key].title.format("gap") for key in self.keys)
        return Group(self.grouped.name(self.group) + count + mark, columns)

    def texts(self) -> list[list[str]]:
        """Return the cells of each algorithm, and then those of each quoted method."""
        specs = self.grouped.algorithms
        width = len(self.keys)
        texts = [ABSENT] * width * len(specs)
        if self.was_run:
            keys = ["time-each" if key == "total" and self.divides_time else key for key in self.keys]
            texts = row_texts(self.grouped, keys, specs, [self.group], is_total=False, length_for_gap=False)
        rows = [texts[at : at + width] for at in range(0, len(texts), width)]
        for quote in self.quotes:
            among = (self.counts[quote] or self.count) if quote and self.divides_time else None
            rows.append([text_of(quote, key, among) for key in self.keys])
        return rows

    def references(self) -> list[str]:
        reference = self.was_run and self.grouped.facts[self.group].reference
        return [
            Number(length(reference.length)) if reference and "length" in key else ABSENT for key in self.keys
        ]

    def notes(self) -> list[str]:
        others = [
            f"{count:,} instances for {self.grouped.name(quote.method)}"
            for quote, count in self.counts.items()
            if count and count != self.count
        ]
        each = " So its times are for one instance." * self.divides_time
        return (
            [f"On {self.grouped.name(self.group)}, the quoted figures cover {first_few(others)}.{each}"]
            if others
            else []
        )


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


def group_records(
    grouped: Summary, figures: Sequence[str], quotes: Sequence[Quote], style: TableStyle
) -> list[dict[str, Any]]:
    """Return the table's figures for JSON and CSV. Those beyond the default ones go by their own names."""
    fields = {"length": "length_avg", "avg": "rho_avg", "total": "seconds"}
    fields |= {key: BY_NAME[key].key for key in figures if key not in (*fields, OPTIMUM)}
    kinds = reference_kinds(grouped)
    records: list[dict[str, Any]] = []
    for group in grouped.instances:
        for spec in grouped.algorithms:
            cell = grouped.cell(group, spec)
            records.append(
                {"group": group, "algorithm": spec, "instances": len(grouped.members(group))}
                | {field: figure_value(grouped, key, spec, [group], False) for key, field in fields.items()}
                | {"label": grouped.label(spec), "failed": cell.failed, "missing": cell.missing}
                | {"reference_kind": kinds[group], "quoted": False, "source": None}
                | grouped.lateness([spec], [group])
                | {"partial": cell.partial is not None}
            )
    for quote in quotes:
        published = {"length_avg": quote.length, "rho_avg": quote.gap}
        records.append(
            dict.fromkeys(records[0])
            | {"group": quote.group, "algorithm": quote.method, "label": grouped.name(quote.method)}
            | {field: figure.value for field, figure in published.items() if figure}
            | {"seconds": quote.seconds, "quoted": True, "source": quote.source}
            | {"instances": instances_of(grouped, quote)}
        )
    for record in records if style.path else ():
        section = style.section_of(record["algorithm"])
        record |= {"group_label": grouped.name(record["group"]), "section": section and section.title}
    return records
