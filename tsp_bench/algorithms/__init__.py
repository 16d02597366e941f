"""Algorithms: what a spec such as `dfi:11+2opt` means, and how one run of it is done.

`spec/` parses a spec into a list of stages. A stage is one of ours (`builtin/`), a user's (`functions/` and
`programs/`), or a known solver (`solvers/`). `running/` takes one run through the stages. Nothing here knows
of experiments or of storage.
"""
