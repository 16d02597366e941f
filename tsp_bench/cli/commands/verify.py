"""`tspbench verify`: check a run folder's figures, as a referee would."""

from pathlib import Path

import click

from tsp_bench.cli.help import GroupedCommand
from tsp_bench.cli.options import PATH, output_width


@click.command("verify", cls=GroupedCommand, examples=["night", "night --rerun 3"])
@click.argument("folder", type=PATH, metavar="DIR")
@click.option(
    "--rerun",
    type=click.IntRange(min=1),
    metavar="N",
    help="Also repeat N runs of each algorithm. This runs the code in the working folder.",
)
def command(folder: Path, rerun: int | None) -> None:
    """Check a folder's tours, lengths and optima. Exit 0 if all holds, and 1 if not."""
    from tsp_bench.checks.verification.findings import findings_grid
    from tsp_bench.checks.verification.repeated import check_by_repeating
    from tsp_bench.checks.verification.stored import check_stored
    from tsp_bench.experiment.store.results import load_results
    from tsp_bench.experiment.store.store import read_store
    from tsp_bench.reports.render.terminal import text_document

    results = load_results(folder)
    with read_store(folder) as store:
        findings = check_stored(store, results)
        if rerun and all(finding.verdict != "FAILED" for finding in findings):
            findings += check_by_repeating(store, results, rerun)
    click.echo(text_document([findings_grid(results, findings, bool(rerun))], [], output_width()), nl=False)
    if any(finding.verdict == "FAILED" for finding in findings):
        raise SystemExit(1)
