"""`tspbench check`: rerun a baseline's experiment, and judge the result."""

from pathlib import Path

import click

from tsp_bench.cli.help import GroupedCommand
from tsp_bench.cli.options import FILE, VERDICT_FORMATS, format_option, jobs_option, output_width


@click.command(
    "check",
    cls=GroupedCommand,
    examples=["--config bench.toml --baseline baseline.json --update", "--baseline baseline.json --slower 2"],
    groups={"The verdict": "--exact --slower"},
)
@click.option("--baseline", "path", type=FILE, help="A baseline of your own.")
@click.option(
    "--config", type=FILE, help="The experiment.  [default: the one that the baseline was made from]"
)
@click.option(
    "--suite",
    type=click.Choice(["builtin", "paper"]),
    default="builtin",
    show_default=True,
    help="Which of our baselines to use, or the instances of a new one.",
)
@click.option("--update", is_flag=True, help="Show what changed, and accept it. Creates a new baseline too.")
@click.option("--exact", is_flag=True, help="Let the tolerances decide, even where noise is possible.")
@click.option(
    "--slower",
    type=click.FloatRange(1, 1e9),
    metavar="FACTOR",
    help="Also fail an algorithm this much slower.",
)
@format_option(*VERDICT_FORMATS)
@jobs_option
def command(
    path: Path | None,
    config: Path | None,
    suite: str,
    update: bool,
    exact: bool,
    slower: float | None,
    output_format: str,
    jobs: int | None,
) -> None:
    """Rerun a baseline's experiment, and exit 1 if a mean error got worse."""

    from tsp_bench.checks import regression
    from tsp_bench.checks.baseline import papers_baseline, read_baseline, shipped_baseline
    from tsp_bench.files import IN_CHECKOUT

    if path is None and (config or (update and not IN_CHECKOUT)):
        raise click.UsageError(
            "The baselines that come with tspbench are not for this. Name your own with --baseline."
        )
    path = path or shipped_baseline(suite)
    baseline = papers_baseline(path, suite) if update and not path.exists() else read_baseline(path)
    if update:
        report = regression.update(baseline, config, jobs, slower)
    else:
        report = regression.check(baseline, config, jobs, exact, slower)
    if report:
        click.echo(report.render(output_format, output_width()), nl=False)
        if report.fails:
            raise SystemExit(1)
