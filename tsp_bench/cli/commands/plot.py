"""`tspbench plot`: draw a run folder's pictures."""

import re
from pathlib import Path
from typing import Any

import click

from tsp_bench.cli.help import GroupedCommand
from tsp_bench.cli.options import PATH, declared, format_option, listed
from tsp_bench.errors import InputError
from tsp_bench.reports.options import OPTIONS, report_options
from tsp_bench.text import printable

_SHARED_WITH_REPORT = ("table", "algorithms", "instances", "min_cities", "max_cities", "style")


def _inches(context: click.Context, _: click.Parameter, text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    found = re.fullmatch(r"(\d*\.?\d+) *[x×] *(\d*\.?\d+)", text.strip().lower())
    if not found or not all(1 <= float(side) <= 50 for side in found.groups()):
        raise click.BadParameter(
            f"{text!r} is no size. Give a width and a height of 1 to 50 inches, as in 3.3x2.4."
        )
    return float(found[1]), float(found[2])


@click.command(
    "plot",
    cls=GroupedCommand,
    examples=["night", "night --only pareto --format pdf --size 3.3x2.4 --font-size 8 --no-title"],
)
@click.argument("folder", type=PATH, metavar="DIR")
@format_option("png", "svg", "pdf", default="png")
@click.option("--output", type=PATH, metavar="DIR", help="Where to put the pictures.  [default: DIR/plots]")
@click.option("--instance", metavar="NAME", help="Whose best tour to draw.")
@click.option(
    "--only",
    multiple=True,
    callback=listed,
    metavar="KIND",
    help="Draw only these, such as pareto or convergence.",
)
@click.option("--size", callback=_inches, metavar="WxH", help="In inches, such as 3.3x2.4.")
@click.option(
    "--font-size", type=click.FloatRange(4, 40), default=10, metavar="N", help="In points.  [default: 10]"
)
@click.option("--no-title", is_flag=True, help="Leave out the titles, for a paper that has captions.")
@declared([option for option in OPTIONS if option.name in _SHARED_WITH_REPORT])
def command(
    folder: Path,
    output_format: str,
    output: Path | None,
    instance: str | None,
    only: list[str],
    size: tuple[float, float] | None,
    font_size: float,
    no_title: bool,
    **given: Any,
) -> None:
    """Draw a run folder's pictures, and print their paths."""
    from tsp_bench.experiment.store.results import load_results
    from tsp_bench.reports.plots.gallery import draw_all
    from tsp_bench.reports.plots.style import Look, drawing_with, save_figure
    from tsp_bench.reports.selection import summarise
    from tsp_bench.reports.style import read_style

    options = report_options(**given)
    summary = summarise(load_results(folder), options)
    if options.style:  # it may also name groups and quoted methods, which no picture shows
        summary = read_style(Path(options.style)).resolved(summary, None).applied_to(summary)
    with drawing_with(Look(size, font_size, not no_title)):
        pictures = list(draw_all(summary, instance, only))
        if not pictures:
            raise InputError(
                f"{folder} has no finished runs to draw. `tspbench report` shows what is missing."
            )
        for name, _, figure in pictures:
            path = (output or folder / "plots") / f"{name}.{output_format}"
            save_figure(figure, path)
            click.echo(printable(str(path)))
