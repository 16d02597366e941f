"""Experiments: many runs, from their description to their stored results.

`config` and `plan` say what to run. `runner` finds what a folder still lacks, and hands those runs to the
`executors/`, whose workers do each in `run_task`. The outcomes go to the `store`, and `results` reads them
back for reports.
"""
