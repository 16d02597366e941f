"""`tspbench run`: run an experiment, and print its tables."""

from pathlib import Path
from typing import Any

import click

from tsp_bench.cli.help import READING, GroupedCommand
from tsp_bench.cli.options import (
    FILE,
    declared,
    format_option,
    headings_of,
    listed,
    notice,
    output_width,
    read_options,
)
from tsp_bench.experiment.plan.settings import HOW, OPTIONS
from tsp_bench.text import counted

_GROUPS = headings_of(OPTIONS)


@click.command(
    "run",
    cls=GroupedCommand,
    examples=[
        "--table 1 --table 2",
        "--algorithms fi,greedy+lk --instances uniform200,drill400 --runs 5 --out night",
    ],
    groups=_GROUPS | {HOW: f"{_GROUPS[HOW]} --as-published"} | READING,
)
@click.option(
    "--table",
    "tables",
    multiple=True,
    callback=listed,
    metavar="1|2",
    help="The paper's tables: one, or 1,2.",
)
@click.option("--config", "configs", type=FILE, multiple=True, help="A table described in TOML.")
@click.option(
    "--algorithms",
    "--algorithm",
    "specs",
    multiple=True,
    callback=listed,
    metavar="SPEC,SPEC",
    help="Such as fi,dfi:11+2opt,mine.py:solve. They join any other table.",
)
@click.option("--suite", metavar="NAME", help="One of `tspbench list suites`.  [default: paper]")
@click.option(
    "--instances", multiple=True, callback=listed, metavar="NAME,PATH", help="Names, files, folders or globs."
)
@declared(OPTIONS)
@click.option(
    "--as-published", is_flag=True, help="Plain kernels, with the quirk in FI that fits the paper's figures."
)
@click.option("--warm-up", "warms_up", is_flag=True, hidden=True)  # overrides a config's `warm_up = false`
@format_option("text", "markdown", "csv", "json")
@read_options
def command(
    tables: list[str], configs: tuple[Path, ...], output_format: str, as_published: bool, **options: Any
) -> None:
    """Run an experiment, store every run, and print its tables."""
    from tsp_bench.cli.redoing import how_to_redo
    from tsp_bench.experiment.plan.config import paper_config
    from tsp_bench.experiment.plan.experiment import plan_experiment
    from tsp_bench.experiment.runner import run_experiment
    from tsp_bench.reports.export import export

    if as_published:
        if options["kernels"] == "tuned":
            raise click.UsageError("--as-published uses the plain kernels. Leave out --kernels tuned.")
        options["kernels"] = "as-published"
    if options.pop("warms_up"):
        options["warm_up"] = True
    given = {name: value for name, value in options.items() if value != ()}
    with run_experiment(plan_experiment([*map(paper_config, tables), *configs], **given)) as (
        folder,
        failures,
        _,
    ):
        report = export(folder)
    click.echo(report.render(output_format, output_width()), nl=False)
    notice(f"Results are in {folder}")
    for spec in report.summary.results.outdated:
        notice(how_to_redo(report.summary.results, spec))
    if failures:
        notice(
            f"{counted(failures, 'run')} failed. To try them again, repeat the command with --out {folder}"
        )
        raise SystemExit(1)
