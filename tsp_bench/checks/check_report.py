"""A verdict as people and pipelines read it: text, Markdown, JSON and JUnit XML."""

import dataclasses
import json
import math
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

from tsp_bench.checks.verdict import FALSE_ALARMS, RUINED_FACTOR, RUINED_POINTS, Criteria, Finding, Judgement
from tsp_bench.reports.diagnostics import failure_grid
from tsp_bench.reports.grid import ABSENT, Cell, Grid, Row, flat, percent, probability, signed
from tsp_bench.reports.render.markdown import escaped, markdown_document
from tsp_bench.reports.render.terminal import text_document
from tsp_bench.reports.summary import Summary
from tsp_bench.text import counted, first_few, printable, printable_lines

CHECK_REPORT_VERSION = 1
_NOTABLE_TIME = 1.5  # a smaller ratio of times is often the machine's doing
_NOTABLE = ("WORSE", "better", "FAILED", "MISSING")


@dataclass(frozen=True)
class CheckReport:
    title: str
    sides: tuple[str, str]
    judgements: dict[str, Judgement]
    rule: Criteria
    now: Summary
    notes: list[str]
    remedy: str = ""
    accepted: str = ""  # what became of the baseline, if this is an update of it

    @property
    def fails(self) -> bool:
        return not self.accepted and any(judgement.fails for judgement in self.judgements.values())

    def render(self, output_format: str, width: int | None = None) -> str:
        if output_format == "json":
            return json.dumps(self._as_data(), indent=2) + "\n"
        if output_format == "junit":
            return self._junit()
        grids = list(filter(None, (self._overall_grid(), self._cell_grid(), failure_grid(self.now, note=""))))
        if output_format == "markdown":
            return f"**{escaped(self._headline())}**\n\n{markdown_document(grids)}"
        return f"{printable(self._headline())}\n\n{text_document(grids, (), width)}"

    def _headline(self) -> str:
        if self.accepted:
            return self.accepted
        if not self.fails:
            return "Passed."
        if any(each.overall.verdict == "FAILED" for each in self.judgements.values()):
            return (
                "FAILED: some runs gave no tour in time, or none at all. Their causes are under Failed runs."
            )
        failing = [self._label(spec) for spec, each in self.judgements.items() if each.fails]
        return f"FAILED: {first_few(failing, 5)}. {self.remedy}".strip()

    def _label(self, spec: str) -> str:
        return self.now.results.labels.get(spec, spec)

    def _overall_grid(self) -> Grid:
        rows = []
        has_times = any(each.times.ratio for each in self.judgements.values())
        for spec, judgement in self.judgements.items():
            moves = [
                cell.now - cell.before
                for cell in judgement.cells
                if cell.now is not None and cell.before is not None
            ]
            signs = [(move > 1e-5) - (move < -1e-5) for move in moves]
            cells = [*_figures(judgement.overall), "/".join(str(signs.count(sign)) for sign in (-1, 0, 1))]
            if has_times:
                cells.append(_ratio(judgement.times.ratio))
            rows.append(Row(self._label(spec), [*cells, _verdict(judgement)]))
        columns = flat(
            *self.sides, "change", "p", "better/same/worse", *(["time"] if has_times else []), "verdict"
        )
        return Grid(
            self.title,
            "algorithm",
            columns,
            rows,
            [*self._all_notes(), *self._missing(), self._method(), *self._sensitivity()],
            ("verdict",),
        )

    def _all_notes(self) -> list[str]:
        notes = list(self.notes)
        for spec, judgement in self.judgements.items():
            label = self._label(spec)
            times = judgement.times
            if judgement.is_noiseless and any(cell.verdict != "same" for cell in judgement.cells):
                notes.append(f"Chance cannot have changed the runs of {label}, so the tolerance decides.")
            if judgement.ruined_runs:
                notes.append(
                    f"{label} has {counted(judgement.ruined_runs, 'ruined run')}: with over {RUINED_FACTOR} "
                    f"times its worst earlier error, plus {RUINED_POINTS} points."
                )
            if times.unjudged:
                notes.append(
                    f"--slower cannot judge {label} on {first_few([*times.unjudged], 5)}, "
                    "where the budget would hide such a slowdown."
                )
        return notes

    def _method(self) -> str:
        rule = self.rule
        return (
            f"Mean errors are in percent. The tolerance is {rule.cell_tolerance:g} points in a cell, and "
            f"{rule.overall_tolerance:g} overall. Where p is shown, a change also needs p < {FALSE_ALARMS:g}."
        )

    def _sensitivity(self) -> list[str]:
        """Say how large a worsening could hide in the noise, for the algorithm with the most noise."""
        sizes = {spec: each.detectable for spec, each in self.judgements.items() if each.detectable}
        if not sizes or self.accepted:
            return []
        spec = max(sizes, key=lambda spec: sizes[spec].overall)
        size, _, runs = sizes[spec]
        if not runs:
            return []
        return [
            f"After an edit that changes the random numbers, a rise under {percent(size)} points may pass "
            f"({self._label(spec)}); {runs:,} runs would halve that."
        ]

    def _missing(self) -> list[str]:
        cells = [cell for judgement in self.judgements.values() for cell in judgement.cells]
        missing = [f"{cell.algorithm} on {cell.instance}" for cell in cells if cell.verdict == "MISSING"]
        side = self.sides[1] if self.rule.takes_new_cells else "one side"
        return [f"MISSING in {side} (absent or changed): {first_few(missing)}."] if missing else []

    def _cell_grid(self) -> Grid | None:
        """Tabulate the cells that changed: beyond the noise, or by any amount where that plays no part."""
        rows = [
            Row(self._label(spec), [cell.instance, *_figures(cell), cell.verdict])
            for spec, judgement in self.judgements.items()
            for cell in judgement.cells
            if cell.verdict in _NOTABLE or (cell.verdict != "same" and (cell.p is None or self.accepted))
        ]
        columns = flat("instance", *self.sides, "change", "p", "verdict")
        return (
            Grid("Cells that moved", "algorithm", columns, rows, [], ("instance", "verdict"))
            if rows
            else None
        )

    def _failed_runs(self) -> list[dict[str, Any]]:
        runs = self.now.results.runs
        return runs[runs.status != "ok"][["algorithm", "instance", "run", "status", "cause"]].to_dict(
            "records"
        )

    def _as_data(self) -> dict[str, Any]:
        late = self.now.runs[self.now.runs.status == "late"]
        algorithms = [
            {
                **judgement.overall._asdict(),
                "passed": not judgement.fails,
                "time_ratio": judgement.times.ratio,
                "too_slow": judgement.is_too_slow,
                "late_on": late[late.algorithm == spec].instance.unique().tolist(),
                "ruined_runs": judgement.ruined_runs,
                "detectable": judgement.detectable and judgement.detectable._asdict(),
            }
            for spec, judgement in self.judgements.items()
        ]
        return {
            "version": CHECK_REPORT_VERSION,
            "passed": not self.fails,
            "rule": dataclasses.asdict(self.rule),
            "notes": self._all_notes(),
            "algorithms": algorithms,
            "cells": [cell._asdict() for judgement in self.judgements.values() for cell in judgement.cells],
            "failed_runs": self._failed_runs(),
        }

    def _junit(self) -> str:
        """Write JUnit XML, with a test case for each cell, each algorithm, and each checked time."""
        suite = ElementTree.Element("testsuite", name=printable(self.title))
        causes = {(run["algorithm"], run["instance"]): run["cause"] for run in self._failed_runs()}

        def add_case(spec: str, name: str, message: str | None, details: str = "") -> None:
            case = ElementTree.SubElement(suite, "testcase", classname=printable(spec), name=printable(name))
            if message:
                ElementTree.SubElement(case, "failure", message=printable(message)).text = printable_lines(
                    details
                )

        for spec, judgement in self.judgements.items():
            tracebacks = "\n\n".join(self.now.results.tracebacks.get(spec, []))
            for finding in (judgement.overall, *judgement.cells):
                before, now, _, _ = _figures(finding)
                message = (
                    f"{finding.verdict}: "
                    f"{causes.get((spec, finding.instance)) or f'mean error {before} before, {now} now'}"
                )
                add_case(spec, finding.instance, message if finding.fails else None, tracebacks)
            if self.rule.slower and judgement.times.ratio:
                add_case(
                    spec,
                    "time",
                    f"SLOWER: {_ratio(judgement.times.ratio)} the time" if judgement.is_too_slow else None,
                )
        suite.set("tests", str(len(suite)))
        suite.set("failures", str(len(suite.findall("testcase/failure"))))
        ElementTree.SubElement(suite, "system-out").text = printable_lines("\n".join(self._all_notes()))
        suites = ElementTree.Element("testsuites")
        suites.append(suite)
        ElementTree.indent(suites)
        return ElementTree.tostring(suites, "utf-8", xml_declaration=True).decode() + "\n"


def _figures(finding: Finding) -> list[Cell]:
    change = math.nan if finding.before is None or finding.now is None else finding.now - finding.before
    return [percent(finding.before), percent(finding.now), signed(change), probability(finding.p)]


def _ratio(ratio: float | None) -> str:
    if ratio is None:
        return ABSENT
    return f"{ratio:,.0f}×" if ratio >= 100 else f"{ratio:.3g}×"


def _verdict(judgement: Judgement) -> str:
    words = [judgement.overall.verdict]
    ratio = judgement.times.ratio or 1
    in_cells = {cell.verdict for cell in judgement.cells}
    if not judgement.overall.fails and "WORSE" in in_cells:
        words = ["WORSE in a cell"]
    if "MISSING" in in_cells and "MISSING" not in words:
        words.append("MISSING")
    if judgement.is_too_slow:
        words.append("SLOWER")
    elif not 1 / _NOTABLE_TIME < ratio < _NOTABLE_TIME:
        words.append("slower" if ratio > 1 else "faster")
    return ", ".join(words)
