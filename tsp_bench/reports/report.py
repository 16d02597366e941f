"""A report: the chosen parts of a summary, in any format."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tsp_bench.experiment.results import RUN_COLUMNS, load_results
from tsp_bench.files import write_atomically
from tsp_bench.reports import tables, troubles
from tsp_bench.reports.grid import Grid
from tsp_bench.reports.render.latex import latex_document
from tsp_bench.reports.render.markdown import markdown_document
from tsp_bench.reports.render.terminal import text_document
from tsp_bench.reports.summary import Figures, Summary, summarise
from tsp_bench.text import spreadsheet_text

REPORT_VERSION = 1
_DOCUMENTS = {"markdown": markdown_document, "latex": latex_document}
Record = dict[str, Any]


@dataclass(frozen=True)
class Report:
    """The statistics and the audit import scipy, so they are loaded only when asked for."""

    summary: Summary
    stats: bool = False
    paper: bool = False
    beside: Sequence[Summary] = ()  # other experiments, whose verdicts on the claims are added
    against: str | None = None  # the one algorithm to test against each other one

    def render(self, output_format: str, width: int | None = None) -> str:
        if output_format == "html":
            return self._page()
        if output_format == "json":
            return json.dumps(self._as_data(), indent=2, allow_nan=False) + "\n"
        if output_format == "csv":
            data = self._as_data()
            records = data["audit" if self.paper else "comparisons" if self.stats else "cells"]
            records = [record | {"kernels": data["kernels"]} for record in records]
            return csv_text(records[0] if records else ["kernels"], (record.values() for record in records))
        grids = self.table_grids() + (self.stats_grids() if self.stats else [])
        grids += self.paper_grids() if self.paper else []
        warnings = troubles.warnings_about(self.summary)
        return (
            text_document(grids, warnings, width)
            if output_format == "text"
            else _DOCUMENTS[output_format](grids, warnings)
        )

    def _page(self) -> str:
        from tsp_bench.reports.page import html_page
        from tsp_bench.reports.paper.claims import judge_claims

        tests_a_claim = any(verdict.verdict != "not tested" for verdict in judge_claims(self.summary))
        sections = {
            "Tables": self.table_grids(),
            "Audit": self.paper_grids() if self.paper or tests_a_claim else [],
            "Statistics": self.stats_grids(),
        }
        return html_page(self.summary, sections)

    def table_grids(self) -> list[Grid]:
        grids = [tables.main_grid(self.summary, table) for table in self.summary.tables]
        return [*grids, *filter(None, [troubles.failure_grid(self.summary)])]

    def stats_grids(self) -> list[Grid]:
        from tsp_bench.reports.significance import comparison_grid, interval_grid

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
            "warnings": troubles.warnings_about(summary),
            "cells": self._cell_records(),
        }
        if self.stats:
            from tsp_bench.reports.significance import compare_table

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

    def _cell_records(self) -> list[Record]:
        summary, kinds = self.summary, tables.reference_kinds(self.summary)
        scopes = [
            *((name, [name], kinds[name]) for name in summary.instances),
            ("all", summary.instances, None),
        ]
        return [
            {"table": table.title, "instance": name, "algorithm": spec, "reference_kind": kind}
            | self._figures(spec, instances, is_cell=kind is not None)
            for table in summary.tables
            for name, instances, kind in scopes
            for spec in table.algorithms
        ]

    def _figures(self, spec: str, instances: list[str], is_cell: bool) -> Record:
        cells = [self.summary.cell(name, spec) for name in instances]
        figures = cells[0].figures if is_cell else self.summary.overall(spec, instances)
        record: Record = figures._asdict() if figures else dict.fromkeys(Figures._fields)
        record |= {
            count: sum(getattr(cell, count) for cell in cells) for count in ("ok", "failed", "missing")
        }
        if self.stats:
            from tsp_bench.reports.significance import interval_of

            record["rho_low"], record["rho_high"] = interval_of(self.summary, spec, instances) or (None, None)
        return record


def csv_text(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(
        [spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def export(folder: Path) -> None:
    """Write the files that mirror a folder's store."""
    results = load_results(folder)
    write_atomically(folder / "runs.csv", csv_text(RUN_COLUMNS, results.rows))
    provenance = {"version": REPORT_VERSION, "invocations": results.provenance}
    write_atomically(folder / "provenance.json", json.dumps(provenance, indent=2) + "\n")
    report = Report(summarise(results))
    for suffix, output_format in (("txt", "text"), ("md", "markdown"), ("csv", "csv"), ("json", "json")):
        write_atomically(folder / f"tables.{suffix}", report.render(output_format))
