"""`tspbench list`: show the instances, algorithms and suites known by name."""

from collections.abc import Iterator

import click

from tsp_bench.cli.help import GroupedCommand
from tsp_bench.text import printable


@click.command(
    "list",
    cls=GroupedCommand,
    examples=["algorithms", "suites"],
)
@click.argument("what", type=click.Choice(["instances", "algorithms", "suites"]))
def command(what: str) -> None:
    """List the instances, algorithms or suites known by name."""
    for line in {"instances": _instances, "algorithms": _algorithms, "suites": _suites}[what]():
        click.echo(printable(line).rstrip())


def _instances() -> Iterator[str]:
    from tsp_bench.instances.catalog import catalog
    from tsp_bench.instances.generators import GENERATORS
    from tsp_bench.instances.suites import SUITES

    yield f"{'name':<13} {'cities':>7}  {'metric':<9} {'optimum':>10}   suites"
    for entry in catalog().values():
        suites = ", ".join(name for name, suite in SUITES.items() if suite.includes(entry))
        if not entry.fingerprint:
            suites = "refused: it has fixed edges"
        yield (
            f"{entry.name:<13} {entry.dimension:>7}  {entry.metric:<9} "
            f"{entry.optimum:>10}{' ' if entry.is_proven else '*'}  {suites}"
        )
    yield ""
    yield "* The best known length, not proven optimal. `tspbench list suites` credits each set."
    yield "Batches: kool20, kool50, kool100, fu200, fu500, or such as 1000xunit:50. fu200#1-10 is a slice."
    yield f"Generated, at any size: {', '.join(f'{kind}:CITIES[:SEED]' for kind in GENERATORS)}"


def _algorithms() -> Iterator[str]:
    from tsp_bench.algorithms.functions.loaders import installed_functions
    from tsp_bench.algorithms.spec.registry import REGISTRY

    for heading, constructs in (("Constructors", True), ("Improvers", False)):
        yield heading
        for name, entry in REGISTRY.items():
            if entry.constructs == constructs:
                usage = f"{name}[:{entry.number.name}]" if entry.number else name
                yield f"  {usage:<24} {entry.description}"
                for each in entry.parameters.values():
                    default = "" if each.default is None else f"; {each.default!r} by default"
                    yield f"  {'':<24} {each.name}: {each.valid}{default}"
                yield f"  {'':<24} {entry.citation}"
                if entry.solver:
                    state = (
                        "available"
                        if entry.solver.is_available()
                        else f"not available. {entry.solver.remedy}"
                    )
                    yield f"  {'':<24} Licence: {entry.solver.licence}. It is {state}"
        yield ""
    for name, entry_point in installed_functions().items():
        yield f"Installed: {name} ({entry_point.value})"
    yield (
        "Join stages with +, and take the best of N with Nx: dfi:11+2opt, 2xfi, 10x(nn+2opt), "
        "dopt(p=11), greedy+mine.py:polish"
    )


def _suites() -> Iterator[str]:
    from tsp_bench.instances.suites import SUITES, suite_members

    for name, suite in SUITES.items():
        yield f"{name:<8} {len(suite_members(name)):>4}  {suite.description}"
        yield f"{'':<15}{suite.credit}"
