"""`tspbench report`: print or write a run folder's tables."""

from pathlib import Path
from typing import Any

import click

from tsp_bench.cli.help import GroupedCommand
from tsp_bench.cli.options import FILE, PATH, declared, format_option, headings_of, notice, output_width
from tsp_bench.reports.options import FORMATS, OPTIONS, format_of, report_options
from tsp_bench.text import counted


@click.command(
    "report",
    cls=GroupedCommand,
    examples=["night --stats", "night --by method --fragment --output table.tex"],
    groups=headings_of(OPTIONS) | {"Exports": "--runs --tours"},
)
@click.argument("folder", type=PATH, metavar="DIR")
@format_option(*FORMATS, default=None)
@click.option("--output", type=FILE, help="Write to a file. Without --format, its suffix decides.")
@declared(OPTIONS)
@click.option("--runs", "each_run", is_flag=True, help="Give a CSV row for each run, as in runs.csv.")
@click.option(
    "--tours",
    type=PATH,
    metavar="PATH",
    help="Also write the best tours: to a folder, or with their coordinates to a .txt file.",
)
def command(
    folder: Path,
    output_format: str | None,
    output: Path | None,
    each_run: bool,
    tours: Path | None,
    **options: Any,
) -> None:
    """Report on a run folder, finished or not."""
    from tsp_bench.experiment.store.results import load_results
    from tsp_bench.outputs import write_output
    from tsp_bench.reports.export import run_columns, write_best_tours
    from tsp_bench.reports.render.data import csv_text
    from tsp_bench.reports.report import build_report

    output_format = output_format or format_of(output, options["fragment"])
    report = build_report(load_results(folder), report_options(**options))
    if tours:
        notice(f"{counted(write_best_tours(report.summary, tours), 'tour')} written to {tours}")
    if each_run and output_format == "xlsx":
        raise click.UsageError("--runs gives CSV, which a spreadsheet opens too. Name a .csv file.")
    runs = csv_text(run_columns(report.summary)) if each_run else ""
    if output:
        write_output(output, runs or report.as_file(output_format))
        notice(f"The report is in {output}")
    else:
        click.echo(runs or report.render(output_format, output_width()), nl=False)
