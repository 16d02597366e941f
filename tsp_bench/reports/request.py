"""Builds a report from the options of `tspbench report` or of `tsp_bench.report`."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tsp_bench.errors import InputError, unknown_name
from tsp_bench.experiment.results import Results, load_results
from tsp_bench.instance import batch_of
from tsp_bench.library.batches import numbers_in, without_slice
from tsp_bench.library.suites import SUITES, suite_members
from tsp_bench.reports import methods
from tsp_bench.reports.columns import OPTIMUM, chosen_figures
from tsp_bench.reports.groups import in_groups, range_names, size_limits
from tsp_bench.reports.leaderboard import sorted_by_error
from tsp_bench.reports.quotes import read_quotes
from tsp_bench.reports.report import Report
from tsp_bench.reports.summary import Summary, summarise

_FORMAT_OF_SUFFIX = {
    "md": "markdown",
    "csv": "csv",
    "json": "json",
    "tex": "latex",
    "html": "html",
    "htm": "html",
    "xlsx": "xlsx",
}
_INSTEAD = {
    "pdf": "Write a .tex file and compile it, or print the .html page.",
    "doc docx odt rtf ppt pptx": "Write an .html or .xlsx file, and paste its table.",
    "xls xlsm ods": "Write an .xlsx file.",
    "png jpg jpeg svg gif eps tif tiff bmp webp": "`tspbench plot` draws the pictures.",
}


def format_of(output: str | os.PathLike[str] | None) -> str:
    """Return the format that a file's suffix asks for. An unknown suffix, such as .log, gets text."""
    suffix = Path(output or "").suffix.lower().removeprefix(".")
    for suffixes, remedy in _INSTEAD.items():
        if suffix in suffixes.split():
            raise InputError(f"{output}: a report cannot be a .{suffix} file. {remedy}")
    return _FORMAT_OF_SUFFIX.get(suffix, "text")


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


def build_report(results: Results, request: ReportRequest) -> Report:
    summary = summarise(narrowed(results, request), request.algorithms, request.at, request.each)
    if request.sort:
        summary = sorted_by_error(summary)
    grouped = None
    quotes = []
    if _is_by_method(request):
        limits = size_limits(request.groups) if request.groups else []
        grouped = in_groups(summary, limits)
        if request.quote:
            others = [*in_groups(Summary(results, results.tables), limits).batches, *range_names(limits)]
            quotes = read_quotes(Path(request.quote), list(grouped.batches), others)
    return Report(
        summary,
        stats=request.stats or bool(request.against),
        paper=request.paper or bool(request.beside),
        beside=[summarise(narrowed(load_results(Path(other)), request)) for other in request.beside],
        against=request.against and summary.spec_named(request.against),
        figures=chosen_figures(summary, request.figures, methods.DEFAULT_FIGURES if grouped else ()),
        ranks=request.ranks,
        grouped=grouped,
        quotes=quotes,
        leaderboard_figures=[name for name in request.figures if name != OPTIMUM]
        if request.sort and not (request.by or grouped)
        else None,
    )


def _is_by_method(request: ReportRequest) -> bool:
    if request.by not in (None, "instance", "method"):
        raise InputError(unknown_name("kind of row", str(request.by), ("instance", "method")))
    if request.by == "instance" and (request.groups or request.quote):
        raise InputError("--groups and --quote belong to the table by method. Leave out --by instance.")
    return request.by == "method" or bool(request.groups or request.quote)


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
