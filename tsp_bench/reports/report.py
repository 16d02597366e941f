"""A report: the chosen parts of a summary, in any format."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from tsp_bench.reports import diagnostics, methods, tables
from tsp_bench.reports.columns import figure_value
from tsp_bench.reports.grid import Grid
from tsp_bench.reports.quotes import Quote, reference_warnings
from tsp_bench.reports.render.latex import latex_document
from tsp_bench.reports.render.markdown import markdown_document
from tsp_bench.reports.render.spreadsheet import csv_text
from tsp_bench.reports.render.terminal import text_document
from tsp_bench.reports.summary import Figures, Summary

if TYPE_CHECKING:
    from tsp_bench.reports.statistics.ranks import Ranking

REPORT_VERSION = 1
_DOCUMENTS = {"markdown": markdown_document, "latex": latex_document}
Record = dict[str, Any]
_FIRST_FIGURES = 7  # later ones go last, so that every column of the first release keeps its place
_FIELDS = (
    *Figures._fields[:_FIRST_FIGURES],
    "ok",
    "failed",
    "missing",
    *Figures._fields[_FIRST_FIGURES:],
    "label",
)
# The CSV's columns after `kernels`, in the order in which they were released.
_LATER_FIELDS = (
    *("length_best", "length_worst", "hits", "t_run", "memory", "label", "integral", "rank_sum"),
    *("instances_needed", "batch", "cpu_sum", "late_runs"),
)


@dataclass(frozen=True)
class Report:
    """The chosen parts of a summary, ready to be rendered.

    The statistics and the audit import scipy, so they are loaded only when asked for.
    """

    summary: Summary
    stats: bool = False
    paper: bool = False
    beside: Sequence[Summary] = ()  # other experiments, whose verdicts on the claims are added
    against: str | None = None  # the one algorithm to test against each other one
    figures: Sequence[str] = ()
    ranks: bool = False
    grouped: Summary | None = None  # the same runs in groups, for the table by method
    quotes: Sequence[Quote] = ()

    def render(self, output_format: str, width: int | None = None) -> str:
        if output_format == "html":
            return self._page()
        if output_format == "json":
            return _json_text(self._as_data())
        if output_format == "csv":
            lists = self.record_lists()
            if self.grouped or self.ranks:
                records = lists["groups" if self.grouped else "ranks"]
                return csv_text({key: [each[key] for each in records] for key in (records or [{}])[0]})
            records = next(lists[key] for key in ("audit", "comparisons", "cells") if key in lists)
            columns = {key: [record[key] for record in records] for key in (records[0] if records else ())}
            later = {
                key: columns.pop(key)
                for key in (*_LATER_FIELDS, *["verdict"] * (not self.paper))
                if key in columns
            }
            return csv_text(columns | {"kernels": [self.summary.results.kernels] * len(records)} | later)
        grids = self.table_grids + (self._rank_grids() if self.ranks else [])
        grids += self.stats_grids() if self.stats else []
        grids += self.paper_grids() if self.paper else []
        warnings = self._warnings
        return (
            text_document(grids, warnings, width)
            if output_format == "text"
            else _DOCUMENTS[output_format](grids, warnings)
        )

    @cached_property
    def _warnings(self) -> list[str]:
        warnings = diagnostics.warnings_about(self.summary)
        if self.grouped:
            warnings += reference_warnings(self.grouped, list(self.quotes))
        if self.ranks and not self._ranking:
            warnings.append("There are no ranks: they need two algorithms that finished the same instance.")
        return warnings

    @cached_property
    def _ranking(self) -> "Ranking | None":
        from tsp_bench.reports.statistics.ranks import rank_algorithms

        return rank_algorithms(self.summary)

    def _rank_grids(self) -> list[Grid]:
        from tsp_bench.reports.statistics.ranks import rank_grid

        return [rank_grid(self.summary, self._ranking)] if self._ranking else []

    def record_lists(self) -> dict[str, list[Record]]:
        """Return each table of the report as a list of records, under its name in the JSON."""
        data = self._as_data()
        names = ("cells", "batches", "groups", "comparisons", "audit", "claims")
        lists = {name: data[name] for name in names if name in data}
        if self.ranks:
            lists["ranks"] = [
                {"algorithm": spec, "mean_rank": rank, "friedman_p": data["ranks"]["friedman_p"]}
                for spec, rank in data["ranks"]["mean_rank"].items()
            ]
        return lists

    def _page(self) -> str:
        from tsp_bench.reports.page import FEWEST_TO_LEAD_WITH_RANKS, html_page
        from tsp_bench.reports.paper.claims import judge_claims

        tests_a_claim = any(verdict.verdict != "not tested" for verdict in judge_claims(self.summary))
        has_ranks = self.ranks or len(self.summary.algorithms) >= FEWEST_TO_LEAD_WITH_RANKS
        sections = {
            "Tables": self.table_grids,
            "Ranks": self._rank_grids() if has_ranks else [],
            "Audit": self.paper_grids() if self.paper or tests_a_claim else [],
            "Statistics": self.stats_grids(),
        }
        return html_page(self.summary, sections, self._warnings)

    @cached_property
    def table_grids(self) -> list[Grid]:
        if self.grouped:
            grids = [methods.method_grid(self.grouped, self.figures, self.quotes)]
        else:
            grids = [tables.main_grid(self.summary, table, self.figures) for table in self.summary.tables]
        return [*grids, *filter(None, [diagnostics.failure_grid(self.summary)])]

    def stats_grids(self) -> list[Grid]:
        from tsp_bench.reports.statistics.significance import comparison_grid, interval_grid

        grids = []
        for table in self.summary.tables:
            grids += [interval_grid(self.summary, table), comparison_grid(self.summary, table, self.against)]
        return [grid for grid in grids if grid]

    def paper_grids(self) -> list[Grid]:
        from tsp_bench.reports.paper.audit import audit, audit_grid, audit_note
        from tsp_bench.reports.paper.claims import claims_grid, judge_claims

        claims = [
            claims_grid(judge_claims(each), tables.scope_of(each)) for each in (self.summary, *self.beside)
        ]
        if cells := audit(self.summary):
            return [audit_grid(self.summary, cells), *claims]
        claims[0].notes.append(audit_note(self.summary, cells))
        return claims

    def _as_data(self) -> Record:
        summary, results = self.summary, self.summary.results
        data: Record = {
            "version": REPORT_VERSION,
            "seed": results.seed,
            "kernels": results.kernels,
            "runs": results.runs_per_cell,
            "seconds": results.seconds,
            "at": results.moment,
            "imported": list(results.imported),
            "warnings": self._warnings,
            "cells": self._cell_records,
            "batches": self._batch_records(),
        }
        if self.grouped:
            data["groups"] = methods.group_records(self.grouped, self.figures, self.quotes)
        if self.ranks:
            unranked: Record = {"mean_rank": {}, "friedman_p": None, "alike": [], "instances": 0}
            data["ranks"] = self._ranking._asdict() if self._ranking else unranked
        if self.stats:
            from tsp_bench.reports.statistics.significance import compare_table

            data["comparisons"] = [
                {"table": table.title, **test._asdict(), "better": test.better, "verdict": test.verdict}
                for table in summary.tables
                for test in compare_table(summary, table, self.against)
            ]
        if self.paper:
            from tsp_bench.reports.paper.audit import audit
            from tsp_bench.reports.paper.claims import judge_claims

            data["audit"] = [cell._asdict() for cell in audit(summary)]
            data["claims"] = [
                verdict._asdict() for each in (summary, *self.beside) for verdict in judge_claims(each)
            ]
        return data

    @cached_property
    def _cell_records(self) -> list[Record]:
        summary, records = self.summary, []
        for table in summary.tables:
            for name, facts in summary.results.instances.items():
                kind = facts.reference.kind if facts.reference else "none"
                for spec in table.algorithms:
                    records.append(
                        {"table": table.title, "instance": name, "algorithm": spec, "reference_kind": kind}
                        | self._figures(spec, [name])
                    )
            for spec in table.algorithms:
                head = {"table": table.title, "instance": "all", "algorithm": spec, "reference_kind": None}
                records.append(head | self._figures(spec, summary.instances, is_total=True))
        return records

    def _batch_records(self) -> list[Record]:
        kinds = tables.reference_kinds(self.summary)
        return [
            {"batch": batch, "algorithm": spec, "instances": len(names), "reference_kind": kinds[batch]}
            | self._figures(spec, [batch])
            for batch, names in self.summary.batches.items()
            for spec in self.summary.algorithms
        ]

    def _figures(self, spec: str, rows: list[str], is_total: bool = False) -> Record:
        summary = self.summary
        cells = [summary.cell(name, spec) for name in rows]
        figures = (summary.overall(spec, rows) if is_total else cells[0].figures) or (None,) * len(
            Figures._fields
        )
        counts = map(sum, zip(*(cell[:3] for cell in cells), strict=True)) if is_total else cells[0][:3]
        record = dict(
            zip(
                _FIELDS,
                (*figures[:_FIRST_FIGURES], *counts, *figures[_FIRST_FIGURES:], summary.label(spec)),
                strict=True,
            )
        )
        if self.stats or (not is_total and rows[0] in summary.batches):
            from tsp_bench.reports.statistics.significance import interval_of

            record["rho_low"], record["rho_high"] = interval_of(summary, spec, rows) or (None, None)
        for key in ("integral", "total"):
            if key in self.figures and not self.grouped:
                record[key] = figure_value(summary, key, spec, rows, is_total)
        return record


def _json_text(data: Record) -> str:
    """Write JSON with a line for each record, which is easy to read and lets the fast encoder do it."""
    encode = json.JSONEncoder(allow_nan=False).encode
    parts = (
        f'  "{key}": '
        + (
            "[\n    " + ",\n    ".join(map(encode, value)) + "\n  ]"
            if value and isinstance(value, list)
            else encode(value)
        )
        for key, value in data.items()
    )
    return "{\n" + ",\n".join(parts) + "\n}\n"
