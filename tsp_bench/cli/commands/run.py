"""`tspbench run`: run an experiment, and print its tables."""

from pathlib import Path
from typing import Any

import click

from tsp_bench.cli.help import READING, GroupedCommand
from tsp_bench.cli.options import (
    DURATION,
    FILE,
    PATH,
    format_option,
    jobs_option,
    listed,
    no_bound_option,
    notice,
    output_width,
    read_options,
)
from tsp_bench.text import counted


@click.command(
    "run",
    cls=GroupedCommand,
    examples=[
        "--table 1 --table 2",
        "--algorithms fi,greedy+lk --instances uniform200,drill400 --runs 5 --out night",
    ],
    groups={
        "Budgets and limits": "--seconds --time-limit --memory-limit --max-cities",
        "What errors are measured against": "--prove --reference --no-bound",
        "How the runs are done": "--jobs --threads --scheduler --warm-up --kernels --as-published --redo",
        **READING,
    },
)
@click.option(
    "--table",
    "tables",
    multiple=True,
    callback=listed,
    metavar="1|2",
    help="The paper's tables: one, or 1,2.",
)
@click.option("--config", "configs", type=FILE, multiple=True, help="A table described in TOML.")
@click.option(
    "--algorithms",
    "--algorithm",
    "specs",
    multiple=True,
    callback=listed,
    metavar="SPEC,SPEC",
    help="Such as fi,dfi:11+2opt,mine.py:solve. They join any other table.",
)
@click.option("--suite", metavar="NAME", help="One of `tspbench list suites`.  [default: paper]")
@click.option(
    "--instances", multiple=True, callback=listed, metavar="NAME,PATH", help="Names, files, folders or globs."
)
@click.option("--max-cities", type=int, metavar="N", help="Leave out larger instances.")
@click.option("--runs", type=int, help="Runs of each algorithm on each instance.  [default: 10]")
@click.option("--seed", type=int, help="Decides the start cities.  [default: 0]")
@jobs_option
@click.option("--threads", type=int, metavar="N", help="Threads for each run.  [default: 1]")
@click.option(
    "--out",
    type=PATH,
    metavar="DIR",
    help="A folder to make, resume or extend.  [default: a new one in results/runs]",
)
@click.option(
    "--redo", multiple=True, metavar="SPEC", help="Forget this algorithm's runs in --out, and do them again."
)
@click.option("--seconds", metavar="S", help="A budget for each run: such as 2, 5m, or 0.01n for each city.")
@click.option("--time-limit", type=DURATION, metavar="SECONDS", help="A hard limit on each run.")
@click.option("--memory-limit", metavar="SIZE", help="A hard limit on each run, such as 2G.")
@click.option(
    "--warm-up", is_flag=True, default=None, help="Give your algorithms an untimed first run in each worker."
)
@click.option("--scheduler", metavar="ADDRESS", help="Send the runs to a Dask scheduler.")
@click.option(
    "--kernels",
    type=click.Choice(["tuned", "plain"]),
    help="The paper's algorithms, tuned or as plain loops.  [default: tuned]",
)
@click.option(
    "--as-published", is_flag=True, help="Plain kernels, with the quirk in FI that fits the paper's figures."
)
@click.option("--prove", is_flag=True, default=None, help="Without a known optimum, first try to prove one.")
@click.option(
    "--reference",
    metavar="SPEC",
    help="Without an optimum or a best known length, measure from this solver's tour.",
)
@no_bound_option
@format_option("text", "markdown", "csv", "json")
@read_options
def command(
    tables: tuple[str, ...],
    configs: tuple[Path, ...],
    output_format: str,
    **options: Any,
) -> None:
    """Run an experiment, store every run, and print its tables."""
    from tsp_bench.experiment.config import paper_config
    from tsp_bench.experiment.plan import plan_experiment
    from tsp_bench.experiment.runner import run_experiment
    from tsp_bench.reports.export import export

    if options.pop("as_published"):
        if options["kernels"] == "tuned":
            raise click.UsageError("--as-published uses the plain kernels. Leave out --kernels tuned.")
        options["kernels"] = "as-published"
    options["bound"] = False if options.pop("no_bound") else None
    files = [*(paper_config(table) for table in tables), *configs]
    options["redo"] = list(options["redo"]) or None
    exported = []
    folder, failures = run_experiment(
        plan_experiment(files, **options), lambda out: exported.append(export(out))
    )
    click.echo(exported[0].render(output_format, output_width()), nl=False)
    notice(f"Results are in {folder}")
    if failures:
        notice(
            f"{counted(failures, 'run')} failed. To try them again, repeat the command with --out {folder}"
        )
        raise SystemExit(1)
