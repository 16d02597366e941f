"""`tspbench generate`: write a generated instance or batch to a file."""

from pathlib import Path

import click

from tsp_bench.cli.help import GroupedCommand
from tsp_bench.cli.options import FILE


@click.command(
    "generate",
    cls=GroupedCommand,
    examples=["clustered:5000 --output clustered.tsp", "100xuniform:50 --output batch.npy"],
)
@click.argument("name", metavar="[COUNTx]KIND:CITIES[:SEED]")
@click.option(
    "--output",
    type=FILE,
    help="A .csv or .npy file; else TSPLIB, or a batch's lines.  [default: standard output]",
)
def command(name: str, output: Path | None) -> None:
    """Write a seeded instance or a batch: uniform, unit, clustered, drill, or a name such as E1k.0."""
    from tsp_bench.formats.writing import instances_content
    from tsp_bench.instances.generators import generate
    from tsp_bench.instances.loading import is_known_name, load_instances
    from tsp_bench.outputs import write_output

    instances = load_instances([name]) if is_known_name(name) else [generate(name)]
    content = instances_content(instances, output.suffix.lower() if output else "")
    if output:
        write_output(output, content)
    else:
        click.echo(content, nl=False)
    if (len(instances) > 1 or isinstance(content, bytes)) and instances[0].metric != "EUCLIDEAN":
        click.echo(f"This file names no metric: read it with --metric {instances[0].metric}.", err=True)
