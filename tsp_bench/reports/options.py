"""What a report can be asked for. Each is an option of the command, and a keyword of the function."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tsp_bench.algorithms.spec.syntax import split_outside
from tsp_bench.errors import InputError
from tsp_bench.experiment.plan.settings import BUDGET, PATH, options_of, setting
from tsp_bench.experiment.plan.validation import FLAG, TEXT, Rule, check_keys, one_of

WHICH_RUNS = "Which runs to show"
_FOR_A_PAPER = "For a paper"
_STATISTICS = "Statistics"
_SIZE = Rule(lambda value: isinstance(value, int), "a number of cities", int)
_NAMES = Rule(lambda value: isinstance(value, list), "a list", list)
_FORMAT_OF_SUFFIX = {"md": "markdown", "tex": "latex", "htm": "html"} | {
    name: name for name in ("csv", "json", "html", "xlsx")
}
_INSTEAD = {
    "pdf": "Write a .tex file and compile it, or print the .html page.",
    "doc docx odt rtf ppt pptx": "Write an .html or .xlsx file, and paste its table.",
    "xls xlsm ods": "Write an .xlsx file.",
    "png jpg jpeg svg gif eps tif tiff bmp webp": "`tspbench plot` draws the pictures.",
}
FORMATS = ("text", "markdown", "csv", "json", "latex", "html")
StrPath = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    table: str | None = setting(None, TEXT, "Show only this one of the folder's tables.", "TITLE", WHICH_RUNS)
    algorithms: Sequence[str] = setting((), _NAMES, "Show only these.", "SPEC,SPEC", WHICH_RUNS)
    instances: Sequence[str] = setting(
        (), _NAMES, "Show only these instances, batches or suites.", "NAME,NAME", WHICH_RUNS
    )
    min_cities: int | None = setting(None, _SIZE, "Leave out smaller instances.", "N", WHICH_RUNS)
    max_cities: int | None = setting(None, _SIZE, "Leave out larger instances.", "N", WHICH_RUNS)
    at: float | str | None = setting(
        None, BUDGET, "Show the runs as they stood after such as 2, or 0.01n.", "S", WHICH_RUNS
    )
    each: bool = setting(False, FLAG, "Give a row for every instance of a batch.", group=WHICH_RUNS)
    figures: Sequence[str] = setting(
        (),
        _NAMES,
        "Such as optimum,length,best,hits. A wrong name lists them all.  [default: avg,dev,sum]",
        "NAME,NAME",
    )
    by: str | None = setting(
        None, one_of("instance", "method"), "What has a row.  [default: instance]", "instance|method"
    )
    sort: bool = setting(False, FLAG, "Order the algorithms by mean error; without --by, as a leaderboard.")
    groups: Sequence[int | str] = setting(
        (), _NAMES, "Group the instances by size: up to 100, up to 1000 and so on.", "N,N", _FOR_A_PAPER
    )
    quote: StrPath | None = setting(
        None, PATH, "Add published rows: method, group, length, gap, seconds, source.", "FILE", _FOR_A_PAPER
    )
    style: StrPath | None = setting(
        None, PATH, "A TOML file with names, their order, and sections.", "FILE", _FOR_A_PAPER
    )
    fragment: str | None = setting(
        None,
        one_of("table", "table*", "tabular"),
        "LaTeX to \\input: a table, table* or tabular.",
        "[KIND]",
        _FOR_A_PAPER,
        if_bare="table",
    )
    caption: str | None = setting(None, TEXT, "The table's caption.", "TEXT", _FOR_A_PAPER)
    label: str | None = setting(None, TEXT, "The fragment's label.", "TEXT", _FOR_A_PAPER)
    setup: bool = setting(
        False, FLAG, "Give the paragraph on method, in place of the tables.", group=_FOR_A_PAPER
    )
    stats: bool = setting(False, FLAG, "Add confidence intervals and paired comparisons.", group=_STATISTICS)
    ranks: bool = setting(
        False, FLAG, "Add mean ranks, Friedman's test, and who cannot be told apart.", group=_STATISTICS
    )
    against: str | None = setting(
        None, TEXT, "Test this algorithm against each other one.", "SPEC", _STATISTICS
    )
    per_instance: bool = setting(
        False, FLAG, "With --against, mark each cell by the rank-sum test.", group=_STATISTICS
    )
    paper: bool = setting(
        False, FLAG, "Add the paper's cells beside ours, and test its claims.", group=_STATISTICS
    )
    beside: Sequence[StrPath] = setting(
        (), _NAMES, "Test the claims' times on this run of plain kernels.", "DIR", _STATISTICS
    )

    def __post_init__(self) -> None:
        if self.by == "instance" and self.groups:
            raise InputError("--groups belongs to the table by method. Leave out --by instance.")
        if self.per_instance and not self.against:
            raise InputError(
                "--per-instance tests each algorithm against one. Name that with --against SPEC."
            )
        if self.per_instance and (self.by == "method" or self.groups):
            raise InputError(
                "--per-instance marks the table by instance. Leave out --by method and --groups."
            )

    @property
    def has_tests(self) -> bool:
        return self.stats or bool(self.against and not self.per_instance)

    @property
    def has_audit(self) -> bool:
        return self.paper or bool(self.beside)


OPTIONS = options_of(ReportOptions)


def report_options(**given: Any) -> ReportOptions:
    """Check the options from the command line or from Python. A text of names is split at commas."""
    values = {name: value for name, value in given.items() if value is not None and value is not False}
    for option in (option for option in OPTIONS if option.name in values):
        value = values[option.name]
        if value is True and option.if_bare:
            values[option.name] = option.if_bare
        elif option.rule is _NAMES:
            items = [value] if isinstance(value, str | os.PathLike) else value
            values[option.name] = [piece for item in items for piece in _pieces(item)]
    check_keys(values, {option.name: option.rule for option in OPTIONS})
    return ReportOptions(**values)


def _pieces(item: Any) -> list[Any]:
    if not isinstance(item, str) or os.path.lexists(item):
        return [item]
    return [piece for piece in split_outside(item, ",") if piece]


def format_of(output: StrPath | None, fragment: object = None) -> str:
    """Return the format that a file's suffix asks for. Any other, such as .log, gets text or the fragment."""
    suffix = Path(output or "").suffix.lower().removeprefix(".")
    for suffixes, remedy in _INSTEAD.items():
        if suffix in suffixes.split():
            raise InputError(f"{output}: a report cannot be a .{suffix} file. {remedy}")
    return _FORMAT_OF_SUFFIX.get(suffix, "latex" if fragment else "text")
