"""A report: the chosen parts of a summary, in any format."""

import json
import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from tsp_bench.errors import InputError
from tsp_bench.experiment.plan.experiment import TablePlan
from tsp_bench.reports import diagnostics, methods, tables
from tsp_bench.reports.columns import figure_value, shown_figures
from tsp_bench.reports.figures import OF_CELLS, Figures
from tsp_bench.reports.grid import SIGNS, Grid
from tsp_bench.reports.leaderboard import leaderboard
from tsp_bench.reports.method_paragraph import setup_paragraph
from tsp_bench.reports.quotes.reading import Quote, reference_warnings
from tsp_bench.reports.render import latex
from tsp_bench.reports.render.markdown import escaped, markdown_document
from tsp_bench.reports.render.spreadsheet import csv_text
from tsp_bench.reports.render.terminal import text_document
from tsp_bench.reports.render.workbook import workbook
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.table_style import TableStyle
from tsp_bench.text import printable

if TYPE_CHECKING:
    from tsp_bench.reports.statistics.per_instance import Mark
    from tsp_bench.reports.statistics.ranks import Ranking

log = logging.getLogger(__name__)

REPORT_VERSION = 1
Record = dict[str, Any]
# The order of a cell's keys, and of the CSV's columns. Scripts rely on it, so a new one goes last.
_FIRST_KEYS = ("rho_avg", "rho_dev", "t_sum", "t_improving", "rho_best", "rho_worst", "length_avg")
_LATER_COLUMNS = (
    *("length_best", "length_worst", "hits", "t_run", "memory", "label", "integral", "rank_sum"),
    *("instances_needed", "batch", "cpu_sum", "late_runs", "unfinished_runs", "partial", "left_out"),
)
_CELL_KEYS = [figure.key for figure in OF_CELLS if figure.key != "total"]


@dataclass(frozen=True)
class Report:
    """The chosen parts of a summary, ready to be rendered.

    The statistics and the audit import scipy, so they are loaded only when asked for.
    """

    summary: Summary
    stats: bool = False
    paper: bool = False
    beside: Sequence[Summary] = ()  # other experiments, for the claims that this one cannot test
    against: str | None = None  # the one algorithm to test against each other one
    figures: Sequence[str] = ()
    ranks: bool = False
    grouped: Summary | None = None  # the same runs in groups, for the table by method
    quotes: Sequence[Quote] = ()
    leaderboard_figures: list[str] | None = None  # if it is a leaderboard; empty for the usual ones
    per_instance: bool = False  # whether each cell is tested against `against`
    style: TableStyle = field(default_factory=TableStyle)
    fragment: str | None = None  # the LaTeX environment, in place of a whole document
    setup: bool = False  # whether it is the paragraph on method, in place of the tables

    def render(self, output_format: str, width: int | None = None) -> str:
        if output_format == "latex":
            return self._latex()
        if self.fragment:
            raise InputError(
                f"A fragment is LaTeX, and not {output_format}. Write a .tex file, or leave out --fragment."
            )
        if self.setup:
            if output_format not in ("text", "markdown"):
                raise InputError(
                    f"--setup gives a paragraph, which cannot be {output_format}. Choose text, "
                    "markdown or latex."
                )
            return f"{escaped(self._setup) if output_format == 'markdown' else printable(self._setup)}\n"
        if output_format == "html":
            return self._page()
        if output_format == "json":
            return _json_text(self._as_data())
        if output_format == "csv":
            return csv_text(self._csv_columns())
        if output_format == "text":
            return text_document(self._grids(), self._warnings, width)
        return markdown_document(self._grids(), self._warnings)

    def _latex(self) -> str:
        """Typeset what the reader of a paper needs. What only its author needs is logged, and in comments."""
        warnings = list(self._warnings)
        grids = self._grids()
        if self.fragment and (failures := diagnostics.failure_grid(self.summary)):
            grids = [grid for grid in grids if grid.title != failures.title]
            warnings.append("Some runs failed. A report without --fragment gives their causes.")
        if self.fragment == "tabular" and len(grids) > 1 and not self.setup:
            warnings.append(f"The tabular is the first of {len(grids)} tables. Choose with --algorithms.")
        for warning in warnings:
            log.warning("Warning: %s", warning)
        if self.setup:
            return latex.latex_paragraph(self._setup, warnings, bool(self.fragment))
        grids[0] = replace(grids[0], notes=[*grids[0].notes, *diagnostics.unfinished_stages(self.summary)])
        if self.fragment:
            return latex.latex_fragment(grids, warnings, self.fragment, self.style.label)
        return latex.latex_document(grids, warnings)

    @property
    def _setup(self) -> str:
        pairs = (
            "Pairs of algorithms are compared by Wilcoxon's signed-rank test over the instances, at the "
            "level 0.05 with Holm's correction."
        )
        tests = [
            "The runs on each instance are compared by the two-sided Wilcoxon rank-sum test, at the "
            "level 0.05 with Holm's correction over the instances." * self.per_instance,
            "Mean ranks are compared by Friedman's test." * self.ranks,
            pairs * (self.stats or self.ranks),
        ]
        return setup_paragraph(self.summary, tests)

    @cached_property
    def _marks(self) -> "list[Mark]":
        from tsp_bench.reports.statistics.per_instance import marks_against

        return marks_against(self.summary, self.against or "")

    def as_file(self, output_format: str) -> str | bytes:
        return (
            workbook(self._grids(), self._warnings)
            if output_format == "xlsx" and not (self.fragment or self.setup)
            else self.render(output_format)
        )

    def _grids(self) -> list[Grid]:
        grids = self.table_grids + (self._rank_grids() if self.ranks else [])
        grids += self.stats_grids() if self.stats else []
        return grids + (self.paper_grids() if self.paper else [])

    def _csv_columns(self) -> dict[str, list[Any]]:
        lists = self.record_lists()
        kind = next(
            key
            for key in ("groups", "ranks", "audit", "comparisons", "per_instance", "cells")
            if key in lists
        )
        records = lists[kind]
        columns = {key: [record[key] for record in records] for key in (records[0] if records else ())}
        if kind in ("groups", "ranks", "per_instance"):
            return columns
        # A column keeps its place, so each new one goes last.
        later = [*_LATER_COLUMNS, *(key for key in _CELL_KEYS if key not in _FIRST_KEYS)]
        if kind == "comparisons":
            later.insert(later.index("cpu_sum"), "verdict")
        moved = {key: columns.pop(key) for key in later if key in columns}
        return columns | {"kernels": [self.summary.results.kernels] * len(records)} | moved

    @cached_property
    def _warnings(self) -> list[str]:
        warnings = diagnostics.warnings_about(self.summary)
        warnings += reference_warnings(self.grouped or self.summary, list(self.quotes))
        if self.ranks and not self._ranking:
            warnings.append("There are no ranks: they need two algorithms that ran on the same instance.")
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
        names = ("cells", "batches", "groups", "quotes", "comparisons", "per_instance", "audit", "claims")
        lists = {name: data[name] for name in names if name in data}
        if self.ranks:
            lists["ranks"] = [
                {"algorithm": spec, "mean_rank": rank, "friedman_p": data["ranks"]["friedman_p"]}
                | self.summary.lateness([spec], self.summary.instances)
                for spec, rank in data["ranks"]["mean_rank"].items()
            ]
        return lists

    def _page(self) -> str:
        from tsp_bench.reports.page import FEWEST_TO_LEAD_WITH_RANKS, html_page
        from tsp_bench.reports.paper.introduction import introduction_to

        introduction = introduction_to(self.summary)
        is_audited = self.paper or (introduction and introduction.has_papers_instances)
        claims, *audit = self.paper_grids() if is_audited else [None]
        has_ranks = self.ranks or len(self.summary.algorithms) >= FEWEST_TO_LEAD_WITH_RANKS
        sections: dict[str, Sequence[Grid | None]] = {
            "Claims": [claims, introduction and introduction.differing_cells],
            "Tables": self.table_grids,
            "Ranks": self._rank_grids() if has_ranks else [],
            "Audit": audit,
            "Statistics": self.stats_grids(),
        }
        return html_page(self.summary, sections, self._warnings, introduction)

    @cached_property
    def table_grids(self) -> list[Grid]:
        if self.leaderboard_figures is not None:
            grids = [leaderboard(self.summary, self.leaderboard_figures)]
        elif self.grouped:
            grids = [methods.method_grid(self.grouped, self.figures, self.quotes, self.style)]
        else:
            grids = [self._grid_by_instance(table) for table in self.summary.tables]
        if self.style.caption is not None:
            # The caption replaces a title that says how the runs were made, so a note says that.
            runs = "; ".join([f"{self.summary.runs_each} on each instance", *self.summary.modes])
            grids[0] = replace(grids[0], title=self.style.caption, notes=[f"{runs}.", *grids[0].notes])
        return [*grids, *filter(None, [diagnostics.failure_grid(self.summary)])]

    def _grid_by_instance(self, table: TablePlan) -> Grid:
        if not self.per_instance:
            return tables.main_grid(self.summary, table, self.figures, self.quotes)
        from tsp_bench.reports.statistics.per_instance import notes_on

        signs = {(each.instance, each.algorithm): SIGNS[each.mark] for each in self._marks}
        grid = tables.main_grid(self.summary, table, self.figures, self.quotes, signs)
        return replace(grid, notes=[*grid.notes, *notes_on(self.summary, self.against or "", self._marks)])

    def stats_grids(self) -> list[Grid]:
        from tsp_bench.reports.statistics.significance import comparison_grid, interval_grid

        grids = []
        for table in self.summary.tables:
            grids += [interval_grid(self.summary, table), comparison_grid(self.summary, table, self.against)]
        return [grid for grid in grids if grid]

    def paper_grids(self) -> list[Grid]:
        from tsp_bench.reports.paper.audit import audit, audit_grid, audit_note, columns_grid
        from tsp_bench.reports.paper.claims import claims_grid

        claims = claims_grid([self.summary, *self.beside])
        if cells := audit(self.summary):
            return [claims, audit_grid(self.summary, cells), columns_grid(self.summary)]
        claims.notes.append(audit_note(self.summary, cells))
        return [claims]

    def _as_data(self) -> Record:
        summary = self.summary
        results = self.summary.results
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
            data["groups"] = methods.group_records(self.grouped, self.figures, self.quotes, self.style)
        elif self.quotes:
            data["quotes"] = [
                {
                    "instance": each.group,
                    "algorithm": each.method,
                    "length_avg": each.length and each.length.value,
                }
                | {"rho_avg": each.gap and each.gap.value, "seconds": each.seconds, "source": each.source}
                for each in self.quotes
            ]
        if self.per_instance:
            data["per_instance"] = [mark._asdict() for mark in self._marks]
        if self.ranks:
            unranked: Record = {
                "mean_rank": {},
                "friedman_p": None,
                "alike": [],
                "instances": 0,
                "opposed": [],
            }
            data["ranks"] = self._ranking._asdict() if self._ranking else unranked
        if self.stats:
            from tsp_bench.reports.statistics.significance import compare_table

            data["comparisons"] = [
                {"table": table.title, **test._asdict(), "better": test.better, "verdict": test.verdict}
                | summary.lateness([test.a, test.b], [test.batch] if test.batch else summary.single_instances)
                for table in summary.tables
                for test in compare_table(summary, table, self.against)
            ]
        if self.paper:
            from tsp_bench.reports.paper.audit import audit, audit_columns
            from tsp_bench.reports.paper.claims import judge_claims

            data["audit"] = [
                cell._asdict() | summary.lateness([cell.algorithm], [cell.instance])
                for cell in audit(summary)
            ]
            data["audit_columns"] = [column._asdict() for column in audit_columns(summary)]
            data["claims"] = [verdict._asdict() for verdict in judge_claims([summary, *self.beside])]
        return data

    @cached_property
    def _cell_records(self) -> list[Record]:
        summary = self.summary
        records = []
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
        for record in records if self.style.path else ():
            record["instance_label"] = summary.name(record["instance"])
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
        figures = vars(shown_figures(summary, spec, rows, is_total) or Figures())
        record: Record = {key: figures.get(key) for key in _FIRST_KEYS}
        record |= {
            count: sum(getattr(cell, count) for cell in cells) for count in ("ok", "failed", "missing")
        }
        record |= {key: figures.get(key) for key in _CELL_KEYS}
        if record["failed"]:  # the cell has no figures, but its late runs are still counted
            record |= summary.lateness([spec], rows)
        record |= {"label": summary.label(spec), "partial": bool(figures and record["missing"])}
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
