"""A command's --help, with its options in groups and two examples at the end."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import click

READING = {"Reading files": "--columns --id-column --metric --encoding --decimal --sheet"}


class GroupedCommand(click.Command):
    """A command whose help lists the common options first, and the others under headings.

    `groups` maps each heading to its options' flags, separated by spaces. Any option that no group names is
    a common one.
    """

    def __init__(
        self, *arguments: Any, examples: Sequence[str], groups: Mapping[str, str] | None = None, **rest: Any
    ) -> None:
        super().__init__(*arguments, **rest)
        self.examples = examples
        self.groups = groups or {}

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, list(args))
        except click.UsageError as error:
            if "unexpected extra argument" in error.message and (joined := _with_commas(args)):
                raise click.UsageError(
                    f"{error.message}. Separate a list by commas: {joined}", ctx
                ) from error
            raise

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        heading_of = {flag: heading for heading, flags in self.groups.items() for flag in flags.split()}
        sections: dict[str, list[tuple[str, str]]] = {heading: [] for heading in ("Options", *self.groups)}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
                sections[heading_of.get(option.opts[0], "Options")].append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            for example in self.examples:
                formatter.write(f"  tspbench {self.name} {example}".rstrip() + "\n")


def _with_commas(arguments: list[str]) -> str | None:
    """Return `--algorithms fi,nn` for `--algorithms fi nn`, or None if no such list has spaces."""
    for at, flag in enumerate(arguments):
        values = list(itertools.takewhile(lambda word: not word.startswith("-"), arguments[at + 1 :]))
        if flag in ("--algorithms", "--algorithm", "--instances", "--table", "--figures") and len(values) > 1:
            return f"{flag} {','.join(value.strip(',') for value in values)}"
    return None
