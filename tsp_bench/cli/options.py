"""Options and output that several commands share."""

import dataclasses
import functools
import os
import shutil
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from tsp_bench.durations import seconds_given
from tsp_bench.experiment.plan.settings import Option
from tsp_bench.text import printable

Command = Callable[..., Any]
VERDICT_FORMATS = ("text", "markdown", "json", "junit")
PATH = click.Path(path_type=Path)
FILE = click.Path(path_type=Path, dir_okay=False)


DURATION = seconds_given  # click makes a type of a function, and a usage error of its ValueError


def listed(_context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> list[str]:
    """Split a repeatable option at its commas, but not a file name that has one."""
    from tsp_bench.algorithms.spec.syntax import split_outside

    pieces = (
        piece
        for value in values
        for piece in ([value] if os.path.lexists(value) else split_outside(value, ","))
    )
    items = [piece.strip() for piece in pieces if piece.strip()]
    # An unset shell variable would otherwise run the default suite.
    if values and not items and option.name == "instances":
        raise click.BadParameter("it is empty. Name an instance, or leave the option out.")
    return items


def format_option(*formats: str, default: str | None = "text") -> Callable[[Command], Command]:
    choice = click.Choice(formats, case_sensitive=False)
    return click.option(
        "--format",
        "output_format",
        type=choice,
        default=default,
        show_default=True,
        help="The format of the output.",
    )


jobs_option = click.option(
    "--jobs", type=click.IntRange(1, 4096), help="Runs at a time.  [default: cores / threads]"
)
no_bound_option = click.option(
    "--no-bound", is_flag=True, help="Without a known optimum, skip the lower bound."
)
_READ_OPTIONS = (
    click.option(
        "--columns",
        multiple=True,
        callback=listed,
        metavar="X,Y",
        help="A table's coordinates, or an edge list's distance, by title or number.",
    ),
    click.option("--id-column", metavar="COLUMN", help="A table's id column."),
    click.option("--metric", help="EUCLIDEAN, GREAT_CIRCLE, EXPLICIT for distances, or a TSPLIB type."),
    click.option("--encoding", help="A file's encoding, such as cp1250."),
    click.option("--decimal", type=click.Choice([".", ","]), help="A file's decimal mark."),
    click.option("--sheet", metavar="NAME", help="A workbook's sheet, or an .npz file's array."),
)


def flag_of(option: Option) -> str:
    return f"--{'no-' if option.default is True else ''}{option.name.replace('_', '-')}"


def headings_of(options: Sequence[Option]) -> dict[str, str]:
    """Return the flags under each heading of --help."""
    groups = dict.fromkeys(option.group for option in options)
    return {
        group: " ".join(flag_of(each) for each in options if each.help and each.group == group)
        for group in groups
    }


def declared(options: Sequence[Option]) -> Callable[[Command], Command]:
    """Add these options to a command. One that is not given is None, so that a config's value stands."""

    def add_all(command: Command) -> Command:
        for option in reversed([each for each in options if each.help]):
            kind = option.rule.from_text
            details: dict[str, Any] = {"type": kind, "default": None}
            if kind is bool:
                details = {"is_flag": True, "flag_value": not option.default, "default": None}
            elif kind is list:
                details = {"multiple": True}
            elif option.if_bare:
                details = {"is_flag": False, "flag_value": option.if_bare}
            default = "" if kind is bool or option.default in (None, ()) else f"  [default: {option.default}]"
            flags = [flag_of(option), "--algorithm"] if option.name == "algorithms" else [flag_of(option)]
            add = click.option(
                *flags, option.name, metavar=option.metavar, help=option.help + default, **details
            )
            command = add(command)
        return command

    return add_all


def read_options(command: Command) -> Command:
    """Add the options for reading files, and pass them on together, as `read`."""

    @functools.wraps(command)
    def gathered(**options: Any) -> Any:
        from tsp_bench.formats.text import ReadOptions

        given = {field.name: options.pop(field.name) for field in dataclasses.fields(ReadOptions)}
        given["columns"] = tuple(given["columns"])
        return command(read=ReadOptions(**given), **options)

    return functools.reduce(lambda function, option: option(function), reversed(_READ_OPTIONS), gathered)


def notice(text: str) -> None:
    click.echo(printable(text), err=True)


def output_width() -> int | None:
    """Return the terminal's width, or None if the output goes elsewhere."""
    return max(40, shutil.get_terminal_size().columns) if sys.stdout.isatty() else None
