"""The table by method: a row for each algorithm, and columns for each group of instances."""

from collections.abc import Sequence
from typing import Any

from tsp_bench.reports.columns import OPTIMUM, figure_value, row_texts
from tsp_bench.reports.figures import BY_NAME
from tsp_bench.reports.grid import ABSENT, Grid, Group, Row, duration, length
from tsp_bench.reports.quotes import Quote
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.tables import algorithm_notes, mark_of, reference_kinds, reference_notes

DEFAULT_FIGURES = ("length", "avg", "total")
_HEADINGS = {"length": "length", "avg": "gap %"}


def method_grid(grouped: Summary, figures: Sequence[str], quotes: Sequence[Quote]) -> Grid:
    """Make the table of a summary whose rows are groups. Quoted rows stand below the measured ones."""
    keys = [key for key in figures if key != OPTIMUM]
    specs = grouped.algorithms
    kinds = reference_kinds(grouped)
    cells = {spec: list[str]() for spec in specs}
    for group in grouped.batches:
        texts = row_texts(grouped, keys, specs, [group], is_total=False, length_for_gap=False)
        for at, spec in enumerate(specs):
            cells[spec] += texts[at * len(keys) : (at + 1) * len(keys)]
    rows = [Row(grouped.label(spec), cells[spec]) for spec in specs]
    if OPTIMUM in figures:
        rows.insert(0, _reference_row(grouped, keys))
    sources = list(dict.fromkeys(quote.source for quote in quotes))
    rows += _quoted_rows(list(grouped.batches), keys, quotes, sources)
    headings = tuple(_HEADINGS.get(key) or BY_NAME[key].title.format("gap") for key in keys)
    groups = [
        Group(f"{group} ({len(names):,}){mark_of(kinds[group])}", headings)
        for group, names in grouped.batches.items()
    ]
    notes = [
        "A group shows its number of instances. Lengths and gaps are means over them.",
        *["The gaps are to the optima."] * (set(kinds.values()) == {"optimum"}),
        *(BY_NAME[key].note for key in keys),
        *reference_notes(grouped),
        *algorithm_notes(grouped, specs),
        *(
            f"[{number}] Quoted, and not measured here: {text}"
            for number, text in enumerate(sources, start=1)
        ),
    ]
    title = f"Results by method ({grouped.runs_each} on each instance{grouped.mode})"
    return Grid(title, "method", groups, rows, [note for note in notes if note])


def _reference_row(grouped: Summary, keys: list[str]) -> Row:
    cells = []
    for group in grouped.batches:
        reference = grouped.facts[group].reference
        cells += [length(reference.length) if reference and "length" in key else ABSENT for key in keys]
    return Row("reference", cells)


def _quoted_rows(
    groups: list[str], keys: list[str], quotes: Sequence[Quote], sources: list[str]
) -> list[Row]:
    texts: dict[str, dict[tuple[str, str], str]] = {}  # by the row's label, and then by group and figure
    for quote in quotes:
        row = texts.setdefault(f"{quote.method} (quoted) [{sources.index(quote.source) + 1}]", {})
        row[quote.group, "length"] = str(quote.length or ABSENT)
        row[quote.group, "avg"] = str(quote.gap or ABSENT)
        row[quote.group, "total"] = ABSENT if quote.seconds is None else f"({duration(quote.seconds)})"
    return [
        Row(label, [row.get((group, key), ABSENT) for group in groups for key in keys], rule_above=at == 0)
        for at, (label, row) in enumerate(texts.items())
    ]


def group_records(grouped: Summary, figures: Sequence[str], quotes: Sequence[Quote]) -> list[dict[str, Any]]:
    """Return the table's figures for JSON and CSV. Those beyond the default ones go by their own names."""
    fields = {"length": "length_avg", "avg": "rho_avg", "total": "seconds"}
    fields |= {key: BY_NAME[key].key for key in figures if key not in (*fields, OPTIMUM)}
    kinds = reference_kinds(grouped)
    records = []
    for group, names in grouped.batches.items():
        for spec in grouped.algorithms:
            cell = grouped.cell(group, spec)
            records.append(
                {"group": group, "algorithm": spec, "instances": len(names)}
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
            | {"group": quote.group, "algorithm": quote.method, "label": quote.method}
            | {field: figure.value for field, figure in published.items() if figure}
            | {"seconds": quote.seconds, "quoted": True, "source": quote.source}
        )
    return records
