"""`tspbench solve`: find a short tour of one instance."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tsp_bench.cli.help import READING, GroupedCommand
from tsp_bench.cli.options import DURATION, FILE, format_option, no_bound_option, notice, read_options

if TYPE_CHECKING:
    from tsp_bench.instance import Instance


@click.command(
    "solve",
    cls=GroupedCommand,
    examples=["stops.csv --tour route.csv --plot route.png", "uniform:5000 --seconds 10"],
    groups=READING,
)
@click.argument("name", metavar="NAME_OR_PATH")
@click.option(
    "--algorithm",
    "--algorithms",
    "spec",
    metavar="SPEC",
    help="[default: greedy+clk; past 10,000 cities, greedy+regions; with enough --seconds, their EAX forms]",
)
@click.option(
    "--from", "given_file", type=FILE, metavar="TOUR", help="Improve this tour. The spec has no constructor."
)
@click.option("--seconds", type=DURATION, metavar="S", help="Go on improving the tour for this long.")
@click.option(
    "--threads", type=int, metavar="N", help="Threads for eax and the regions.  [default: all cores]"
)
@click.option(
    "--program", multiple=True, metavar="NAME='COMMAND'", help="Run a program as the algorithm NAME."
)
@click.option(
    "--program-input",
    type=click.Choice(["tsplib", "points", "numbered", "matrix"]),
    default="tsplib",
    metavar="FORM",
    help="What it reads: tsplib, points, numbered or matrix.",
)
@click.option("--start", metavar="CITY", help="The first city, by its id or name.")
@click.option("--seed", type=int, default=0, show_default=True, help="Decides the random choices.")
@click.option(
    "--tour", "tour_file", type=FILE, help="Write the tour: as CSV to a .csv file, else in TSPLIB's format."
)
@click.option("--plot", "picture", type=FILE, help="Draw the tour to a .png, .svg or .pdf file.")
@no_bound_option
@format_option("text", "json")
@read_options
def command(
    name: str, tour_file: Path | None, picture: Path | None, output_format: str, **options: Any
) -> None:
    """Find a short tour of one instance."""
    from tsp_bench.algorithms.solve import solve_once
    from tsp_bench.cli.describe import describe
    from tsp_bench.cli.stopping import StageWatch
    from tsp_bench.experiment.plan.config import programs_of
    from tsp_bench.formats.tours.finder import city_named
    from tsp_bench.formats.tours.reader import read_tour_file
    from tsp_bench.formats.writing import csv_table_text, tsplib_tour_text
    from tsp_bench.instances.loading import load_instance
    from tsp_bench.outputs import write_output
    from tsp_bench.references.bound import bound_compile_jobs
    from tsp_bench.references.verify import without_suspect_tours

    (instance,) = without_suspect_tours([load_instance(name, options["read"])])
    _check_outputs(instance, tour_file, picture)
    given = read_tour_file(options["given_file"], instance).cities if options["given_file"] else None
    start = 0 if given is None else int(given[0])
    if options["start"] is not None:
        start = city_named(instance, options["start"])
    programs = programs_of(options, Path())
    watch = StageWatch()
    solution = solve_once(
        instance,
        options["spec"] or "+".join(programs) or None,
        start,
        options["seed"],
        options["seconds"],
        [] if options["no_bound"] else bound_compile_jobs(instance),
        options["threads"],
        watch,
        programs,
        given,
    )
    if watch.was_interrupted:
        notice("Stopped. This is the best tour so far.")
    if tour_file:
        as_text = csv_table_text if tour_file.suffix.lower() == ".csv" else tsplib_tour_text
        write_output(tour_file, as_text(instance, solution.tour))
    if picture:
        from tsp_bench.reports.plots.style import save_figure
        from tsp_bench.reports.plots.tour import draw_tour

        save_figure(draw_tour(instance, solution.tour, solution.algorithm), picture)
    details = {key: getattr(solution, key) for key in ("algorithm", "seconds", "unproven_windows", "proven")}
    if given is not None:
        details["length_before"] = instance.length(given)
    if output_format == "json":
        details["tour"] = instance.ids[solution.tour].tolist()
    describe(instance, solution.length, output_format, options["no_bound"] or watch.was_interrupted, details)


def _check_outputs(instance: "Instance", tour_file: Path | None, picture: Path | None) -> None:
    """Refuse output files that cannot be written, before any time is spent on solving."""
    from tsp_bench.outputs import check_output

    for path in filter(None, (tour_file, picture)):
        check_output(path)
    if picture:
        from tsp_bench.reports.plots.style import picture_format
        from tsp_bench.reports.plots.tour import positions_of

        picture_format(picture)
        positions_of(instance)
