"""Tables, statistics and pictures, all computed from stored runs. Nothing here runs an algorithm.

A report takes three steps. A `Summary` sums up the frame of runs into `figures`. Then `tables/`,
`statistics/` and `paper/` make each table a `Grid` of numbers, with its marks and notes. Last, `render/`
prints any grid in any format. `options` says what can be asked for, and `report` puts those parts together.
"""
