"""One module for each command of `tspbench`. Each defines `command`, which `cli/__init__.py` registers."""
