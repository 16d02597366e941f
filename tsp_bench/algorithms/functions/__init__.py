"""A user's Python function as a stage.

`loaders` finds it, `signatures` and `calling` call it, and `results` reads what it returns. `sources` and
`digest` tell whether its code has changed.
"""
