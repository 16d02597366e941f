"""A report: the parts that its options ask for, in any format."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from tsp_bench.errors import InputError
from tsp_bench.experiment.plan.experiment import TablePlan
from tsp_bench.experiment.store.results import Results, load_results
from tsp_bench.reports import diagnostics, records, wording
from tsp_bench.reports.figures import OTHER_FIGURES, TO_A_TARGET
from tsp_bench.reports.grid import Grid
from tsp_bench.reports.options import ReportOptions
from tsp_bench.reports.paper import audit, claims
from tsp_bench.reports.render import latex
from tsp_bench.reports.render.data import csv_text, json_text
from tsp_bench.reports.render.markdown import escaped, markdown_document
from tsp_bench.reports.render.method_paragraph import setup_paragraph
from tsp_bench.reports.render.terminal import text_document
from tsp_bench.reports.render.workbook import workbook
from tsp_bench.reports.selection import in_groups, narrowed, size_ranges, summarise
from tsp_bench.reports.statistics import per_instance, ranks, significance
from tsp_bench.reports.style import TableStyle, read_style
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.tables.by_instance import instance_grid
from tsp_bench.reports.tables.by_method import method_grid
from tsp_bench.reports.tables.cells import chosen_figures
from tsp_bench.reports.tables.leaderboard import leaderboard
from tsp_bench.reports.tables.quotes import Quote, read_quotes, reference_warnings
from tsp_bench.text import first_few, printable

log = logging.getLogger(__name__)

REPORT_VERSION = 1
_FEWEST_TO_RANK_UNASKED = 4  # algorithms, on a page


def build_report(results: Results, options: ReportOptions) -> "Report":
    """Choose the runs, read the style and the quotes, and decide on the kind of table."""
    chosen_figures(options.figures, ())
    if results.target is not None and not options.figures:
        options = replace(options, figures=TO_A_TARGET)
    whole = Summary(results, results.tables)
    summary = summarise(results, options)
    ranges = size_ranges(options.groups)
    style = read_style(Path(options.style)) if options.style else TableStyle()
    groups = []
    if options.quote or options.style:
        groups = [*in_groups(summary, ranges).batches, *in_groups(whole, ranges).batches, *ranges.values()]
    quotes = _read_quotes(options, [*dict.fromkeys([*groups, *whole.single_instances])], style)
    if options.style:
        style = style.resolved(
            whole, [*groups, *(name for quote in quotes for name in (quote.method, quote.group))]
        )
        summary = style.applied_to(summary)

    if options.by or options.groups or options.per_instance:
        is_by_method = options.by == "method" or bool(options.groups)
    else:
        is_by_method = bool(quotes) and not any(quote.group in summary.single_instances for quote in quotes)
    grouped = in_groups(summary, ranges) if is_by_method else None
    # By instance, a quote needs a row of one instance. By method, it needs a group that was not left out.
    if grouped:
        left_out = {*groups, *summary.results.instances} - set(grouped.batches)
    else:
        left_out = {quote.group for quote in quotes} - set(summary.single_instances)
    if names := list(dict.fromkeys(quote.group for quote in quotes if quote.group in left_out)):
        log.warning("The quotes for %s are left out, as this table has no place for them.", first_few(names))
    options = replace(options, against=options.against and results.spec_named(options.against))
    return Report(
        summary, options, grouped, [quote for quote in quotes if quote.group not in left_out], style
    )


def _read_quotes(options: ReportOptions, groups: list[str], style: TableStyle) -> list[Quote]:
    """Read the quotes, which may call a group by the style's name for it."""
    if not options.quote:
        return []
    keys = {shown: key for key, shown in style.names.items() if shown not in groups}
    quotes = read_quotes(Path(options.quote), [*groups, *keys, *style.names])
    return [quote._replace(group=keys.get(quote.group, quote.group)) for quote in quotes]


@dataclass(frozen=True)
class Report:
    summary: Summary
    options: ReportOptions = field(default_factory=ReportOptions)
    grouped: Summary | None = None  # the same runs in groups, for the table by method
    quotes: Sequence[Quote] = ()
    style: TableStyle = field(default_factory=TableStyle)

    def render(self, output_format: str, width: int | None = None) -> str:
        options = self.options
        if output_format == "latex":
            return self._latex()
        if options.fragment:
            raise InputError(
                f"A fragment is LaTeX, and not {output_format}. Write a .tex file, or leave out --fragment."
            )
        if options.setup:
            if output_format not in ("text", "markdown"):
                raise InputError(
                    f"--setup gives a paragraph, which cannot be {output_format}. Choose text, "
                    "markdown or latex."
                )
            paragraph = setup_paragraph(self.summary, options)
            return f"{escaped(paragraph) if output_format == 'markdown' else printable(paragraph)}\n"
        if output_format == "html":
            return self._page()
        if output_format == "json":
            return json_text(self._data)
        if output_format == "csv":
            return csv_text(records.csv_columns(self.record_lists(), self.summary.results.kernels))
        if output_format == "text":
            return text_document(self._grids(), self._warnings, width)
        return markdown_document(self._grids(), self._warnings)

    def as_file(self, output_format: str) -> str | bytes:
        if output_format == "xlsx" and not (self.options.fragment or self.options.setup):
            return workbook(self._grids(), self._warnings)
        return self.render(output_format)

    def _latex(self) -> str:
        """Typeset what the reader of a paper needs. What only its author needs is logged, and in comments."""
        options = self.options
        warnings = list(self._warnings)
        if options.fragment and self._failures:
            warnings.append("Some runs failed. A report without --fragment gives their causes.")
        for warning in warnings:
            log.warning("%s", warning)
        if options.setup:
            return latex.latex_paragraph(
                setup_paragraph(self.summary, options), warnings, bool(options.fragment)
            )
        first, *others = [self._fragment()] if options.fragment else self._grids()
        first = replace(first, notes=[*first.notes, *diagnostics.unfinished_stages(self.summary)])
        if not options.fragment:
            return latex.latex_document([first, *others], warnings)
        is_main = not (options.ranks or options.has_tests or options.has_audit)
        return latex.latex_fragment(
            first, warnings, options.fragment, options.label or (self.style.label if is_main else None)
        )

    def _fragment(self) -> Grid:
        """Return the one table that was asked for."""
        options = self.options
        asked = [
            name
            for name, is_asked in (
                ("--ranks", options.ranks),
                ("--stats", options.has_tests),
                ("--paper", options.has_audit),
            )
            if is_asked
        ]
        if len(asked) > 1:
            raise InputError(f"A fragment holds one table. Give one of {' and '.join(asked)}.")
        if options.ranks:
            grids = self._rank_grids
        elif options.has_tests:
            grids = self._test_grids
        else:
            grids = self._paper_grids[:1] if options.has_audit else self._table_grids
        if not grids:
            raise InputError(f"{asked[0]} needs two algorithms that ran on the same instances.")
        if len(grids) > 1:
            choices = " or ".join(f"--table {table.title!r}" for table in self.summary.tables)
            raise InputError(f"A fragment holds one table. Choose it with {choices}.")
        return self._captioned(grids[0], options.caption) if asked else grids[0]

    def _captioned(self, grid: Grid, caption: str | None) -> Grid:
        """Give a table a caption. Its title said how the runs were made, so a note now says that."""
        if caption is None:
            return grid
        runs = "; ".join(
            [f"{wording.runs_each(self.summary)} on each instance", *wording.modes_of(self.summary)]
        )
        return replace(grid, title=caption, notes=[f"{runs}.", *grid.notes])

    def _grids(self) -> list[Grid]:
        grids = self._table_grids + self._failures
        if self.options.ranks:
            grids += self._rank_grids
        if self.options.has_tests:
            grids += self._statistics_grids
        return grids + self._paper_grids if self.options.has_audit else grids

    def _page(self) -> str:
        from tsp_bench.reports.paper.introduction import introduction_to
        from tsp_bench.reports.render.page import html_page

        introduction = introduction_to(self.summary)
        is_audited = self.options.has_audit or (introduction and introduction.has_papers_instances)
        paper = self._paper_grids if is_audited else []
        has_many = len(self.summary.algorithms) >= _FEWEST_TO_RANK_UNASKED
        sections = {
            "Claims": paper[:1] + (introduction.differing_cells if introduction else []),
            "Tables": self._table_grids + self._failures,
            "Ranks": self._rank_grids if has_many or self.options.ranks else [],
            "Audit": paper[1:],
            "Statistics": self._statistics_grids,
        }
        return html_page(self.summary, sections, self._warnings, introduction, has_many and not introduction)

    @cached_property
    def _warnings(self) -> list[str]:
        warnings = diagnostics.warnings_about(self.summary)
        warnings += reference_warnings(self.grouped or self.summary, list(self.quotes))
        if self.options.ranks and not self._ranking:
            warnings.append("There are no ranks: they need two algorithms that ran on the same instance.")
        return warnings

    @cached_property
    def _table_grids(self) -> list[Grid]:
        options = self.options
        if self.grouped:
            grids = [method_grid(self.grouped, options.figures, self.quotes, self.style)]
        elif options.sort and not (options.by or options.per_instance or self.quotes):
            grids = [leaderboard(self.summary, options.figures)]
        else:
            grids = [*map(self._instance_grid, self.summary.tables)]
        return [self._captioned(grids[0], options.caption or self.style.caption), *grids[1:]]

    def _instance_grid(self, table: TablePlan) -> Grid:
        marks = {(each.instance, each.algorithm): each.mark for each in self._marks}
        grid = instance_grid(self.summary, table, self.options.figures, self.quotes, marks)
        if self.options.per_instance:
            grid.notes.extend(per_instance.notes_on(self.summary, str(self.options.against), self._marks))
        return grid

    @cached_property
    def _failures(self) -> list[Grid]:
        return [*filter(None, [diagnostics.failure_grid(self.summary)])]

    @cached_property
    def _marks(self) -> list[per_instance.Mark]:
        return (
            per_instance.marks_against(self.summary, str(self.options.against))
            if self.options.per_instance
            else []
        )

    @cached_property
    def _ranking(self) -> ranks.Ranking | None:
        return ranks.rank_algorithms(self.summary)

    @property
    def _rank_grids(self) -> list[Grid]:
        return [ranks.rank_grid(self.summary, self._ranking)] if self._ranking else []

    @property
    def _test_grids(self) -> list[Grid]:
        return [
            grid
            for table in self.summary.tables
            for grid in significance.comparison_grids(self.summary, table, self.options.against)
        ]

    @property
    def _statistics_grids(self) -> list[Grid]:
        grids = []
        for table in self.summary.tables:
            grids.append(significance.interval_grid(self.summary, table))
            grids += significance.comparison_grids(self.summary, table, self.options.against)
        return grids

    @cached_property
    def _claimed_on(self) -> list[Summary]:
        """This experiment, and those beside it, which can test the claims that it cannot."""
        others = (narrowed(load_results(Path(folder)), self.options) for folder in self.options.beside)
        return [self.summary, *map(summarise, others)]

    @property
    def _paper_grids(self) -> list[Grid]:
        grid = claims.claims_grid(self._claimed_on)
        if cells := audit.audit(self.summary):
            return [grid, audit.audit_grid(self.summary, cells), audit.columns_grid(self.summary)]
        grid.notes.append(
            "No cell can be audited: that takes two or more runs of the paper's algorithms and instances."
        )
        return [grid]

    def record_lists(self) -> dict[str, list[records.Record]]:
        """Return each table of the report as a list of records, under its name in the JSON."""
        names = ("cells", "batches", "groups", "quotes", "comparisons", "per_instance", "audit", "claims")
        lists = {name: self._data[name] for name in names if name in self._data}
        if ranking := self._data.get("ranks"):
            lists["ranks"] = [
                {"algorithm": spec, "mean_rank": rank, "friedman_p": ranking["friedman_p"]}
                | records.lateness(self.summary, self.summary.rows, [spec])
                for spec, rank in ranking["mean_rank"].items()
            ]
        return lists

    @cached_property
    def _data(self) -> records.Record:
        summary, options = self.summary, self.options
        results = summary.results
        extras = ["interval"] if options.has_tests else []
        if not self.grouped:
            extras += [
                each.key for each in OTHER_FIGURES if each.name in options.figures and each.key != "interval"
            ]
        data: records.Record = {
            "version": REPORT_VERSION,
            "seed": results.seed,
            "kernels": results.kernels,
            "runs": results.runs_per_cell,
            "seconds": results.seconds,
            "at": results.moment,
            "target": results.target,
            "imported": results.imported,
            "warnings": self._warnings,
            "cells": records.cell_records(summary, extras),
            "batches": records.batch_records(summary, extras),
        }
        for record in data["cells"] if self.style.path else ():
            record["instance_label"] = summary.name(record["instance"])
        if self.grouped:
            data["groups"] = records.group_records(self.grouped, options.figures, self.quotes, self.style)
        elif self.quotes:
            data["quotes"] = [{"instance": each.group} | records.quote_record(each) for each in self.quotes]
        if options.per_instance:
            data["per_instance"] = [mark._asdict() for mark in self._marks]
        if options.ranks:
            data["ranks"] = (self._ranking or ranks.Ranking({}, None, [], 0, []))._asdict()
        if options.has_tests:
            data["comparisons"] = [
                {"table": table.title, **test._asdict(), "better": test.better, "verdict": test.verdict}
                | records.lateness(
                    summary, [test.batch] if test.batch else summary.single_instances, [test.a, test.b]
                )
                for table in summary.tables
                for test in significance.compare_table(summary, table, options.against)
            ]
        if options.has_audit:
            data["audit"] = [
                cell._asdict() | records.lateness(summary, [cell.instance], [cell.algorithm])
                for cell in audit.audit(summary)
            ]
            data["audit_columns"] = [column._asdict() for column in audit.audit_columns(summary)]
            data["claims"] = [verdict._asdict() for verdict in claims.judge_claims(self._claimed_on)]
        return data
