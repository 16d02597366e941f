"""`tspbench report`: print or write a run folder's tables."""

from pathlib import Path
from typing import Any

import click

from tsp_bench.cli.help import GroupedCommand
from tsp_bench.cli.options import (
    FILE,
    PATH,
    format_option,
    listed,
    notice,
    only_option,
    output_width,
    summary_of,
)
from tsp_bench.text import counted

_SUFFIXES = {".md": "markdown", ".csv": "csv", ".json": "json", ".tex": "latex", ".html": "html"}


@click.command(
    "report",
    cls=GroupedCommand,
    examples=["night --stats", "night --figures best,avg,time --output table.tex"],
    groups={
        "Which runs to show": "--algorithms --at --each",
        "Statistics": "--stats --against --paper --beside",
        "Exports": "--runs --tours",
    },
)
@click.argument("folder", type=PATH, metavar="DIR")
@format_option("text", *_SUFFIXES.values(), default=None)
@click.option("--output", type=FILE, help="Write to a file. Without --format, its suffix decides.")
@click.option(
    "--figures",
    multiple=True,
    callback=listed,
    metavar="NAME,NAME",
    help=(
        "Of optimum, avg, dev, best, worst, interval, length, best-length, worst-length, hits, sum, time, "
        "cpu, "
        "memory and integral.  [default: avg,dev,sum]"
    ),
)
@click.option("--at", type=float, metavar="SECONDS", help="Show the runs as they stood at that moment.")
@click.option("--each", is_flag=True, help="Give a row for every instance of a batch.")
@click.option("--stats", is_flag=True, help="Add confidence intervals and paired comparisons.")
@click.option(
    "--against", metavar="SPEC", help="Test this algorithm against each other one; implies --stats."
)
@click.option("--paper", is_flag=True, help="Add the paper's cells beside ours, and test its claims.")
@click.option(
    "--beside",
    type=PATH,
    multiple=True,
    metavar="DIR",
    help="Test the claims on another folder too, such as a plain run.",
)
@only_option
@click.option("--runs", "each_run", is_flag=True, help="Give a CSV row for each run, as in runs.csv.")
@click.option(
    "--tours",
    type=PATH,
    metavar="PATH",
    help="Also write the best tours: to a folder, or with their coordinates to a .txt file.",
)
def command(folder: Path, output_format: str | None, output: Path | None, **options: Any) -> None:
    """Report on a run folder, finished or not."""
    from tsp_bench.files import write_atomically
    from tsp_bench.reports.columns import chosen_figures
    from tsp_bench.reports.export import run_columns, write_labelled_lines, write_tours
    from tsp_bench.reports.render.spreadsheet import csv_text
    from tsp_bench.reports.report import Report

    summary = summary_of(folder, options["specs"], options["at"], options["each"])
    if tours := options["tours"]:
        write = write_labelled_lines if tours.suffix.lower() == ".txt" and not tours.is_dir() else write_tours
        notice(f"{counted(write(summary, tours), 'tour')} written to {tours}")
    if options["each_run"]:
        text = csv_text(run_columns(summary))
    else:
        beside = [summary_of(other) for other in options["beside"]]
        against, figures = (
            options["against"] and summary.spec_named(options["against"]),
            chosen_figures(summary, options["figures"]),
        )
        report = Report(
            summary,
            options["stats"] or bool(against),
            options["paper"] or bool(beside),
            beside,
            against,
            figures,
        )
        output_format = output_format or _SUFFIXES.get(output.suffix.lower() if output else "", "text")
        text = report.render(output_format, None if output else output_width())
    if output:
        write_atomically(output, text)
        notice(f"The report is in {output}")
    else:
        click.echo(text, nl=False)
