"""`tspbench report`: print or write a run folder's tables."""

from pathlib import Path
from typing import Any

import click

from tsp_bench.cli.help import GroupedCommand
from tsp_bench.cli.options import (
    DURATION,
    FILE,
    PATH,
    format_option,
    listed,
    narrowing_options,
    notice,
    only_option,
    output_width,
    style_option,
)
from tsp_bench.text import counted


@click.command(
    "report",
    cls=GroupedCommand,
    examples=["night --stats", "night --by method --fragment --output table.tex"],
    groups={
        "Which runs to show": "--algorithms --instances --min-cities --max-cities --at --each",
        "For a paper": "--groups --quote --style --fragment --caption --label --setup",
        "Statistics": "--stats --ranks --against --per-instance --paper --beside",
        "Exports": "--runs --tours",
    },
)
@click.argument("folder", type=PATH, metavar="DIR")
@format_option("text", "markdown", "csv", "json", "latex", "html", default=None)
@click.option("--output", type=FILE, help="Write to a file. Without --format, its suffix decides.")
@click.option(
    "--figures",
    multiple=True,
    callback=listed,
    metavar="NAME,NAME",
    help="Such as optimum,length,best,hits. A wrong name lists them all.  [default: avg,dev,sum]",
)
@click.option("--by", type=click.Choice(["instance", "method"]), help="What has a row.  [default: instance]")
@click.option(
    "--sort", is_flag=True, help="Order the algorithms by mean error; without --by, as a leaderboard."
)
@click.option("--groups", metavar="N,N", help="Group the instances by size: up to 100, up to 1000 and so on.")
@click.option("--quote", type=FILE, help="Add published rows: method, group, length, gap, seconds, source.")
@style_option
@click.option(
    "--fragment",
    is_flag=False,
    flag_value="table",
    type=click.Choice(["table", "table*", "tabular"]),
    metavar="[KIND]",
    help="LaTeX to \\input: a table, table* or tabular.",
)
@click.option("--caption", metavar="TEXT", help="The table's caption.")
@click.option("--label", metavar="TEXT", help="The fragment's label.")
@click.option("--setup", is_flag=True, help="Give the paragraph on method, in place of the tables.")
@click.option("--ranks", is_flag=True, help="Add mean ranks, Friedman's test, and who cannot be told apart.")
@narrowing_options
@click.option("--at", type=DURATION, metavar="SECONDS", help="Show the runs as they stood at that moment.")
@click.option("--each", is_flag=True, help="Give a row for every instance of a batch.")
@click.option("--stats", is_flag=True, help="Add confidence intervals and paired comparisons.")
@click.option("--against", metavar="SPEC", help="Test this algorithm against each other one.")
@click.option("--per-instance", is_flag=True, help="With --against, mark each cell by the rank-sum test.")
@click.option("--paper", is_flag=True, help="Add the paper's cells beside ours, and test its claims.")
@click.option(
    "--beside",
    type=PATH,
    multiple=True,
    metavar="DIR",
    help="Test the claims' times on this run of plain kernels.",
)
@only_option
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
    from tsp_bench.reports.render.spreadsheet import csv_text
    from tsp_bench.reports.request import ReportRequest, build_report, format_of

    output_format = output_format or format_of(output, options["fragment"])
    report = build_report(load_results(folder), ReportRequest(algorithms=options.pop("specs"), **options))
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
