"""`tspbench import`: enter tours from elsewhere in a run folder."""

from pathlib import Path
from typing import Any

import click

from tsp_bench.cli.help import READING, GroupedCommand
from tsp_bench.cli.options import (
    DURATION,
    FILE,
    PATH,
    listed,
    no_bound_option,
    notice,
    output_width,
    read_options,
)
from tsp_bench.durations import UNITS
from tsp_bench.text import counted


@click.command(
    "import",
    cls=GroupedCommand,
    examples=[
        "night --name Mine --instances uniform50,uniform120 --tours tours/",
        "night --name Model --instances kool100 --tours tours.npy --total-seconds 95",
    ],
    groups={"Times": "--times --time-unit --total-seconds", **READING},
)
@click.argument("folder", type=PATH, metavar="DIR")
@click.option("--name", required=True, help="What to call the algorithm.")
@click.option(
    "--instances", required=True, multiple=True, callback=listed, metavar="NAME,PATH", help="As for `run`."
)
@click.option(
    "--tours",
    required=True,
    multiple=True,
    type=PATH,
    help="An array, a file with a tour a line, a folder or a quoted glob. Repeat it for more runs.",
)
@click.option("--times", type=FILE, help="The seconds of each run.")
@click.option(
    "--time-unit",
    type=click.Choice(list(UNITS), case_sensitive=False),
    metavar="UNIT",
    help="Such as ms, min or h, for times whose title names no unit that we know.",
)
@click.option(
    "--total-seconds", type=DURATION, metavar="S", help="The time of all runs together, such as 95 or 2h35m."
)
@click.option(
    "--layout",
    type=click.Choice(["by-instance", "by-run", "from-0", "from-1", "sorted", "sorted-from-0"]),
    metavar="NAME",
    help="Which tour goes with which instance, such as by-instance or by-run. A refusal names the choices.",
)
@click.option("--redo", is_flag=True, help="Replace all earlier runs of this name.")
@no_bound_option
@read_options
def command(folder: Path, instances: list[str], no_bound: bool, **options: Any) -> None:
    """Enter tours that were computed elsewhere in a run folder."""
    from tsp_bench.experiment.importing import ImportRequest, import_tours
    from tsp_bench.experiment.plan.experiment import Experiment
    from tsp_bench.formats.times import TimeOptions
    from tsp_bench.reports.export import export

    if options["times"] and options["total_seconds"] is not None:
        raise click.UsageError("Give --times or --total-seconds, not both.")
    if (options["total_seconds"] or 0) < 0:
        raise click.UsageError("--total-seconds cannot be negative.")
    request = ImportRequest(
        options["name"],
        options["tours"],
        options["times"],
        options["total_seconds"],
        replaces=options["redo"],
        layout=options["layout"],
        time_options=TimeOptions(options["time_unit"], options["read"].decimal),
    )
    experiment = Experiment([], {}, instances, bound=not no_bound, read=options["read"])
    with import_tours(folder, experiment, request) as (summary, failures):
        report = export(folder)
    click.echo(report.render("text", output_width()), nl=False)
    notice(summary)
    if failures:
        notice(f"{counted(failures, 'tour')} failed the check. Correct them, and import again with --redo.")
        raise SystemExit(1)
