"""The `tspbench` command. Commands import the library inside their bodies, so that --help is instant."""

import atexit
import contextlib
import gc
import io
import logging
import sys
import traceback
from collections.abc import Iterator
from typing import Any

import click

from tsp_bench.cli.commands import (
    check,
    compare,
    compiling,
    fetch,
    forget,
    generate,
    importing,
    listing,
    plot,
    report,
    run,
    score,
    solve,
    verify,
)
from tsp_bench.cli.crashes import crashes_explained
from tsp_bench.errors import FailedRunsError, TspBenchError
from tsp_bench.outputs import recording_inputs
from tsp_bench.streams import drop_unwritten_output, forgive_standard_error
from tsp_bench.text import printable_lines
from tsp_bench.version import __version__

INTERRUPTED = 130
NO_VERDICT = 3
_GIVE_VERDICTS = ("check", "compare", "verify")  # their exit code 1 means a verdict, and nothing else


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        forgive_standard_error()
        return super().main(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with _notices_on_stderr(), crashes_explained(NO_VERDICT), recording_inputs():
                return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort):
            raise
        except KeyboardInterrupt:
            ctx.exit(INTERRUPTED)
        except Exception as error:
            _show(error)
            exit_code = error.exit_code if isinstance(error, TspBenchError) else 1
            is_verdict = isinstance(error, FailedRunsError)
            if exit_code == 1 and ctx.invoked_subcommand in _GIVE_VERDICTS and not is_verdict:
                exit_code = NO_VERDICT
            ctx.exit(exit_code)


def _show(error: Exception) -> None:
    """Print an error: in one line, unless it is a fault of our own."""
    if isinstance(error, OSError):
        drop_unwritten_output()
    if isinstance(error, BrokenPipeError):  # the reader, such as `head`, has seen enough
        return
    if isinstance(error, TspBenchError):
        message = str(error)
    elif isinstance(error, MemoryError):
        message = "out of memory. Use fewer --jobs, or a smaller instance."
    elif isinstance(error, OSError) and error.strerror:
        place = error.filename or "a file or the output"
        message = f"Cannot use {place}: {error.strerror}. Check the permissions and the free space."
    else:
        traceback.print_exception(error)
        return
    click.echo(f"Error: {printable_lines(message)}", err=True)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from tqdm import tqdm

        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        write = tqdm.write if sys.stderr.isatty() else print  # in a terminal, it redraws the progress bar
        write(prefix + printable_lines(record.getMessage()), file=sys.stderr)
        sys.stderr.flush()


@contextlib.contextmanager
def _notices_on_stderr() -> Iterator[None]:
    logger = logging.getLogger("tsp_bench")
    handler = _Notices()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(__version__, prog_name="tspbench")
def main() -> None:
    """Benchmark travelling-salesman heuristics, and reproduce Makuchowski's paper on DFI and D-opt.

    \b
      tspbench run --table 1             the paper's Table 1
      tspbench solve cities.csv          a short tour of your own file
    """
    # The libraries' many objects live to the end, so collecting them early or at exit only costs time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a legacy code page has no ρ
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")


for _module in (
    run,
    importing,
    forget,
    report,
    plot,
    compare,
    check,
    verify,
    solve,
    score,
    fetch,
    generate,
    compiling,
    listing,
):
    main.add_command(_module.command)
