"""The paper's tables, for any experiment, and the account of what failed or is missing."""

from tsp_bench.experiment.plan import TablePlan
from tsp_bench.reports.grid import ABSENT, Best, Grid, Group, Row, percent, seconds
from tsp_bench.reports.paper.published import published, suite_of
from tsp_bench.reports.summary import Cell, Figures, Summary
from tsp_bench.text import counted

_SUITE_TITLES = {
    "paper": "the paper's 16 instances",
    "builtin": "the built-in suite, not the paper's instances",
    "euc2d": "TSPLIB's 77 EUC_2D instances",
    "all": "TSPLIB's 110 symmetric instances",
}
_REFERENCE_MARKS = {
    "bound": ("†", "a gap to the Held–Karp lower bound, so it overstates the error"),
    "tour": ("*", "measured from a reference tour that is not proven optimal"),
    "given": ("§", "measured from the length given in the config"),
    "none": ("‡", "the mean tour length, as there is no reference; the mean errors leave it out"),
}


def scope_of(summary: Summary) -> str:
    where = _SUITE_TITLES.get(suite_of(summary) or "", counted(len(summary.instances), "instance"))
    return f"{where}, {counted(summary.results.runs_per_cell, 'run')} each{summary.mode}"


def reference_kinds(summary: Summary) -> dict[str, str]:
    facts = summary.results.instances.items()
    return {name: fact.reference.kind if fact.reference else "none" for name, fact in facts}


def main_grid(summary: Summary, table: TablePlan) -> Grid:
    specs, instances, kinds = table.algorithms, summary.instances, reference_kinds(summary)
    rows = []
    for name in instances:
        mark = f" {_REFERENCE_MARKS[kinds[name]][0]}" if kinds[name] in _REFERENCE_MARKS else ""
        cells = [summary.cell(name, spec) for spec in specs]
        texts = _figure_texts([cell.figures for cell in cells], as_lengths=kinds[name] == "none")
        for at, cell in enumerate(cells):
            if not cell.figures:
                texts[3 * at] = _shortfall(cell)
        rows.append(Row(name + mark, texts))

    notes = ["ρ is in percent above the optimum; t_sum is in seconds."]
    if set(kinds.values()) != {"optimum"}:
        notes = ["Errors and gaps are in percent; t_sum is in seconds."]
    notes += [
        f"{mark} The figure is {text}."
        for kind, (mark, text) in _REFERENCE_MARKS.items()
        if kind in kinds.values()
    ]
    totals = [summary.overall(spec, instances) for spec in specs]
    rows.append(Row("all", _figure_texts(totals), rule_above=True))
    if None in totals:
        notes.append('An algorithm with failed or missing runs has no "all" figures.')
        if common := summary.complete_instances(specs):
            rows.append(
                Row(f"common {len(common)}", _figure_texts([summary.overall(spec, common) for spec in specs]))
            )
            notes.append(
                f'"common" covers the {counted(len(common), "instance")} that every algorithm finished.'
            )
    if table.improvement_time:
        first_stages = {summary.label(spec).partition("+")[0] for spec in specs}
        without = f"time without {first_stages.pop() if len(first_stages) == 1 else 'stage 1'}"
        rows.append(
            Row(without, _times_only([seconds(total.t_improving if total else None) for total in totals]))
        )
    if suite_of(summary) == "paper" and any(("all", spec) in published() for spec in specs):
        rows.append(
            Row("paper: all", [text for spec in specs for text in _published_texts(spec)], rule_above=True)
        )
        notes.append("The paper's times are for ten runs on a 2.5 GHz Core i5.")

    symbol = (
        {"bound": "gap", "none": "length"}.get(kinds[instances[0]], "ρ")
        if len(set(kinds.values())) == 1
        else "ρ"
    )
    groups = [Group(summary.label(spec), (f"{symbol}_avg", f"{symbol}_dev", "t_sum")) for spec in specs]
    return Grid(f"{table.title} ({scope_of(summary)})", "instance", groups, rows, notes)


def _figure_texts(row: list[Figures | None], as_lengths: bool = False) -> list[str]:
    means = [figures and (figures.length_avg if as_lengths else figures.rho_avg) for figures in row]
    known = [round(mean, 2) for mean in means if isinstance(mean, float)]
    texts: list[str] = []
    for figures, mean in zip(row, means, strict=True):
        text = ABSENT
        if isinstance(mean, float):
            text = f"{mean:.{0 if mean >= 1e4 else 4}f}" if as_lengths else percent(mean)
            text = Best(text) if len(known) > 1 and round(mean, 2) == min(known) else text
        texts += [
            text,
            percent(figures.rho_dev if figures else None),
            seconds(figures.t_sum if figures else None),
        ]
    return texts


def _shortfall(cell: Cell) -> str:
    return f"{cell.failed} failed" if cell.failed else f"{cell.missing} missing"


def _times_only(times: list[str]) -> list[str]:
    return [text for time in times for text in (ABSENT, ABSENT, time)]


def _published_texts(spec: str) -> list[str]:
    paper = published().get(("all", spec))
    return [percent(paper.rho_avg), percent(paper.rho_dev), f"{paper.t_sum:.1f}"] if paper else [ABSENT] * 3
