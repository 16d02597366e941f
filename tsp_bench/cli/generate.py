from pathlib import Path

import click

from tsp_bench.cli.options import FILE


@click.command("generate")
@click.argument("name", metavar="KIND:CITIES[:SEED]")
@click.option("--output", type=FILE, help="A .csv file, or else a TSPLIB file.  [default: standard output]")
def command(name: str, output: Path | None) -> None:
    """Write a seeded instance: uniform, clustered or drill."""
    import numpy as np

    from tsp_bench.files import write_atomically
    from tsp_bench.formats.tsplib.problem import tsplib_text
    from tsp_bench.formats.writing import csv_table_text
    from tsp_bench.library.generators import generate

    instance = generate(name)
    if output and output.suffix.lower() == ".csv":
        write_atomically(output, csv_table_text(instance, np.arange(instance.n)))
    elif output:
        write_atomically(output, tsplib_text(instance))
    else:
        click.echo(tsplib_text(instance), nl=False)
