"""The stages, their registry, the spec grammar and adapters for outside solvers."""
