"""A command's --help, with its options in groups and two examples at the end."""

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
        self.examples, self.groups = examples, groups or {}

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
