from pathlib import Path

import click

from tsp_bench.cli.options import PATH, format_option, summary_of


@click.command("compare")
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
    help="Exit 1 if B lacks a cell, or an algorithm is worse than the tolerance.",
)
@format_option("text", "markdown")
def command(
    folder_a: Path, folder_b: Path, tolerance: float, fail_if_worse: bool, output_format: str
) -> None:
    """Show what changed from one run folder to another."""
    from tsp_bench.checks.folders import change_grids, find_changes, is_worse
    from tsp_bench.reports.render.markdown import markdown_document
    from tsp_bench.reports.render.terminal import text_document

    changes = find_changes(summary_of(folder_a), summary_of(folder_b))
    document = markdown_document if output_format == "markdown" else text_document
    click.echo(document(change_grids(changes, tolerance)), nl=False)
    if fail_if_worse and is_worse(changes, tolerance):
        raise SystemExit(1)
