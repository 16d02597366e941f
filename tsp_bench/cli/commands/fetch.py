"""`tspbench fetch`: download a suite ahead of time."""

import click

from tsp_bench.cli.help import GroupedCommand
from tsp_bench.text import counted, printable


@click.command(
    "fetch",
    cls=GroupedCommand,
    examples=["", "--suite national"],
)
@click.option(
    "--suite", default="paper", show_default=True, metavar="NAME", help="One of `tspbench list suites`."
)
def command(suite: str) -> None:
    """Download a suite's instances and optimal tours ahead of time."""
    from tsp_bench.instances.fetch import Fetcher, cache_folder
    from tsp_bench.instances.loading import load_instances
    from tsp_bench.instances.suites import SUITES, suite_members

    instances = load_instances(suite_members(suite), fetcher=Fetcher(must_keep=True))
    tours = sum(bool(instance.reference and instance.reference.tour is not None) for instance in instances)
    place = "built in" if not SUITES[suite].is_downloaded else f"in {printable(str(cache_folder()))}"
    click.echo(
        f"{counted(len(instances), 'instance')} and {counted(tours, 'optimal tour')} are checked, and {place}"
    )
