from pathlib import Path

import click

from tsp_bench.cli.options import FILE, PATH, format_option, notice, only_option, output_width, summary_of

_SUFFIXES = {".md": "markdown", ".csv": "csv", ".json": "json", ".tex": "latex", ".html": "html"}


@click.command("report")
@click.argument("folder", type=PATH, metavar="DIR")
@format_option("text", *_SUFFIXES.values(), default=None)
@click.option("--output", type=FILE, help="Write to a file. Without --format, its suffix decides.")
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
def command(
    folder: Path,
    output_format: str | None,
    output: Path | None,
    stats: bool,
    against: str | None,
    paper: bool,
    beside: tuple[Path, ...],
    specs: list[str],
    each_run: bool,
) -> None:
    """Report on a run folder, finished or not."""
    from tsp_bench.experiment.results import RUN_COLUMNS
    from tsp_bench.files import write_atomically
    from tsp_bench.reports.report import Report, csv_text

    summary = summary_of(folder, specs)
    if each_run:
        text = csv_text(RUN_COLUMNS, (row for row in summary.results.rows if not specs or row[1] in specs))
    else:
        others, rival = [summary_of(other) for other in beside], against and summary.spec_named(against)
        report = Report(summary, stats or bool(against), paper or bool(beside), others, rival)
        output_format = output_format or _SUFFIXES.get(output.suffix.lower() if output else "", "text")
        text = report.render(output_format, None if output else output_width())
    if output:
        write_atomically(output, text)
        notice(f"The report is in {output}")
    else:
        click.echo(text, nl=False)
