"""Lets `python -m tsp_bench` stand for the `tspbench` command."""

from tsp_bench.cli import main

if __name__ == "__main__":
    main(prog_name="tspbench")
