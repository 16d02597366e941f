"""The figures that a table shows for each algorithm, as values and as texts."""

from collections.abc import Sequence

from tsp_bench.errors import InputError, unknown_name
from tsp_bench.reports.figures import BY_NAME, Figure, Figures
from tsp_bench.reports.grid import ABSENT, Best, Number, duration, in_unit
from tsp_bench.reports.statistics.progress import mean_integral
from tsp_bench.reports.summary import Summary

OPTIMUM = "optimum"  # one column for the whole table
_PAPERS = ("avg", "dev", "sum")
_FOR_BATCHES = ("length", "avg", "interval", "sum")


def chosen_figures(summary: Summary, given: Sequence[str], default: Sequence[str] = ()) -> list[str]:
    for name in given:
        if name not in (*BY_NAME, OPTIMUM):
            raise InputError(unknown_name("figure", name, [OPTIMUM, *BY_NAME]))
    if not default and summary.batches and not any(summary.facts[row].reference for row in summary.instances):
        default = ("length", "interval", "sum")
    default = default or (_FOR_BATCHES if summary.batches else _PAPERS)
    return list(dict.fromkeys([*given, *([] if set(given) - {OPTIMUM} else default)]))


def _integral(summary: Summary, spec: str, rows: Sequence[str], is_total: bool) -> float | None:
    values = [mean_integral(summary, row, spec) for row in rows if summary.facts[row].reference]
    return sum(value or 0 for value in values) / len(values) if values and None not in values else None


def _interval(summary: Summary, spec: str, rows: Sequence[str], is_total: bool) -> float | None:
    from tsp_bench.reports.statistics.significance import interval_of

    interval = interval_of(
        summary, spec, rows, of_lengths=not is_total and not summary.facts[rows[0]].reference
    )
    return interval and (interval[1] - interval[0]) / 2


_OVER_CELLS = {"integral": _integral, "interval": _interval}


def shown_figures(summary: Summary, spec: str, rows: Sequence[str], is_total: bool) -> Figures | None:
    return summary.overall(spec, rows, may_be_partial=True) if is_total else summary.cell(rows[0], spec).shown


def figure_value(summary: Summary, name: str, spec: str, rows: Sequence[str], is_total: bool) -> float | None:
    if not (figures := shown_figures(summary, spec, rows, is_total)):
        return None
    if name in _OVER_CELLS:
        return _OVER_CELLS[name](summary, spec, rows, is_total)
    return getattr(figures, BY_NAME[name].key)


def row_texts(
    summary: Summary,
    keys: Sequence[str],
    specs: Sequence[str],
    rows: Sequence[str],
    is_total: bool,
    length_for_gap: bool = True,
) -> list[str]:
    """Format a row's figures, algorithm by algorithm, with the best of each figure marked.

    With `length_for_gap`, a row that has no reference shows its mean length in place of its error.
    """
    shows_length = length_for_gap and not is_total and not summary.facts[rows[0]].reference
    names = ["length" if key == "avg" and shows_length and "length" not in keys else key for key in keys]
    columns = [_figure_texts(summary, name, specs, rows, is_total) for name in names]
    texts = []
    for spec, (first, *others) in zip(specs, zip(*columns, strict=True), strict=True):
        cell = summary.cell(rows[0], spec)
        if not is_total and not cell.shown:
            first = f"{cell.failed} failed" if cell.failed else f"{cell.missing} missing"
        elif isinstance(first, Number):
            first = first.with_text(first + _remarks(summary, spec, rows))
        texts += [first, *others]
    return texts


def _figure_texts(
    summary: Summary, name: str, specs: Sequence[str], rows: Sequence[str], is_total: bool
) -> list[str]:
    """Format one figure of each algorithm, and mark the best of those that are not partial."""
    # The time for each instance takes the place of a total, and so is shown with a unit too.
    figure = BY_NAME["time"]._replace(show=duration) if name == "time-each" else BY_NAME[name]
    values = {spec: figure_value(summary, figure.name, spec, rows, is_total) for spec in specs}
    winners = _winners(summary, figure, values, rows)
    texts: list[str] = []
    for spec, value in values.items():
        if value is None:
            texts.append(ABSENT)
            continue
        shown = figure.show(value)
        text = Best(shown) if spec in winners else Number(shown)
        text.value = None if name == "memory" else in_unit(value)[0] if figure.show is duration else value
        if name == "hits":
            text = text.with_text(
                f"{text}/{sum(summary.cell(row, spec).ok for row in rows if summary.facts[row].reference)}"
            )
        elif name in ("sum", "time", "total", "time-each") and spec in summary.results.imported:
            text = text.with_text(f"({text})")
        texts.append(text)
    return texts


def _winners(
    summary: Summary, figure: Figure, values: dict[str, float | None], rows: Sequence[str]
) -> list[str]:
    """List the algorithms whose figure is the best as it is shown. One that has no rival wins nothing."""
    rivals = {
        spec: value
        for spec, value in values.items()
        if value is not None and not _missing(summary, spec, rows) and spec not in summary.never_bold
    }
    if not figure.best or len(rivals) < 2 or (figure.name == "hits" and not any(rivals.values())):
        return []
    best = figure.show(figure.best([*rivals.values()]))
    return [spec for spec, value in rivals.items() if figure.show(value) == best]


def _missing(summary: Summary, spec: str, rows: Sequence[str]) -> int:
    return sum(summary.cell(row, spec).missing for row in rows)


def _remarks(summary: Summary, spec: str, rows: Sequence[str]) -> str:
    """Return what must stand beside a cell's first figure, such as ` (2 cut short)`."""
    unfinished = summary.lateness([spec], rows)["unfinished_runs"]
    remarks = [f"{unfinished} cut short"] if unfinished else []
    if missing := _missing(summary, spec, rows):
        remarks.append(f"partial: {missing:,} missing")
    return f" ({', '.join(remarks)})" if remarks else ""
