"""`tspbench forget`: remove runs from a folder."""

from pathlib import Path

import click

from tsp_bench.cli.help import GroupedCommand
from tsp_bench.cli.options import PATH, listed
from tsp_bench.text import counted, first_few, printable


@click.command(
    "forget",
    cls=GroupedCommand,
    examples=["night --algorithms fi", "night --algorithms fi,greedy+lk --instances drill400"],
)
@click.argument("folder", type=PATH, metavar="DIR")
@click.option(
    "--algorithms",
    "--algorithm",
    multiple=True,
    required=True,
    callback=listed,
    metavar="SPEC,SPEC",
    help="By spec or label.",
)
@click.option(
    "--instances",
    multiple=True,
    callback=listed,
    metavar="NAME,NAME",
    help="Only their runs on these instances, batches or suites.",
)
def command(folder: Path, algorithms: list[str], instances: list[str]) -> None:
    """Remove algorithms, or some of their runs, from a folder."""
    from tsp_bench.experiment.forgetting import forget
    from tsp_bench.experiment.store.results import load_results
    from tsp_bench.experiment.store.store import RUNS_FILE, write_store
    from tsp_bench.reports.export import export
    from tsp_bench.reports.selection import instances_named

    if not algorithms:
        raise click.UsageError("--algorithms is empty. Name the algorithms to forget.")
    results = load_results(folder)
    specs = list(dict.fromkeys(map(results.spec_named, algorithms)))
    names = [name for given in instances for name in instances_named(results, given)]
    with write_store(folder) as store:
        forgotten = forget(store, specs, names or None)
        (folder / RUNS_FILE).unlink(missing_ok=True)  # it lists forgotten runs, which would then seem lost
        export(folder)
    for spec, count in forgotten.runs.items():
        where = f" on {first_few(instances)}" if instances else ""
        click.echo(printable(f"Removed {counted(count, 'run')} of {results.labels[spec]}{where}."))
    if gone := [results.labels[spec] for spec in forgotten.algorithms] + forgotten.instances:
        click.echo(printable(f"No longer in the tables: {first_few(gone)}."))
