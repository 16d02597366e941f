"""`tspbench compile`: fill the cache of compiled kernels ahead of time."""

import click

from tsp_bench.cli.help import GroupedCommand
from tsp_bench.cli.options import notice


@click.command("compile", cls=GroupedCommand, examples=["", "dfi:11 greedy+clk"])
@click.argument("specs", nargs=-1, metavar="[SPEC]...")
def command(specs: tuple[str, ...]) -> None:
    """Compile these algorithms, or all, ahead of time.

    That suits an image or a cluster. The kernels serve this kind of CPU, and these versions of Python and
    numba.
    """
    from tsp_bench.cores import usable_cores
    from tsp_bench.errors import TspBenchError
    from tsp_bench.kernels.support.cache import writable_folder
    from tsp_bench.references.ahead_of_time import compile_ahead

    if not (folder := writable_folder()):
        raise TspBenchError("Nothing would be kept. Point NUMBA_CACHE_DIR at a folder that you can write to.")
    compile_ahead(specs, usable_cores())
    notice(f"The kernels are in {folder}")
