"""Starts the `tspbench` command, or `python -m tsp_bench`."""

import signal


def start() -> None:
    # Ctrl-C must not raise an exception in the midst of the imports, which would print a traceback.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    from tsp_bench.cli import main

    main(prog_name="tspbench")


if __name__ == "__main__":
    start()
