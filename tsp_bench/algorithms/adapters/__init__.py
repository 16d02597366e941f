"""Other people's algorithms as stages: functions, programs and packages.

- A Python function: `functions` is its stage, `loaders` finds it, and `signatures` and `calling` call it.
- Whether its code has changed: `sources`, `digest` and `format_2_digest`.
- A program: `programs`, with `program_text`, `program_watch` and `scaling`.
- Known solvers: `peers` for packages, and `solver_programs` for LKH, linkern and Concorde.
"""
