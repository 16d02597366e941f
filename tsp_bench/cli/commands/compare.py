"""`tspbench compare`: judge one run folder against another."""

from pathlib import Path

import click

from tsp_bench.cli.help import GroupedCommand
from tsp_bench.cli.options import PATH, VERDICT_FORMATS, format_option, output_width


@click.command(
    "compare",
    cls=GroupedCommand,
    examples=["before after", "before after --fail-if-worse --tolerance 0.5"],
)
@click.argument("folder_a", type=PATH, metavar="DIR_A")
@click.argument("folder_b", type=PATH, metavar="DIR_B")
@click.option(
    "--tolerance",
    type=click.FloatRange(0, 1e9),
    default=0.1,
    show_default=True,
    help="In points of mean error.",
)
@click.option(
    "--fail-if-worse",
    is_flag=True,
    help="Exit 1 if B lacks a cell, or is worse beyond both the tolerance and the noise.",
)
@format_option(*VERDICT_FORMATS)
def command(
    folder_a: Path, folder_b: Path, tolerance: float, fail_if_worse: bool, output_format: str
) -> None:
    """Show what changed from one run folder to another."""
    from tsp_bench.checks.regression import compare
    from tsp_bench.experiment.store.results import load_results
    from tsp_bench.reports.selection import summarise

    report = compare(summarise(load_results(folder_a)), summarise(load_results(folder_b)), tolerance)
    click.echo(report.render(output_format, output_width()), nl=False)
    if fail_if_worse and report.fails:
        raise SystemExit(1)
