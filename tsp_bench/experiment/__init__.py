"""Experiments: many runs, from their description to their stored results.

`plan/` says what to run. `runner` finds what a folder still lacks, `schedule` hands those runs to the
`workers/`, and their outcomes go to the `store/`.
"""
