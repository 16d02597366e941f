"""`tspbench score`: check and measure one tour."""

from pathlib import Path

import click

from tsp_bench.cli.help import READING, GroupedCommand
from tsp_bench.cli.options import FILE, format_option, no_bound_option, read_options
from tsp_bench.formats.text import ReadOptions


@click.command(
    "score",
    cls=GroupedCommand,
    examples=["stops.csv route.csv", "berlin52 berlin52.tour --format json"],
    groups={"Reading the tour": "--tour-column --order-column", **READING},
)
@click.argument("name", metavar="NAME_OR_PATH")
@click.argument("tour_file", type=FILE, metavar="TOUR")
@click.option("--tour-column", metavar="COLUMN", help="The column of TOUR that holds the cities.")
@click.option("--order-column", metavar="COLUMN", help="The column of TOUR that gives their order.")
@no_bound_option
@format_option("text", "json")
@read_options
def command(
    name: str,
    tour_file: Path,
    tour_column: str | None,
    order_column: str | None,
    no_bound: bool,
    output_format: str,
    read: ReadOptions,
) -> None:
    """Check a tour, and measure it."""
    import dataclasses

    from tsp_bench.cli.describe import describe
    from tsp_bench.formats.tours.columns import RouteOptions
    from tsp_bench.formats.tours.reader import read_tour_file
    from tsp_bench.instances.loading import load_instance
    from tsp_bench.references.verify import without_suspect_tours

    instance = load_instance(name, read)
    tour, reading = read_tour_file(tour_file, instance, RouteOptions(tour_column, order_column))
    reference = instance.reference
    if (
        reference
        and reference.kind == "tour"
        and reference.tour is not None
        and (reference.tour == tour).all()
    ):
        instance = dataclasses.replace(instance, reference=None)  # a tour is no measure of itself
    (instance,) = without_suspect_tours([instance])
    describe(instance, instance.length(tour), output_format, no_bound, {"tour_read_as": reading})
