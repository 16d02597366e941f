"""Reads users' files and objects as instances and tours, and writes them.

`source` turns bytes into text, and `tables/` turns that into rows of cells. `detect` decides what the rows
are, and one reader in `instances/` takes each kind. `tours/` reads tours from the same rows.
"""
