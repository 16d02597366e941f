"""Summaries, tables, statistics and pictures, all computed from stored runs.

`summary` sums up the runs. `tables` and `statistics/` make each table a `Grid` of texts, and `render/` prints
any grid in any format. `report` puts the chosen parts together. Nothing here runs an algorithm.
"""
