"""Builds a report from the options of `tspbench report` or of `tsp_bench.report`."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from tsp_bench.errors import InputError, unknown_name
from tsp_bench.experiment.store.results import Results, load_results
from tsp_bench.instance import batch_of
from tsp_bench.instances.batches import numbers_in, without_slice
from tsp_bench.instances.suites import SUITES, suite_members
from tsp_bench.reports import methods
from tsp_bench.reports.columns import OPTIMUM, chosen_figures
from tsp_bench.reports.groups import in_groups, range_names, size_limits
from tsp_bench.reports.leaderboard import sorted_by_error
from tsp_bench.reports.quotes.reading import Quote, read_quotes
from tsp_bench.reports.report import Report
from tsp_bench.reports.summary import Summary, summarise
from tsp_bench.reports.table_style import TableStyle, read_style
from tsp_bench.text import first_few

log = logging.getLogger(__name__)

_FORMAT_OF_SUFFIX = {
    "md": "markdown",
    "csv": "csv",
    "json": "json",
    "tex": "latex",
    "html": "html",
    "htm": "html",
    "xlsx": "xlsx",
}
FRAGMENTS = ("table", "table*", "tabular")
_INSTEAD = {
    "pdf": "Write a .tex file and compile it, or print the .html page.",
    "doc docx odt rtf ppt pptx": "Write an .html or .xlsx file, and paste its table.",
    "xls xlsm ods": "Write an .xlsx file.",
    "png jpg jpeg svg gif eps tif tiff bmp webp": "`tspbench plot` draws the pictures.",
}


def format_of(output: str | os.PathLike[str] | None, fragment: object = None) -> str:
    """Return the format that a file's suffix asks for. Any other, such as .log, gets text or the fragment."""
    suffix = Path(output or "").suffix.lower().removeprefix(".")
    for suffixes, remedy in _INSTEAD.items():
        if suffix in suffixes.split():
            raise InputError(f"{output}: a report cannot be a .{suffix} file. {remedy}")
    return _FORMAT_OF_SUFFIX.get(suffix, "latex" if fragment else "text")


@dataclass(frozen=True)
class ReportRequest:
    """The options of `tspbench report` that decide what the report holds."""

    algorithms: Sequence[str] = ()
    instances: Sequence[str] = ()
    min_cities: int | None = None
    max_cities: int | None = None
    at: float | None = None
    each: bool = False
    figures: Sequence[str] = ()
    by: str | None = None
    groups: str | Sequence[int | str] = ()
    quote: str | os.PathLike[str] | None = None
    stats: bool = False
    ranks: bool = False
    against: str | None = None
    paper: bool = False
    sort: bool = False
    beside: Sequence[str | os.PathLike[str]] = ()
    per_instance: bool = False
    style: str | os.PathLike[str] | None = None
    fragment: str | None = None
    caption: str | None = None
    label: str | None = None
    setup: bool = False


def build_report(results: Results, request: ReportRequest) -> Report:
    _check(request)
    whole = Summary(results, results.tables)
    limits = size_limits(request.groups) if request.groups else []
    summary = summarise(narrowed(results, request), request.algorithms, request.at, request.each)
    against = request.against and summary.spec_named(request.against)
    if request.sort:
        summary = sorted_by_error(summary)
    style = read_style(Path(request.style)) if request.style else TableStyle()
    groups = (
        [*in_groups(summary, limits).batches, *in_groups(whole, limits).batches, *range_names(limits)]
        if request.quote or request.style
        else []
    )
    quotes = _quotes(request, [*dict.fromkeys([*groups, *whole.single_instances])], style)
    if request.style:
        style = style.resolved(
            whole, [*groups, *(name for quote in quotes for name in (quote.method, quote.group))]
        )
        summary = style.applied_to(summary)
    style = replace(style, caption=request.caption or style.caption, label=request.label or style.label)
    grouped = in_groups(summary, limits) if _is_by_method(request, summary, quotes) else None
    return Report(
        summary,
        stats=request.stats or bool(request.against and not request.per_instance),
        paper=request.paper or bool(request.beside),
        beside=[summarise(narrowed(load_results(Path(other)), request)) for other in request.beside],
        against=against,
        figures=chosen_figures(summary, request.figures, methods.DEFAULT_FIGURES if grouped else ()),
        ranks=request.ranks,
        grouped=grouped,
        quotes=_shown_quotes(quotes, summary, grouped, groups),
        leaderboard_figures=None if grouped or quotes else _leaderboard_figures(request),
        per_instance=request.per_instance,
        style=style,
        fragment=request.fragment,
        setup=request.setup,
    )


def _leaderboard_figures(request: ReportRequest) -> list[str] | None:
    """Return the figures of the leaderboard, or None if the request asks for another table."""
    if request.by or request.per_instance or not request.sort:
        return None
    return [name for name in request.figures if name != OPTIMUM]


def _check(request: ReportRequest) -> None:
    if request.by not in (None, "instance", "method"):
        raise InputError(unknown_name("kind of row", str(request.by), ("instance", "method")))
    if request.fragment not in (None, *FRAGMENTS):
        raise InputError(unknown_name("fragment", str(request.fragment), FRAGMENTS))
    if request.by == "instance" and request.groups:
        raise InputError("--groups belongs to the table by method. Leave out --by instance.")
    if request.per_instance and not request.against:
        raise InputError("--per-instance tests each algorithm against one. Name that with --against SPEC.")
    if request.per_instance and (request.by == "method" or request.groups):
        raise InputError("--per-instance marks the table by instance. Leave out --by method and --groups.")


def _quotes(request: ReportRequest, groups: list[str], style: TableStyle) -> list[Quote]:
    """Read the quotes, which may call a group by the style's name for it."""
    if not request.quote:
        return []
    keys = {shown: key for key, shown in style.names.items() if shown not in groups}
    quotes = read_quotes(Path(request.quote), [*groups, *keys, *style.names])
    return [quote._replace(group=keys.get(quote.group, quote.group)) for quote in quotes]


def _is_by_method(request: ReportRequest, summary: Summary, quotes: list[Quote]) -> bool:
    if request.by or request.groups or request.per_instance:
        return request.by == "method" or bool(request.groups)
    return bool(quotes) and not any(quote.group in summary.single_instances for quote in quotes)


def _shown_quotes(
    quotes: list[Quote], summary: Summary, grouped: Summary | None, groups: list[str]
) -> list[Quote]:
    """Keep the quotes that have a place in the table.

    By instance, that is a row of one instance. By method, it is any group but those that were left out.
    """
    if grouped:
        left_out = {*groups, *summary.results.instances} - set(grouped.batches)
    else:
        left_out = {quote.group for quote in quotes} - set(summary.single_instances)
    if names := list(dict.fromkeys(quote.group for quote in quotes if quote.group in left_out)):
        log.warning("The quotes for %s are left out, as this table has no place for them.", first_few(names))
    return [quote for quote in quotes if quote.group not in left_out]


def narrowed(results: Results, request: ReportRequest) -> Results:
    """Return the results on the instances that were asked for, by name and by size."""
    if not request.instances and request.min_cities is None and request.max_cities is None:
        return results
    names = set(results.instances)
    if request.instances:
        names = {name for given in request.instances for name in _instances_named(results, given)}
    sizes = {name: results.instances[name].n for name in names}
    if request.min_cities is not None:
        names = {name for name in names if sizes[name] >= request.min_cities}
    if request.max_cities is not None:
        names = {name for name in names if sizes[name] <= request.max_cities}
    if not names:
        raise InputError(
            f"{results.folder}: no instance is of that size. They have {min(sizes.values(), default=0):,} to "
            f"{max(sizes.values(), default=0):,} cities; change --min-cities or --max-cities."
        )
    return results.of_instances(names)


def _instances_named(results: Results, given: str) -> list[str]:
    """List the stored instances that a name stands for: itself, a batch, a slice of one, or a suite."""
    stored = results.instances
    batch = without_slice(given)
    if given in stored:
        return [given]
    members = {int(name.rpartition("#")[2]): name for name in stored if batch_of(name) == batch}
    if members:
        numbers = numbers_in(given, max(members))
        found = [name for number, name in members.items() if number in numbers]
    else:
        found = [name for name in suite_members(given) if name in stored] if given in SUITES else []
    if not found:
        rows = dict.fromkeys(batch_of(name) or name for name in stored)
        raise InputError(f"{results.folder}: {unknown_name('instance', given, rows)}")
    return found
