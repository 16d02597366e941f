"""A report's figures as records, for JSON, CSV and DataFrames. Scripts rely on the keys and their order."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from tsp_bench.reports import wording
from tsp_bench.reports.figures import BY_KEY, BY_NAME, COUNT_KEYS, FIGURES, OPTIMUM
from tsp_bench.reports.style import TableStyle
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.tables.cells import values_of
from tsp_bench.reports.tables.quoted import instances_of
from tsp_bench.reports.tables.quotes import Quote

Record = dict[str, Any]
_LATENESS = ("late_runs", "unfinished_runs")
# A column of the CSV keeps its place, so these stand after "kernels", and each new one goes last.
_LATER_COLUMNS = (
    "length_best length_worst hits t_run memory label integral rank_sum instances_needed batch verdict "
    "cpu_sum late_runs unfinished_runs partial left_out"
)


def _listed(values: Any) -> list[Any]:
    return np.where(np.isnan(values), np.array(None), values).ravel().tolist()


def _records(
    summary: Summary, keys: Sequence[str], rows: Sequence[str], specs: Sequence[str], is_total: bool
) -> list[Record]:
    """Return a record of some figures for each row and spec, or for each spec over all the rows."""
    columns = {}
    for key in keys:
        values = values_of(summary, key, rows, specs, is_total)
        if key in COUNT_KEYS:
            columns[key] = values.astype(int).ravel().tolist()
        else:  # lengths mean nothing over instances of different scales
            columns[key] = _listed(
                values * np.nan if is_total and BY_KEY[key].of_runs == "length" else values
            )
    return [dict(zip(keys, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def lateness(summary: Summary, rows: Sequence[str], specs: Sequence[str]) -> Record:
    """Count the runs that had no tour within the budget, and those with a stage that did not count."""
    return {key: int(summary.values(key, rows, specs).sum()) for key in _LATENESS}


def _with_all_figures(
    summary: Summary,
    heads: list[Record],
    rows: Sequence[str],
    specs: Sequence[str],
    extras: Sequence[str],
    is_total: bool = False,
) -> list[Record]:
    """Complete the head of a record for each row and spec. `extras` are the keys of further figures."""
    usual = _records(summary, [figure.key for figure in FIGURES], rows, specs, is_total)
    others = _records(summary, extras, rows, specs, is_total) or [{}] * len(usual)
    records = []
    for head, figures, more in zip(heads, usual, others, strict=True):
        is_partial = bool(figures["missing"] and figures["ok"] and not figures["failed"])
        record = head | figures | {"label": summary.label(head["algorithm"]), "partial": is_partial}
        if "interval" in more:
            margin, mean = more.pop("interval"), figures["rho_avg"]
            is_known = margin is not None and mean is not None
            record["rho_low"], record["rho_high"] = (
                (mean - margin, mean + margin) if is_known else (None, None)
            )
        records.append(record | more)
    return records


def cell_records(summary: Summary, extras: Sequence[str]) -> list[Record]:
    records = []
    instances = list(summary.results.instances)
    kinds = {name: wording.reference_kind(summary, name) for name in instances}
    for table, (rows, is_total) in itertools.product(
        summary.tables, ((instances, False), (summary.rows, True))
    ):
        named = {"all": wording.reference_kind(summary, *rows)} if is_total else kinds
        heads = [
            {"table": table.title, "instance": name, "algorithm": spec, "reference_kind": kind}
            for name, kind in named.items()
            for spec in table.algorithms
        ]
        records += _with_all_figures(summary, heads, rows, table.algorithms, extras, is_total)
    return records


def batch_records(summary: Summary, extras: Sequence[str]) -> list[Record]:
    heads = [
        {
            "batch": batch,
            "algorithm": spec,
            "instances": len(names),
            "reference_kind": wording.reference_kind(summary, batch),
        }
        for batch, names in summary.batches.items()
        for spec in summary.algorithms
    ]
    extras = list(dict.fromkeys(["interval", *extras]))
    return (
        _with_all_figures(summary, heads, list(summary.batches), summary.algorithms, extras) if heads else []
    )


def group_records(
    grouped: Summary, names: Sequence[str], quotes: Sequence[Quote], style: TableStyle
) -> list[Record]:
    """Return the figures of the table by method. Those beyond the default ones go by their own keys."""
    keys = dict.fromkeys(BY_NAME[name].key for name in ("length", "avg", "total", *names) if name != OPTIMUM)
    cells = itertools.product(grouped.rows, grouped.algorithms)
    figures, counts = (
        _records(grouped, each, grouped.rows, grouped.algorithms, False) for each in ([*keys], [*COUNT_KEYS])
    )
    records: list[Record] = []
    for (group, spec), own, count in zip(cells, figures, counts, strict=True):
        records.append(
            {"group": group, "algorithm": spec, "instances": len(grouped.members(group))}
            | {"seconds" if key == "total" else key: value for key, value in own.items()}
            | {"label": grouped.label(spec), "failed": count["failed"], "missing": count["missing"]}
            | {"reference_kind": wording.reference_kind(grouped, group), "quoted": False, "source": None}
            | {key: count[key] for key in _LATENESS}
            | {"partial": bool(count["missing"] and count["ok"] and not count["failed"])}
        )
    for quote in quotes:
        records.append(
            dict.fromkeys(records[0])
            | {"group": quote.group, "label": grouped.name(quote.method), "quoted": True}
            | {"instances": instances_of(grouped, quote)}
            | quote_record(quote)
        )
    for record in records if style.path else ():
        section = style.section_of(record["algorithm"])
        record |= {"group_label": grouped.name(record["group"]), "section": section and section.title}
    return records


def quote_record(quote: Quote) -> Record:
    return {
        "algorithm": quote.method,
        "length_avg": quote.length and quote.length.value,
        "rho_avg": quote.gap and quote.gap.value,
        "seconds": quote.seconds,
        "source": quote.source,
    }


def csv_columns(lists: dict[str, list[Record]], kernels: str) -> dict[str, list[Any]]:
    """Return the one list of records that a CSV file has, as columns."""
    kind = next(
        key for key in ("groups", "ranks", "audit", "comparisons", "per_instance", "cells") if key in lists
    )
    records = lists[kind]
    columns = {key: [record[key] for record in records] for key in (records[0] if records else ())}
    if kind in ("groups", "ranks", "per_instance"):
        return columns
    later = [key for key in _LATER_COLUMNS.split() if (kind, key) != ("audit", "verdict")]
    keys = [figure.key for figure in FIGURES]
    moved = {key: columns.pop(key) for key in [*later, *keys[keys.index("missing") + 1 :]] if key in columns}
    return columns | {"kernels": [kernels] * len(records)} | moved
