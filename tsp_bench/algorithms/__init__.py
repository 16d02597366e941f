"""Algorithms: what a spec such as `dfi:11+2opt` means, and how one run of it is done.

`spec` parses a spec into an `Algorithm`, which is a list of stages. A stage is one of ours (`registry`,
`builtin/`) or somebody else's (`adapters/`). `execution` takes one run through the stages, on the clock of
`timing`. Nothing here knows of experiments or of storage.
"""
