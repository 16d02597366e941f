"""`tspbench plot`: draw a run folder's pictures."""

from pathlib import Path
from typing import Any

import click

from tsp_bench.cli.help import GroupedCommand
from tsp_bench.cli.options import PATH, format_option, narrowing_options, only_option, summary_of
from tsp_bench.errors import InputError
from tsp_bench.text import printable


@click.command(
    "plot",
    cls=GroupedCommand,
    examples=["night", "night --format pdf --instance uniform200"],
)
@click.argument("folder", type=PATH, metavar="DIR")
@format_option("png", "svg", "pdf", default="png")
@click.option("--output", type=PATH, metavar="DIR", help="Where to put the pictures.  [default: DIR/plots]")
@click.option("--instance", metavar="NAME", help="Whose best tour to draw.")
@only_option
@narrowing_options
def command(
    folder: Path,
    output_format: str,
    output: Path | None,
    instance: str | None,
    specs: list[str],
    **narrowing: Any,
) -> None:
    """Draw a run folder's pictures, and print their paths."""
    from tsp_bench.reports.plots.gallery import draw_all
    from tsp_bench.reports.plots.style import save_figure

    pictures = list(draw_all(summary_of(folder, specs, **narrowing), instance))
    if not pictures:
        raise InputError(f"{folder} has no finished runs to draw. `tspbench report` shows what is missing.")
    for name, _, figure in pictures:
        path = (output or folder / "plots") / f"{name}.{output_format}"
        save_figure(figure, path)
        click.echo(printable(str(path)))
