from pathlib import Path

import click

from tsp_bench.cli.options import FILE, jobs_option, notice


@click.command("check")
@click.option("--baseline", "path", type=FILE, help="A baseline of your own.")
@click.option(
    "--suite",
    type=click.Choice(["builtin", "paper"]),
    default="builtin",
    show_default=True,
    help="Which of our baselines to use, or the instances of a new one.",
)
@click.option("--update", is_flag=True, help="Write the baseline from this run, creating it if need be.")
@jobs_option
def command(path: Path | None, suite: str, update: bool, jobs: int | None) -> None:
    """Rerun a baseline's experiment, and exit 1 if a mean error got worse."""
    from tsp_bench.checks import baseline as baselines
    from tsp_bench.files import IN_CHECKOUT
    from tsp_bench.reports.render.terminal import text_document

    if update and path is None and not IN_CHECKOUT:
        raise click.UsageError(
            "The installed baselines are not to be changed. Name your own with --baseline."
        )
    path = path or baselines.shipped_baseline(suite)
    baseline = (
        baselines.new_baseline(suite) if update and not path.exists() else baselines.read_baseline(path)
    )
    if update:
        baselines.update_baseline(path, baseline, jobs)
        notice(f"The baseline is in {path}")
        return
    moved = baselines.movements(baseline, *baselines.measure(baseline, jobs))
    click.echo(text_document([baselines.movement_grid(path, baseline, moved)]), nl=False)
    if any(movement.fails for movement in moved):
        raise SystemExit(1)
